"""`outlast oneshot` gives what the library gives."""

import json
import shlex

import numpy as np
import pytest

from outlast import oneshot
from outlast.cli._app import run


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        with pytest.raises(SystemExit) as ended:
            run(["oneshot", *shlex.split(line)])
        out, err = capsys.readouterr()
        assert (ended.value.code or 0) == status, err
        return json.loads(out) if "--json" in line else " ".join((err if status else out).split())

    return call


def test_estimate_from_counts(command):
    assert "at least 0.8576 with 90% confidence" in command("estimate --tests 15 --failures 0")
    result = command("estimate --tests 20 --failures 3 --designed-out 2 --json")
    assert (result["value"], result["designed_out"]) == (20 / 22, 2)
    system = command("estimate --tests 15 --failures 1,1,1,1,1 --json")
    assert system["whole"]["value"] == 11 / 17


def test_estimate_from_files(command, examples):
    result = command(f"estimate '{examples / 'inflator_tests.csv'}' --json")
    assert (
        result["apart"]["lower"]
        == oneshot.series([120, 80, 80, 60], [1, 0, 0, 0], side="lower").apart.lower
    )
    assert result["inputs"][0]["rows"] == 4
    assert "1 counted failure in 40 tests" in command(
        f"estimate '{examples / 'suppressor_firings.csv'}'"
    )
    assert "Burst disc" in command(f"estimate '{examples / 'inflator_tests.csv'}' --by element")


def test_plan(command):
    assert "run 22 tests with no failure" in command("plan --reliability 0.9 --confidence 0.9")
    assert "run 12 tests" in command("plan --reliability 0.9 --confidence 0.9 --beta-prior 10,1")
    result = command("plan --reliability 0.9 --elements 10 --json")
    assert [result[way]["total_tests"] for way in ("separate", "group", "whole")] == [940, 36, 8]


def test_group(command, tmp_path):
    result = command(
        "group --tests 15 --assembly-failures 1 --element-failures 0 --elements 5 "
        "--shares 0.05,0.4 --prior 0.5,1 --draws 2000 --save-draws draws.csv --json"
    )
    same = oneshot.group_test(
        15, 1, 0, 5, shares=(0.05, 0.4), prior=(0.5, 1), draws=2000, side="lower", rng=0
    )
    assert result["element"] == same.element.to_dict()
    assert np.array_equal(np.loadtxt(tmp_path / "draws.csv", skiprows=1), same.draws)
    rough = command("group --tests 15 --element-failures 0,0,0 --approximate --json")
    assert rough["q"] == pytest.approx(0.6599, abs=5e-5)


def test_group_from_a_file_with_a_range_for_each_element(command, tmp_path):
    (tmp_path / "a.csv").write_text("element,tests,failures\n<b>,30,19\nvalve,30,1\n")
    text = command("group a.csv --shares 0.1,0.2 --shares 0.5,0.6")
    assert "The data contradict the assumed shares" in text
    assert "<b> has the lowest bound" in text


@pytest.mark.parametrize(
    "line",
    [
        "estimate --tests 9 --failures 1,0",
        "plan --reliability 0.9 --elements 7",
        "group --tests 9 --element-failures 1,0 --draws 1000",
    ],
)
def test_reports_hold_a_plot(command, tmp_path, line):
    command(f"{line} --report page.html")
    assert "<figure" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("estimate --tests 5", "--tests and --failures"),
        ("estimate --tests 10,000 --failures 0", "none inside"),
        ("estimate --tests 1,500 --failures 0", "none inside"),
        ("estimate --tests five --failures 0", "takes numbers"),
        ("estimate a.csv --tests 5", "no use with a file"),
        ("estimate --tests 5 --failures 0 --by lot", "need a file"),
        ("plan --reliability 90", "write 90% as 0.9"),
        ("group", "Give a file"),
        ("group --tests 5 --element-failures 4,4", "8 failures in 5 tests"),
        ("group --tests 5 --element-failures 1,0 --approximate --prior 0,1", "--prior has no use"),
    ],
)
def test_bad_input_exits_with_one_message(command, line, message):
    assert message in command(line, status=2)
