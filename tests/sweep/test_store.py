"""Resuming, and what a store refuses."""

import os
import sqlite3
import threading
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import outlast as ol

GRID = {"n": range(10)}
pytestmark = pytest.mark.filterwarnings("ignore:.* cells failed")


def draw(n, rng, scale=1):
    return {"u": scale * rng.random()}


def define(source):
    """The function `cell`, as a notebook would define it."""
    names = {"__name__": "__main__", "np": np}
    exec(source, names)
    return names["cell"]


def sql(store, script):
    with closing(sqlite3.connect(store)) as database:
        database.executescript(script)


def refused(sweep, store, words, function=draw, **options):
    before = store.read_bytes()
    with pytest.raises(ol.InputError, match=words):
        sweep(function, **{"grid": GRID, "store": store} | options)
    assert store.read_bytes() == before
    assert list(store.parent.iterdir()) == [store]


@pytest.mark.filterwarnings("error")
def test_an_extended_grid_runs_only_its_new_cells(sweep, store):
    sweep(draw, grid={"n": [10, 20]}, store=store)
    result = sweep(draw, grid={"n": [30, 20.0, np.int64(10)]}, store=store)
    assert (result.computed, result.reused, result.notes) == (1, 2, ())
    assert result.rows == sweep(draw, grid={"n": [30, 20, 10]}).rows
    assert sweep(draw, grid={"n": [20]}, store=store).rows == result.rows[1:2]


def test_only_the_cells_that_raised_are_tried_again(sweep, store):
    calls, broken = [], {3, 7}

    def cell(n, rng):
        calls.append(n)
        assert n not in broken
        return draw(n, rng)

    first = sweep(cell, grid=GRID, store=store)
    calls.clear()
    broken.clear()
    with pytest.warns(UserWarning, match="before a change to broken"):
        second = sweep(cell, grid=GRID, store=store)
    assert sorted(calls) == [3, 7]
    assert second.rows == sweep(draw, grid=GRID).rows
    assert [failure.parameters["n"] for failure in first.failures] == [3, 7]


def test_an_interrupted_run_keeps_what_it_finished(sweep, store, monkeypatch):
    def cell(n, rng):
        if n >= 400 and os.environ.get("INTERRUPT"):
            raise KeyboardInterrupt
        return draw(n, rng)

    monkeypatch.setenv("INTERRUPT", "1")
    with pytest.raises(KeyboardInterrupt):
        sweep(cell, grid={"n": range(1000)}, store=store)
    monkeypatch.delenv("INTERRUPT")
    result = sweep(cell, grid={"n": range(1000)}, store=store)
    assert 0 < result.reused <= 400
    assert result.rows == sweep(draw, grid={"n": range(1000)}).rows


def test_no_seed_means_the_stores(sweep, store):
    first = sweep(draw, grid={"n": [1]}, store=store, rng=None)
    second = sweep(draw, grid=GRID, store=store, rng=None)
    assert second.rows == sweep(draw, grid=GRID, rng=first.seed).rows


def test_another_seed_function_or_parameter_is_refused(sweep, store):
    sweep(draw, grid=GRID, store=store)
    refused(sweep, store, "another seed: 0, not 1", rng=1)
    refused(sweep, store, "another seed", rng=1, trust_store=True)
    refused(sweep, store, "draw, not <lambda>", lambda n, rng: draw(n, rng))
    refused(sweep, store, "not parameters", grid=GRID | {"scale": [1]})
    refused(sweep, store, "change to .*scale", partial(draw, scale=2))


EDITS = {
    "constant": "cell = lambda n, rng: {'x': 1}",
    "default": "def cell(n, rng, k=1): return {'x': k}",
    "global": "K = 1\ndef cell(n, rng): return {'x': K}",
    "dict": "K = {'k': 1}\ndef cell(n, rng): return {'x': K['k']}",
    "array": "K = np.full(9999, 1)\ndef cell(n, rng): return {'x': K[n]}",
    "closure": "cell = (lambda k: lambda n, rng: {'x': k})(1)",
    "helper": "def f(n): return f(n // 2) if n else 1\ndef cell(n, rng): return {'x': f(n)}",
    "comprehension": "K = 1\ndef cell(n, rng): return {'x': [K for _ in 'a']}",
    "cached": "import functools\n@functools.cache\ndef f(): return 1\n"
    "def cell(n, rng): return {'x': f()}",
    "class": "class C:\n def f(self): return 1\ndef cell(n, rng): return {'x': C().f()}",
    "object": "class C:\n def __call__(s, n, rng): return {'x': s.k}\ncell = C(); cell.k = 1",
    "method": "class C:\n def f(s, n, rng): return {'x': s.k}\nc = C(); c.k = 1; cell = c.f",
    "last cell only": "def cell(n, rng): return {'x': 1 * (n == 9)}",
}


