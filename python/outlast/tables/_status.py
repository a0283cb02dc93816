"""Which of a status column's values mean that the unit failed."""

import re
from collections.abc import Callable
from typing import NamedTuple

from outlast.tables._cells import BadCell, quoted, text_of
from outlast.tables._headers import Header, words
from outlast.tables._options import how


def _vocabulary(phrases: str) -> frozenset[str]:
    return frozenset(words(phrase) for phrase in phrases.split(","))


_YES = _vocabulary("1, yes, y, true, t, ja, j, wahr, oui, vrai, si, verdadero, да, истина")
_NO = _vocabulary("0, no, n, false, nein, falsch, non, faux, falso, нет, ложь")
_FAILED = _vocabulary(
    "f, fail, fails, failed, failure, broken, dead, died, death, event, defective, cracked, exact,"
    "uncensored, not censored, not ok, nok, no go, ausfall, ausgefallen, panne, défaillance,"
    "défaillant, fallo, falla, отказ, отказал"
)
_SURVIVED = _vocabulary(
    "s, c, p, suspended, suspension, susp, censored, right censored, survived, survivor, surviving,"
    "running, still running, working, still working, operating, in service, active, alive, ok,"
    "good, intact, unfailed, not failed, no failure, non failure, runout, run out, pass, passed,"
    "success, go, zensiert, in betrieb, censuré, en service, censurado, исправен, работает,"
    "цензурировано, приостановка"
)
# Header words. "Censor" and "cens" are left out: some programs put 1 there for a failure.
_SAYS_FAILED = _vocabulary(
    "failed, failure, failures, fail, event, dead, died, death, broken, cracked, defective,"
    "uncensored, observed, delta, defekt, ausfall, ausgefallen, panne, défaillance, fallo, falla,"
    "отказ"
)
_SAYS_SURVIVED = _vocabulary(
    "censored, suspended, suspension, suspensions, survived, survivor, survivors, running, working,"
    "operating, alive, active, ok, pass, passed, success, unfailed, runout, zensiert,"
    "censuré, censurado, цензурировано"
)
_KNOWN = _YES | _NO | _FAILED | _SURVIVED
_BLANKS = frozenset({"", "-", "na", "n a"})
_TICKS = frozenset({"x", ""})
_NEUTRAL = _vocabulary("status, статус, statut, estado")
_NEGATIONS = _vocabulary("not, non, never, without, free, stopped, nicht, не")
_PHRASE = r"[^\W\d_]+(?:[ -][^\W\d_]+){0,2}"
_CODE_FIRST = re.compile(rf"(?<![\w.])(?P<code>\d) ?(?:[=:\-\u2013]|if |for ) ?(?P<word>{_PHRASE})")
_CODE_LAST = re.compile(rf"(?P<word>{_PHRASE}) ?[=:] ?(?P<code>\d)\b")


class Coding(NamedTuple):
    """A function from a cell to whether it is a failure, and what it had to assume."""

    failed: Callable[[object], bool]
    warning: str | None = None


def key(cell: object) -> str:
    """One spelling for a status: 1, 1.0, "1,0" and True are all "1"."""
    text = text_of(int(cell) if isinstance(cell, bool) else cell)
    whole, _, decimals = text.replace(",", ".").partition(".")
    if whole.lstrip("-").isdigit():
        return text if decimals.strip("0") else whole
    return {"true": "1", "false": "0"}.get(words(text), words(text) or text)


def is_status(cell: object) -> bool:
    return key(cell) in _KNOWN


def all_known(keys: set[str]) -> bool:
    return keys <= _KNOWN | _BLANKS


def all_words(keys: set[str]) -> bool:
    """Whether the values need no header to be understood. A lone "C" may be a batch."""
    pairs = ({"f", "s"}, {"f", "c"}, {"f", "p"})
    return keys <= _FAILED | _SURVIVED and (keys in pairs or all(len(k) > 1 for k in keys))


def suggests_status(keys: set[str]) -> bool:
    """Whether the values may tell survivors from failures: 0/1, 1/2, or a word like "censored"."""
    if any(len(word) > 1 for word in keys & _SURVIVED) or keys in ({"1", "2"}, {"*", ""}, _TICKS):
        return True
    if keys & {"failed", "failure"} and keys - _FAILED:
        return True
    return len(keys) > 1 and all_known(keys)


