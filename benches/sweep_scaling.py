"""What a sweep costs: its scaling on Dask, its memory, and the driver's time for a task.

Run `python benches/sweep_scaling.py` for all three, or name one: scaling, memory or overhead.
It needs the extra `cluster`, and a machine with at least two cores and nothing else to do.
"""

import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

import psutil
from harness import side_by_side

import outlast as ol

CELL_SECONDS = 0.05
CELLS = 120
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def busy(i, seconds, rng):
    """A fixed amount of processor time, so that it takes longer when it has to share a core."""
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        sum(range(1000))
    return {"u": rng.random()}


@contextmanager
def cluster(folder, workers):
    """A client, and the process of its scheduler."""
    from distributed import Client

    file = folder / f"scheduler{workers}.json"
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder]
    with ExitStack() as stack:
        processes = []
        for command in [["scheduler", "--port", "0"], *[worker] * workers]:
            line = [sys.executable, "-m", "dask", *command, *LOOPBACK, "--scheduler-file", file]
            processes.append(stack.enter_context(subprocess.Popen(line, stderr=subprocess.DEVNULL)))
            stack.callback(processes[-1].kill)
        with Client(scheduler_file=str(file), set_as_default=False) as client:
            client.wait_for_workers(workers)
            yield client, psutil.Process(processes[0].pid)


def scaling(folder):
    grid = {"i": range(CELLS), "seconds": CELL_SECONDS}
    stores = (folder / f"scaling{n}.sqlite" for n in count())

    def on(client):
        return lambda: ol.sweep.run(busy, grid=grid, store=next(stores), executor=client)

    with cluster(folder, 1) as (one, _), cluster(folder, 2) as (two, _):
        seconds = side_by_side({"one": on(one), "two": on(two)}, rounds=2)
    print(
        f"{CELLS} cells of {1000 * CELL_SECONDS:.0f} ms: one worker {seconds['one']:.2f} s, "
        f"two {seconds['two']:.2f} s, ratio {seconds['one'] / seconds['two']:.2f}"
    )


def memory(folder):
    """The driver's resident memory, sampled after every task and at the end."""
    process, samples = psutil.Process(), []

    def sample(*_):
        samples.append(process.memory_info().rss / 2**20)
        return samples[-1]

    for cells in (1_000, 10_000, 100_000):
        store, grid = folder / f"memory{cells}.sqlite", {"i": range(cells), "seconds": 0}
        start = time.perf_counter()
        sweep = ol.sweep.run(busy, grid=grid, store=store, progress=sample)
        seconds, peak = time.perf_counter() - start, max(sample(), *samples)
        print(
            f"{len(sweep.rows):,} cells: {seconds:.1f} s, {peak:.0f} MiB; read, {sample():.0f} MiB"
        )
        samples.clear()
        del sweep


def overhead(folder):
    """Processor time of the driver and of the scheduler, for a task and for a cell within one."""
    stores = (folder / f"overhead{n}.sqlite" for n in count())

    def costs(client, scheduler, cells, batch):
        ol.sweep._driver.MOST_BATCH = batch
        before = time.process_time(), sum(scheduler.cpu_times()[:2])
        ol.sweep.run(
            busy, grid={"i": range(cells), "seconds": 0}, store=next(stores), executor=client
        )
        after = time.process_time(), sum(scheduler.cpu_times()[:2])
        return [1000 * (end - start) / cells for start, end in zip(before, after, strict=True)]

    with cluster(folder, 2) as dask:
        costs(*dask, 10, 1)
        print("A task: driver {:.2f} ms, scheduler {:.2f} ms".format(*costs(*dask, 500, 1)))
        print(f"A cell of a batch: driver {costs(*dask, 50_000, 1000)[0]:.3f} ms")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that no worker is left behind
    measurements = {function.__name__: function for function in (scaling, memory, overhead)}
    for name in sys.argv[1:] or measurements:
        with tempfile.TemporaryDirectory() as scratch:
            measurements[name](Path(scratch))
