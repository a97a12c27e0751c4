"""Training texts, tokenised a block at a time, wherever the blocks live."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from semitext.em.blocks import MAX_BLOCK_ROWS, Blocks, MemoryBlocks
from semitext.em.rows import UNLABELED, Array, Matrix, Rows
from semitext.runtime.errors import InputError
from semitext.text.analyzer import Analyzer, TermCounts
from semitext.text.boilerplate import SAMPLE_TEXTS, Boilerplate, find_boilerplate
from semitext.text.counts import stack
from semitext.text.documents import tidied
from semitext.text.spans import Spans
from semitext.text.terms import Terms, distinct
from semitext.text.vocabulary import DocumentFrequencies, Vocabulary

# A block must dwarf its table of statistics, yet a few at once must fit in memory.
_BLOCK_CHARACTERS = 24_000_000
# In a smaller corpus, words seen once are too much of what is known to leave out.
_MIN_TEXTS_TO_DROP_RARE_TERMS = 2000
# A table of weights has one number for each term and class. These keep it near 64 MB.
_MAX_TABLE_SIZE = 2**24
_SHORT_BYTES = 300  # of the mean text
_MIN_TERMS, _MAX_TERMS = 2**15, 2**19


@dataclass(frozen=True)
class CountedTexts:
    """A block of texts, with their words counted and their labels as given (None for none)."""

    texts: Spans
    words: TermCounts
    labels: Array
    weights: Array

    @classmethod
    def of(
        cls, analyzer: Analyzer, texts: list[str], labels: Iterable[Any], weights: Any = None
    ) -> "CountedTexts":
        weights = np.ones(len(texts)) if weights is None else weights
        labels = np.fromiter(labels, object, len(texts))
        return cls(Spans.of(map(tidied, texts)), analyzer.count(texts), labels, weights)

    def __len__(self) -> int:
        return len(self.labels)

    def is_labeled(self) -> Array:
        return np.array([label is not None for label in self.labels], bool)

    def strings(self, which: Array) -> list[str]:
        return self.texts.take(which).strings() if len(which) else []

    def without(self, which: Array) -> "CountedTexts":
        if not len(which):
            return self
        kept = np.delete(np.arange(len(self)), which)
        words = replace(self.words, counts=self.words.counts[kept])
        return CountedTexts(self.texts.take(kept), words, self.labels[kept], self.weights[kept])

    def only(self, which: Array) -> "CountedTexts":
        """A copy that holds nothing of the other rows, and so is cheap to send."""
        texts = self.texts.take(which).joined(np.zeros(len(which), bool))
        return CountedTexts(
            texts, self.words.of_rows(which), self.labels[which], self.weights[which]
        )


def in_blocks(
    batches: Iterable[tuple[list[str], list[Any]]],
) -> Iterator[tuple[list[str], list[Any]]]:
    """Small batches of texts and labels, joined into blocks."""
    texts: list[str] = []
    labels: list[Any] = []
    characters = 0
    for more_texts, more_labels in batches:
        texts += more_texts
        labels += more_labels
        characters += sum(map(len, more_texts))
        if len(texts) >= MAX_BLOCK_ROWS or characters >= _BLOCK_CHARACTERS:
            yield texts, labels
            texts, labels, characters = [], [], 0
    if texts:
        yield texts, labels


@dataclass(frozen=True)
class Corpus:
    """All the blocks, and in this process the labeled rows."""

    blocks: Blocks[CountedTexts]
    labeled: Array  # positions among all rows
    labels: list[Any]
    labeled_texts: list[str]
    labeled_blocks: list[CountedTexts]  # the labeled rows of each block
    n_replaced: int = 0  # rows that were dropped for their labeled twins
    boilerplate: Boilerplate | None = None  # what the counts of words leave out

    @classmethod
    def of(cls, blocks: Blocks[CountedTexts]) -> "Corpus":
        return cls._of_every_row(blocks)._without_twins()

    @classmethod
    def _of_every_row(cls, blocks: Blocks[CountedTexts]) -> "Corpus":
        places, labeled = zip(*blocks.collect(_labeled), strict=True)
        positions = [start + rows for start, rows in zip(blocks.starts, places, strict=False)]
        return cls(
            blocks,
            np.concatenate(positions),
            [label for rows in labeled for label in rows.labels.tolist()],
            [text for rows in labeled for text in rows.texts.strings()],
            list(labeled),
        )

    def __len__(self) -> int:
        return int(self.blocks.starts[-1])

    @property
    def analyzer(self) -> Analyzer:
        return self.labeled_blocks[0].words.analyzer

    def texts(self, positions: Array) -> list[str]:
        found = self.blocks.collect(CountedTexts.strings, self.blocks.locate(positions))
        return list(chain.from_iterable(found))

    def without_labeled(self, which: list[int]) -> "Corpus":
        """Less these of the labeled rows."""
        blocks = self.blocks.map(CountedTexts.without, self.blocks.locate(self.labeled[which]))
        return replace(self._of_every_row(blocks), n_replaced=self.n_replaced + len(which))

    def _without_twins(self) -> "Corpus":
        """Each labeled text replaces one unlabeled copy of itself: that row, labeled since."""
        spans = Spans.of(filter(None, self.labeled_texts))
        if not len(spans.starts):
            return self
        texts, numbers = distinct(spans)
        unmatched = Counter(numbers.tolist())
        twins = []
        copies = self.blocks.collect(partial(_unlabeled_copies, Terms.of(texts)))
        for start, (rows, originals) in zip(self.blocks.starts, copies, strict=False):
            for row, original in zip(rows.tolist(), originals.tolist(), strict=True):
                unmatched[original] -= 1
                if unmatched[original] >= 0:
                    twins.append(start + row)
        if not twins:
            return self
        blocks = self.blocks.map(CountedTexts.without, self.blocks.locate(np.array(twins)))
        return replace(
            self,
            blocks=blocks,
            labeled=self.labeled - np.searchsorted(twins, self.labeled),
            n_replaced=len(twins),
        )

    @cached_property
    def excerpt(self) -> list[str]:
        """Some of the texts at random, the same however the blocks are cut."""
        drawn = np.random.default_rng(0).choice(len(self), min(len(self), SAMPLE_TEXTS), False)
        return self.texts(np.sort(drawn))

    @cached_property
    def has_short_texts(self) -> bool:
        own = self.boilerplate.own(self.excerpt) if self.boilerplate else self.excerpt
        own = [" ".join(text.split()) for text in own] if self.boilerplate else own
        return are_short(own)

    def without_boilerplate(self) -> "Corpus":
        """The same texts, with only their own words counted."""
        boilerplate = find_boilerplate(self.excerpt)
        if boilerplate is None:
            return self
        recount = partial(_own_words, boilerplate)
        labeled = list(map(recount, self.labeled_blocks))
        blocks = self.blocks.map(recount)
        return replace(self, blocks=blocks, labeled_blocks=labeled, boilerplate=boilerplate)

    def n_empty(self) -> int:
        return self.blocks.sum(_empty_texts)

    def vocabulary(self, keywords: TermCounts, n_classes: int) -> Vocabulary:
        frequencies = self.blocks.sum(_frequencies) + DocumentFrequencies.of(keywords)
        return common_terms(frequencies, n_classes)


@dataclass(frozen=True)
class Problem:
    """What every method is fitted to. Classes are numbers here."""

    corpus: Corpus
    labels: Array  # of the corpus's labeled rows
    keyword_texts: list[str]
    keyword_labels: Array
    n_classes: int
    vocabulary: Vocabulary

    def labeled_only(self) -> "Problem":
        """The problem as it would be without the unlabeled texts."""
        blocks = MemoryBlocks(filter(len, self.corpus.labeled_blocks))
        corpus = replace(self.corpus, blocks=blocks, labeled=np.arange(len(self.labels)))
        vocabulary = corpus.vocabulary(corpus.analyzer.count(self.keyword_texts), self.n_classes)
        return replace(self, corpus=corpus, vocabulary=vocabulary)

    def known_counts(self) -> Matrix:
        """The words of the labeled texts and then of the keywords."""
        labeled = [self.vocabulary.project(block.words) for block in self.corpus.labeled_blocks]
        return stack([*labeled, self.vocabulary.count(self.keyword_texts)])

    def rows(self, weigh: Callable[[Matrix], Matrix]) -> Blocks[Rows]:
        """The corpus's rows and then the keywords', as EM reads them."""
        blocks = self.corpus.blocks
        labeled = blocks.locate(self.corpus.labeled)
        labels = np.split(self.labels, np.searchsorted(self.corpus.labeled, blocks.starts[1:-1]))
        extra: list[Rows | None] = [None] * len(labeled)
        if self.keyword_texts:
            extra[-1] = Rows.of(
                weigh(self.vocabulary.count(self.keyword_texts)), self.keyword_labels
            )
        return blocks.map(partial(_rows, self.vocabulary, weigh), labeled, labels, extra)


def are_short(texts: list[str]) -> bool:
    return sum(len(text.encode(errors="replace")) for text in texts) < _SHORT_BYTES * len(texts)


def common_terms(frequencies: DocumentFrequencies, n_classes: int) -> Vocabulary:
    """The terms worth a weight."""
    most = int(np.clip(_MAX_TABLE_SIZE // n_classes, _MIN_TERMS, _MAX_TERMS))
    if frequencies.n_documents >= _MIN_TEXTS_TO_DROP_RARE_TERMS:
        with suppress(InputError):  # no term comes twice
            return frequencies.select(min_df=2, max_features=most)
    return frequencies.select(max_features=most)


def _labeled(block: CountedTexts) -> tuple[Array, CountedTexts]:
    which = np.flatnonzero(block.is_labeled())
    return which, block.only(which)


def _unlabeled_copies(labeled_texts: Terms, block: CountedTexts) -> tuple[Array, Array]:
    original = labeled_texts.find(block.texts)
    rows = np.flatnonzero((original >= 0) & ~block.is_labeled())
    return rows, original[rows]


def _own_words(boilerplate: Boilerplate, block: CountedTexts) -> CountedTexts:
    own = boilerplate.own(block.texts.strings())
    return replace(block, words=block.words.analyzer.count(own))


def _empty_texts(block: CountedTexts) -> int:
    return int(np.count_nonzero(block.texts.stops == block.texts.starts))


def _frequencies(block: CountedTexts) -> DocumentFrequencies:
    return DocumentFrequencies.of(block.words)


def _rows(
    vocabulary: Vocabulary,
    weigh: Callable[[Matrix], Matrix],
    block: CountedTexts,
    labeled: Array,
    numbers: Array,
    extra: Rows | None,
) -> Rows:
    labels = np.full(len(block), UNLABELED)
    labels[labeled] = numbers
    rows = Rows.of(weigh(vocabulary.project(block.words)), labels, block.weights)
    return rows if extra is None else Rows.concatenate([rows, extra])
