"""Excel and OpenDocument workbooks. A sheet is loaded whole."""

import logging
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from semitext.io.formats.sheet_xml import SheetFacts, sheet_facts
from semitext.io.grid import SAMPLE_ROWS, GridTable, find_header, find_layout, known_names, widened
from semitext.io.source import Source
from semitext.io.table import Batch, ReadOptions
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import folded

logger = logging.getLogger(__name__)

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 50_000_000
# Loading takes memory for every cell up to the last value, even if nearly all are empty.
MAX_SPARSE_CELLS, _MOST_CELLS_A_VALUE = 10_000_000, 100

Rows = list[list[Any]]


class _Sheet(NamedTuple):
    name: str
    rows: Rows
    merged: list[Any]  # each range's first and last cell, as a row and a column


class ExcelTable(GridTable):
    is_for_spreadsheets = True

    def __init__(self, source: Source, options: ReadOptions, expected: Collection[str]) -> None:
        self.name = source.name
        try:
            with source.open() as stream:
                facts = _checked_facts(self.name, stream) if zipfile.is_zipfile(stream) else {}
                stream.seek(0)
                with CalamineWorkbook.from_filelike(stream) as book:
                    sheet = self._choose_sheet(book, options.sheet, expected, facts)
        except (CalamineError, zipfile.BadZipFile, zlib.error, ParseError, EOFError) as error:
            raise InputError(
                f"{self.name} cannot be read as a workbook ({error}). If it is an archive, unpack "
                "it; otherwise save it again as .xlsx, with no password."
            ) from error
        rows = sheet.rows
        if count := facts.get(sheet.name, SheetFacts()).uncomputed:
            warnings.warn(
                f"{self.name}: {count:,} formula{'s have' if count > 1 else ' has'} no stored "
                "value, and will be read as empty. Open the workbook in a spreadsheet and save it.",
                stacklevel=2,
            )
        self.sheet = sheet.name
        layout = find_layout(self.name, rows[:SAMPLE_ROWS], expected, options.header)
        _fill_merged(rows, sheet.merged, layout.first_row)
        below = rows[layout.first_row :]
        unnamed = set(range(len(rows[0]))) - set(layout.positions.values())
        used = [place for place in unnamed if any(str(row[place]).strip() for row in below)]
        self._rows = rows
        self._set_layout(widened(layout, used))

    def _data_rows(self) -> Iterator[tuple[int, int, list[Any]]]:
        first = self._layout.first_row
        return ((number, number, row) for number, row in enumerate(self._rows[first:], first + 1))

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        for batch in super().batches(columns):
            yield {name: list(map(_as_typed, cells)) for name, cells in batch.items()}

    def _choose_sheet(
        self,
        book: CalamineWorkbook,
        wanted: str | None,
        expected: Collection[str],
        facts: dict[str, SheetFacts],
    ) -> _Sheet:
        def load(name: str) -> _Sheet:
            known = facts.get(name, SheetFacts())
            _check_extent(self.name, name, known)
            sheet = book.get_sheet_by_name(name)
            rows: Rows = sheet.to_python(skip_empty_area=False)
            for (row, column), error in known.errors.items():  # the library blanks them
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = error
            return _Sheet(name, rows, sheet.merged_cell_ranges or [])

        if wanted is not None:
            by_name = {folded(name): name for name in book.sheet_names}
            by_number = {str(number): name for number, name in enumerate(book.sheet_names, 1)}
            if name := (by_number | by_name).get(folded(wanted)):
                return load(name)
            raise InputError(
                f"{self.name} has no sheet {wanted!r}. Give --sheet one of "
                f"{listed(book.sheet_names)}."
            )
        sheets = [
            sheet
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
            if (sheet := load(about.name)).rows
        ]
        if len(sheets) <= 1:
            return next(iter(sheets), _Sheet("", [], []))
        tables = [sheet for sheet in sheets if _has_known_header(sheet.rows, expected)]
        if len(tables) != 1:
            names = listed([sheet.name for sheet in sheets])
            raise InputError(f"{self.name} has the sheets {names}. Choose with --sheet.")
        logger.info("%s: reading the sheet %r; --sheet chooses another.", self.name, tables[0].name)
        return tables[0]


def _fill_merged(rows: Rows, merged: list[Any], first_row: int) -> None:
    """A cell that is merged down the table gives its value to each of its rows."""
    for (top, left), (bottom, _) in merged:
        if first_row <= top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                # Where all of a record's cells are merged, it is one tall row.
                if row[left] == "" and any(cell != "" for cell in row):
                    row[left] = rows[top][left]


def _has_known_header(rows: Rows, expected: Collection[str]) -> bool:
    place = find_header(rows[:SAMPLE_ROWS], expected)
    return place is not None and known_names(rows[place], expected) > 0


def _as_typed(cell: Any) -> Any:
    # A workbook stores 7 as 7.0.
    if type(cell) is float and cell.is_integer() and abs(cell) < 1e16:
        return int(cell)
    return None if cell == "" else cell


def _checked_facts(name: str, stream: IO[bytes]) -> dict[str, SheetFacts]:
    with zipfile.ZipFile(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes for a "
                "workbook. Save it as CSV, which has no limit."
            )
        return sheet_facts(archive)


def _check_extent(name: str, sheet: str, facts: SheetFacts) -> None:
    limit = min(MAX_CELLS, max(MAX_SPARSE_CELLS, _MOST_CELLS_A_VALUE * facts.values))
    if facts.rows * facts.columns > limit:
        raise InputError(
            f"{name}: the sheet {sheet!r} spans {facts.rows:,} rows and {facts.columns:,} columns, "
            f"over the limit of {limit:,} cells. Delete stray cells far from the table, or save it "
            "as CSV."
        )
