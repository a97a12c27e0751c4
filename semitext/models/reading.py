"""From opened inputs to a corpus, without ever holding all of it in this process."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

from semitext.em.disk_blocks import DiskBlocks
from semitext.io.documents import Documents
from semitext.models.corpus import Corpus, CountedTexts, in_blocks
from semitext.text.analyzer import Analyzer


def stream_corpus(sources: Sequence[Documents], analyzer: Analyzer, memory: int) -> Corpus:
    """Read here, keeping at most `memory` bytes of blocks in memory and the rest on disk."""
    # The counts are later made into weights, and for a time both are held.
    return Corpus.of(DiskBlocks(_counted_blocks(analyzer, sources), memory // 2))


def distributed_corpus(sources: Sequence[Documents], analyzer: Analyzer, client: Any) -> Corpus:
    """Have Dask workers read, count and keep the files, or a Parquet folder's partitions."""
    from semitext.em.dask_blocks import DaskBlocks

    parts = [[part] for source in sources for part in source.partitions()]
    return Corpus.of(DaskBlocks.read(client, partial(_counted_blocks, analyzer), parts))


def _counted_blocks(analyzer: Analyzer, sources: Sequence[Documents]) -> Iterator[CountedTexts]:
    batches = chain.from_iterable(source.batches() for source in sources)
    for texts, labels in in_blocks((batch.texts, batch.labels) for batch in batches):
        yield CountedTexts.of(analyzer, texts, labels)
