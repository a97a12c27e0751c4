"""Parquet files and Hugging Face datasets: typed columns, kept as Arrow arrays."""

import json
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from semitext.io.source import HUB_PREFIX, Source
from semitext.io.table import BATCH_CHARACTERS, BATCH_ROWS, Batch, ReadOptions, Table, listed

logger = logging.getLogger(__name__)


class ParquetTable(Table):
    """One file, or the partitions in a folder."""

    def __init__(self, name: str, parts: list[Source]) -> None:
        self.name = name
        self._parts = parts
        with _parquet(parts[0]) as file:
            self.first_columns = file.schema_arrow.names
        for part in parts[1:]:
            with _parquet(part) as file:
                if set(file.schema_arrow.names) != set(self.first_columns):
                    raise ValueError(
                        f"{part.name} has other columns than {parts[0].name}. Name the files "
                        "one by one."
                    )

    def partitions(self) -> Sequence[Table]:
        return [ParquetTable(part.name, [part]) for part in self._parts]

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        for part in self._parts:
            with _parquet(part) as file:
                groups = map(file.metadata.row_group, range(file.num_row_groups))
                row_bytes = max((g.total_byte_size // (g.num_rows or 1) for g in groups), default=0)
                classes = _class_names(file.schema_arrow)
                for rows in file.iter_batches(
                    _batch_rows(row_bytes), columns=list(columns), use_threads=False
                ):
                    yield _batch(rows, columns, classes)


@contextmanager
def _parquet(source: Source) -> Iterator[pq.ParquetFile]:
    with source.open() as stream:
        try:
            # Without a buffer size, a whole row group is read at once.
            yield pq.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
        except (pa.ArrowException, OSError) as error:
            raise ValueError(
                f"{source.name} is a damaged or cut-off Parquet file. Copy or export it again."
            ) from error


class DatasetTable(Table):
    """A dataset saved to disk, or `hf:NAME` or `hf:NAME:CONFIG` for `datasets.load_dataset`."""

    def __init__(self, location: str, options: ReadOptions) -> None:
        import datasets

        self.name = location
        try:
            if location.startswith(HUB_PREFIX):
                path, _, config = location.removeprefix(HUB_PREFIX).partition(":")
                loaded = datasets.load_dataset(path, config or None)
            else:
                loaded = datasets.load_from_disk(str(Path(location).absolute()))
        except Exception as error:  # datasets and its network libraries share no base class
            raise ValueError(
                f"{location} could not be loaded as a Hugging Face dataset: {error}"
            ) from error
        is_split = isinstance(loaded, datasets.DatasetDict)
        self._dataset = loaded[self._choose_split(list(loaded), options)] if is_split else loaded
        self.first_columns = self._dataset.column_names

    def _choose_split(self, splits: list[str], options: ReadOptions) -> str:
        split = options.split or (splits[0] if len(splits) == 1 else options.usual_split)
        if split not in splits:
            raise ValueError(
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
    return {
        column: feature["names"]
        for column, feature in notes.get("info", {}).get("features", {}).items()
        if isinstance(feature, dict) and feature.get("_type") == "ClassLabel"
        if feature.get("names")
    }


def _batch(rows: Any, columns: Sequence[str], classes: dict[str, list[str]]) -> Batch:
    batch = {name: rows.column(name) for name in columns}
    for column in classes.keys() & batch.keys():
        # A ClassLabel of -1 has no name: the row is unlabeled.
        names = {-1: None, **dict(enumerate(classes[column]))}
        batch[column] = [names.get(code, code) for code in batch[column].to_pylist()]
    return batch
