"""Finding the table in a sheet: title rows, the header, the data and the notes below."""

import re
from collections.abc import Callable, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple, TypeAlias

import numpy as np

from outlast._checks import Ints
from outlast._errors import InputError
from outlast.tables import _dates, _numbers
from outlast.tables._cells import as_cells, is_missing, quoted, text_of
from outlast.tables._grid import RawColumn, require_shape
from outlast.tables._headers import Header, is_unit, parse_header, words

Row: TypeAlias = Sequence[object]
Wanted: TypeAlias = Callable[[Header], bool]

_SAMPLE_ROWS = 300
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "итого", "всего"}


class Layout(NamedTuple):
    columns: list[RawColumn]
    row_numbers: Ints
    notes: list[str]
    warnings: list[str]
    faults: dict[int, str]


def is_value(text: str) -> bool:
    """Whether `text` is a number, a date or a duration, and so is unlikely to be a header."""
    if not any(map(str.isdigit, text[:20])):
        return False
    bare = text.rstrip("+*")
    return _numbers.is_number(bare) or _dates.is_date(text) or _dates.is_duration(text)


def lay_out(place: str, rows: list[Row], wanted: Wanted, header_row: int | None) -> Layout:
    """Split `rows` into headers and data. `wanted` tells the headers that the caller knows."""
    filled = [index for index, row in enumerate(rows) if any(map(text_of, row))]
    if not filled:
        raise InputError(f"{place} is empty.")
    require_shape(place, len(filled), max(map(len, rows)))
    sample = [list(map(text_of, rows[index])) for index in filled[:_SAMPLE_ROWS]]
    if header_row is None:
        header, start = _find_header(sample, wanted)
    elif header_row == 0:
        header, start = None, 0
    elif header_row - 1 in filled:
        header = filled.index(header_row - 1)
        start = header + 1
    else:
        raise InputError(f"{place}: row {header_row} is empty, so it cannot hold the headers.")

    names = [] if header is None else list(map(text_of, rows[filled[header]]))
    titles = filled[: start if header is None else header]
    notes = [f"Skipped {_rows(titles)} above the table."] if titles else []
    headers = list(map(parse_header, names))
    body = filled[start:]
    if names and body and (units := _units(rows[body[0]])):
        pairs = zip_longest(headers, units[: len(headers)], fillvalue="")
        headers = [h._replace(unit=unit or h.unit) for h, unit in pairs if isinstance(h, Header)]
        notes.append(f"Row {body.pop(0) + 1} gives the units.")
    body, warnings = _without_remarks(rows, body, names)
    numbers = np.array(body, dtype=np.int64) + 1
    data = [rows[index] for index in body]
    return Layout(_columns(headers, data), numbers, notes, warnings, _overlong(data, body, names))


