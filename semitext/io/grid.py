"""Rows of cells, as CSV and Excel have them: where the header is, and what lies under it."""

import logging
from abc import abstractmethod
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any

from semitext.io.exports import extra_header_rows
from semitext.io.table import BATCH_CHARACTERS, BATCH_ROWS, Batch, Table, unused_name
from semitext.runtime.errors import InputError
from semitext.text.strings import as_text, folded

logger = logging.getLogger(__name__)

SAMPLE_ROWS = 200
_MOST_TITLE_ROWS = 20


@dataclass(frozen=True)
class Layout:
    """Where the table lies in a grid."""

    first_row: int  # of the data, counted from 0
    positions: dict[str, int]  # of each column
    width: int  # cells that a row must have
    header: Sequence[Sequence[str]] = ()  # its rows, which come again where files were joined
    repeats: dict[str, list[str]] = field(default_factory=dict)  # columns named like an earlier one


def _filled(row: Sequence[Any]) -> list[int]:
    return [position for position, cell in enumerate(row) if as_text(cell).strip()]


def known_names(row: Sequence[Any], expected: Collection[str]) -> int:
    return sum(
        folded(cell) in expected for cell in row if isinstance(cell, str) and len(cell) < 200
    )


def find_header(rows: Sequence[Sequence[Any]], expected: Collection[str]) -> int | None:
    """The header's place among the first rows, below any title; None if they are all empty."""
    filled = [_filled(row) for row in rows]
    used = [place for place, cells in enumerate(filled) if cells]
    if not used:
        return None

    def under_a_title(place: int) -> bool:
        # What stands above a header is narrower than it, or is set off by an empty row.
        above = [len(cells) for cells in filled[:place]]
        if not any(above) or max(above) < len(filled[place]):
            return True
        return not above[-1] and len(filled[place]) >= max(2, *above)

    candidates = [place for place in used[:_MOST_TITLE_ROWS] if under_a_title(place)]
    best = max(candidates, key=lambda place: known_names(rows[place], expected))
    if known_names(rows[best], expected) and len(filled[best]) > 1:
        return best
    usual = Counter(len(filled[place]) for place in used).most_common(1)[0][0]
    left = min(filled[place][0] for place in used)
    below_titles = [place for place in candidates if filled[place] != [left]]
    if usual > 1 and below_titles:
        # A lone known name is the header of one column, unless a row with another is below it.
        first = below_titles[0]
        if known_names(rows[first], expected) or not known_names(rows[best], expected):
            return first
    return best


def find_layout(
    name: str, rows: Sequence[Sequence[Any]], expected: Collection[str], has_header: bool
) -> Layout:
    """The layout that the first rows show. Columns with no name and no value are left out."""
    place = find_header(rows, expected)
    if place is None:
        raise InputError(f"{name} is empty. Check that it was saved in full.")
    if has_header:
        first_row = place + 1 + extra_header_rows(rows[place], rows[place + 1 : place + 6])
        header_rows = [_titles(row) for row in rows[place:first_row]]
        header = [as_text(cell).strip() for cell in rows[place]]
        if any(map(_filled, rows[:place])):
            logger.info("%s: the header is row %d; what is above it is left out.", name, place + 1)
        if first_row > place + 1:
            logger.info("%s: the header goes on to row %d, and is skipped.", name, first_row)
    else:
        header, first_row = [""] * len(next(row for row in rows if _filled(row))), 0
        header_rows = []
    used = {position for row in rows[first_row:] for position in _filled(row)}
    kept = [position for position, title in enumerate(header) if title or position in used]
    if not kept:
        raise InputError(f"{name} is empty. Check that it was saved in full.")
    # An empty column between others stays, for it may have values further down.
    span = range(kept[0], kept[-1] + 1 if has_header else len(header))
    names, repeats = column_names([header[position] for position in span], span)
    width = 1 + max((place for place in span if header[place]), default=span[-1])
    return Layout(first_row, dict(zip(names, span, strict=True)), width, header_rows, repeats)


def column_names(
    titles: Sequence[str], places: Iterable[int]
) -> tuple[list[str], dict[str, list[str]]]:
    """A name of its own for each column, and for each repeated title the names that it got."""
    names: dict[str, None] = {}
    repeats: dict[str, list[str]] = {}
    taken = {title.casefold() for title in titles}
    for title, place in zip(titles, places, strict=True):
        name = title
        if not title or title in names:
            name = stem = title or f"column{place + 1}"
            number = 1 + len(repeats.get(title, ()))
            while name.casefold() in taken:
                name = f"{stem}_{(number := number + 1)}"
            taken.add(name.casefold())
            if title:
                repeats.setdefault(title, []).append(name)
        names[name] = None
    return list(names), repeats


def widened(layout: Layout, used: Collection[int]) -> Layout:
    """The layout with a column for each of these places, which have values and no name."""
    positions = dict(layout.positions)
    places = {*used, *positions.values()}
    # As in `find_layout`, the empty columns between others stay.
    for place in sorted(set(range(min(places), max(places))).union(used) - set(positions.values())):
        positions[unused_name(f"column{place + 1}", positions)] = place
    return replace(layout, positions=dict(sorted(positions.items(), key=itemgetter(1))))


def _titles(row: Sequence[Any]) -> list[str]:
    """A row as a header: in a file that was joined on, it may follow a byte-order mark."""
    cells = [as_text(cell).lstrip("\ufeff").strip().strip('"').casefold() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


class GridTable(Table):
    """A header, and rows under it. Empty rows and the header's repeats are passed over."""

    _layout: Layout
    _noted_repeats = False

    @abstractmethod
    def _data_rows(self) -> Iterable[tuple[int, int, list[Any]]]:
        """The rows under the header, each after its number in a spreadsheet and its line."""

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
        held: list[list[Any]] = []
        size = 0
        for _, row in self._table_rows():
            held.append(row)
            size += sum(map(len, map(str, row)))
            if len(held) == BATCH_ROWS or size > BATCH_CHARACTERS:
                yield {column: list(map(cell, held)) for column, cell in cell_in.items()}
                held, size = [], 0
        if held:
            yield {column: list(map(cell, held)) for column, cell in cell_in.items()}

    def _table_rows(self) -> Iterator[tuple[int, list[Any]]]:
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
        for number, line, row in self._data_rows():
            is_padded = len(row) > width and row[width:].count("") == len(row) - width
            if (len(row) != width and not is_padded) or left or not str(row[0]).strip():
                filled = _filled(row)
                # In a file of one column, a pair of quotes is an empty text and not an empty row.
                if not filled and not (width == len(row) == 1):
                    continue
                if filled and (len(row) < layout.width or not places.issuperset(filled)):
                    raise InputError(
                        f"{self.name}, line {line}: this row does not fit the header (cells: "
                        f"{len(row)}, columns: {len(places)}). Name every column, quote any text "
                        "that holds the delimiter or a line break, or pass the right --delimiter."
                    )
                row = row + [""] * (width - len(row))
            cell = row[probe]
            if type(cell) is str and len(cell) < longest and cell.strip().casefold() in titles:
                if _titles(row) in header:
                    repeated += 1
                    continue
                if sorted(_titles(row)) == sorted(header[0]):
                    raise InputError(
                        f"{self.name}, line {line}: the header comes again with its columns in "
                        "another order. Give the parts as separate files, or put their columns "
                        "in one order."
                    )
            yield number, row
        if repeated and not self._noted_repeats:
            self._noted_repeats = True
            message = "%s: skipped %s row%s where the header comes again."
            logger.info(message, self.name, f"{repeated:,}", "s" * (repeated > 1))
