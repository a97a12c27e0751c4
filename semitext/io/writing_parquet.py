"""Parquet output."""

import datetime
import pickle
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from semitext.io.cells import Cell, Column, encodable, values
from semitext.io.table import Batch
from semitext.text.strings import as_text

_SMALL_INTEGER = "an integer that a float holds exactly"
_ARROW_TYPES = {
    bool: pa.bool_(),
    int: pa.int64(),
    float: pa.float64(),
    datetime.date: pa.date32(),
    datetime.datetime: pa.timestamp("us"),
    datetime.time: pa.time64("us"),
    datetime.timedelta: pa.duration("us"),
}


def write_parquet(path: Path, columns: Sequence[str], batches: Iterable[Batch]) -> None:
    """A column keeps its type if it has one throughout, and is text otherwise."""
    # The types must be known before the first row is written, and in JSON or a workbook the last
    # row can change them. So the batches wait in a nameless file of our own.
    seen: dict[str, set[pa.DataType]] = {name: set() for name in columns}
    count = 0
    with tempfile.TemporaryFile(dir=path.parent) as waiting:
        for batch in batches:
            for name in columns:
                seen[name] |= _types(batch[name])
            pickle.dump(batch, waiting)
            count += 1
        waiting.seek(0)
        schema = pa.schema([(encodable(name), _common_type(seen[name])) for name in columns])
        with pq.ParquetWriter(path, schema) as writer:
            for _ in range(count):
                batch = pickle.load(waiting)
                arrays = list(map(_array, map(batch.get, columns), schema.types))
                writer.write_table(pa.table(arrays, schema=schema))


def _types(column: Column) -> set[pa.DataType]:
    if not isinstance(column, Sequence):
        return {column.type}
    kinds = set(map(type, column)) - {type(None)}
    if kinds and kinds <= {list, dict}:
        return {_nested_type(column)}
    types = {_ARROW_TYPES.get(kind, pa.string()) for kind in kinds}
    if int in kinds:
        largest = max(abs(cell) for cell in column if type(cell) is int)
        if largest >= 2**63:
            return {pa.string()}
        if largest <= 2**53:
            types = types - {pa.int64()} | {_SMALL_INTEGER}
    return types


def _nested_type(column: Sequence[Cell]) -> pa.DataType:
    """The type of lists or objects from JSON, if they come back from it as they went in."""
    try:
        array = pa.array(column)
        pq.write_table(pa.table({"column": array[:0]}), pa.BufferOutputStream())
    except (pa.ArrowException, OverflowError, UnicodeError):
        return pa.string()
    return (
        array.type if _without_nulls(array.to_pylist()) == _without_nulls(column) else pa.string()
    )


def _without_nulls(value: Cell) -> Cell:
    """A struct has every key in every row."""
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return list(map(_without_nulls, value)) if isinstance(value, list) else value


def _common_type(types: set[pa.DataType]) -> pa.DataType:
    types = types - {pa.null()}
    if types == {_SMALL_INTEGER, pa.float64()}:
        return pa.float64()
    types = {pa.int64() if kind is _SMALL_INTEGER else kind for kind in types}
    if types == {pa.date32(), pa.timestamp("us")}:  # a workbook gives midnight as a date
        return pa.timestamp("us")
    if len(types) > 1 and all(map(pa.types.is_nested, types)):
        with suppress(pa.ArrowException):  # as when one batch has only empty lists
            return pa.unify_schemas([pa.schema({"": kind}) for kind in types]).field(0).type
    return types.pop() if len(types) == 1 else pa.string()


def _array(column: Column, kind: pa.DataType) -> pa.Array:
    if not isinstance(column, Sequence) and column.type == kind:
        return column
    cells = values(column)
    if kind == pa.string():
        cells = [None if cell is None else encodable(as_text(cell)) for cell in cells]
    elif kind == pa.timestamp("us"):
        cells = [
            datetime.datetime.combine(cell, datetime.time())
            if type(cell) is datetime.date
            else cell
            for cell in cells
        ]
    return pa.array(cells, kind)
