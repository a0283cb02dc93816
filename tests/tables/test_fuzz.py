"""Damaged files give a table or our own error. HYPOTHESIS_PROFILE=thorough tries many more."""

import io
from contextlib import suppress

from hypothesis import example, given
from hypothesis import strategies as st

from outlast import InputError, tables

ROLES = [tables.Role("time"), tables.Role("failed")]
PIECES = [
    *("time", "failed", "Total", "x (h)", "[h]", "F", "S", "yes", "NA", "#", "---", "sep=", "é"),
    *("0", "1", "2", "1,234", "1.5", "1e999", "450+", "5 h", "12:30", "\u0663", "²", "'", "-"),
    *("03/04/2021", "0001-01-01", "9999-12-31 24:00", "3 May 21", "20210403", "=", "\ufeff"),
    *(",", ",", ";", "\t", " ", "|", '"', "\n", "\n", "\n", "\r", "\0"),
]
TOML_PIECES = ["a", "=", " ", "1", '"', "'", "[", "]", "{", "}", ",", ".", "\n", "\\", "#", "\r"]


def take_everything(data):
    with suppress(InputError):
        table = tables.load(io.BytesIO(data), ROLES)
        for column in table.columns:
            for name in ("numbers", "wholes", "labels", "failures", "dates", "times"):
                with suppress(InputError):
                    assert len(getattr(column, name)()) == len(table)
            with suppress(InputError):
                column.header_time()
        assert table.reading().rows == len(table) > 0


@given(st.lists(st.sampled_from(PIECES), max_size=40), st.sampled_from(["utf-8", "utf-16-le"]))
@example(["time\n", "1\n", "#"], "utf-8")
def test_text(pieces, encoding):
    take_everything("".join(pieces).encode(encoding))


@given(st.binary(max_size=60))
def test_bytes(data):
    take_everything(data)


@given(st.lists(st.sampled_from(TOML_PIECES), max_size=12))
def test_toml(pieces):
    try:
        top = tables.read_toml(io.StringIO("".join(pieces)))
    except InputError as error:
        assert ", line " in str(error)  # noqa: PT017
    else:
        assert isinstance(top.data, dict)
