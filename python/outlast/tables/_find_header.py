"""Which of a sheet's first rows holds the headers."""

import re
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise, zip_longest
from typing import NamedTuple, TypeAlias

from outlast.tables import _dates, _numbers, _status
from outlast.tables._cells import is_missing
from outlast.tables._headers import Header, parse_header

Wanted: TypeAlias = Callable[[Header], bool]

_CANDIDATES, _LOOK_AHEAD = 100, 30
SAMPLE_ROWS = _CANDIDATES + _LOOK_AHEAD
_WIDEST = 60  # columns past these add nothing but time


class Line(NamedTuple):
    """A row that is not empty: its index in the sheet, and its cells as text."""

    row: int
    texts: list[str]


class Body(NamedTuple):
    """What some rows of data look like."""

    columns: list[list[str]]
    valued: list[int]
    width: int

    @classmethod
    def of(cls, lines: list[Line]) -> "Body":
        rows = [line.texts[:_WIDEST] for line in lines[:_LOOK_AHEAD]]
        columns = [list(filter(None, cells)) for cells in zip_longest(*rows)]
        valued = [
            index
            for index, cells in enumerate(columns)
            if 2 * sum(map(is_value, cells)) >= sum(not is_missing(cell) for cell in cells) > 0
        ]
        return cls(columns, valued, sum(2 * len(cells) > len(rows) for cells in columns))

    def over_values(self, texts: list[str]) -> tuple[int, int]:
        """How many words, and how many values, a row has in the columns that hold values."""
        cells = [texts[i] for i in self.valued if i < len(texts) and not is_missing(texts[i])]
        values = sum(map(is_value, cells))
        return len(cells) - values, values

    def fits(self, texts: list[str]) -> bool:
        words, values = self.over_values(texts)
        return values > 0 and words == 0 and 2 * sum(map(bool, texts)) >= self.width

    def column(self, index: int) -> list[str]:
        return self.columns[index] if index < len(self.columns) else []


def is_value(text: str) -> bool:
    """Whether `text` is a number, a date or a duration, and so is unlikely to be a header."""
    return len(text) <= 60 and _is_value(text)


@lru_cache(maxsize=2**13)
def _is_value(text: str) -> bool:
    if not any(map(str.isdigit, text)):
        return False
    return _numbers.is_number(text.rstrip("+ ")) or _dates.is_date(text) or _dates.is_duration(text)


def find_header(lines: list[Line], wanted: Wanted) -> int | None:
    """The place in `lines` of the row most like a header, if any is."""
    scores = {
        place: score
        for place in range(min(len(lines), _CANDIDATES))
        if (score := _score(lines, place, wanted))
    }
    return max(scores, key=scores.__getitem__, default=None)


def first_data(lines: list[Line]) -> int:
    """Where a table without headers starts. A row that might be spoilt data is never a title."""
    width = Body.of(lines[len(lines) // 2 :]).width
    for place, line in enumerate(lines):
        filled = list(filter(None, line.texts))
        if len(filled) >= width or any(is_value(t) or _status.is_status(t) for t in filled):
            return place
    return 0


def _score(lines: list[Line], place: int, wanted: Wanted) -> tuple[int, bool, int, int] | None:
    texts, below = lines[place].texts[:_WIDEST], lines[place + 1 :]
    if is_value(texts[0]) and all(is_value(text) or _status.is_status(text) for text in texts):
        return None
    body = Body.of([line for line in below if line.texts != lines[place].texts])
    known = sum(
        not is_value(text) and text not in body.column(index) and wanted(parse_header(text))
        for index, text in enumerate(texts)
        if text and text[0] not in "(["  # as in a row of units
    )
    words, values = body.over_values(texts)
    filled = min(sum(map(bool, texts)), body.width)
    if _is_wide(texts, body, known):
        plausible = True
    elif is_value(texts[0]):
        plausible = False
    elif known:
        plausible = words >= max(values, 1) or not (body.valued or any(map(is_value, texts)))
    else:
        named = any(not (is_missing(t) or t[0].isdigit() or _status.is_status(t)) for t in texts)
        plausible = named and words > values and 2 * filled > body.width
    if not plausible or (not known and _follows_data(lines, place, body)):
        return None
    return known, bool(below) and body.fits(below[0].texts), words, filled


def _follows_data(lines: list[Line], place: int, body: Body) -> bool:
    """Whether data come before this row, with no empty row between."""
    for above, line in reversed(list(pairwise(lines[: place + 1]))):
        if line.row - above.row > 1:
            return False
        if body.fits(above.texts):
            return True
    return False


def _is_wide(texts: list[str], body: Body, known: int) -> bool:
    """Whether a row is like "Unit, 0, 3, 6": a heading or a blank corner, then times."""
    first = next((index for index, text in enumerate(texts) if is_value(text)), 0)
    times = [text for text in texts[first:] if is_value(text)]
    if len(set(times)) < max(len(times), 2 if first else 3) or not body.valued:
        return False
    if known or first == 0:
        return bool(known)
    corner, names = texts[first - 1], body.column(first - 1)
    below = (cell for index in body.valued for cell in body.column(index))
    if all(_numbers.split_unit(time)[1] for time in times):
        return not any(_numbers.split_unit(cell)[1] for cell in below)
    numbered = bool(names) and all(re.search(r"\d", name) for name in names)
    stands_out = not re.search(r"\d", corner) and numbered if corner else bool(names)
    plain = [float(time) for time in times if re.fullmatch(r"[0-9]+(\.[0-9]+)?", time)]
    return stands_out and all(earlier < later for earlier, later in pairwise(plain))
