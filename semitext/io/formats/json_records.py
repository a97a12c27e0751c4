"""JSON Lines and JSON arrays, both read a record at a time."""

import json
import logging
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice
from typing import IO

from semitext.io.cells import Cell, Record
from semitext.io.recognition.signs import TWITTER
from semitext.io.recognition.text_file import CHUNK, TextFile
from semitext.io.shapes.json_layouts import find_records, grouping_keys
from semitext.io.shapes.records import RecordTable
from semitext.io.shapes.sheets import SheetTable, Worksheet
from semitext.io.source import Source
from semitext.io.table import MAX_DOCUMENT_CHARACTERS, Batch, ReadOptions, Table
from semitext.runtime.errors import InputError

logger = logging.getLogger(__name__)

MAX_DEPTH = 100

# Files joined with `cat` have byte-order marks between records.
_GAP = re.compile(r"[\s,\ufeff]*")
_decode = json.JSONDecoder().raw_decode


def open_json(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    file = TextFile(source, options.encoding)
    file.require_content()
    first = list(islice(json_values(file), 2))
    if not first or isinstance(first[0][0], str):
        return JsonTable(file)
    (whole, length), rows = first[0], None
    is_lone = len(first) == 1 and not file.start().lstrip().startswith("[")
    if isinstance(whole, list):
        rows = _all_rows(file)
    elif is_lone and isinstance(whole, dict) and (found := find_records(whole, expected)):
        logger.info("%s: reading %s.", file.name, found.note)
        rows = list(found.rows)
    if rows and all(isinstance(row, list) for row in rows):
        return _grid(file.name, rows, options, expected)
    return JsonTable(file, None if rows is None else [(row, length // len(rows)) for row in rows])


def _all_rows(file: TextFile) -> list[Cell]:
    rows, size = [], 0
    for row, length in json_values(file):
        rows.append(row)
        if (size := size + length) > MAX_DOCUMENT_CHARACTERS:
            raise InputError(
                f"{file.name} is over the limit of {MAX_DOCUMENT_CHARACTERS:,} characters for a "
                "list of lists. Save it as CSV or JSON Lines, which have no limit."
            )
    return rows


def _grid(name: str, rows: list[Cell], options: ReadOptions, expected: Collection[str]) -> Table:
    """Lists of cells, whose first may be a header."""
    cells = [["" if c is None else c for c in row] for row in rows if isinstance(row, list)]
    if _too_deep(rows):
        raise _nesting_error(name)
    if len(cells) * max(map(len, cells)) > 100 * max(sum(map(len, cells)), 100_000):
        raise InputError(f"{name}: its lists differ too much in length to be a table. Correct it.")
    table = SheetTable(name, Worksheet("", cells), options, expected)
    table.is_for_spreadsheets = False
    return table


def json_values(file: TextFile) -> Iterator[tuple[Cell, int]]:
    """Each line's value or each item of an array, with its length in characters."""
    with file.open() as stream:
        if script := re.match(r"\s*" + TWITTER, file.start()):
            stream.read(script.end())
        yield from _Parser(file.name, stream).records()


class JsonTable(RecordTable):
    """A record that is a string is a text."""

    def __init__(self, file: TextFile, held: list[tuple[Cell, int]] | None = None) -> None:
        """`held` are the records, where one object has them all and so was read whole."""
        self.name = file.name
        self._file = file
        self._held = held
        self._groups = grouping_keys([value for value, _ in islice(self._values(), 20)])
        if self._groups:
            message = "%s: reading each %r as the class of its %r."
            logger.info(message, self.name, *self._groups)
        self._find_first_columns()

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        for batch in super().batches(columns):
            if any(map(_too_deep, batch.values())):
                raise _nesting_error(self.name)
            yield batch

    def _values(self) -> Iterator[tuple[Cell, int]]:
        return json_values(self._file) if self._held is None else iter(self._held)

    def _records(self) -> Iterator[tuple[Record, int]]:
        for value, length in self._values():
            if isinstance(value, dict) and self._groups:
                label, texts = map(value.get, self._groups)
                for text in texts if isinstance(texts, list) else [texts]:
                    record = text if isinstance(text, dict) else {"text": text}
                    yield record | {"label": label}, len(str(text))
            elif isinstance(value, dict):
                yield value, length
            elif isinstance(value, list):
                raise InputError(
                    f"{self.name} has lists among its records. Write each record as an object "
                    'such as {"text": "..."}.'
                )
            else:
                yield {"text": value}, length


class TwitterTable(JsonTable):
    """A file of a Twitter archive: a script that assigns an array, with each record wrapped."""

    def __init__(self, source: Source, options: ReadOptions, expected: Collection[str]) -> None:
        super().__init__(TextFile(source, options.encoding))
        names = [name for name in ("full_text", "fullText", "text") if name in self.first_columns]
        self.own_text = tuple(names[:1])

    def _records(self) -> Iterator[tuple[Record, int]]:
        for record, length in super()._records():
            inner = next(iter(record.values())) if len(record) == 1 else None
            yield (inner if isinstance(inner, dict) else record), length


class _Parser:
    """Takes records off the front of a buffer, which it refills when one runs past its end."""

    def __init__(self, name: str, stream: IO[str]) -> None:
        self._name = name
        self._stream = stream
        self._buffer = ""
        self._line = 1  # on which the buffer starts

    def records(self) -> Iterator[tuple[Cell, int]]:
        """Each record, with its length in characters."""
        position, in_array, seen = 0, False, False
        while True:
            position = _GAP.match(self._buffer, position).end()  # type: ignore[union-attr]
            first = self._buffer[position : position + 1]
            if first == "{" or first == '"' or (first == "[" and in_array):
                try:
                    value, end = _decode(self._buffer, position)
                except json.JSONDecodeError as error:
                    cut = error.msg.startswith("Unterminated") or len(self._buffer) - error.pos < 16
                    if not (cut and self._refill(position)):
                        cause = f"this record is not valid JSON ({error.msg.removesuffix(' at')})"
                        raise self._error(position, cause) from error
                    position = 0
                    continue
                except ValueError as error:
                    raise self._error(position, "a number has thousands of digits") from error
                except RecursionError as error:
                    raise _nesting_error(self._place(position)) from error
                yield value, end - position
                position, seen = end, True
            elif not first:
                if not self._refill(position):
                    break
                position = 0
            elif first == "[" and not (in_array or seen):
                position, in_array = position + 1, True
            elif first == "]" and in_array:
                position, in_array = position + 1, False
            else:
                raise self._error(position, 'expected a JSON object such as {"text": "..."}')
        if in_array:
            raise self._error(position, "the JSON array is cut off before its closing ]")

    def _refill(self, position: int) -> bool:
        """Drop what is before `position` and read on. False, and no change, at the file's end."""
        rest = self._buffer[position:]
        if len(rest) > MAX_DOCUMENT_CHARACTERS:
            raise InputError(
                f"{self._place(position)}: a JSON value is over the limit of "
                f"{MAX_DOCUMENT_CHARACTERS:,} characters. Look for a quote that is never closed, "
                "or save the records as JSON Lines."
            )
        # Doubling keeps the repeated parsing of a long record linear.
        more = self._stream.read(
            min(max(CHUNK, len(rest)), MAX_DOCUMENT_CHARACTERS + 1 - len(rest))
        )
        if more:
            self._line += self._buffer.count("\n", 0, position)
            self._buffer = rest + more
        return bool(more)

    def _place(self, position: int) -> str:
        line = self._line + self._buffer.count("\n", 0, position)
        return f"{self._name}, line {line}"

    def _error(self, position: int, cause: str) -> InputError:
        return InputError(
            f"{self._place(position)}: {cause}. Correct it, or export the file again."
        )


def _too_deep(cells: Sequence[Cell]) -> bool:
    for _ in range(MAX_DEPTH):
        nested = [cell for cell in cells if type(cell) is list or type(cell) is dict]
        if not nested:
            return False
        cells = list(chain.from_iterable(x.values() if type(x) is dict else x for x in nested))
    return True


def _nesting_error(place: str) -> InputError:
    return InputError(f"{place}: JSON is nested over the limit of {MAX_DEPTH} levels. Flatten it.")
