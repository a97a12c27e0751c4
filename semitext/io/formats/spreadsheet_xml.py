"""Excel 2003's XML workbooks (SpreadsheetML), which report generators still export as `.xls`."""

import datetime
from collections.abc import Collection, Mapping
from contextlib import suppress

from lxml import etree

from semitext.io.cells import Cell, as_shown
from semitext.io.formats.markup import Target, parse, whole_number
from semitext.io.shapes.sheets import SheetTable, Worksheet, choose_sheet, sheet_named
from semitext.io.source import Source
from semitext.io.table import ReadOptions, Table
from semitext.runtime.errors import InputError


class _Sheets(Target):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.sheets: list[Worksheet] = []
        self._path: list[str] = []
        self._pieces: list[str] | None = None  # of the value that is being read
        self._type = ""
        self._column = self._next_column = 0

    def doctype(self, name: str, public_id: str, system_id: str) -> None:
        raise InputError(
            f"{self.name} is XML with a DOCTYPE, whose entities are never loaded. Save it as .xlsx "
            "or CSV."
        )

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self.enter()
        self._path.append(_local(tag))
        about = {_local(name): value for name, value in attributes.items()}
        match self._path[1:6]:
            case ["Worksheet"]:
                self.sheets.append(Worksheet(about.get("Name", ""), [], []))
            case ["Worksheet", "Table", "Row"]:
                rows = self.sheets[-1].rows
                more = max(whole_number(about.get("Index"), 0) - len(rows), 1)
                self.count_cells(more)
                rows.extend([] for _ in range(more))
                self._next_column = 0
            case ["Worksheet", "Table", "Row", "Cell"]:
                self._add_cell(self.sheets[-1], about)
            case ["Worksheet", "Table", "Row", "Cell", "Data"] if len(self._path) == 6:
                self._pieces, self._type = [], about.get("Type", "")

    def _add_cell(self, sheet: Worksheet, about: Mapping[str, str]) -> None:
        row, top = sheet.rows[-1], len(sheet.rows) - 1
        self._column = max(whole_number(about.get("Index"), 0) - 1, self._next_column)
        self._next_column = self._column + 1 + whole_number(about.get("MergeAcross"), 0)
        self.count_cells(self._column + 1 - len(row))
        row.extend([""] * (self._column + 1 - len(row)))
        if down := whole_number(about.get("MergeDown"), 0):
            self.count_cells(down)
            sheet.merged.append(((top, self._column), (top + down, self._column)))

    def data(self, text: str) -> None:
        if self._pieces is not None:
            self._pieces.append(text)

    def end(self, tag: str) -> None:
        self.leave()
        if self._pieces is not None and len(self._path) == 6:
            self.sheets[-1].rows[-1][self._column] = _typed("".join(self._pieces), self._type)
            self._pieces = None
        self._path.pop()


def _local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2]


def _typed(text: str, kind: str) -> Cell:
    with suppress(ValueError):
        if kind == "Number":
            return as_shown(float(text))
        if kind == "DateTime":
            return datetime.datetime.fromisoformat(text.strip())
    return text.strip() == "1" if kind == "Boolean" else text


def open_spreadsheet_xml(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    found = _Sheets(source.name)
    parser = etree.XMLParser(
        target=found, encoding="utf-8", resolve_entities=False, no_network=True, huge_tree=True
    )
    parse(source, options.encoding, parser)
    if options.sheet is None:
        sheet = choose_sheet(source.name, found.sheets, expected)
    else:
        names = [sheet.name for sheet in found.sheets]
        sheet = found.sheets[names.index(sheet_named(source.name, names, options.sheet))]
    widths = list(map(len, sheet.rows))
    found.count_cells(len(widths) * max(widths, default=0) - sum(widths))
    return SheetTable(source.name, sheet, options, expected)
