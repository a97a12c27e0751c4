"""What every input format becomes: named columns, read in batches of rows."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import Any, TypeAlias

from semitext.io.cells import Column, values
from semitext.runtime.errors import InputError

Batch: TypeAlias = dict[str, Any]  # a `Column` for each name

# A batch ends at whichever comes first, so memory is bounded for short and long texts alike.
BATCH_ROWS = 10_000
BATCH_CHARACTERS = 8_000_000

MAX_DOCUMENT_CHARACTERS = 50_000_000


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about the input. Whatever is left out is found from the input itself.

    The fields are those of the flags of the same names, and `header=False` is `--no-header`. A
    `delimiter` of "" means one text a line. Each character of `label_separators` is one separator.
    The functions set `usual_split` and `multi_label` themselves.
    """

    text_columns: tuple[str, ...] = ()
    label_column: str | None = None
    unlabeled_markers: tuple[str, ...] = ()
    encoding: str | None = None
    delimiter: str | None = None  # one character, or "" for one text a line
    header: bool = True
    sheet: str | None = None
    split: str | None = None
    usual_split: str = "train"  # taken from a dataset with several, unless `split` is given
    multi_label: bool = False
    label_columns: tuple[str, ...] = ()  # with `multi_label`, all that were named
    label_separators: str | None = None  # each character is one; "" for none

    def __post_init__(self) -> None:
        if self.label_columns and self.label_column is None:
            object.__setattr__(self, "label_column", self.label_columns[-1])


@dataclass(frozen=True)
class Form:
    """How to lay out a table that a person will read, and may fill in."""

    to_read: Sequence[str]  # columns of long texts
    to_fill: Sequence[str] = ()
    choices: Sequence[str] = ()  # offered in those; any other value may be typed


class Table(ABC):
    """An opened input. It holds no open file, so it can be read again, or pickled."""

    name: str
    first_columns: list[str]  # those known without reading to the end
    fixed_layout: str | None = None  # in words, for a format whose columns have no names to choose
    own_text: tuple[str, ...] = ()  # the columns that the format itself says are the text
    is_for_spreadsheets = False  # its user's program would misread a plain CSV file in UTF-8
    sheet: str | None = None  # its name in a workbook

    @property
    def columns(self) -> list[str]:
        """Every column. In a format with no header, finding them takes a pass over the file."""
        return self.first_columns

    @abstractmethod
    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """These columns of every row, in order. No batch is empty."""

    def row_numbers(self) -> Iterator[int]:
        """The number by which the user finds each row: in a spreadsheet, the one in its margin."""
        return count(1)

    @property
    def header_row(self) -> int | None:
        """The number of the row with the columns' names, in a grid that has one."""
        return None

    def row_number(self, position: int) -> int:
        return next(islice(self.row_numbers(), position, None))

    def repeats_of(self, column: str) -> list[str]:
        """The further columns that have this one's name in the input."""
        return []

    def partitions(self) -> Sequence["Table"]:
        """Consecutive parts of the table, which different machines can read."""
        return [self]


def row_count(batch: Batch) -> int:
    return len(next(iter(batch.values())))


def take_rows(table: Table, positions: Sequence[int]) -> Batch:
    """Every column of these rows, in this order. Typed columns keep their types."""
    ascending = sorted(set(positions))
    pieces: dict[str, list[Column]] = {name: [] for name in table.columns}
    start = 0
    for batch in table.batches(table.columns):
        stop = start + row_count(batch)
        here = ascending[bisect_left(ascending, start) : bisect_left(ascending, stop)]
        for name, column in batch.items():
            pieces[name] += [_cell(column, position - start) for position in here]
        start = stop
    order = [bisect_left(ascending, position) for position in positions]
    return {name: _joined([found[i] for i in order]) for name, found in pieces.items()}


def _cell(column: Column, row: int) -> Column:
    """A column of one row, which does not keep the rest of its batch in memory."""
    if isinstance(column, Sequence):
        return [column[row]]
    import pyarrow as pa

    return pa.concat_arrays(getattr(piece := column.slice(row, 1), "chunks", [piece]))


def _joined(pieces: list[Column]) -> Column:
    kinds = {getattr(piece, "type", None) for piece in pieces}
    if len(kinds) != 1 or None in kinds:
        return [cell for piece in pieces for cell in values(piece)]
    import pyarrow as pa

    return pa.concat_arrays(pieces)


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, or else `name_2`, `name_3`...: the first that no column has, in any letter case."""
    folded = {other.casefold() for other in taken}
    candidate, number = name, 1
    while candidate.casefold() in folded:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def too_long(place: str) -> InputError:
    return InputError(
        f"{place}: a document is over the limit of {MAX_DOCUMENT_CHARACTERS:,} characters. "
        "Look for a quote that is never closed, or split the document."
    )
