"""What the terminal and the page share in showing text and tables."""

import numbers
import re

from outlast.report._numbers import number
from outlast.report._summary import Table

# Control characters, lone surrogates, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FIGURE = re.compile(r"[-+<>≥≤]? ?(\d[\d,.]*(e[-+]?\d+)?%?|infinity)|none|no answer")


def printable(text: str, *, keep_lines: bool = False) -> str:
    """`text` with its control characters spelt out, so that they cannot act."""
    lines = text.split("\n") if keep_lines else [text]
    return "\n".join(_UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], line) for line in lines)


def cell_text(cell: str | float | None) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    return f"{cell:,}" if isinstance(cell, numbers.Integral) else number(float(cell))


def numeric_columns(table: Table) -> list[bool]:
    """Which columns hold mostly figures and no prose, and so are set flush right."""
    return [
        _is_numeric([text for row in table.rows if (text := cell_text(row[index]))])
        for index in range(len(table.columns))
    ]


def _is_numeric(texts: list[str]) -> bool:
    words = [text for text in texts if not _FIGURE.fullmatch(text)]
    return 2 * len(words) < len(texts) and all(len(text) <= 12 for text in words)


def some(items: list[str], most: int = 12) -> str:
    """The first of `items`, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
