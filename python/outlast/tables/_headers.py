"""Headers, and the roles that they name."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

_UNIT_SPELLINGS = (
    "s sec secs second seconds",
    "min mins minute minutes",
    "h hr hrs hour hours std stunden heures horas ч час часы часов",
    "d day days tage jours сут дни",
    "wk week weeks",
    "mo month months monate mois мес",
    "y yr yrs year years jahre ans лет",
    "km kilometres kilometers км",
    "mi miles",
    "% pct percent",
    *("cycles", "kcycles", "starts", "mm", "um", "ppm", "°c"),
)
_UNITS = {name: names for names in _UNIT_SPELLINGS for name in names.split()}
_IDENTIFIERS = ("id", "no", "nr", "number", "serial", "sn", "unit", "item", "part", "index", "row")
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]][\s*:?]*")
_TRAILING = re.compile(r"(.*?\S)(?: in |\s?[,/]\s?|[ _])([^\s,/_]+?)\.?")
# The codes of a status, as in "Failed? 1=yes 0=no" and "Failed Y/N", stand where a unit would.
_CODES = re.compile(
    r"(.*?[^\W\d_])[\s:?,]+(\d ?= ?[^\W\d_].*|(?:y/n|yes/no|1/0|0/1|t/f|true/false)\W*)",
    re.IGNORECASE,
)
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_LONGEST = 200


class Header(NamedTuple):
    """A header as written, its words without case, accents or unit, and that unit."""

    text: str
    name: str
    unit: str

    @property
    def is_identifier(self) -> bool:
        return self.name.rpartition(" ")[2] in _IDENTIFIERS or self.text in ("#", "№")


def parse_header(text: str) -> Header:
    text = " ".join(text.split())
    name, unit = text[:_LONGEST].translate(_WIDE_BRACKETS), ""
    if (match := _BRACKETED.fullmatch(name)) and match[1]:
        name, unit = match[1], match[2].strip().removeprefix("in ")
    elif (match := _CODES.fullmatch(name)) or (
        (match := _TRAILING.fullmatch(name)) and is_unit(match[2])
    ):
        name, unit = match[1], match[2]
    elif is_unit(name) and len(name) > 1:
        unit = name.lower()
    return Header(text, words(name), unit)


def is_unit(text: str) -> bool:
    return text.lower() in _UNITS


def units_differ(first: str, second: str) -> bool:
    """Whether two units are both known, and not the same."""
    return len({_UNITS.get(unit.lower()) for unit in (first, second)} - {None}) > 1


def words(text: str) -> str:
    """`text` in lower case with single spaces, so that "TimeTo_failure" is "time to failure"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", text)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", bare))


@dataclass(frozen=True)
class Role:
    """What a column is for, and the headers that name it.

    Case, accents, punctuation, spaces and a unit make no difference to a header. The role's own
    name beats an alias, which beats an ending; two columns that tie are refused as ambiguous.

    Attributes
    ----------
    name
        The key in the ``columns`` option, and the best header.
    aliases
        Other whole headers.
    endings
        Last words of a header, as "hours" is of "Total running hours".
    """

    name: str
    aliases: tuple[str, ...] = ()
    endings: tuple[str, ...] = ()

    @cached_property
    def _ranks(self) -> dict[str, int]:
        return {_squeezed(alias): 2 for alias in self.aliases} | {_squeezed(self.name): 3}

    def rank(self, header: Header) -> int:
        """How well `header` names this role, from 0 (not at all) to 3."""
        spellings = (header.name, words(header.text[:_LONGEST]))
        if rank := max(self._ranks.get(name.replace(" ", ""), 0) for name in spellings):
            return rank
        ends = tuple(f" {words(ending)}" for ending in self.endings)
        return int(any(f" {name}".endswith(ends) for name in spellings))


def _squeezed(text: str) -> str:
    return words(text).replace(" ", "") or text
