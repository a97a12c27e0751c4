"""Where a grid's header is, and the names that it gives the columns."""

import logging
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from operator import itemgetter

from semitext.io.cells import Row, filled_places
from semitext.io.shapes.subheader import extra_header_rows
from semitext.io.table import unused_name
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


def known_names(row: Row, expected: Collection[str]) -> int:
    return sum(
        folded(cell) in expected for cell in row if isinstance(cell, str) and len(cell) < 200
    )


def find_header(rows: Sequence[Row], expected: Collection[str]) -> int | None:
    """The header's place among the first rows, below any title; None if they are all empty."""
    filled = [filled_places(row) for row in rows]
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
    name: str, rows: Sequence[Row], expected: Collection[str], has_header: bool
) -> Layout:
    """The layout that the first rows show. Columns with no name and no value are left out."""
    place = find_header(rows, expected)
    if place is None:
        raise InputError(f"{name} is empty. Check that it was saved in full.")
    if has_header:
        first_row = place + 1 + extra_header_rows(rows[place], rows[place + 1 :])
        header_rows = [as_header(row) for row in rows[place:first_row]]
        header = [as_text(cell).strip() for cell in rows[place]]
        if first_row > place + 1:  # under a question's title, the row below names its choices
            below = [as_text(cell).strip().strip(":-") for cell in rows[first_row - 1]]
            header = [title or other for title, other in zip_longest(header, below, fillvalue="")]
        if any(map(filled_places, rows[:place])):
            logger.info("%s: the header is row %d; what is above it is left out.", name, place + 1)
        if first_row > place + 1:
            logger.info("%s: the header goes on to row %d, and is skipped.", name, first_row)
    else:
        header, first_row = [""] * len(next(row for row in rows if filled_places(row))), 0
        header_rows = []
    used = {position for row in rows[first_row:] for position in filled_places(row)}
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


def as_header(row: Row) -> list[str]:
    """A row as a header: in a file that was joined on, it may follow a byte-order mark."""
    cells = [as_text(cell).lstrip("\ufeff").strip().strip('"').casefold() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells
