"""Summaries as one self-contained page, or as a fragment for a notebook."""

import base64
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import jinja2

from outlast.report._images import image
from outlast.report._summary import Figure, Summary
from outlast.report._text import cell_text, numeric_columns, printable


class Input(NamedTuple):
    """A file behind a report, and how it was read."""

    sha256: str | None
    account: str


def page(
    summary: Summary,
    parts: Sequence[Summary] = (),
    *,
    inputs: Sequence[Input],
    version: str,
    seed: int,
) -> str:
    """The decision and what backs it; then each of `parts`; then what it was made from."""
    template = _templates().get_template("page.html")
    return template.render(summary=summary, parts=parts, inputs=inputs, version=version, seed=seed)


def fragment(summary: Summary) -> str:
    """The answer, tables and warnings. Plots are left to ``plot()``, so that display is quick."""
    return _templates().get_template("fragment.html").render(summary=summary)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("outlast.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(cell=cell_text, numeric=numeric_columns, picture=_picture)
    return environment


def _picture(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(image([figure], "png")).decode()
