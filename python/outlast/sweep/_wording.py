"""Values and cells, as they are written in messages, tables and plots."""

from collections.abc import Mapping
from typing import Any

from outlast.report import number
from outlast.sweep._export import as_cell
from outlast.sweep._grid import Values

_LONGEST_LABEL = 40


def label(value: object) -> str:
    """A value, briefly."""
    if isinstance(value, float):
        return number(value, digits=6)
    cell = as_cell(value)
    text = f"{cell:,}" if type(cell) is int else str(cell)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."


def place(parameters: Mapping[str, Any], grid: Values) -> str:
    """A cell, by the parameters that vary, as in "n = 10, shape = 2"."""
    names = [name for name in parameters if len(grid[name]) > 1] or parameters
    return ", ".join(f"{name} = {label(parameters[name])}" for name in names)
