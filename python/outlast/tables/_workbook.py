"""The sheets of xlsx, xls and ods files."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from outlast._errors import InputError, did_you_mean
from outlast.tables._bytes import Content
from outlast.tables._grid import require_shape
from outlast.tables._layout import Row

MOST_UNPACKED_BYTES = 2**30
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: Content) -> bool:
    return content.data.startswith((_ZIP, _OLE))


def sheets(content: Content, choice: str | int | None) -> dict[str, list[Row]]:
    """The rows of the chosen sheet, or else of each visible one, by name."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _refusing_damage(content.name):
        if content.data.startswith(_ZIP):
            _require_unpacked_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content.data))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        if choice is not None:
            names = [_chosen(content.name, choice, book.sheet_names)]
        found: dict[str, list[Row]] = {}
        for name in names:
            sheet = book.get_sheet_by_name(name)
            if sheet.end is not None:
                require_shape(content.name, sheet.end[0] + 1, sheet.end[1] + 1)
            found[name] = list(sheet.to_python(skip_empty_area=False)) if sheet.end else []
        return found


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader is no Exception
        raise InputError(
            f"{name} is damaged, locked by a password or not a workbook ({error}). Save it again "
            "as xlsx or CSV."
        ) from None


def _require_unpacked_size(content: Content) -> None:
    with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{content.name} unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**20:,} "
            "MiB. Save the sheet that is needed as CSV."
        )


def _chosen(file: str, choice: str | int, names: list[str]) -> str:
    if choice in names:
        return str(choice)
    for position, name in enumerate(names, 1):
        if str(choice).strip().casefold() in (name.strip().casefold(), str(position)):
            return name
    raise InputError(f"{file} has no sheet {choice!r}. {did_you_mean(choice, names)}")
