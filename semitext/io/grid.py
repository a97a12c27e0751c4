"""Rows of cells, as CSV and Excel have them: where the header is, and what lies under it."""

import logging
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from semitext.io.cells import as_text
from semitext.io.names import folded
from semitext.io.table import BATCH_CHARACTERS, BATCH_ROWS, Batch, unused_name

logger = logging.getLogger(__name__)

SAMPLE_ROWS = 200
_MOST_TITLE_ROWS = 20


@dataclass(frozen=True)
class Layout:
    """Where the table lies in a grid."""

    first_row: int  # of the data, counted from 0
    positions: dict[str, int]  # of each column
    width: int  # cells that a row must have; any beyond must be empty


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
        raise ValueError(f"{name} is empty. Check that it was saved in full.")
    if has_header:
        header, first_row = [as_text(cell).strip() for cell in rows[place]], place + 1
        if any(map(_filled, rows[:place])):
            logger.info("%s: the header is row %d; what is above it is left out.", name, first_row)
    else:
        header, first_row = [""] * len(next(row for row in rows if _filled(row))), 0
    used = {position for row in rows[first_row:] for position in _filled(row)}
    kept = [position for position, title in enumerate(header) if title or position in used]
    positions: dict[str, int] = {}
    # An empty column between others stays, for it may have values further down.
    for position in range(kept[0], kept[-1] + 1 if has_header else len(header)):
        title = header[position]
        if not title or title in positions:
            title = unused_name(title or f"column{position + 1}", [*header, *positions])
        positions[title] = position
    return Layout(first_row, positions, max(positions.values()) + 1)


def grid_batches(
    name: str, rows: Iterable[tuple[int, list[Any]]], layout: Layout, columns: Sequence[str]
) -> Iterator[Batch]:
    """Batches from the data rows, each given with its line number. Empty rows are passed over."""
    width, left = layout.width, min(layout.positions.values())
    held: list[list[Any]] = []
    size = 0

    def batch() -> Batch:
        return {column: list(map(itemgetter(layout.positions[column]), held)) for column in columns}

    for line, row in rows:
        if len(row) != width or left or not str(row[0]).strip():
            filled = _filled(row)
            # In a file of one column, a pair of quotes is an empty text and not an empty row.
            if not filled and not (width == len(row) == 1):
                continue
            if filled and (len(row) < width or filled[-1] >= width or filled[0] < left):
                raise ValueError(
                    f"{name}, line {line}: this row does not fit the header (cells: {len(row)}, "
                    f"columns: {len(layout.positions)}). Name every column, quote any text that "
                    "holds the delimiter or a line break, or pass the right --delimiter."
                )
        held.append(row)
        size += sum(map(len, map(str, row)))
        if len(held) == BATCH_ROWS or size > BATCH_CHARACTERS:
            yield batch()
            held, size = [], 0
    if held:
        yield batch()
