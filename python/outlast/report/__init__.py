"""How results are shown: in words, tables and plots. Internal, and knows no method family."""

from outlast.report._numbers import number, percent, plural
from outlast.report._style import PALETTE, axes, literal
from outlast.report._summary import Figure, Summary, Table
from outlast.report._text import some

__all__ = [
    "PALETTE",
    "Figure",
    "Summary",
    "Table",
    "axes",
    "literal",
    "number",
    "percent",
    "plural",
    "some",
]
