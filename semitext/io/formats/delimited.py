"""CSV, TSV and their relatives."""

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from semitext.io.cells import unguarded
from semitext.io.recognition.text_file import TextFile
from semitext.io.shapes.grid import GridTable
from semitext.io.shapes.header import SAMPLE_ROWS, find_header, find_layout, known_names, widened
from semitext.io.table import MAX_DOCUMENT_CHARACTERS, Batch, ReadOptions, too_long
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed

SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)

# For a file of one column, in which a comma is part of the text: a noncharacter.
_NO_DELIMITER = "\ufdd0"


class DelimiterFit(NamedTuple):
    """How well a delimiter explains the start of a file. Greater is better."""

    named: bool  # the header has an expected name
    even: float  # the share of rows as wide as the header; a half for one column
    n_names: int = 0  # expected ones, since a cell such as billing;login may hold some too


def fit(start: str, delimiter: str, expected: Collection[str]) -> DelimiterFit:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_DOCUMENT_CHARACTERS))
    reader = csv.reader(io.StringIO(start), delimiter=delimiter, skipinitialspace=True)
    rows = list(islice(reader, SAMPLE_ROWS))
    place = find_header(rows, expected)
    if place is None:
        return DelimiterFit(False, 0)
    header = rows[place]
    n_names = known_names(header, expected)
    named = n_names > 0
    if len(header) == 1:
        return DelimiterFit(named, 0.5 if delimiter == _NO_DELIMITER else 0)
    widths = [len(row) for row in rows[place:] if row]
    if len(widths) > 2:
        widths.pop()  # it may be cut off
    even = widths.count(len(header)) / len(widths)
    # At the very top, a header with an expected name is believed whatever follows it.
    return DelimiterFit(named, max(even, 0.6) if named and place == 0 else even, n_names)


def fits(start: str, expected: Collection[str]) -> dict[str, DelimiterFit]:
    return {mark: fit(start, mark, expected) for mark in (",", "\t", ";", "|", _NO_DELIMITER)}


class DelimitedTable(GridTable):
    def __init__(self, file: TextFile, options: ReadOptions, expected: Collection[str]) -> None:
        self.name = file.name
        self._file = file
        start = file.start()
        declared = SEP_LINE.match(start)
        self._skipped_lines = 1 if declared else 0
        delimiter = options.delimiter or (declared and declared[1]) or self._guess(start, expected)
        is_plain = file.encoding == "utf-8" and file.source.first_bytes(3) != codecs.BOM_UTF8
        self.is_for_spreadsheets = delimiter == ";" or not is_plain
        self._dialect: dict[str, Any] = {"delimiter": delimiter, "skipinitialspace": True}
        if delimiter == "\t" and self._quotes_are_text():
            self._dialect["quoting"] = csv.QUOTE_NONE
        # Spaces after a delimiter are part of the cell, unless the header has them throughout.
        self._dialect["skipinitialspace"] = False
        sample = self._sample()
        first = sample[find_header(sample, expected) or 0] if sample else []
        if len(first) > 1 and all(cell.startswith(" ") for cell in first[1:]):
            self._dialect["skipinitialspace"] = True
            sample = self._sample()
        self._set_layout(find_layout(self.name, sample, expected, options.header))
        cells = len(first)
        if cells > len(self.first_columns):
            self._set_layout(widened(self._layout, self._used_places(cells)))

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        for batch in super().batches(columns):
            yield {name: unguarded(cells) for name, cells in batch.items()}

    def _data_rows(self) -> Iterator[tuple[int, int, list[str]]]:
        return islice(self._rows(), self._layout.first_row, None)

    def _used_places(self, cells: int) -> set[int]:
        """Which of the header's `cells` that have no name have a value somewhere below.

        A spreadsheet pads its header to the widest row, so only such a header costs this pass.
        """
        unnamed = set(range(cells)) - set(self._layout.positions.values())
        used: set[int] = set()
        if (
            unnamed
            and min(unnamed) == cells - len(unnamed)
            and self._every_line_ends_empty(len(unnamed))
        ):
            return used
        for _, _, row in self._data_rows():
            if len(row) <= cells:
                used.update([place for place in unnamed if place < len(row) and row[place].strip()])
        return used

    def _every_line_ends_empty(self, cells: int) -> bool:
        """Counting is many times as fast as parsing."""
        padding = self._dialect["delimiter"] * cells + "\n"
        chunks = (chunk.removesuffix("\n") + "\n" for chunk in self._file.chunks())
        return all(chunk.count(padding) == chunk.count("\n") for chunk in chunks)

    def _guess(self, start: str, expected: Collection[str]) -> str:
        scores = fits(start, expected)
        best = max(scores.values())
        winners = [mark for mark, score in scores.items() if score == best]
        if "\t" in winners:  # text seldom holds one
            return "\t"
        if len(winners) > 1 and best.even > 0.5:
            raise InputError(
                f"{self.name} could be split at any of {listed(winners)}. Choose with --delimiter."
            )
        return winners[0]

    def _quotes_are_text(self) -> bool:
        """Many TSV files use no quoting, so a text may open with a quote that it never closes."""
        if not any(re.search(r'"(?<![^\t\n]")', chunk) for chunk in self._file.chunks()):
            return False
        try:
            for _ in self._rows():
                pass
        except InputError:
            return len({line.count("\t") for line in self._lines() if line.strip()}) == 1
        return False

    def _sample(self) -> list[list[str]]:
        sample, size = [], 0
        for _, _, row in islice(self._rows(), SAMPLE_ROWS):
            sample.append(unguarded(row))
            size += sum(map(len, row))
            if size > MAX_DOCUMENT_CHARACTERS:
                break
        return sample

    def _lines(self) -> Iterator[str]:
        chunks = self._file.chunks(keep_line_ends=True)
        lines = chain.from_iterable(io.StringIO(chunk, newline="") for chunk in chunks)
        return islice(lines, self._skipped_lines, None)

    def _rows(self) -> Iterator[tuple[int, int, list[str]]]:
        """Each row, after its number and the line on which it starts."""
        csv.field_size_limit(max(csv.field_size_limit(), MAX_DOCUMENT_CHARACTERS))
        reader = csv.reader(self._lines(), strict=True, **self._dialect)
        line = first = self._skipped_lines + 1
        try:
            for number, row in enumerate(reader, 1):
                yield number, line, row
                line = first + reader.line_num
        except csv.Error as error:
            if "field limit" in str(error):
                raise too_long(f"{self.name}, line {line}") from error
            raise InputError(
                f"{self.name}, line {line}: a quoted cell is not closed properly. Close it and "
                'write each quote inside it as "", or pass the right --delimiter.'
            ) from error
