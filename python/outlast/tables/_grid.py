"""A table's cells, before any column has a role or a type."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np

from outlast._checks import Ints
from outlast._errors import InputError
from outlast.tables import _dates, _numbers, _status
from outlast.tables._cells import Cells, as_cells, distinct_text, is_missing, text_of
from outlast.tables._headers import Header

MOST_BYTES = 256 * 2**20
MOST_CELLS = 50_000_000
MOST_COLUMNS = 16_384


@dataclass(frozen=True, eq=False)
class RawColumn:
    """All rows of a column. Its conventions are found here, so that all groups share them."""

    header: Header
    position: int
    cells: Cells

    @property
    def title(self) -> str:
        return self.header.text or f"column {self.position}"

    def without_suffix(self, mark: str) -> "RawColumn":
        bare = [text_of(c).removesuffix(mark) if isinstance(c, str) else c for c in self.cells]
        return RawColumn(self.header, self.position, as_cells(bare))

    @cached_property
    def sample(self) -> list[object]:
        """The first cells that hold a value."""
        cells = self.cells if self.cells.dtype == object else map(np.generic.item, self.cells)
        return list(islice((cell for cell in cells if not is_missing(text_of(cell))), 200))

    @cached_property
    def texts(self) -> list[str]:
        return distinct_text(self.cells)

    @cached_property
    def decimal_marks(self) -> set[str]:
        return _numbers.marks_shown(self.texts)

    @cached_property
    def cell_unit(self) -> str:
        return _numbers.shared_unit(self.texts)

    @cached_property
    def date_orders(self) -> frozenset[str]:
        return _dates.orders_shown(self.texts)

    @cached_property
    def status_keys(self) -> set[str]:
        return set(map(_status.key, set(self.cells.tolist())))


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid:
    """Columns of cells, with the number by which the user knows each row."""

    name: str
    columns: list[RawColumn]
    row_numbers: Ints
    sha256: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # Rows that cannot be read, by number. They spoil only the group that they fall in.
    faults: dict[int, str] = field(default_factory=dict)

    @property
    def place(self) -> str:
        return self.name if self.sheet is None else f"{self.name}, sheet {self.sheet!r}"


def require_shape(name: str, rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} is past the limit of {MOST_CELLS:,} cells or {MOST_COLUMNS:,} columns. "
            "Leave out the columns that are not needed, or split the rows."
        )
