"""Parquet files and Hugging Face datasets: typed columns, kept as Arrow arrays."""

import json
import logging
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from semitext.io.cells import Cell
from semitext.io.shapes.header import column_names
from semitext.io.source import HUB_PREFIX, Source
from semitext.io.table import BATCH_CHARACTERS, BATCH_ROWS, Batch, ReadOptions, Table
from semitext.runtime import telemetry
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed

logger = logging.getLogger(__name__)


_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


class ParquetTable(Table):
    """One file, or the partitions in a folder, where a folder `key=value` stands for a column."""

    def __init__(self, name: str, parts: list[Source], root: Path | None = None) -> None:
        self.name = name
        self._parts = parts
        names = [_names(part) for part in parts]
        stored, self._repeats = names[0]
        keys = [_keys(part, root) if root else {} for part in parts]
        for part, (others, _), own in zip(parts, names, keys, strict=True):
            if set(others) != set(stored) or own.keys() != keys[0].keys():
                raise InputError(
                    f"{part.name} has other columns than {parts[0].name}. Name them one by one."
                )
        # For each such column, its value in each part.
        self._keys = {
            key: _typed([own[key] for own in keys]) for key in keys[0] if key not in stored
        }
        self.first_columns = [*stored, *self._keys]

    def repeats_of(self, column: str) -> list[str]:
        return self._repeats.get(column, [])

    def partitions(self) -> Sequence[Table]:
        tables = [copy(self) for _ in self._parts]
        for number, (table, part) in enumerate(zip(tables, self._parts, strict=True)):
            table.name, table._parts = part.name, [part]
            table._keys = {key: cells.take([number]) for key, cells in self._keys.items()}
        return tables

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        for number, part in enumerate(self._parts):
            with _parquet(part) as file:
                schema = file.schema_arrow
                groups = map(file.metadata.row_group, range(file.num_row_groups))
                row_bytes = max((g.total_byte_size // (g.num_rows or 1) for g in groups), default=0)
                names, _ = column_names(schema.names, range(len(schema)))
                stored = [name for name in columns if name not in self._keys]
                # Arrow finds columns by name, so if any was renamed, all are read.
                wanted = (stored or names[:1]) if names == schema.names else None
                classes = _class_names(schema)
                for rows in file.iter_batches(
                    _batch_rows(row_bytes), columns=wanted, use_threads=False
                ):
                    batch = _batch(rows if wanted else rows.rename_columns(names), stored, classes)
                    for key in self._keys.keys() & columns:
                        batch[key] = pa.repeat(self._keys[key][number], len(rows))
                    if len(rows):
                        yield batch


def open_parquet(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    return ParquetTable(source.name, [source])


def _names(part: Source) -> tuple[list[str], dict[str, list[str]]]:
    with _parquet(part) as file:
        return column_names(file.schema_arrow.names, range(len(file.schema_arrow)))


def _keys(part: Source, root: Path) -> dict[str, str | None]:
    folders = (name.partition("=") for name in part.path.relative_to(root).parts[:-1])
    return {
        unquote(key): None if value == _HIVE_NULL else unquote(value)
        for key, equals, value in folders
        if equals
    }


def _typed(cells: list[str | None]) -> pa.Array:
    """Whole numbers, if all are written as a number would be: 007 stays text."""
    text = pa.array(cells, pa.string())
    are_numbers = all(cell is None or re.fullmatch(r"0|-?[1-9][0-9]{0,17}", cell) for cell in cells)
    return text.cast(pa.int64()) if are_numbers else text


@contextmanager
def _parquet(source: Source) -> Iterator[pq.ParquetFile]:
    with source.open() as stream:
        try:
            # Without a buffer size, a whole row group is read at once.
            yield pq.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
        except (pa.ArrowException, OSError) as error:
            raise InputError(
                f"{source.name} is a damaged or cut-off Parquet file. Copy or export it again."
            ) from error


class DatasetTable(Table):
    """A dataset saved to disk, or `hf:NAME` or `hf:NAME:CONFIG` for `datasets.load_dataset`."""

    def __init__(self, location: str, options: ReadOptions) -> None:
        telemetry.quiet_datasets()
        import datasets

        self.name = location
        try:
            if location.startswith(HUB_PREFIX):
                path, _, config = location.removeprefix(HUB_PREFIX).partition(":")
                loaded = datasets.load_dataset(path, config or None)
            else:
                loaded = datasets.load_from_disk(str(Path(location).absolute()))
        except Exception as error:  # datasets and its network libraries share no base class
            raise InputError(
                f"{location} could not be loaded as a Hugging Face dataset: {error}"
            ) from error
        is_split = isinstance(loaded, datasets.DatasetDict)
        self._dataset = loaded[self._choose_split(list(loaded), options)] if is_split else loaded
        self.first_columns = self._dataset.column_names

    def _choose_split(self, splits: list[str], options: ReadOptions) -> str:
        split = options.split or (splits[0] if len(splits) == 1 else options.usual_split)
        if split not in splits:
            raise InputError(
                f"{self.name} has no split {split!r}. Give --split one of {listed(splits)}."
            )
        if options.split is None and len(splits) > 1:
            logger.info("%s: reading the split %r; --split chooses another.", self.name, split)
        return split

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        dataset = self._dataset.select_columns(list(columns)).with_format("arrow")
        classes = _class_names(dataset.features.arrow_schema)
        for rows in dataset.iter(_batch_rows(dataset.data.nbytes // (len(dataset) or 1))):
            yield _batch(rows, columns, classes)


def _batch_rows(row_bytes: int) -> int:
    return min(BATCH_ROWS, BATCH_CHARACTERS // (row_bytes + 1) + 1)


def _class_names(schema: pa.Schema) -> dict[str, list[str]]:
    """The names of each ClassLabel column, which `datasets` also writes into Parquet files."""
    notes = json.loads((schema.metadata or {}).get(b"huggingface", "{}"))
    features = notes.get("info", {}).get("features", {})
    return {column: names for column, feature in features.items() if (names := _classes(feature))}


def _classes(feature: Cell) -> list[str] | None:
    """Those of a ClassLabel, or of a list of them in any of the ways that `datasets` has had."""
    if isinstance(feature, list) and len(feature) == 1:
        return _classes(feature[0])
    if not isinstance(feature, dict):
        return None
    if feature.get("_type") == "ClassLabel":
        return feature.get("names")
    return _classes(feature.get("feature")) if "_type" in feature else None


def _batch(
    rows: pa.Table | pa.RecordBatch, columns: Sequence[str], classes: dict[str, list[str]]
) -> Batch:
    batch = {name: rows.column(name) for name in columns}
    for column in classes.keys() & batch.keys():
        # A ClassLabel of -1 has no name: the row is unlabeled.
        names = {-1: None, **dict(enumerate(classes[column]))}
        batch[column] = [_named(code, names) for code in batch[column].to_pylist()]
    return batch


def _named(code: Cell, names: dict[int, str | None]) -> Cell:
    if isinstance(code, list):
        return [_named(item, names) for item in code if item != -1]
    return names.get(code, code) if isinstance(code, int) else code
