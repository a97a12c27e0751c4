"""JSON Lines and JSON arrays, both read a record at a time."""

import json
import logging
import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, reduce
from itertools import chain, islice
from operator import getitem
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
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import folded

logger = logging.getLogger(__name__)

MAX_DEPTH = 100

Record = dict[str, Any]

# Files joined with `cat` have byte-order marks between records.
_GAP = re.compile(r"[\s,\ufeff]*")
_decode = json.JSONDecoder().raw_decode


class JsonTable(Table):
    """Each key of any record is a column. A record that is a string is a text."""

    def __init__(self, file: TextFile, expected: Collection[str]) -> None:
        self.name = file.name
        self._file = file
        self._path: tuple[str, ...] = ()  # to the records, if one object holds them all
        self._holds_columns = False
        first = list(islice(self._records(), 2))
        if len(first) == 1 and not file.start().lstrip().startswith("["):
            self._holds_columns = _holds_columns(first[0][0], expected)
            self._path = () if self._holds_columns else _path_to_records(first[0][0], expected)
        if self._holds_columns:
            logger.info("%s: reading each of its lists as a column.", self.name)
        if self._path:
            logger.info("%s: reading the records under %r.", self.name, ".".join(self._path))
        self.first_columns = _keys(next(self._record_batches(200), []))
        if not self.first_columns and not self.columns:
            raise InputError(f"{self.name} is empty. Check that it was saved in full.")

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
        for record, length in self._records():
            held.append(record)
            size += length
            if len(held) == rows or size > BATCH_CHARACTERS:
                yield held
                held, size = [], 0
        if held:
            yield held

    def _records(self) -> Iterator[tuple[Record, int]]:
        with self._file.open() as stream:
            records = _Parser(self.name, stream).records()
            if not (self._path or self._holds_columns):
                yield from records
                return
            [(whole, length)] = records
        inner: Any = reduce(getitem, self._path, whole)
        if self._holds_columns:
            inner = [
                dict(zip(whole, row, strict=True)) for row in zip(*whole.values(), strict=True)
            ]
        for item in inner:
            yield (item if isinstance(item, dict) else {"text": item}), length // len(inner)


def _holds_columns(whole: Record, expected: Collection[str]) -> bool:
    """Whether a lone object is like {"text": [...], "label": [...]}, with lists of one length."""
    lengths = {len(value) if isinstance(value, list) else 0 for value in whole.values()}
    if len(whole) < 2 or len(lengths) > 1 or min(lengths) < 2:
        return False
    firsts = {key: value[0] for key, value in whole.items()}
    inner_keys = (key for first in firsts.values() if isinstance(first, dict) for key in first)
    if any(folded(key) in expected for key in inner_keys):  # those objects are the records
        return False
    return any(isinstance(first, str) and folded(key) in expected for key, first in firsts.items())


def _path_to_records(whole: Record, expected: Collection[str]) -> tuple[str, ...]:
    """The keys that lead to the longest list of records in a lone object, unless it is a record."""
    if any(isinstance(value, str) and folded(key) == "text" for key, value in whole.items()):
        return ()
    lists: dict[tuple[str, ...], list[Any]] = {}
    level: dict[tuple[str, ...], Any] = {(): whole}
    for _ in range(3):
        level = {
            (*path, key): value
            for path, holder in level.items()
            if isinstance(holder, dict)
            for key, value in holder.items()
        }
        lists |= {path: value for path, value in level.items() if isinstance(value, list) and value}

    def has_known_names(path: tuple[str, ...]) -> bool:
        first = lists[path][0]
        return any(folded(key) in expected for key in (first if isinstance(first, dict) else ()))

    tables = [path for path, items in lists.items() if all(isinstance(x, dict) for x in items)]
    # Beside a text of its own, such as a title, a list is the records only if it has texts too.
    if any(isinstance(value, str) and folded(key) in expected for key, value in whole.items()):
        tables = list(filter(has_known_names, tables))
    elif not tables and len(lists) == 1:
        tables = [path for path, items in lists.items() if all(isinstance(x, str) for x in items)]
    best = max(tables, key=lambda path: (has_known_names(path), len(lists[path])), default=())
    if rivals := [path for path in tables if path != best and has_known_names(path)]:
        names = listed([".".join(path) for path in (best, *rivals)], 5)
        warnings.warn(
            f"The JSON object has several lists of records ({names}), and only the first of these "
            "is read. To read another, save it as a file of its own.",
            stacklevel=2,
        )
    return best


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
                except ValueError as error:
                    raise self._error(position, "a number has thousands of digits") from error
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

    def _error(self, position: int, cause: str) -> InputError:
        return InputError(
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


def _nesting_error(place: str) -> InputError:
    return InputError(f"{place}: JSON is nested over the limit of {MAX_DEPTH} levels. Flatten it.")
