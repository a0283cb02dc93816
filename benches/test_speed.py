"""Every job and peer under pytest-benchmark: `pytest benches`."""

import pytest
from harness import all_jobs

CASES = [(job, name) for job in all_jobs() for name in ("outlast", *job.peers)]


@pytest.mark.parametrize(("job", "name"), CASES, ids=[f"{job.name}: {name}" for job, name in CASES])
def test_speed(benchmark, job, name):
    peer = job.peers.get(name)
    benchmark.group = job.name
    benchmark.extra_info["share_of_the_work"] = peer.share if peer else 1
    call = peer.prepare() if peer else job.prepare(1, None)
    assert benchmark.pedantic(call, rounds=5, warmup_rounds=1) is not None
