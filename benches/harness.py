"""How a speed is measured: outlast and its peers take turns, in one run, on the same job.

Each `jobs_*.py` in this folder has a list `JOBS`. `python benches/ratios.py` prints their ratios,
and `pytest benches` runs them under pytest-benchmark.
"""

import importlib
import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

Call = Callable[[], object]

SHORTEST_TURN = 0.5


@dataclass(frozen=True)
class Peer:
    """Another way to do a job. `prepare` imports and sets up, untimed, and returns the call.

    A slow peer does only `share` of the work, and its time is scaled up.
    """

    prepare: Callable[[], Call]
    share: float = 1.0


@dataclass(frozen=True)
class Job:
    """`prepare(scale, threads)` returns outlast's call on `scale` times the stated size.

    `floor` gives the seconds that one thread needs for the job's random numbers, exp and ln
    alone, from the seconds that each of "uniform", "exp", "ln" and "normal" takes for one value.
    """

    name: str
    prepare: Callable[[int, int | None], Call]
    peers: Mapping[str, Peer] = field(default_factory=dict)
    floor: Callable[[Mapping[str, float]], float] | None = None
    threaded: bool = True


def all_jobs() -> list[Job]:
    modules = sorted(path.stem for path in Path(__file__).parent.glob("jobs_*.py"))
    return [job for module in modules for job in importlib.import_module(module).JOBS]


def side_by_side(calls: Mapping[str, Call], rounds: int = 5) -> dict[str, float]:
    """Median seconds of each call. They take turns, so that a busy spell falls on all alike.

    A quick call is repeated within its turn, so that one short stall does not decide it.
    """
    seconds: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(1 + rounds):
        for name, call in calls.items():
            start, repeats, spent = time.perf_counter(), 0, 0.0
            while spent < SHORTEST_TURN:
                call()
                repeats, spent = repeats + 1, time.perf_counter() - start
            seconds[name].append(spent / repeats)
    # The first round compiles and warms up.
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}
