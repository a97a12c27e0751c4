"""What a fitted TextClassifier is, whatever the method: a linear function of weighted terms."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from semitext.classify.decision import AnyOf, Decision, OneOf
from semitext.em import sparse
from semitext.em.rows import Array, Matrix
from semitext.kept import kept
from semitext.text.boilerplate import Boilerplate
from semitext.text.counts import map_blocks
from semitext.text.embedding import Embedding
from semitext.text.vocabulary import Vocabulary
from semitext.text.weighting import inverse_frequency, scaled_to_length, tf_idf

# How a text's counts become its features. The names are stored in model files.
FREQUENCY = "frequency"  # counts, scaled to sum to 1
TF_IDF_SUM = "tf-idf, sum 1"
TF_IDF_LENGTH = "tf-idf, length 1"

# Which part of a text a view reads. These names are stored too.
OWN, BOILERPLATE = "own", "boilerplate"

# Interpreted work, counted in characters that are cut into words. This much takes half a second.
_SMALL_JOB, _OVERHEAD_OF_A_TEXT, _MORE_FOR_CHARACTER_NGRAMS = 40_000, 10, 4


def parts_of(texts: list[str], boilerplate: Boilerplate | None) -> dict[str, list[str]]:
    """The texts by part. In each, a character stays where it is in the whole text."""
    if boilerplate is None:
        return {OWN: texts}
    return dict(zip((OWN, BOILERPLATE), boilerplate.split(texts), strict=True))


@kept
@dataclass(frozen=True, eq=False)
class View:
    """One kind of term. For each weighting, a table of shape (terms, classes)."""

    vocabulary: Vocabulary
    tables: dict[str, Array]
    emphasis: Array | None = None  # a factor on each term's idf, in TF_IDF_SUM only
    part: str = OWN

    def __getstate__(self) -> dict[str, object]:
        """Without the cached copies."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def weigh(self, weighting: str, counts: Matrix) -> Matrix:
        if weighting == FREQUENCY:
            return scaled_to_length(counts)
        if weighting == TF_IDF_SUM:
            return tf_idf(counts, self._emphasised_idf, norm=1)
        return tf_idf(counts, self._idf, norm=2)

    def scores(self, counts: Matrix) -> Array:
        """One column for each class, and some padding."""
        products = (
            sparse.product(self.weigh(weighting, counts), table)
            for weighting, table in self._padded_tables.items()
        )
        return reduce(np.add, products)

    @cached_property
    def _idf(self) -> Array:
        return inverse_frequency(self.vocabulary.document_frequency, self.vocabulary.n_documents)

    @cached_property
    def _emphasised_idf(self) -> Array:
        return self._idf if self.emphasis is None else self._idf * self.emphasis

    @cached_property
    def _padded_tables(self) -> dict[str, Array]:
        dtype = np.dtype(np.float32)
        return {name: sparse.as_table(table, dtype) for name, table in self.tables.items()}


class Reading(NamedTuple):
    scores: Array  # (texts, classes)
    is_understood: Array  # the text has a known word, or something for the encoder to read
    has_evidence: Array  # that, or at least a known term of another kind


@kept
@dataclass(frozen=True, eq=False)
class Scorer:
    """A text scores `offsets` plus its features times their tables. The first view is words.

    A text with no known term, and nothing for an encoder to read, scores `log_prior` instead.
    """

    views: tuple[View, ...]
    offsets: Array
    log_prior: Array
    smoothing: float = 0.0  # as in `OneOf`
    boilerplate: Boilerplate | None = None
    embedding: Embedding | None = None
    embedding_table: Array | None = None  # (the encoder's dimensions, classes)
    thresholds: Array | None = None  # as in `AnyOf`, if the model is multi-label
    log_weights: Array | None = None  # these three as in `OneOf`
    sought: int | None = None
    cut: float = 0.5

    @property
    def decision(self) -> Decision:
        if self.thresholds is None:
            return OneOf(self.smoothing, self.log_weights, self.sought, self.cut)
        return AnyOf(self.thresholds)

    @property
    def unweighted(self) -> "Scorer":
        """Weights on the classes say what mistakes cost, and nothing of what a text is."""
        return replace(self, log_weights=None)

    def probabilities(self, scores: Array) -> Array:
        return np.exp(self.decision.log_probabilities(scores))

    def is_small_job(self, texts: list[str]) -> bool:
        """Whether Python reads these texts in less time than loading compiled kernels takes."""
        units = [view.vocabulary.analyzer.unit for view in self.views]
        passes = len(units) + _MORE_FOR_CHARACTER_NGRAMS * units.count("char")
        return passes * sum(len(text) + _OVERHEAD_OF_A_TEXT for text in texts) <= _SMALL_JOB

    def scores(self, texts: list[str]) -> Array:
        """Of shape (texts, classes)."""
        return self.read(texts).scores

    def read(self, texts: list[str]) -> Reading:
        blocks = map_blocks(self._read_terms, texts)
        read = blocks[0]
        if len(blocks) > 1:
            read = Reading(*map(np.concatenate, zip(*blocks, strict=True)))
        if self.embedding and texts:
            rows, scores = self.embedded_scores(texts)
            read.scores[rows] += scores
            read.is_understood[rows] = read.has_evidence[rows] = True
        read.scores[~read.has_evidence] = self.log_prior
        return read

    def embedded_scores(self, texts: list[str]) -> tuple[list[int], Array]:
        """The rows that are not blank, and what the encoder adds to their scores."""
        own = parts_of(texts, self.boilerplate)[OWN]
        rows = [row for row, text in enumerate(own) if text.strip()]
        if not (rows and self.embedding):
            return [], np.empty((0, len(self.offsets)))
        vectors = self.embedding.of_texts([own[row] for row in rows])
        return rows, np.dot(vectors, np.asarray(self.embedding_table))

    def _read_terms(self, texts: list[str]) -> Reading:
        scores, parts = np.tile(self.offsets, (len(texts), 1)), parts_of(texts, self.boilerplate)
        has_terms = []
        for view in self.views:
            counts = view.vocabulary.count_block(parts[view.part])
            scores += view.scores(counts)[:, : len(self.offsets)]
            has_terms.append(counts.indptr[1:] > counts.indptr[:-1])
        return Reading(scores, has_terms[0].copy(), reduce(np.logical_or, has_terms))
