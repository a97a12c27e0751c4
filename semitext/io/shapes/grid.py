"""Rows of cells, as CSV and Excel have them: the records between the header and any footer."""

import logging
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter

from semitext.io.cells import Row, filled_places
from semitext.io.shapes.footer import LONGEST_FOOTER, footer_start
from semitext.io.shapes.header import Layout, as_header
from semitext.io.table import BATCH_CHARACTERS, BATCH_ROWS, Batch, Table
from semitext.runtime.errors import InputError
from semitext.runtime.wording import counted, listed
from semitext.text.strings import as_text

logger = logging.getLogger(__name__)

NumberedRow = tuple[int, int, Row]  # after its number in a spreadsheet, and its line


class GridTable(Table):
    """A header, and rows under it. Empty rows and the header's repeats are passed over."""

    _layout: Layout
    _noted_repeats = _noted_footer = False

    @abstractmethod
    def _data_rows(self) -> Iterable[NumberedRow]:
        """The rows under the header."""

    def _set_layout(self, layout: Layout) -> None:
        self._layout = layout
        self.first_columns = list(layout.positions)

    def repeats_of(self, column: str) -> list[str]:
        return self._layout.repeats.get(column, [])

    @property
    def header_row(self) -> int | None:
        layout = self._layout
        return layout.first_row - len(layout.header) + 1 if layout.header else None

    def row_numbers(self) -> Iterator[int]:
        return map(itemgetter(0), self._table_rows())

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        cell_in = {column: itemgetter(self._layout.positions[column]) for column in columns}
        held: list[Row] = []
        size = 0
        for _, row in self._table_rows():
            held.append(row)
            size += sum(map(len, map(str, row)))
            if len(held) == BATCH_ROWS or size > BATCH_CHARACTERS:
                yield {column: list(map(cell, held)) for column, cell in cell_in.items()}
                held, size = [], 0
        if held:
            yield {column: list(map(cell, held)) for column, cell in cell_in.items()}

    def _above_the_footer(self) -> Iterator[NumberedRow]:
        rows, kept = iter(self._data_rows()), 2 * LONGEST_FOOTER
        last: list[NumberedRow] = []
        while more := list(islice(rows, kept)):
            last += more
            yield from last[:-kept]
            del last[:-kept]
        start = footer_start([row for _, _, row in last])
        yield from last[:start]
        notes = [row[places[0]] for _, _, row in last[start:] if (places := filled_places(row))]
        if notes and not self._noted_footer:
            self._noted_footer = True
            size, first = counted(len(notes), "row"), listed([as_text(notes[0])])
            logger.info("%s: skipped a footer of %s, starting with %s.", self.name, size, first)

    def _table_rows(self) -> Iterator[tuple[int, Row]]:
        layout = self._layout
        places = set(layout.positions.values())
        width, left = max(places) + 1, min(places)
        # In a file of one column, a text may well equal the column's name.
        header = layout.header if layout.header and sum(map(bool, layout.header[0])) > 1 else ()
        # One cell rules out nearly every row, which is quicker than comparing them all.
        probe = len(header[0]) - 1 if header else 0
        titles = {row[probe] for row in header if len(row) > probe}
        titles.update(filter(None, header[0]) if header else ())  # they may come in another order
        longest = max(map(len, titles), default=-4) + 4  # with room for spaces around it
        repeated = 0
        for number, line, row in self._above_the_footer():
            is_padded = len(row) > width and row[width:].count("") == len(row) - width
            if (len(row) != width and not is_padded) or left or not str(row[0]).strip():
                filled = filled_places(row)
                # In a file of one column, a pair of quotes is an empty text and not an empty row.
                if not filled and not (width == len(row) == 1):
                    continue
                if filled and (len(row) < layout.width or not places.issuperset(filled)):
                    raise InputError(
                        f"{self.name}, line {line}: this row does not fit the header (cells: "
                        f"{len(row)}, columns: {len(places)}). Name every column, quote any text "
                        "that holds the delimiter or a line break, or pass the right --delimiter."
                    )
                row = [*row, *[""] * (width - len(row))]
            cell = row[probe]
            if type(cell) is str and len(cell) < longest and cell.strip().casefold() in titles:
                if as_header(row) in header:
                    repeated += 1
                    continue
                if sorted(as_header(row)) == sorted(header[0]):
                    raise InputError(
                        f"{self.name}, line {line}: the header comes again with its columns in "
                        "another order. Give the parts as separate files, or put their columns "
                        "in one order."
                    )
            yield number, row
        if repeated and not self._noted_repeats:
            self._noted_repeats = True
            message = "%s: skipped %s where the header comes again."
            logger.info(message, self.name, counted(repeated, "row"))
