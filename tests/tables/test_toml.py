import io

import pytest

from outlast import InputError, tables

TEXT = 'name = "Pumpe Köln"\nfile = \'data\\a.csv\'\n[[part]]\nrate = 2\n[[part]]\nrate = "x"\n'


def read(text):
    return tables.read_toml(io.StringIO(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(tmp_path, encoding, end):
    (tmp_path / "a.toml").write_bytes(TEXT.replace("\n", end).encode(encoding))
    top = tables.read_toml(tmp_path / "a.toml")
    assert (top.text("name"), top.path("file")) == ("Pumpe Köln", tmp_path / "data" / "a.csv")
    assert top.sections("part")[0].number("rate") == 2


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("a = 1,5", "decimal point"),
        ("a = \u201cx\u201d", "straight quotation"),
        ("a = weibull", "in quotation marks"),
        ("a = True", "lower case"),
        ("a = .5", "zero before"),
        ('a = "C:\\data\\x.csv"', "single quotation"),
        ("a =\u200b1", "invisible"),
        ("a = [1,", "not valid TOML"),
    ],
)
def test_syntax_errors_name_the_line_and_the_mend(line, hint):
    with pytest.raises(InputError, match=f"line 2: .*{hint}"):
        read(f"b = 1\n{line}\n")


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda top: top.only("names", "file", "part"), "no key 'name'. Did you mean 'names'"),
        (lambda top: top.number("age"), "age is missing"),
        (lambda top: top.flag("name"), "true or false"),
        (lambda top: top.section("limits"), r"\[limits\] is missing"),
        (lambda top: top.sections("name"), "must be tables"),
        (lambda top: top.sections("part")[1].number("rate"), r"\[\[part\]\] number 2: rate must"),
        (lambda top: top.sections("part")[0].version(1, "rate"), "newer than this outlast"),
    ],
)
def test_wrong_keys_and_values(ask, words):
    with pytest.raises(InputError, match=words):
        ask(read(TEXT))


def test_pasted_spaces_and_letter_case_do_not_matter():
    assert read('law\xa0=\xa0"Weibull"').choice("law", ["normal", "weibull"]) == "weibull"


def test_defaults():
    top = read("")
    assert (top.version(3), top.number("a", None), top.sections("b")) == (1, None, [])


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 5000, "a = " + "9" * 5000, "#" * 2**22 + "\n"], ids=len
)
def test_excessive_files_are_refused(text):
    with pytest.raises(InputError, match=r"too deeply|limit"):
        read(text)
