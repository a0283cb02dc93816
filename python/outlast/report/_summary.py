"""One description of a result, from which the terminal, the page and the notebook are drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Table:
    """Rows of plain text and numbers. None is an empty cell."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]
    note: str = ""


@dataclass(frozen=True)
class Figure:
    """A plot that is drawn only if it is shown."""

    title: str
    draw: Callable[["Axes"], object]


@dataclass(frozen=True)
class Summary:
    """The answer in a sentence, and what backs it. All text is plain: renderers escape it."""

    title: str
    answer: str
    tables: Sequence[Table] = ()
    figures: Sequence[Figure] = ()
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()
