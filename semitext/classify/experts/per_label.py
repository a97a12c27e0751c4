"""The experts of the multi-label method. Each is linear, with a score for each label."""

from dataclasses import dataclass, replace

import numpy as np

from semitext.classify.experts.linear import EMBEDDED, TERMS, WORDS, Linear
from semitext.classify.experts.ridge import fit_ridge, marker_stress
from semitext.classify.experts.sample import Sample, Split
from semitext.classify.experts.word_em import WordEM, word_em
from semitext.em.rows import UNLABELED, Array, Matrix, Rows
from semitext.text.weighting import reweighted

_REFERENCE_ROWS = 4000


@dataclass(frozen=True)
class LabelGroup:
    """What one fit is told, of some of the labels."""

    sample: Sample
    split: Split
    targets: Array  # (the split's training rows, labels), 0 or 1
    shares: Array  # of the texts that have each label

    @property
    def weights(self) -> Array:
        return self.sample.words.weights[self.split.train, None].astype(np.float32)

    @property
    def costs(self) -> Array:
        """The words of a label's name do not speak against the others: wheat is grain too."""
        is_name = self.split.train >= self.sample.n_known - self.sample.n_names
        return self.weights * np.where(is_name[:, None], self.targets, np.float32(1))

    def ridge(self, X: Matrix, targets: Array, costs: Array, stress: Array | float) -> Array:
        recipe = self.sample.recipe
        return fit_ridge(X, targets, costs, stress, recipe.ridge_steps, recipe.ridge_penalty)


def term_ridge(group: LabelGroup) -> Linear:
    """Each label against the rest, with a louder voice for the terms that mark it."""
    sample = group.sample
    X = sample.terms[group.split.train]
    seen = np.flatnonzero(np.bincount(X.indices, minlength=X.shape[1]))
    X = X[:, seen]
    stress = marker_stress(X, group.targets, sample.term_share[seen], sample.recipe.least_stress)
    table = np.zeros((sample.terms.shape[1], len(group.shares)), np.float32)
    table[seen] = group.ridge(X, group.targets, group.costs, stress)
    return Linear.of(TERMS, sample.terms, table, np.zeros(table.shape[1]))


def vector_ridge(group: LabelGroup) -> Linear:
    """Each label against the rest, in an encoder's space."""
    vectors = group.sample.embedded
    X = vectors[group.split.train]
    # The vectors of all names are alike, so only the other names can show what sets one apart.
    table = group.ridge(X, group.targets, group.weights, group.sample.recipe.vector_stress)
    return Linear.of(EMBEDDED, vectors, table, np.zeros(table.shape[1]))


def student(group: LabelGroup, pool_scores: Array) -> Linear:
    """`term_ridge` on the labels and on the other experts' guesses for the pool."""
    sample, train = group.sample, group.split.train
    descending = -np.sort(-pool_scores, axis=0)

    def best(multiple: float) -> Array:
        count = np.minimum(multiple * group.shares * len(descending), len(descending) - 1)
        return pool_scores > descending[count.astype(int), np.arange(len(count))]

    guesses = best(sample.recipe.trusted_multiple)
    # The sample's matrix is too large to copy, so the rows that are left out only cost nothing.
    targets, costs = np.zeros((2, len(sample.words), len(group.shares)), np.float32)
    targets[train], costs[train] = group.targets, group.costs
    targets[sample.pool] = guesses
    costs[sample.pool] = sample.recipe.label_guess_cost * sample.words.weights[sample.pool, None]
    costs[sample.pool] *= guesses | ~best(sample.recipe.uncertain_multiple)
    stress = marker_stress(sample.terms, targets, sample.term_share, sample.recipe.least_stress)
    table = group.ridge(sample.terms, targets, costs, stress)
    return Linear.of(TERMS, sample.terms, table, np.zeros(table.shape[1]))


def label_em(sample: Sample, split: Split, targets: Array) -> WordEM:
    """The EM expert of one label a text, with each labeled text shared among its labels.

    Texts with no label make one more class. `targets` are those of the split's training rows.
    """
    classes = np.column_stack([targets, ~targets.any(axis=1)])
    texts, labels = np.nonzero(classes)
    words, labeled = sample.words, split.train[texts]
    weights = words.weights[labeled] / classes.sum(axis=1)[texts]
    rows = Rows.of(
        words.X[np.append(labeled, sample.pool)],
        np.append(labels, np.full(len(sample.pool), UNLABELED)),
        np.append(weights, words.weights[sample.pool]),
    )
    # This expert only adds a little to the others, and no more with further or costlier rounds.
    rounds = sample.recipe.label_rounds
    recipe = replace(sample.recipe, rounds=rounds, fold_rounds=rounds, most_to_leave_one_out=0)
    pairs = replace(
        sample, words=rows, n_labeled=len(labels), n_keywords=0, n_names=0, recipe=recipe
    )
    prior = np.bincount(labels, weights, classes.shape[1]) + 0.1 * weights.mean()
    em = word_em(pairs, Split(np.arange(len(labels)), split.held), prior / prior.sum())
    return replace(em, features={WORDS: reweighted(words.X, em.emphasis)})


def some_labels(expert: Linear, labels: slice) -> Linear:
    tables = {kind: table[:, labels] for kind, table in expert.tables.items()}
    return Linear(expert.features, tables, expert.offsets[labels])


def reference_rows(sample: Sample) -> slice:
    """Rows that stand for the texts to come: some of the pool, if it is large enough."""
    first = sample.n_known if sample.has_pool else 0
    return slice(first, first + _REFERENCE_ROWS)


def standardised(expert: Linear, sample: Sample) -> Linear:
    """With mean 0 and variance 1 on the pool, all experts, folds and labels are on one scale."""
    scores = expert.scores(reference_rows(sample))
    spread = scores.std(axis=0)
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-5)
    tables = {kind: table * scale for kind, table in expert.tables.items()}
    return Linear(expert.features, tables, (expert.offsets - scores.mean(axis=0)) * scale)
