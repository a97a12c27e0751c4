"""Four linear classifiers that go wrong in different ways."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.special import softmax

from semitext.em import sparse
from semitext.em.blocks import Blocks
from semitext.em.families.multinomial import CorpusSmoothedMultinomial
from semitext.em.loop import EM, Fit, relative_change
from semitext.em.rows import Array, Matrix, Rows, row_range
from semitext.em.shares import FixedShares, HeldShares
from semitext.em.supervision import Supervision
from semitext.models.auto.sample import Sample, Split
from semitext.models.auto.svm import fit_svm

EM_ROUNDS = 15
SHARPNESS = 6.0  # every text counts as this many words, which keeps responsibilities soft
UNLABELED_PER_LABEL = 4  # all unlabeled rows together weigh at most this many times the labels
_SINKHORN_ROWS = 3000

KEYWORD_BOOST = 2.0
TOPICS = 64
TRUSTED_SHARE = 0.7  # of each class's guessed rows, the most confident
GUESS_COST = 0.2  # beside 1 for a true label


@dataclass(frozen=True)
class Linear:
    """Scores are `table` times the sample's `words`, or else its `vectors`, plus `offsets`."""

    table: Array
    offsets: Array
    reads_words: bool = False

    def scores(self, sample: Sample, rows: Array) -> Array:
        X = sample.words.X if self.reads_words else sample.vectors
        scores = sparse.product(X, self.table)[rows, : len(self.offsets)]
        return scores + self.offsets.astype(np.float32)


def tempered_em(
    sample: Sample, split: Split, mix: Array, blocks: Blocks[Rows], n_unlabeled: int
) -> tuple[Linear, Fit[Any]]:
    """Naive Bayes with EM, smoothed towards the corpus, tempered, and held to the class mix."""
    weight = min(1, UNLABELED_PER_LABEL * len(split.train) / max(n_unlabeled, 1))
    first = len(sample.words) - min(len(sample.pool), max(_SINKHORN_ROWS, 20 * len(mix)))
    em = EM(
        CorpusSmoothedMultinomial(background=sample.background),
        Supervision((1,) * len(mix), weight, SHARPNESS),
        HeldShares(mix, row_range(sample.words.X, slice(first, None)))
        if n_unlabeled
        else FixedShares(np.log(mix)),
    )
    labeled = sample.words[split.train]
    start = em.start_from(labeled.X, em.supervision.spread(labeled, np.random.RandomState(0)), None)
    fit = em.fit(blocks, [start], EM_ROUNDS if n_unlabeled else 0, relative_change(0))
    log_background = np.log(sample.background, dtype=np.float32)[:, None]
    table = SHARPNESS * (fit.mixture.components.table - log_background)
    return Linear(table, fit.mixture.log_shares - np.log(mix), reads_words=True), fit


def keyword_svm(sample: Sample, split: Split, seed: int) -> Linear:
    """An SVM on the labels, with a louder voice for terms that mark one class."""
    labels, X = sample.words.labels[split.train], sample.vectors[split.train]
    boost = 1 + KEYWORD_BOOST * _distinctiveness(X, labels, sample)
    X.data *= boost[X.indices]
    lengths = _normalise(X)
    costs = sample.words.weights[split.train] * _balance(labels)
    table, offsets = fit_svm(X, np.arange(len(labels)), labels, costs, sample.n_classes, 8, seed)
    table *= (boost / lengths.mean())[:, None]
    return Linear(table, offsets)


def _distinctiveness(X: Matrix, labels: Array, sample: Sample) -> Array:
    """For each term, how far its rate in some class exceeds its rate in all texts (Poisson KL)."""
    has_term = sp.csr_array((np.ones_like(X.data), X.indices, X.indptr), X.shape)
    in_class = sp.csr_array((np.ones_like(labels), (labels, np.arange(len(labels)))))
    counts = (in_class @ has_term).tocoo()
    usual = sample.term_share[counts.col]
    # One text is no evidence, and a small class is little.
    rate = np.maximum((counts.data - 1) / (np.bincount(labels)[counts.row] + 2), usual)
    surprise = np.zeros(X.shape[1], np.float32)
    np.maximum.at(
        surprise, counts.col, (rate * np.log(rate / usual) - rate + usual).astype(np.float32)
    )
    return surprise


def main_topics(sample: Sample, seed: int) -> Array:
    """The leading directions of the sample's vectors, (terms, topics), by subspace iteration."""
    X = row_range(sample.vectors, slice(-MAX_TOPIC_ROWS, None))
    width = min(TOPICS, *X.shape)
    mixtures = np.random.default_rng(seed).standard_normal((X.shape[0], width), np.float32)
    for _ in range(3):
        mixtures = _orthonormal(sparse.product(X, sparse.transposed_product(X, mixtures)))
    return _orthonormal(sparse.transposed_product(X, mixtures))


MAX_TOPIC_ROWS = 20_000


def _orthonormal(columns: Array) -> Array:
    """A basis of the columns' span. Through their small Gram matrix, which is faster than QR."""
    values, vectors = np.linalg.eigh((columns.T @ columns).astype(np.float64))
    kept = values > 1e-6 * values[-1]
    return columns @ (vectors[:, kept] / np.sqrt(values[kept])).astype(np.float32)


def topic_svm(sample: Sample, split: Split, topics: Array, seed: int) -> Linear:
    """An SVM on the labels within the main topics, where words that go together count as one."""
    labels = sample.words.labels[split.train]
    X = sp.csr_array(sparse.product(sample.vectors[split.train], topics))
    lengths = _normalise(X)
    costs = 0.5 * sample.words.weights[split.train] * _balance(labels)
    table, offsets = fit_svm(X, np.arange(len(labels)), labels, costs, sample.n_classes, 8, seed)
    return Linear(topics @ (table / lengths.mean()), offsets)


def self_trained_svm(sample: Sample, split: Split, pool_scores: Array, seed: int) -> Linear:
    """An SVM on the labels and on the other experts' surest guesses for the pool."""
    guesses, confidence = pool_scores.argmax(axis=1), softmax(pool_scores, axis=1).max(axis=1)
    order = np.lexsort((-confidence, guesses))
    sizes = np.bincount(guesses, minlength=sample.n_classes)
    rank = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    trusted = order[rank < TRUSTED_SHARE * np.repeat(sizes, sizes)]

    rows = np.concatenate([split.train, sample.pool[trusted]])
    labels = np.concatenate([sample.words.labels[split.train], guesses[trusted]], dtype=np.int32)
    costs = sample.words.weights[rows] * np.sqrt(_balance(labels))
    costs[len(split.train) :] *= GUESS_COST
    return Linear(*fit_svm(sample.vectors, rows, labels, costs, sample.n_classes, 4, seed))


def _balance(labels: Array) -> Array:
    """Row weights that give every class the same total."""
    counts = np.bincount(labels)
    return counts.mean() / counts[labels]


def _normalise(X: Matrix) -> Array:
    """Scale the rows to length 1 in place, and return their former lengths."""
    lengths = np.sqrt(np.asarray(X.multiply(X).sum(axis=1)).ravel()) + np.float32(1e-9)
    X.data /= np.repeat(lengths, np.diff(X.indptr))
    return lengths
