"""Blocks that stay on the Dask workers that made them.

Nothing is scattered from here: every block comes from a task, so Dask can make it again when its
worker dies.
"""

import hashlib
import operator
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce
from itertools import chain, pairwise
from typing import Any

import dask
import numpy as np
from dask.sizeof import sizeof

from semitext.em.blocks import Blocks, MemoryBlocks, R, T
from semitext.em.disk_blocks import pickled
from semitext.runtime.errors import InputError


class DaskBlocks(Blocks[T]):
    """Each partition is the future of a list of blocks."""

    def __init__(self, client: Any, partitions: list[Any]) -> None:
        self._client = client
        self._partitions = partitions
        counts = client.gather(client.map(len, partitions))
        self._ranges = [slice(*ends) for ends in pairwise(np.cumsum([0, *counts]).tolist())]

    @classmethod
    def read(
        cls, client: Any, reader: Callable[[Any], Iterable[T]], sources: Iterable[Any]
    ) -> Blocks[T]:
        """Have the workers make the blocks of each source."""
        tasks = [client.submit(_listed, partial(reader, source), pure=False) for source in sources]
        return cls(client, tasks)

    def collect(self, function: Callable[..., R], *arguments: Sequence[Any]) -> Iterator[R]:
        return chain.from_iterable(self._client.gather(self._submit(_each, function, arguments)))

    def map(self, function: Callable[..., R], *arguments: Sequence[Any]) -> Blocks[R]:
        return DaskBlocks(self._client, self._submit(_each, function, arguments))

    def sum(self, function: Callable[[T], R]) -> R:
        """Summed within each partition and then in pairs, so that one result comes back."""
        level = self._submit(_total, function, ())
        level = [
            task for task, part in zip(level, self._ranges, strict=True) if part.start < part.stop
        ]
        while len(level) > 1:
            pairs = zip(level[::2], level[1::2], strict=False)
            sums = [self._client.submit(operator.add, *pair, pure=False) for pair in pairs]
            level = sums + level[2 * len(sums) :]
        return level[0].result()

    def _submit(
        self, task: Callable[..., Any], function: Any, arguments: Sequence[Sequence[Any]]
    ) -> list[Any]:
        submit = partial(self._client.submit, pure=False)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # its cure is to scatter
            # As a task's result, the function and its parameters reach each worker only once.
            shared = submit(_Opaque(function).get)
            return [
                submit(task, shared, partition, _Opaque([values[part] for values in arguments]))
                for partition, part in zip(self._partitions, self._ranges, strict=True)
            ]


def blocks_of(collection: Any, convert: Callable[[Any], T]) -> Blocks[T]:
    """One block for each partition of a Dask array, data frame, series or bag.

    Without a distributed client, the blocks are made in this process.
    """
    return blocks_and_columns(collection, convert, [])[0]


def blocks_and_columns(
    collection: Any, convert: Callable[[Any], T], columns: Sequence[Any]
) -> tuple[Blocks[T], list[Any]]:
    """`blocks_of`, and in this process the Dask `columns` that go with it, from the same run.

    After a merge or a shuffle, each run may put the rows in another order.
    """
    parts = _parts(collection, alone=not columns)
    column_parts = [_parts(column, alone=False) for column in columns]
    shares = [_shared_out(pieces, len(parts)) for pieces in column_parts]
    tasks = [
        dask.delayed(_one_block)(_Opaque(convert), part, beside)
        for part, *beside in zip(parts, *shares, strict=True)
    ]
    client = _current_client()
    pairs: Blocks[Any] = (
        MemoryBlocks(chain.from_iterable(dask.compute(*tasks)))
        if client is None
        else DaskBlocks(client, client.compute(tasks))
    )
    gathered = list(pairs.collect(operator.itemgetter(1)))
    computed = [
        _joined(column, list(chain.from_iterable(pieces)))
        for column, pieces in zip(columns, zip(*gathered, strict=True), strict=True)
    ]
    marks = list(pairs.collect(_mark))
    return pairs.map(_block_if_unchanged, marks), computed


def computed_together(collections: Sequence[Any]) -> list[Any]:
    """The collections in this process, from one run."""
    parts = dask.compute(*(_parts(each, alone=len(collections) == 1) for each in collections))
    return list(map(_joined, collections, parts))


def shuffles(collection: Any) -> set[str]:
    """The names of the steps behind a collection that leave its rows in no fixed order."""
    keys = _parts(collection, alone=False)[0].__dask_graph__()
    names = {key[0] for key in keys if isinstance(key, tuple) and isinstance(key[0], str)}
    return {name for name in names if re.match(r"(disk|p2p)\w*shuffle|hashjoinp2p", name)}


def _parts(collection: Any, alone: bool) -> list[Any]:
    # Optimised one by one, two columns of a frame would each get a shuffle of their own.
    if hasattr(collection, "rechunk"):
        collection = collection.rechunk(dict.fromkeys(range(1, collection.ndim), -1))
        return list(collection.to_delayed(optimize_graph=alone).ravel())
    return list(collection.to_delayed(optimize_graph=alone))


def _shared_out(pieces: list[Any], count: int) -> list[list[Any]]:
    """A column's pieces, in order, among `count` tasks."""
    return [[piece] for piece in pieces] if len(pieces) == count else [pieces] + [[]] * (count - 1)


def _joined(collection: Any, pieces: Sequence[Any]) -> Any:
    join, arguments = collection.__dask_postcompute__()
    if hasattr(collection, "rechunk") and collection.ndim == 2:
        pieces = [[piece] for piece in pieces]
    return join(list(pieces), *arguments)


def _current_client() -> Any:
    try:
        from distributed import default_client

        return default_client()
    except (ImportError, ValueError):
        return None


class _Opaque:
    """Keeps Dask from searching a value for tasks."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def get(self) -> Any:
        return self._value


class _Partition(list[Any]):
    """Blocks whose true size Dask knows. Otherwise it would think them cheap to move."""


@sizeof.register(_Partition)
def _size(partition: _Partition) -> int:
    return sum(piece.nbytes for piece in pickled(partition))


def _listed(blocks: Callable[[], Iterable[T]]) -> list[T]:
    return _Partition(blocks())


def _one_block(convert: _Opaque, part: Any, beside: list[Any]) -> list[Any]:
    return _Partition([(convert.get()(part), beside)])


def _mark(pair: tuple[Any, list[Any]]) -> bytes:
    """A digest of the values that go with a block, whatever their index."""
    digest = hashlib.sha256()
    for piece in chain.from_iterable(pair[1]):
        digest.update(repr(piece.tolist() if hasattr(piece, "tolist") else piece).encode())
    return digest.digest()


def _block_if_unchanged(pair: tuple[T, list[Any]], mark: bytes) -> T:
    if _mark(pair) != mark:
        raise InputError(
            "A Dask worker was lost, and its rows came back in another order than their labels. "
            "Fit again, or first save the merged or shuffled frame as Parquet."
        )
    return pair[0]


def _each(function: Callable[..., R], blocks: list[Any], arguments: _Opaque) -> list[R]:
    return _Partition(map(function, blocks, *arguments.get()))


def _total(function: Callable[[T], R], blocks: list[T], _: _Opaque) -> R | None:
    return reduce(operator.add, map(function, blocks)) if blocks else None