def named_coding(failed_value: object, keys: set[str]) -> Coding:
    """The coding that the user gave. A third value is never taken for a survivor unasked."""
    failures = {key(part) for part in text_of(failed_value).split("|")}
    others = keys - failures - _SURVIVED - {""}

    def failed(cell: object) -> bool:
        if not failures & keys and (len(keys - {""}) > 1 or not is_status(failed_value)):
            raise BadCell(
                f"holds {quoted(cell)}, and no row holds {quoted(failed_value)}, the value given "
                "for a failure."
            )
        if key(cell) in others and len(others) > 1:
            both = f"{text_of(failed_value)}|{text_of(cell)}"
            raise BadCell(
                f"{quoted(cell)} is one of several other values. If it is a failure too, give "
                f"{how('failed_value', both)}; write all survivors alike."
            )
        return key(cell) in failures if keys <= failures | {""} else _filled(cell) in failures

    return Coding(failed)


def coding(header: Header, keys: set[str]) -> Coding:
    """The coding that a column's header and its values, `keys`, imply."""
    said, legend = meaning_of_yes(header), _legend(header)
    if said is not None and keys == _TICKS:
        return Coding(lambda cell: bool(key(cell)) == said)
    conventional = said is None and not legend and (not header.text or header.name in _NEUTRAL)
    yes = True if conventional else said
    f_is_false = "t" in keys
    unclear = _unclear(keys)

    def failed(cell: object) -> bool:
        word = _filled(cell)
        if (explained := legend.get(word)) is not None:
            return explained
        if word not in unclear:
            if word in _YES or word in _NO or (word == "f" and f_is_false):
                if yes is not None:
                    return (word in _YES) == yes
            elif word in _FAILED or word in _SURVIVED:
                return word in _FAILED
        example = "2" if "1" in unclear else text_of(cell)[:40]
        raise BadCell(
            f"cannot tell whether {quoted(cell)} means a failure. Write F or S, or give the value "
            f"that does, as in {how('failed_value', example)}."
        )

    if conventional and keys & (_YES | _NO):
        taken = min(keys & _YES, default="1")
        other = how("failed_value", min(keys & _NO, default="0"))
        return Coding(failed, f"A status of {taken} was taken as a failure; if not, give {other}.")
    if said and keys == {"f"}:
        return Coding(failed, "A status of F was taken as a failure, not as 'false'.")
    return Coding(failed)


def _unclear(keys: set[str]) -> set[str]:
    """1 is a survivor in R's coding 1/2. C may be "complete" beside S, and S "sí" beside N."""
    if "2" in keys and "0" not in keys:
        return {"1"}
    return keys if keys in ({"c", "s"}, {"s", "n"}) else set()


def _filled(cell: object) -> str:
    if word := key(cell):
        return word
    raise BadCell(
        "is empty. Say whether this unit failed. If only failures are marked, give their mark, as "
        f"in {how('failed_value', 'Y')}."
    )


def meaning_of_yes(header: Header) -> bool | None:
    """True if the header says that 1 or yes is a failure, False if a survivor."""
    legend = _legend(header)
    if not legend:
        return _meaning_of_name(header)
    one, zero = legend.get("1"), legend.get("0")
    return one if one is not None or zero is None else not zero


def _meaning_of_name(header: Header) -> bool | None:
    said = set(header.name.replace("in service", "running").replace("yes no", "").split())
    failed, survived = bool(said & _SAYS_FAILED), bool(said & _SAYS_SURVIVED)
    # "No failures" may be a number of them, or their absence.
    unclear = "no" in said and not re.search(r"\bno(\.| of\b)", header.text.lower())
    return None if failed == survived or unclear else failed != bool(said & _NEGATIONS)


def _legend(header: Header) -> dict[str, bool | None]:
    """The codes in a header such as "Status (1 = failed)", and whether each is a failure."""
    text = header.unit or (header.text[:200] if "=" in header.text else "")
    found = min(
        (list(pattern.finditer(text)) for pattern in (_CODE_FIRST, _CODE_LAST)),
        key=lambda matches: (-len(matches), matches[0].start() if matches else 0),
    )
    return {match["code"]: _meaning_of_word(header, key(match["word"])) for match in found}


def _meaning_of_word(header: Header, word: str) -> bool | None:
    word = word.removeprefix("and ").removesuffix(" and")
    if word in _YES or word in _NO:
        said = _meaning_of_name(header)
        return None if said is None else said == (word in _YES)
    return word in _FAILED if word in _FAILED or word in _SURVIVED else None
