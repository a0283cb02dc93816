"""An answer as text, JSON, a plot and a report."""

import json
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import outlast
from outlast import tables
from outlast._errors import InputError
from outlast._result import plain
from outlast.cli._app import show
from outlast.cli._terminal import render
from outlast.report import Figure, Summary, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from outlast.cli._common import Answer, Common

JSON_FORMAT = 1


def emit(answer: "Answer", common: "Common") -> None:
    readings = [reading for reading in answer.readings if reading is not None]
    summary = full_summary(answer)
    common.check_files([reading.source for reading in readings if reading.sha256])
    if common.json:
        stamp = {"version": outlast.__version__, "seed": common.seed}
        document = {"format": JSON_FORMAT} | as_json(answer) | stamp
        text = json.dumps(document, indent=2, allow_nan=False)
    else:
        text = render(summary, [str(reading) for reading in readings])
    _write_files(summary, answer, readings, common)
    show(text)


def full_summary(answer: "Answer") -> Summary:
    """The summary, with the warnings that came of reading its inputs."""
    read = (text for reading in answer.readings if reading for text in reading.warnings)
    return replace(answer.summary, warnings=list(dict.fromkeys([*answer.summary.warnings, *read])))


def as_json(answer: "Answer") -> dict[str, Any]:
    summary = full_summary(answer)
    inputs = [reading for reading in answer.readings if reading is not None]
    document = {"answer": summary.answer, **answer.data}
    return dict(plain(document | {"warnings": summary.warnings, "inputs": inputs}))


def _write_files(
    summary: Summary, answer: "Answer", readings: list[tables.Reading], common: "Common"
) -> None:
    """Draw everything before any file appears, so that a failure leaves none."""
    contents, parts = {}, answer.parts
    if common.plot:
        from outlast.report._images import image

        figures = summary.figures or [_lead_figure(part) for part in parts if part.figures]
        if not figures:
            raise InputError("This answer has no plot. Leave out --plot.")
        contents[common.plot] = image(figures, common.plot.suffix[1:].lower())
    if common.report:
        from outlast.report._html import Input, page

        inputs = [Input(reading.sha256, str(reading)) for reading in readings]
        html = page(summary, parts, inputs=inputs, version=outlast.__version__, seed=common.seed)
        contents[common.report] = html.encode(errors="replace")
    with ExitStack() as files:
        for path, content in contents.items():
            file = files.enter_context(tables.atomic_file(path))
            file.write(content)
            file.flush()
        if answer.save:
            answer.save()


def _lead_figure(part: Summary) -> Figure:
    def draw(ax: "Axes") -> None:
        part.figures[0].draw(ax)
        ax.set_title(literal(part.title), loc="left", fontsize="medium")

    return Figure(part.title, draw)


def check_files(inputs: Sequence[str | Path | None], outputs: Sequence[str | Path | None]) -> None:
    targets = [Path(output) for output in outputs if output is not None]
    for count, target in enumerate(targets):
        try:
            _check_output(target, [name for name in inputs if name is not None], targets[:count])
        except OSError as error:
            raise InputError(f"Cannot write {target}: {error.strerror}.") from None


def _check_output(target: Path, inputs: list[str | Path], others: list[Path]) -> None:
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder. Give the name of a file.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}.")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"Cannot write {target}: permission denied.")
    if any(_is_same(target, name) for name in inputs):
        raise InputError(f"{target} is an input, and would be overwritten. Choose another name.")
    if any(_is_same(target, other) for other in others):
        raise InputError(f"{target} is named for two outputs. Give each its own name.")


def _is_same(target: Path, other: str | Path) -> bool:
    try:
        if other == "-":
            return os.path.samestat(target.stat(), os.fstat(sys.stdin.fileno()))
        return target.resolve() == Path(other).resolve() or target.samefile(other)
    except (AttributeError, OSError, ValueError):
        return False
