"""What every Rust kernel promises: the same bits anywhere, progress, Ctrl-C and fork."""

import ast
import inspect
import os
import subprocess
import sys
from pathlib import Path

import pytest

import outlast as ol
from outlast import _core

# Source, so that other processes can run it too. Each kernel takes a size and the run options.
KERNELS = """
import hashlib, json, outlast as ol

times, ends = [4, 7, 9, 11, 12, 15, 16, 19, 22], [0, 1, 1, 0, 1, 1, 0, 1, 0]
data = ol.life.LifeData(times, ends, entry=[0, 0, 1, 2, 0, 3, 0, 5, 0])
found = ol.life.LifeData.from_intervals([0, 4, 8, 12], [4, 8, 12, float("inf")], [2, 4, 5, 9])
logistic = ol.life.fit(found, "loglogistic")
plain = ol.life.LifeData(times, ends)
model = ol.fleet.read_model(EXAMPLES + "/standby_fleet.toml")
kernels = {
    "refit": lambda n, **o: ol.life.fit(plain).bootstrap(n, **o),
    "cases": lambda n, **o: ol.life.fit(data, "lognormal").bootstrap(n, source="cases", **o),
    "calibrated": lambda n, **o: logistic.residual_life(5, resamples=n, **o),
    "curve": lambda n, **o: ol.life.curve_bootstrap([1, 2, 5], [0.1, 0.7, 1], 400, n, **o),
    "fleet": lambda n, **o: ol.fleet.simulate(model, units=n, horizon=10, **o),
    "group": lambda n, **o: ol.oneshot.group_test(15, 2, 1, 40, draws=4 * n, **o),
}

def digests(**options):
    texts = {name: json.dumps(f(5000, rng=7, **options).to_dict()) for name, f in kernels.items()}
    return {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
"""
NAMES = ["refit", "cases", "calibrated", "curve", "fleet", "group"]


@pytest.fixture(scope="module")
def source(examples):
    return f"EXAMPLES = {str(examples)!r}\n{KERNELS}"


@pytest.fixture(scope="module")
def here(source):
    namespace = {}
    exec(source, namespace)
    return namespace


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_the_thread_count_changes_no_bit(here):
    assert here["digests"](threads=1) == here["digests"](threads=2) == here["digests"](threads=7)


@pytest.mark.parametrize("path", ["portable", "avx2"])
def test_the_vector_path_changes_no_bit(source, here, path):
    done = python(source + "print(digests())", OUTLAST_SIMD=path)
    if "this CPU has" in done.stderr:
        pytest.skip(f"this CPU has no {path}")
    assert done.stdout.strip() == str(here["digests"]()), done.stderr


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_gets_the_same_results(source):
    code = """
import os, signal
before = digests(threads=2)
if not os.fork():
    signal.alarm(120)
    os._exit(digests(threads=2) != before)
print(os.wait()[1])
"""
    assert python(source + code).stdout.strip() == "0"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs POSIX signals")
def test_ctrl_c_stops_a_kernel_part_way(source):
    # The signal comes from another Python thread, which can only run if the GIL is released.
    code = """
import os, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
for name, run in kernels.items():
    for threads in (1, 2):
        seen, started = [], threading.Event()
        interrupt = lambda: started.wait() and os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt).start()
        try:
            run(10**7, threads=threads, progress=lambda *at: (seen.append(at), started.set()))
        except KeyboardInterrupt:
            print(name, all(done < total for done, total in seen))
"""
    done = python(source + code)
    assert done.stdout.split() == [word for name in NAMES for word in (name, "True") * 2], (
        done.stderr
    )


@pytest.mark.parametrize("name", NAMES)
def test_progress_ends_complete_and_its_errors_reach_the_caller(here, name):
    seen = []
    here["kernels"][name](2000, progress=lambda done, total: seen.append(done / total))
    assert seen[-1] == 1
    with pytest.raises(ZeroDivisionError):
        here["kernels"][name](2000, progress=lambda done, total: 1 / 0)
    with pytest.raises(ol.InputError, match="threads"):
        here["kernels"][name](2000, threads=0)


@pytest.mark.parametrize(
    "stub", sorted((Path(ol.__file__).parent / "_core").glob("*.pyi")), ids=lambda p: p.stem
)
def test_the_stubs_match_the_extension(stub):
    module = _core if stub.stem == "__init__" else getattr(_core, stub.stem)
    written = {
        node.name: [argument.arg for argument in node.args.args + node.args.kwonlyargs]
        for node in ast.parse(stub.read_text()).body
        if isinstance(node, ast.FunctionDef)
    }
    built = inspect.getmembers(module, inspect.isbuiltin)
    assert written == {name: list(inspect.signature(f).parameters) for name, f in built}
