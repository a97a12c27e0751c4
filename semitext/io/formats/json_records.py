"""JSON Lines and JSON arrays, both read a record at a time."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import IO, Any

from semitext.io.table import (
    BATCH_CHARACTERS,
    BATCH_ROWS,
    MAX_DOCUMENT_CHARACTERS,
    Batch,
    Table,
    too_long,
)
from semitext.io.text_file import CHUNK, TextFile

MAX_DEPTH = 100

Record = dict[str, Any]

# Files joined with `cat` have byte-order marks between records.
_GAP = re.compile(r"[\s,\ufeff]*")
_decode = json.JSONDecoder().raw_decode


class JsonTable(Table):
    """Each key of any record is a column. A record that is a string is a text."""

    def __init__(self, file: TextFile) -> None:
        self.name = file.name
        self._file = file
        self.first_columns = _keys(next(self._record_batches(200), []))
        if not self.first_columns and not self.columns:
            raise ValueError(f"{self.name} is empty. Check that it was saved in full.")

    @cached_property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(map(_keys, self._record_batches()))))

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        for records in self._record_batches():
            batch = {name: [record.get(name) for record in records] for name in columns}
            if any(map(_too_deep, batch.values())):
                raise _nesting_error(self.name)
            yield batch

    def _record_batches(self, rows: int = BATCH_ROWS) -> Iterator[list[Record]]:
        held: list[Record] = []
        size = 0
        with self._file.open() as stream:
            for record, length in _Parser(self.name, stream).records():
                held.append(record)
                size += length
                if len(held) == rows or size > BATCH_CHARACTERS:
                    yield held
                    held, size = [], 0
        if held:
            yield held


class _Parser:
    """Takes records off the front of a buffer, which it refills when one runs past its end."""

    def __init__(self, name: str, stream: IO[str]) -> None:
        self._name = name
        self._stream = stream
        self._buffer = ""
        self._line = 1  # on which the buffer starts

    def records(self) -> Iterator[tuple[Record, int]]:
        """Each record, with its length in characters."""
        position, in_array, seen = 0, False, False
        while True:
            position = _GAP.match(self._buffer, position).end()  # type: ignore[union-attr]
            first = self._buffer[position : position + 1]
            if first == "{" or first == '"':
                try:
                    value, end = _decode(self._buffer, position)
                except json.JSONDecodeError as error:
                    cut = error.msg.startswith("Unterminated") or len(self._buffer) - error.pos < 16
                    if not (cut and self._refill(position)):
                        cause = f"this record is not valid JSON ({error.msg.removesuffix(' at')})"
                        raise self._error(position, cause) from error
                    position = 0
                    continue
                except RecursionError as error:
                    raise _nesting_error(self._place(position)) from error
                yield (value if first == "{" else {"text": value}), end - position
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
            raise too_long(self._place(position))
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

    def _error(self, position: int, cause: str) -> ValueError:
        return ValueError(
            f"{self._place(position)}: {cause}. Correct it, or export the file again."
        )


def _keys(records: list[Record]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(records)))


def _too_deep(cells: list[Any]) -> bool:
    for _ in range(MAX_DEPTH):
        nested = [cell for cell in cells if type(cell) is list or type(cell) is dict]
        if not nested:
            return False
        cells = list(chain.from_iterable(x.values() if type(x) is dict else x for x in nested))
    return True


def _nesting_error(place: str) -> ValueError:
    return ValueError(f"{place}: JSON is nested over the limit of {MAX_DEPTH} levels. Flatten it.")
