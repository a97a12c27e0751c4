"""The discriminative experts. They find the single words and fine classes that EM blurs."""

import numpy as np
import scipy.sparse as sp
from sklearn.preprocessing import normalize

from semitext.classify.experts.linear import EMBEDDED, TERMS, Linear, presence
from semitext.classify.experts.sample import Sample, Split
from semitext.classify.experts.svm_solver import fit_svm
from semitext.em.rows import Array, Matrix
from semitext.em.softmax import softmax


def label_svm(sample: Sample, split: Split) -> Linear:
    """An SVM on the labels, with a louder voice for terms that mark one class."""
    labels, X = sample.words.labels[split.train], sample.terms[split.train]
    boost = 1 + sample.recipe.marker_boost * _distinctiveness(X, labels, sample.term_share)
    X.data *= boost[X.indices]
    mean_length = max(np.sqrt(X.data @ X.data / len(labels)), 1)
    costs = sample.words.weights[split.train] * _balance(labels)
    rows = np.arange(len(labels))
    table, offsets = fit_svm(normalize(X), rows, labels, costs, sample.n_classes, 5, sample.seed)
    table *= (boost / mean_length)[:, None]
    return Linear.of(TERMS, sample.terms, table, offsets)


def _distinctiveness(X: Matrix, labels: Array, term_share: Array) -> Array:
    """For each term, how far its rate in some class exceeds its rate in all texts (Poisson KL)."""
    in_class = sp.csr_array((np.ones_like(labels), (labels, np.arange(len(labels)))))
    counts = (in_class @ presence(X)).tocoo()
    usual = term_share[counts.col]
    # One text is no evidence, and a small class is little.
    rate = np.maximum((counts.data - 1) / (np.bincount(labels)[counts.row] + 2), usual)
    surprise = np.zeros(X.shape[1])
    np.maximum.at(surprise, counts.col, rate * np.log(rate / usual) - rate + usual)
    return surprise.astype(np.float32)


def vector_svm(sample: Sample, split: Split) -> Linear:
    """An SVM on the labels in an encoder's space, favouring the axes that the pool varies in."""
    labels, mapping = sample.words.labels[split.train], sample.stretching(power=0.5, floor=1)
    X = sp.csr_array(sample.embedded[split.train] @ mapping)
    costs = sample.words.weights[split.train] * _balance(labels)
    table, offsets = fit_svm(
        X, np.arange(len(labels)), labels, costs, sample.n_classes, 8, sample.seed
    )
    return Linear.of(EMBEDDED, sample.embedded, mapping @ table, offsets)


def self_trained_svm(sample: Sample, split: Split, pool_scores: Array) -> Linear:
    """An SVM on the labels and on the other experts' surest guesses for the pool."""
    taught = _training_rows(
        sample, split, pool_scores, sample.recipe.trusted_share, sample.recipe.guess_cost
    )
    X = sample.terms_and_embedded if sample.embedding else sample.terms
    table, offsets = fit_svm(X, *taught, sample.n_classes, 2, sample.seed)
    if not sample.embedding:
        return Linear.of(TERMS, X, table, offsets)
    for_terms, for_embedded = np.split(table * np.float32(0.5**0.5), [sample.terms.shape[1]])
    features = {TERMS: sample.terms, EMBEDDED: sample.embedded}
    return Linear(features, {TERMS: for_terms, EMBEDDED: for_embedded}, offsets)


def distilled_svm(sample: Sample, split: Split, pool_scores: Array) -> Linear:
    """An SVM on terms alone, whose teachers know more than it can and so are trusted further."""
    taught = _training_rows(
        sample, split, pool_scores, sample.recipe.distilled_share, sample.recipe.distilled_cost
    )
    table, offsets = fit_svm(sample.terms, *taught, sample.n_classes, 4, sample.seed)
    return Linear.of(TERMS, sample.terms, table, offsets)


def _training_rows(
    sample: Sample, split: Split, pool_scores: Array, share: float, guess_cost: float
) -> tuple[Array, Array, Array]:
    """Rows, labels and costs: the labeled rows, and the surest `share` of each class's guesses."""
    guesses, confidence = pool_scores.argmax(axis=1), softmax(pool_scores, floor=-30).max(axis=1)
    order = np.lexsort((-confidence, guesses))
    sizes = np.bincount(guesses, minlength=sample.n_classes)
    rank = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    trusted = order[rank < share * np.repeat(sizes, sizes)]

    rows = np.concatenate([split.train, sample.pool[trusted]])
    labels = np.concatenate([sample.words.labels[split.train], guesses[trusted]], dtype=np.int32)
    costs = sample.words.weights[rows] * np.sqrt(_balance(labels))
    costs[len(split.train) :] *= guess_cost
    return rows, labels, costs


def _balance(labels: Array) -> Array:
    """Row weights that give every class the same total."""
    counts = np.bincount(labels)
    return counts.mean() / counts[labels]
