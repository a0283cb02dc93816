"""Delimited text as rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from outlast._errors import InputError
from outlast.tables._cells import text_of
from outlast.tables._grid import require_shape
from outlast.tables._layout import Row, is_value
from outlast.tables._numbers import is_number
from outlast.tables._options import how

ONE_COLUMN = "\0"  # a delimiter that no text holds
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 2**18, 400


def split(name: str, text: str, delimiter: str | None) -> tuple[list[Row], str]:
    """The rows of `text`, empty ones included, and its delimiter."""
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
        delimiter = delimiter or declared[1].replace('"', ",")
    delimiter = delimiter or _sniff(name, text)
    lines = text.count("\n") + 1
    if delimiter != " ":
        require_shape(name, lines + text.count(delimiter), 1)
    require_shape(name, lines, 1)
    rows: list[Row] = []
    try:
        rows.extend(map(tuple, _reader(text, delimiter, strict=True)))
    except csv.Error as error:
        rows = _split_loosely(name, text, delimiter, len(rows) + 1, error)
    return rows, delimiter


def _reader(text: str, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text)
    if delimiter == " ":
        spaced = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
        return csv.reader(spaced, delimiter=" ", skipinitialspace=True, strict=strict)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _split_loosely(name: str, text: str, delimiter: str, row: int, error: csv.Error) -> list[Row]:
    """Allow text after a closing quote, unless a stray quote might then swallow other rows."""
    try:
        rows: list[Row] = list(map(tuple, _reader(text, delimiter)))
    except csv.Error:
        rows = []
    if rows and not any("\n" in str(cell) for cells in rows[row - 1 :] for cell in cells):
        return rows
    raise InputError(
        f"{name}, row {row}: a quotation mark is not closed, or a cell is far too long ({error})."
    )


def _sniff(name: str, text: str) -> str:
    sample = text.lstrip("\n")[:_SAMPLE_CHARACTERS]
    shapes = {mark: _sample_rows(sample, mark) for mark in ("\t", ";", "|", ",", " ")}
    scores = {mark: _score(rows) for mark, rows in shapes.items()}
    best = max(scores, key=scores.__getitem__)
    whole = _sample_rows(sample, ONE_COLUMN)
    if scores[best][0] < 0.5:
        return ONE_COLUMN
    lines = [row[0] for row in whole]
    values = [line for line in lines if is_value(line)]
    if len(values) < len(lines) / 2 or best not in ", ":
        return best
    # Each line is a value, such as 1,5 or 1 500, and also splits: the header decides.
    headers = [row for row in shapes[best] if not any(map(is_value, row))]
    if best == " ":
        return best if any(len(row) > 1 for row in headers) and _short(values) else ONE_COLUMN
    if headers:
        return best if any(len(row) > 1 for row in headers) else ONE_COLUMN
    if all(is_number(line) and line[-2:] in (",0", ",1") for line in lines):
        return best
    if len(values) < len(lines):
        return best
    if not all("," in line for line in lines):
        return ONE_COLUMN
    raise InputError(
        f"{name}: {lines[0]!r} may be one number or two cells. Add a row of headers, or give "
        f"{how('delimiter', ',')} for two cells or {how('delimiter', ';')} for one number."
    )


def _short(values: list[str]) -> bool:
    """Whether the lines look like two cells and not like numbers with spaced thousands or dates."""
    return not all(re.fullmatch(r"\d{1,3}( \d{3})*([.,]\d+)?|.*[^\d\s.].*", v) for v in values)


def _sample_rows(sample: str, delimiter: str) -> list[list[str]]:
    try:
        rows = [list(map(text_of, row)) for row in islice(_reader(sample, delimiter), _SAMPLE_ROWS)]
    except csv.Error:
        return []
    return [row for row in rows if any(row) and not row[0].startswith("#")]


def _score(rows: list[list[str]]) -> tuple[float, float]:
    """The share of data rows that a delimiter splits, and how clean and even the pieces are."""
    data = [row for row in rows if any(re.search(r"\d", cell) for cell in row)] or rows
    data = data[len(data) // 4 :]  # past most titles
    if not data:
        return 0.0, 0.0
    split_share = sum(len(row) > 1 for row in data) / len(data)
    evenness = Counter(map(len, data)).most_common(1)[0][1] / len(data)
    clean = sum(any(map(is_value, row)) for row in data) / len(data)
    tangled = sum(any(mark in cell for cell in row for mark in "\t;|") for row in data) / len(data)
    return float(split_share >= 0.5), round(evenness / 4 + clean - tangled)