@pytest.mark.parametrize("source", EDITS.values(), ids=EDITS)
def test_an_edit_that_changes_results_is_refused(sweep, store, source):
    sweep(define(source), grid=GRID, store=store)
    again = sweep(define("# A comment moves every line.\n" + source), grid=GRID, store=store)
    assert (again.reused, again.notes) == (10, ())
    refused(sweep, store, "now gives another result", define(source.replace("1", "2")))


def test_a_mended_function_finishes_the_store_and_says_so(sweep, store):
    sweep(define("def cell(n, rng): return {'x': 1 / n}"), grid=GRID, store=store)
    mended = define("def cell(n, rng): return {'x': 1 / n if n else 0}")
    for computed in (1, 0):
        with pytest.warns(UserWarning, match="before a change to the code of cell"):
            result = sweep(mended, grid=GRID, store=store)
        assert (result.computed, result.failed) == (computed, 0)


def test_any_edit_is_welcome_while_no_cell_has_finished(sweep, store):
    sweep(define("def cell(n, rng): return typo"), grid=GRID, store=store)
    result = sweep(define("def cell(n, rng): return {}"), grid=GRID, store=store)
    assert (result.computed, result.notes) == (10, ())


def test_an_edit_that_cannot_be_checked_is_refused_unless_the_store_is_trusted(sweep, store):
    old = sweep(draw, grid={"n": [50]}, store=store)
    refused(sweep, store, "no finished cell by which", partial(draw, scale=2))
    with pytest.warns(UserWarning, match="before a change"):
        new = sweep(lambda n, rng: {"u": 5}, grid={"n": [50, 1]}, store=store, trust_store=True)
    assert new.rows == [*old.rows, {"n": 1, "u": 5}]


@pytest.mark.parametrize("content", [b"x", b"n,u\n1,2\n", b"n,u\n1,2\n" * 1000])
def test_a_file_of_another_kind_is_left_alone(sweep, store, content):
    store.write_bytes(content)
    refused(sweep, store, "not a sweep's store")


def test_another_programs_database_is_left_alone(sweep, store):
    sql(store, "CREATE TABLE cells (a); INSERT INTO cells VALUES (1)")
    refused(sweep, store, "not a sweep's store")


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("PRAGMA user_version = 2", "format 2.*Upgrade"),
        ("DELETE FROM study", "damaged"),
        ("UPDATE study SET digests = '['", "damaged"),
        ("DROP TABLE cells", "damaged"),
        ("UPDATE cells SET result = '[1]'", "damaged"),
        (
            """UPDATE cells SET result = '{"x":{"$":"array","value":["O",[1],"AAAAAAAAAAA="]}}'""",
            "dam",
        ),
    ],
)
def test_a_newer_or_altered_store_is_refused(sweep, store, script, words):
    sweep(draw, grid=GRID, store=store)
    sql(store, script)
    refused(sweep, store, words)


def test_a_store_that_is_cut_short_is_refused(sweep, store):
    sweep(draw, grid={"n": range(1000)}, store=store)
    store.write_bytes(store.read_bytes()[:20_000])
    refused(sweep, store, "damaged")


def test_an_empty_file_is_taken_and_a_folder_is_not(sweep, store):
    store.touch()
    assert sweep(draw, grid=GRID, store=store).computed == 10
    with pytest.raises(ol.InputError, match="not a sweep's store"):
        sweep(draw, grid=GRID, store=store.parent)
    with pytest.raises(ol.InputError, match="there is no folder"):
        sweep(draw, grid=GRID, store=store.parent / "missing" / "a.sqlite")


def test_a_second_driver_is_refused_but_a_reader_is_not(sweep, store):
    seen = threading.local()

    def meanwhile(done, total):
        if done == total:
            with pytest.raises(ol.InputError, match="Another sweep is running"):
                sweep(draw, grid=GRID, store=store)
            with closing(sqlite3.connect(store)) as reader:
                seen.count = reader.execute("SELECT count(result) FROM cells").fetchone()

    sweep(draw, grid=GRID, store=store, progress=meanwhile)
    assert seen.count == (10,)


def test_a_store_of_format_1_is_still_read(sweep, store):
    sql(store, (Path(__file__).parent / "store_format_1.sql").read_text())

    def sample(n, rng):
        return {"u": rng.random(), "others": (np.nan, np.arange(n, dtype="<i2"))}

    with pytest.warns(UserWarning, match="before a change"):
        result = sweep(sample, grid={"n": [1, 2, 3]}, store=store, rng=7)
    assert (result.reused, result.computed) == (2, 1)
    np.testing.assert_equal(result.rows, sweep(sample, grid={"n": [1, 2, 3]}, rng=7).rows)
