"""Parquet output."""

import datetime
import pickle
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from semitext.io.cells import as_text, encodable, values
from semitext.io.table import Batch

_SMALL_INTEGER = "an integer that a float holds exactly"
_ARROW_TYPES = {
    bool: pa.bool_(),
    int: pa.int64(),
    float: pa.float64(),
    datetime.date: pa.date32(),
    datetime.datetime: pa.timestamp("us"),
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
        schema = pa.schema([(name, _common_type(seen[name])) for name in columns])
        with pq.ParquetWriter(path, schema) as writer:
            for _ in range(count):
                batch = pickle.load(waiting)
                arrays = [_array(batch[field.name], field.type) for field in schema]
                writer.write_table(pa.table(arrays, schema=schema))


def _types(column: Any) -> set[pa.DataType]:
    if not isinstance(column, list):
        return {column.type}
    kinds = set(map(type, column)) - {type(None)}
    types = {_ARROW_TYPES.get(kind, pa.string()) for kind in kinds}
    if int in kinds:
        largest = max(abs(cell) for cell in column if type(cell) is int)
        if largest >= 2**63:
            return {pa.string()}
        if largest <= 2**53:
            types = types - {pa.int64()} | {_SMALL_INTEGER}
    return types


def _common_type(types: set[pa.DataType]) -> pa.DataType:
    types = types - {pa.null()}
    if types == {_SMALL_INTEGER, pa.float64()}:
        return pa.float64()
    types = {pa.int64() if kind is _SMALL_INTEGER else kind for kind in types}
    return types.pop() if len(types) == 1 else pa.string()


def _array(column: Any, kind: pa.DataType) -> Any:
    if not isinstance(column, list) and column.type == kind:
        return column
    cells = values(column)
    if kind == pa.string():
        cells = [None if cell is None else encodable(as_text(cell)) for cell in cells]
    return pa.array(cells, kind)
