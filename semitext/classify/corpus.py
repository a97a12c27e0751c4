"""Training texts, tokenised a block at a time, wherever the blocks live."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain

import numpy as np

from semitext.classify.recipe import Recipe
from semitext.em.blocks import MAX_BLOCK_ROWS, Blocks
from semitext.em.rows import Array
from semitext.labels.identity import Labels, fingerprints, without_twins
from semitext.labels.resolve import Resolution
from semitext.labels.table import LabelTable, Statements
from semitext.runtime.errors import InputError
from semitext.text.analyzer import Analyzer, TermCounts
from semitext.text.boilerplate import SAMPLE_TEXTS, Boilerplate, find_boilerplate
from semitext.text.documents import tidied
from semitext.text.spans import Spans
from semitext.text.vocabulary import DocumentFrequencies, Vocabulary

# A block must dwarf its table of statistics, yet a few at once must fit in memory.
_BLOCK_CHARACTERS = 24_000_000
# A table of weights has one number for each term and class. These keep it near 64 MB.
_MAX_TABLE_SIZE = 2**24
_SHORT_BYTES = 300  # of the mean text
_MIN_TERMS, _MAX_TERMS = 2**15, 2**19


@dataclass(frozen=True)
class CountedTexts:
    """A block of texts, with their words counted and what each row says of its label."""

    texts: Spans
    words: TermCounts
    statements: Array  # of `Statements`
    weights: Array

    @classmethod
    def of(
        cls,
        analyzer: Analyzer,
        texts: list[str],
        statements: Iterable[Statements],
        weights: Array | None = None,
    ) -> "CountedTexts":
        weights = np.ones(len(texts)) if weights is None else weights
        said = np.fromiter(statements, object, len(texts))
        return cls(Spans.of(map(tidied, texts)), analyzer.count(texts), said, weights)

    def __len__(self) -> int:
        return len(self.weights)

    def strings(self, which: Array) -> list[str]:
        return self.texts.take(which).strings() if len(which) else []

    def without(self, which: Array) -> "CountedTexts":
        if not len(which):
            return self
        kept = np.delete(np.arange(len(self)), which)
        words = replace(self.words, counts=self.words.counts[kept])
        return CountedTexts(self.texts.take(kept), words, self.statements[kept], self.weights[kept])

    def only(self, which: Array) -> "CountedTexts":
        """A copy that holds nothing of the other rows, and so is cheap to send."""
        texts = self.texts.take(which).joined(np.zeros(len(which), bool))
        return CountedTexts(
            texts, self.words.of_rows(which), self.statements[which], self.weights[which]
        )


def in_blocks(
    batches: Iterable[tuple[list[str], list[Statements]]],
) -> Iterator[tuple[list[str], list[Statements]]]:
    """Small batches of rows, joined into blocks."""
    texts: list[str] = []
    statements: list[Statements] = []
    characters = 0
    for more_texts, more_statements in batches:
        texts += more_texts
        statements += more_statements
        characters += sum(map(len, more_texts))
        if len(texts) >= MAX_BLOCK_ROWS or characters >= _BLOCK_CHARACTERS:
            yield texts, statements
            texts, statements, characters = [], [], 0
    if texts:
        yield texts, statements


@dataclass(frozen=True)
class TrainingSet:
    """All the blocks, and in this process the labeled rows."""

    blocks: Blocks[CountedTexts]
    labeled: Array  # positions among all rows
    table: LabelTable  # the one statement that stands for each of those
    labeled_blocks: list[CountedTexts]  # the labeled rows of each block
    overruled: Array  # as in the `Resolution`
    n_replaced: int  # rows that were dropped for another with the same text
    boilerplate: Boilerplate | None = None  # what the counts of words leave out

    @classmethod
    def of(cls, blocks: Blocks[CountedTexts], resolution: Resolution) -> "TrainingSet":
        """Without the rows that are replaced, and the unlabeled twins of those that stand."""
        standing, gone = resolution.standing, resolution.replaced
        gone = sorted([*gone, *_twins(blocks, standing)])
        if gone:
            blocks = blocks.map(CountedTexts.without, blocks.locate(np.array(gone)))
        table = standing.labeled()
        labeled = np.array(table.rows, int) - np.searchsorted(gone, table.rows)
        own_blocks = list(blocks.collect(CountedTexts.only, blocks.locate(labeled)))
        return cls(blocks, labeled, table, own_blocks, resolution.overruled, len(gone))

    def __len__(self) -> int:
        return int(self.blocks.starts[-1])

    @cached_property
    def labels(self) -> list[Labels]:
        return [labels or () for labels in self.table.labels]

    @property
    def analyzer(self) -> Analyzer:
        return self.labeled_blocks[0].words.analyzer

    def texts(self, positions: Array) -> list[str]:
        found = self.blocks.collect(CountedTexts.strings, self.blocks.locate(positions))
        return list(chain.from_iterable(found))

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

    def without_boilerplate(self) -> "TrainingSet":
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

    def vocabulary(self, keywords: TermCounts, n_classes: int, recipe: Recipe) -> Vocabulary:
        frequencies = self.blocks.sum(_frequencies) + DocumentFrequencies.of(keywords)
        return common_terms(frequencies, n_classes, recipe)


def are_short(texts: list[str]) -> bool:
    return sum(len(text.encode(errors="replace")) for text in texts) < _SHORT_BYTES * len(texts)


def common_terms(frequencies: DocumentFrequencies, n_classes: int, recipe: Recipe) -> Vocabulary:
    """The terms worth a weight."""
    most = int(np.clip(_MAX_TABLE_SIZE // n_classes, _MIN_TERMS, _MAX_TERMS))
    if frequencies.n_documents >= recipe.min_texts_to_drop_rare_terms:
        with suppress(InputError):  # no term comes twice
            return frequencies.select(min_df=2, max_features=most)
    return frequencies.select(max_features=most)


def statements_in(blocks: Blocks[CountedTexts]) -> LabelTable:
    parts = zip(blocks.starts.tolist(), blocks.collect(_stated_rows), strict=False)
    return LabelTable.of(
        (start + row, text, said) for start, rows in parts for row, text, said in rows
    )


def _stated_rows(block: CountedTexts) -> list[tuple[int, str, Statements]]:
    rows = np.flatnonzero(block.statements.astype(bool))
    return list(zip(rows.tolist(), block.strings(rows), block.statements[rows], strict=True))


def _twins(blocks: Blocks[CountedTexts], labeled: LabelTable) -> list[int]:
    """The unlabeled rows that a labeled text replaces."""
    if not labeled.rows:
        return []
    sums = np.concatenate(list(blocks.collect(_word_sums, blocks.locate(np.array(labeled.rows)))))
    parts = zip(blocks.starts, blocks.collect(partial(_likely_copies, sums)), strict=False)
    copies = {int(start) + row: mark for start, found in parts for row, mark in found}
    stay = without_twins(copies.values(), labeled.marks)
    return [row for row, stays in zip(copies, stay, strict=True) if not stays]


def _likely_copies(sums: Array, block: CountedTexts) -> list[tuple[int, int]]:
    """Unlabeled rows, with their fingerprints. Taking those of all rows would be slow."""
    rows = np.flatnonzero(np.isin(_word_sums(block), sums) & ~block.statements.astype(bool))
    return list(zip(rows.tolist(), fingerprints(block.strings(rows)).tolist(), strict=True))


def _word_sums(block: CountedTexts, rows: Array | slice = slice(None)) -> Array:
    """A number that is the same for texts with the same words, and seldom for others."""
    return (block.words.counts @ block.words.terms.hashes().astype(np.float64))[rows]


def _own_words(boilerplate: Boilerplate, block: CountedTexts) -> CountedTexts:
    own = boilerplate.own(block.texts.strings())
    return replace(block, words=block.words.analyzer.count(own))


def _empty_texts(block: CountedTexts) -> int:
    return int(np.count_nonzero(block.texts.stops == block.texts.starts))


def _frequencies(block: CountedTexts) -> DocumentFrequencies:
    return DocumentFrequencies.of(block.words)