def _find_header(sample: list[list[str]], wanted: Wanted) -> tuple[int | None, int]:
    """The header's place in `sample`, if there is one, and that of the first row of data."""
    lower = sample[len(sample) // 2 :]
    columns = [[text for text in cells if text] for cells in zip_longest(*lower, fillvalue="")]
    valued = [i for i, cells in enumerate(columns) if 2 * sum(map(is_value, cells)) > len(cells)]
    width = sum(2 * len(cells) > len(lower) for cells in columns)
    best, best_score = None, (0, 0, 0)
    start = 0
    for start, row in enumerate(sample):
        if _is_wide_header(row, valued, wanted):
            return start, start + 1
        over_values = [row[i] for i in valued if i < len(row) and not is_missing(row[i])]
        known = sum(wanted(parse_header(text)) for text in row if text and not is_value(text))
        values = sum(map(is_value, over_values))
        if over_values and values == len(over_values):
            if best_score[0] or 2 * sum(map(bool, row)) >= width:
                break
        elif values <= known or values < len(over_values) - values:
            score = (known, len(over_values) - values, min(sum(map(bool, row)), width))
            if score > best_score or (score == best_score and valued and not known):
                best, best_score = start, score
        if not valued and start >= 20:
            break
    if best is not None and (best_score[0] or 2 * best_score[2] > width):
        return best, best + 1
    return None, start if valued else 0


def _is_wide_header(row: list[str], valued: list[int], wanted: Wanted) -> bool:
    """Whether `row` is like "Unit, 0, 3, 6": a name or a blank, then rising times."""
    first = next((i for i, text in enumerate(row) if is_value(text)), 0)
    times = [text for text in row[first:] if text]
    if first == 0 or len(times) < 2 or not all(map(is_value, times)):
        return False
    if any(text and wanted(parse_header(text)) for text in row[:first]):
        return len(set(times)) == len(times)
    return False


def _units(row: Row) -> list[str] | None:
    """The units in a row such as "[h], -" below the header."""
    texts = list(map(text_of, row))
    units = [text.strip("()[]") for text in texts]
    marked = [is_unit(u) or (u != t and not is_value(u)) for u, t in zip(units, texts, strict=True)]
    if any(marked) and all(mark or is_missing(u) for mark, u in zip(marked, units, strict=True)):
        return ["" if is_missing(unit) else unit for unit in units]
    return None


def _without_remarks(
    rows: list[Row], body: list[int], names: list[str]
) -> tuple[list[int], list[str]]:
    """Leave out comments, repeats of the header, and totals and notes below the table."""
    first = next((name for name in names if name), None)
    suspects = (i for i in body if first in rows[i] or str(rows[i][0]).startswith("#"))
    skipped = {i for i in suspects if _is_comment(rows[i]) or list(map(text_of, rows[i])) == names}
    for above, index in islice(zip(body[-2::-1], body[::-1], strict=False), 20):
        texts = [text for text in map(text_of, rows[index]) if text]
        if words(texts[0]) in _TOTALS and not _names_a_unit(rows, body, index):
            skipped.add(index)
        elif len(texts) > 1 or is_value(texts[0]):
            break
        elif index - above > 1 and len(texts[0].split()) > 1:
            skipped.update(i for i in body[-20:] if i >= index)
    warnings = [
        f"Row {index + 1}, {quoted(next(filter(text_of, rows[index])))}, was skipped as not data."
        for index in sorted(skipped)
    ]
    if len(skipped) > 5:
        warnings = [f"Skipped {_rows(sorted(skipped))} as comments, totals or repeated headers."]
    return [index for index in body if index not in skipped] if skipped else body, warnings


def _names_a_unit(rows: list[Row], body: list[int], index: int) -> bool:
    """Whether a last row's "Total" also stands in other rows, as the name of a group might."""
    label = next(filter(text_of, rows[index]))
    return sum(label in rows[other] for other in body) > 1


def _is_comment(row: Row) -> bool:
    texts = [text for text in map(text_of, row) if text]
    error_value = re.fullmatch(r"#[A-Z/0]+[!?]?|#+\d*", texts[0])
    return texts[0].startswith("#") and not error_value and not any(map(is_value, texts))


def _columns(headers: list[Header], data: list[Row]) -> list[RawColumn]:
    columns = []
    for index in range(max(len(headers), max(map(len, data), default=0))):
        cells = [row[index] if index < len(row) else "" for row in data]
        header = headers[index] if index < len(headers) else parse_header("")
        if header.text or any(map(text_of, cells)):
            columns.append(RawColumn(header, index + 1, as_cells(cells)))
    return columns


def _overlong(data: list[Row], body: list[int], names: list[str]) -> dict[int, str]:
    """Rows with values past the last header: a delimiter inside a cell has shifted them."""
    width = len(names) or min(map(len, data), default=0)
    return {
        index + 1: f"has {len(row)} cells where {width} were expected. Put quotation marks "
        "round a cell that holds the delimiter, or give every column a header."
        for index, row in zip(body, data, strict=True)
        if len(row) > width and any(is_value(text_of(cell)) for cell in row[width:])
    }


def _rows(indices: list[int]) -> str:
    numbers = [str(index + 1) for index in indices]
    if len(numbers) > 5:
        return f"{len(numbers):,} rows ({', '.join(numbers[:3])} ... {numbers[-1]})"
    return f"row{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
