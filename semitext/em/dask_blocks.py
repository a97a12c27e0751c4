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
from typing import TYPE_CHECKING, Generic, TypeAlias

import dask
import numpy as np
from dask.delayed import Delayed
from dask.sizeof import sizeof

from semitext.em.blocks import A, Blocks, MemoryBlocks, R, T
from semitext.em.disk_blocks import pickled
from semitext.runtime.columns import DaskCollection, SupportsArray
from semitext.runtime.errors import InputError

if TYPE_CHECKING:
    from distributed import Client, Future

Piece: TypeAlias = SupportsArray | list  # a partition, or a whole collection, once computed
Beside: TypeAlias = list[list[Piece]]  # for each column, the pieces that go with one block


class DaskBlocks(Blocks[T]):
    """Each partition is the future of a list of blocks."""

    def __init__(self, client: "Client", partitions: list["Future"]) -> None:
        self._client = client
        self._partitions = partitions
        counts = client.gather(client.map(len, partitions))
        self._ranges = [slice(*ends) for ends in pairwise(np.cumsum([0, *counts]).tolist())]

    @classmethod
    def read(
        cls, client: "Client", reader: Callable[[A], Iterable[T]], sources: Iterable[A]
    ) -> Blocks[T]:
        """Have the workers make the blocks of each source."""
        tasks = [client.submit(_listed, partial(reader, source), pure=False) for source in sources]
        return cls(client, tasks)

    def collect(self, function: Callable[..., R], *arguments: Sequence[A]) -> Iterator[R]:
        return chain.from_iterable(self._client.gather(self._submit(_each, function, arguments)))

    def map(self, function: Callable[..., R], *arguments: Sequence[A]) -> Blocks[R]:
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
        self,
        task: Callable[..., list[R] | R | None],
        function: Callable[..., R],
        arguments: Sequence[Sequence[A]],
    ) -> list["Future"]:
        submit = partial(self._client.submit, pure=False)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # its cure is to scatter
            # As a task's result, the function and its parameters reach each worker only once.
            shared = submit(_Opaque(function).get)
            return [
                submit(task, shared, partition, _Opaque([values[part] for values in arguments]))
                for partition, part in zip(self._partitions, self._ranges, strict=True)
            ]


def blocks_and_columns(
    collection: DaskCollection, convert: Callable[[Piece], T], columns: Sequence[DaskCollection]
) -> tuple[Blocks[T], list[Piece]]:
    """One block for each partition, and in this process the Dask `columns` that go with them.

    All come from one run, because after a merge or a shuffle each run may put the rows in another
    order. Without a distributed client, the blocks are made in this process.
    """
    parts = _parts(collection, alone=not columns)
    column_parts = [_parts(column, alone=False) for column in columns]
    shares = [_shared_out(pieces, len(parts)) for pieces in column_parts]
    tasks = [
        dask.delayed(_one_block)(_Opaque(convert), part, beside)
        for part, *beside in zip(parts, *shares, strict=True)
    ]
    client = _current_client()
    pairs: Blocks[tuple[T, Beside]] = (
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


def computed_together(collections: Sequence[DaskCollection]) -> list[Piece]:
    """The collections in this process, from one run."""
    parts = dask.compute(*(_parts(each, alone=len(collections) == 1) for each in collections))
    return list(map(_joined, collections, parts))


def shuffles(collection: DaskCollection) -> set[str]:
    """The names of the steps behind a collection that leave its rows in no fixed order."""
    keys = _parts(collection, alone=False)[0].__dask_graph__()
    names = {key[0] for key in keys if isinstance(key, tuple) and isinstance(key[0], str)}
    return {name for name in names if re.match(r"(disk|p2p)\w*shuffle|hashjoinp2p", name)}


def _parts(collection: DaskCollection, alone: bool) -> list[Delayed]:
    # Optimised one by one, two columns of a frame would each get a shuffle of their own.
    if hasattr(collection, "rechunk") and hasattr(collection, "ndim"):
        whole_rows = collection.rechunk(dict.fromkeys(range(1, collection.ndim), -1))
        return list(whole_rows.to_delayed(optimize_graph=alone).ravel())
    return list(collection.to_delayed(optimize_graph=alone))


def _shared_out(pieces: list[Delayed], count: int) -> list[list[Delayed]]:
    """A column's pieces, in order, among `count` tasks."""
    return [[piece] for piece in pieces] if len(pieces) == count else [pieces] + [[]] * (count - 1)


def _joined(collection: DaskCollection, pieces: Sequence[Piece]) -> Piece:
    join, arguments = collection.__dask_postcompute__()
    if hasattr(collection, "rechunk") and getattr(collection, "ndim", 1) == 2:
        pieces = [[piece] for piece in pieces]
    return join(list(pieces), *arguments)


def _current_client() -> "Client | None":
    try:
        from distributed import default_client

        return default_client()
    except (ImportError, ValueError):
        return None


class _Opaque(Generic[T]):
    """Keeps Dask from searching a value for tasks."""

    def __init__(self, value: T) -> None:
        self._value = value

    def get(self) -> T:
        return self._value


class _Partition(list[T]):
    """Blocks whose true size Dask knows. Otherwise it would think them cheap to move."""


@sizeof.register(_Partition)
def _size(partition: _Partition[T]) -> int:
    return sum(piece.nbytes for piece in pickled(partition))


def _listed(blocks: Callable[[], Iterable[T]]) -> list[T]:
    return _Partition(blocks())


def _one_block(
    convert: _Opaque[Callable[[Piece], T]], part: Piece, beside: Beside
) -> list[tuple[T, Beside]]:
    return _Partition([(convert.get()(part), beside)])


def _mark(pair: tuple[T, Beside]) -> bytes:
    """A digest of the values that go with a block, whatever their index."""
    digest = hashlib.sha256()
    for piece in chain.from_iterable(pair[1]):
        digest.update(repr(piece.tolist() if hasattr(piece, "tolist") else piece).encode())
    return digest.digest()


def _block_if_unchanged(pair: tuple[T, Beside], mark: bytes) -> T:
    if _mark(pair) != mark:
        raise InputError(
            "A Dask worker was lost, and its rows came back in another order than their labels. "
            "Fit again, or first save the merged or shuffled frame as Parquet."
        )
    return pair[0]


def _each(
    function: Callable[..., R], blocks: list[T], arguments: _Opaque[list[Sequence[A]]]
) -> list[R]:
    return _Partition(map(function, blocks, *arguments.get()))


def _total(function: Callable[[T], R], blocks: list[T], _: _Opaque[list[Sequence[A]]]) -> R | None:
    return reduce(operator.add, map(function, blocks)) if blocks else None
