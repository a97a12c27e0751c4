"""Excel and OpenDocument workbooks. A sheet is loaded whole."""

import io
import os
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import IO
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from semitext.io.cells import Cell
from semitext.io.formats.sheet_xml import SheetFacts, sheet_facts, with_plain_large_numbers
from semitext.io.formats.zip_member import ZIP_ERRORS
from semitext.io.shapes.sheets import SheetTable, Worksheet, choose_sheet, sheet_named
from semitext.io.source import Source
from semitext.io.table import ReadOptions, Table
from semitext.runtime.errors import InputError

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 50_000_000
# Loading takes memory for every cell up to the last value, even if nearly all are empty.
MAX_SPARSE_CELLS, _MOST_CELLS_A_VALUE = 10_000_000, 100

# Other files in the container of an .xls file, by a name inside each, with the cure.
_NO_WORKBOOKS = {
    "__substg1.0_": "an Outlook message (.msg), which is not read. Export the mail as CSV or .eml.",
    "WordDocument": "a Word document, which is not read. Put its texts in a table.",
    "PowerPoint Document": "a PowerPoint file, which is not read. Put its texts in a table.",
    "EncryptedPackage": "an Office file with a password. Save it again with no password.",
}


class _Crash(Exception):
    """The workbook library gave up, as it does at a date or a duration far out of range."""


def open_workbook(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    name = source.name
    if source.is_larger_than(MAX_UNPACKED_BYTES):
        raise _too_large(name)
    with source.open() as stream:
        data = stream.read()
    try:
        is_zip = zipfile.is_zipfile(io.BytesIO(data))
        facts = _checked_facts(name, io.BytesIO(data)) if is_zip else {}
        try:
            sheet = _read_sheet(name, data, options.sheet, expected, facts)
        except _Crash:
            if not facts:
                raise
            data = with_plain_large_numbers(data)
            sheet = _read_sheet(name, data, options.sheet, expected, facts)
    except InputError:
        raise
    except _Crash as error:
        raise InputError(
            f"{name} is damaged, or has a date or a duration that is far out of range. Correct any "
            "cell that shows as ####, or save it as .xlsx or CSV."
        ) from error
    except (CalamineError, ParseError, *ZIP_ERRORS) as error:
        for inside, what in _NO_WORKBOOKS.items():
            if inside.encode("utf-16-le") in data:
                raise InputError(f"{name} is {what}") from error
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). Save it again as .xlsx, with no "
            "password."
        ) from error
    if count := facts.get(sheet.name, SheetFacts()).uncomputed:
        warnings.warn(
            f"{name}: {count:,} formula{'s have' if count > 1 else ' has'} no stored value, and "
            "will be read as empty. Open the workbook in a spreadsheet and save it.",
            stacklevel=2,
        )
    return SheetTable(name, sheet, options, expected)


def _read_sheet(
    file: str,
    data: bytes,
    wanted: str | None,
    expected: Collection[str],
    facts: dict[str, SheetFacts],
) -> Worksheet:
    def load(name: str) -> Worksheet:
        known = facts.get(name, SheetFacts())
        _check_extent(file, name, known)
        with _catching_crashes():
            sheet = book.get_sheet_by_name(name)
            rows: list[list[Cell]] = list(map(list, sheet.to_python(skip_empty_area=False)))
        for (row, column), error in known.errors.items():  # the library blanks them
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = error
        return Worksheet(name, rows, sheet.merged_cell_ranges or [])

    with _catching_crashes():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    with book:
        if wanted is not None:
            return load(sheet_named(file, book.sheet_names, wanted))
        sheets = [
            load(about.name)
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
    return choose_sheet(file, sheets, expected)


@contextmanager
def _catching_crashes() -> Iterator[None]:
    """A panic in Rust prints a trace to standard error, and raises a class that has no module."""
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        standard_error = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        except BaseException as error:
            if isinstance(error, OverflowError | ValueError) or "Panic" in type(error).__name__:
                raise _Crash from error
            raise
        finally:
            os.dup2(standard_error, 2)
            os.close(standard_error)


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes for a workbook. Save it "
        "as CSV, which has no limit."
    )


def _checked_facts(name: str, stream: IO[bytes]) -> dict[str, SheetFacts]:
    with zipfile.ZipFile(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise _too_large(name)
        return sheet_facts(archive)


def _check_extent(name: str, sheet: str, facts: SheetFacts) -> None:
    limit = min(MAX_CELLS, max(MAX_SPARSE_CELLS, _MOST_CELLS_A_VALUE * facts.values))
    if facts.rows * facts.columns > limit:
        raise InputError(
            f"{name}: the sheet {sheet!r} spans {facts.rows:,} rows and {facts.columns:,} columns, "
            f"over the limit of {limit:,} cells. Delete stray cells far from the table, or save it "
            "as CSV."
        )
