"""HTML: the tables of a page, which web applications often export as `.xls`, and a page's text."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from lxml import etree

from semitext.io.cells import Cell
from semitext.io.formats.markup import Target, parse, whole_number
from semitext.io.shapes.sheets import SheetTable, Worksheet, choose_sheet, sheet_named
from semitext.io.source import Source
from semitext.io.table import ReadOptions, Table
from semitext.runtime.errors import InputError

_UNSEEN = {"script", "style", "template", "title", "xml"}
_BLOCKS = {"p", "div", "li", "dt", "dd", "tr", "table", "caption", "blockquote", "pre", "hr"}
_BLOCKS |= {"h1", "h2", "h3", "h4", "h5", "h6", "section", "article", "header", "footer", "address"}
_ROW_GROUPS = ("thead", "tbody", "tfoot")
_MOST_COLUMNS_SPANNED, _MOST_ROWS_SPANNED = 1000, 65534  # as in the HTML standard
_SPACES = re.compile(r"[ \t\n\f\r]+")
_BREAK, _BLOCK_EDGE = "\n", "\r"


class _Text:
    """Collects text as a browser shows it."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self._unseen = self._preformatted = 0

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._edge(tag, 1)
        if tag == "br":
            self.pieces.append(_BREAK)

    def end(self, tag: str) -> None:
        self._edge(tag, -1)

    def _edge(self, tag: str, step: int) -> None:
        self._unseen += step * (tag in _UNSEEN)
        self._preformatted += step * (tag == "pre")
        if tag in _BLOCKS or tag in ("td", "th"):
            self.pieces.append(_BLOCK_EDGE if tag in _BLOCKS else " ")

    def data(self, text: str) -> None:
        if not self._unseen:
            self.pieces.append(text if self._preformatted else _SPACES.sub(" ", text))

    def between(self, start: int = 0, stop: int | None = None) -> str:
        text = re.sub(" {2,}", " ", "".join(self.pieces[start:stop]))
        text = re.sub(r" ?\r[ \r]*", "\n", text)
        return re.sub(" ?\n ?", "\n", text).strip()

    def close(self) -> None:
        pass


def visible_text(page: str) -> str:
    text = _Text()
    parser = _parser(text)
    parser.feed(b"<html>" + page.encode(errors="replace"))  # an empty document is an error
    parser.close()
    return text.between()


def _parser(target: "_Text | _Tables") -> etree.HTMLParser:
    return etree.HTMLParser(target=target, encoding="utf-8", huge_tree=True, no_network=True)


@dataclass
class _Span:
    """A cell's pieces of the page's text. They are joined only if its table is read."""

    start: int
    stop: int | None = None


@dataclass
class _Grid:
    rows: list[list[_Span | None]] = field(default_factory=list)
    footers: list[list[_Span | None]] = field(default_factory=list)  # may be written first
    row: list[_Span | None] | None = None
    cell: _Span | None = None
    # By column, a cell from a row above, and how many more rows it covers.
    hanging: dict[int, tuple[_Span | None, int]] = field(default_factory=dict)
    is_in_footer: bool = False
    holds_tables: bool = False


class _Tables(Target):
    """Lays out each table's cells, as the HTML standard's table model does."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.grids: list[_Grid] = []
        self._open: list[_Grid] = []
        self._text = _Text()
        self.data = self._text.data

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self.enter()
        if tag == "table":
            if self._open:
                self._open[-1].holds_tables = True
            self._open.append(_Grid())
            self.grids.append(self._open[-1])
        elif self._open and tag in ("td", "th"):
            self._add_cell(self._open[-1], attributes)
        elif self._open and (tag == "tr" or tag in _ROW_GROUPS):
            grid = self._open[-1]
            self._end_row(grid)
            if tag == "tr":
                grid.row = []
            else:
                grid.hanging, grid.is_in_footer = {}, tag == "tfoot"
        self._text.start(tag, attributes)

    def end(self, tag: str) -> None:
        self.leave()
        if self._open and tag in ("td", "th"):
            self._end_cell(self._open[-1])
        elif self._open and tag in ("tr", "table", *_ROW_GROUPS):
            grid = self._open.pop() if tag == "table" else self._open[-1]
            self._end_row(grid)
            grid.is_in_footer &= tag != "tfoot"
        self._text.end(tag)

    def _add_cell(self, grid: _Grid, attributes: Mapping[str, str]) -> None:
        self._end_cell(grid)
        row = grid.row = grid.row or []
        while len(row) in grid.hanging:
            self._take_hanging(grid, row)
        columns = min(whole_number(attributes.get("colspan"), 1), _MOST_COLUMNS_SPANNED) or 1
        rows = min(whole_number(attributes.get("rowspan"), 1), _MOST_ROWS_SPANNED)
        self.count_cells(columns)
        grid.cell = _Span(len(self._text.pieces))
        for cell in [grid.cell] + [None] * (columns - 1):
            if rows != 1:  # 0 means all that follow
                grid.hanging[len(row)] = cell, (rows or _MOST_ROWS_SPANNED) - 1
            row.append(cell)

    def _take_hanging(self, grid: _Grid, row: list[_Span | None]) -> None:
        self.count_cells(1)
        cell, rows = grid.hanging.pop(len(row), (None, 0))
        if rows > 1:
            grid.hanging[len(row)] = cell, rows - 1
        row.append(cell)

    def _end_cell(self, grid: _Grid) -> None:
        if grid.cell:
            grid.cell.stop, grid.cell = len(self._text.pieces), None

    def _end_row(self, grid: _Grid) -> None:
        self._end_cell(grid)
        row, grid.row = grid.row, None
        if row is not None:
            is_empty = not row  # as in a sheet, it is no copy of the tall row above it
            for _ in range(len(row), max(grid.hanging, default=-1) + 1):
                self._take_hanging(grid, row)
            (grid.footers if grid.is_in_footer else grid.rows).append([] if is_empty else row)

    def sheet(self, name: str, grid: _Grid) -> Worksheet:
        spans = [*grid.rows, [], *grid.footers] if grid.footers else grid.rows
        self.count_cells(len(spans) * max(map(len, spans), default=0) - sum(map(len, spans)))
        rows: list[list[Cell]] = [
            [self._text.between(cell.start, cell.stop) if cell else "" for cell in row]
            for row in spans
        ]
        return Worksheet(name, rows)


def open_html(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    """A page's tables are its sheets, and are known by their numbers."""
    tables = _Tables(source.name)
    parse(source, options.encoding, _parser(tables))
    grids = {str(number): grid for number, grid in enumerate(tables.grids, 1)}
    if options.sheet is not None and len(grids) > 1:
        name = sheet_named(source.name, list(grids), options.sheet)
        return SheetTable(source.name, tables.sheet(name, grids[name]), options, expected)
    # Tables also lay out a page: those hold other tables, or have a row or two.
    longest = max((len(grid.rows) for grid in grids.values()), default=0)
    sheets = [
        tables.sheet(name, grid)
        for name, grid in grids.items()
        if grid.rows and (len(grid.rows) == longest or not grid.holds_tables)
        if len(grid.rows) >= min(3, longest / 2)
    ]
    if not sheets:
        raise InputError(
            f"{source.name} is a web page (HTML) with no table. Save its texts as CSV. To read "
            "each page as one text, name a folder of them."
        )
    return SheetTable(source.name, choose_sheet(source.name, sheets, expected), options, expected)
