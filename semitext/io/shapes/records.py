"""Records, each with keys of its own, as a table."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain

from semitext.io.cells import Record
from semitext.io.table import BATCH_CHARACTERS, BATCH_ROWS, Batch, Table
from semitext.runtime.errors import InputError


class RecordTable(Table):
    """Each key of any record is a column."""

    @abstractmethod
    def _records(self) -> Iterator[tuple[Record, int]]:
        """Each record, with its length in characters."""

    def _find_first_columns(self, rows: int = 200) -> None:
        self.first_columns = _keys(next(self._record_batches(rows), []))
        if not self.first_columns and not self.columns:
            raise InputError(f"{self.name} is empty. Check that it was saved in full.")

    @cached_property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(map(_keys, self._record_batches()))))

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        for records in self._record_batches():
            yield {name: [record.get(name) for record in records] for name in columns}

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


def _keys(records: list[Record]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(records)))
