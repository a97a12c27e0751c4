"""Grids that are held whole, as a workbook's sheets and a web page's tables are."""

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from semitext.io.cells import Cell, as_shown
from semitext.io.shapes.grid import GridTable
from semitext.io.shapes.header import (
    SAMPLE_ROWS,
    as_header,
    find_header,
    find_layout,
    known_names,
    widened,
)
from semitext.io.table import Batch, ReadOptions
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import folded

logger = logging.getLogger(__name__)

Place = tuple[int, int]  # a row and a column, from 0

_TINY_ROWS, _TINY_SHARE = 100, 0.2  # at most; the share is of the longest sheet


@dataclass
class Worksheet:
    name: str
    rows: list[list[Cell]]  # an empty cell is ""
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # first and last cells


class SheetTable(GridTable):
    is_for_spreadsheets = True

    def __init__(
        self, name: str, sheet: Worksheet, options: ReadOptions, expected: Collection[str]
    ) -> None:
        self.name, self.sheet = name, sheet.name
        rows = self._rows = sheet.rows
        width = max(map(len, rows), default=0)
        for row in rows:
            row += [""] * (width - len(row))
        layout = find_layout(name, rows[:SAMPLE_ROWS], expected, options.header)
        _fill_merged(sheet, layout.first_row)
        below = rows[layout.first_row :]
        unnamed = set(range(width)) - set(layout.positions.values())
        used = [place for place in unnamed if any(str(row[place]).strip() for row in below)]
        self._set_layout(widened(layout, used))

    def _data_rows(self) -> Iterator[tuple[int, int, list[Cell]]]:
        first = self._layout.first_row
        return ((number, number, row) for number, row in enumerate(self._rows[first:], first + 1))

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        for batch in super().batches(columns):
            yield {name: list(map(_as_typed, cells)) for name, cells in batch.items()}


def _as_typed(cell: Cell) -> Cell:
    if type(cell) is float:
        return as_shown(cell)
    return None if cell == "" else cell


def _fill_merged(sheet: Worksheet, first_row: int) -> None:
    """A cell that is merged down the table gives its value to each of its rows."""
    rows = sheet.rows
    for (top, left), (bottom, _) in sheet.merged:
        if first_row <= top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                # Where all of a record's cells are merged, it is one tall row.
                if row[left] == "" and any(cell != "" for cell in row):
                    row[left] = rows[top][left]


def sheet_named(file: str, names: Sequence[str], wanted: str) -> str:
    """The sheet that `--sheet` means, by its name or its number."""
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    name = (by_number | {folded(name): name for name in names}).get(folded(wanted))
    if name is None:
        raise InputError(f"{file} has no sheet {wanted!r}. Give --sheet one of {listed(names)}.")
    return name


def choose_sheet(file: str, sheets: Sequence[Worksheet], expected: Collection[str]) -> Worksheet:
    """The only one with data, or with an expected name in its header, or that is not tiny."""
    sheets = [sheet for sheet in sheets if any(sheet.rows)]
    if len(sheets) <= 1:
        return next(iter(sheets), Worksheet("", []))
    tables = [s for s in sheets if known_names(_header(s, expected), expected)] or sheets
    longest = max(tables, key=_n_rows)
    tables = [sheet for sheet in tables if not _is_tiny_beside(sheet, longest, expected)]
    if len(tables) != 1:
        names = listed([sheet.name for sheet in sheets])
        raise InputError(f"{file} has the sheets {names}. Choose with --sheet.")
    logger.info("%s: reading the sheet %r; --sheet chooses another.", file, tables[0].name)
    return tables[0]


def _header(sheet: Worksheet, expected: Collection[str]) -> list[Cell]:
    place = find_header(sheet.rows[:SAMPLE_ROWS], expected)
    return [] if place is None else sheet.rows[place]


def _n_rows(sheet: Worksheet) -> int:
    return sum(row.count("") < len(row) for row in sheet.rows)


def _n_letters(sheet: Worksheet) -> int:
    return sum(len(cell) for row in sheet.rows for cell in row if isinstance(cell, str))


def _is_tiny_beside(sheet: Worksheet, longest: Worksheet, expected: Collection[str]) -> bool:
    """As notes or a lookup list are. With the same header, it is more data, such as a new month."""
    return (
        _n_rows(sheet) <= min(_TINY_ROWS, _TINY_SHARE * _n_rows(longest))
        and _n_letters(sheet) <= _TINY_SHARE * _n_letters(longest)
        and as_header(_header(sheet, expected)) != as_header(_header(longest, expected))
    )
