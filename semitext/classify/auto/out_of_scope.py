"""Texts of no labeled class. Left in the pool, they would drag some class towards themselves.

Labels are spread over the classes' own texts. So a cluster that has far fewer labeled texts than
its size leads one to expect is of something else. A text's coverage is that ratio, averaged over
its clusters: about 1 among the classes, and near 0 outside them.
"""

import logging
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import lsqr
from sklearn.preprocessing import normalize

from semitext.classify.auto.blind_clusters import BlindClusters
from semitext.classify.corpus import TrainingSet
from semitext.classify.experts.sample import Sample
from semitext.classify.novelty import UNCOVERED
from semitext.classify.scorer import OWN, parts_of
from semitext.classify.trained import Coverage
from semitext.em.rows import UNLABELED, Array, Rows
from semitext.text.documents import as_example
from semitext.text.groups import describe_group

logger = logging.getLogger(__name__)

_SHUFFLES = 100


@dataclass(frozen=True)
class OutOfScope:
    """The pool's uncovered rows, if there are more of them than chance would leave."""

    rows: Array
    are_certain: bool


def coverage_of(sample: Sample, clusters: BlindClusters) -> tuple[Coverage, OutOfScope]:
    recipe, imagined = sample.recipe, sample.recipe.imagined_labels
    members, weights = clusters.members, _label_weights(clusters, recipe.label_weight_rounds)
    found, expected = weights @ members[: sample.n_labeled], clusters.shares * sample.n_labeled
    ratios = np.minimum((found + imagined) / (expected + imagined), recipe.most_coverage)
    of_rows = members @ ratios.astype(np.float32) / len(clusters.sizes)
    uncovered = sample.pool[of_rows[sample.pool] < UNCOVERED]

    # The clusters never saw the labels, so any other rows could as well have had them.
    random, alike = np.random.default_rng(sample.seed), sample.n_known + len(clusters.pool)
    draws = (random.choice(alike, sample.n_labeled, replace=False) for _ in range(_SHUFFLES))
    share, by_chance = len(uncovered) / len(sample.pool), 1.0
    if recipe.least_out_of_scope <= share < 1:
        shortfalls = [_shortfall(weights @ members[rows], expected) for rows in draws]
        by_chance = float(np.mean(np.array(shortfalls) >= _shortfall(found, expected)))
    rows = uncovered if by_chance < recipe.gap_is_likely else uncovered[:0]
    outside = OutOfScope(rows, by_chance < recipe.gap_is_certain)

    # Ridge regression turns it into one number a word, which is all that a model need keep.
    target = np.log(of_rows) * (1 if len(outside.rows) else recipe.trust_in_chance)
    by_word = lsqr(normalize(sample.words.X), target - target.mean(), damp=1, iter_lim=8)[0]
    share_aside = share if outside.are_certain else 0.0
    return Coverage(by_word.astype(np.float32), float(target.mean()), share_aside), outside


def _shortfall(found: Array, expected: Array) -> float:
    """How surprising the clusters with too few labels are, by their Poisson deviances."""
    deviance = expected - found + found * np.log((found + 1e-9) / expected)
    return float(np.square(deviance[found < expected]).sum())


def tell_of(outside: OutOfScope, corpus: TrainingSet, sample: Sample) -> None:
    columns, typical = describe_group(sample.words.X, outside.rows)
    example = corpus.texts(sample.pool_origins[[typical - sample.n_known]])
    logger.warning(
        'About %.0f%% of the texts fit no class: %s. For example: "%s". %s',
        100 * len(outside.rows) / len(sample.pool),
        ", ".join(sample.views[0].vocabulary.terms.spans.take(columns).strings()),
        as_example(parts_of(example, corpus.boilerplate)[OWN][0]),
        "They were left out of training. If they matter, label some of them."
        if outside.are_certain
        else "With so few labels that may be chance, so they were kept. Label some to settle it.",
    )


def covered(coverage: Coverage, rows: Rows) -> Rows:
    """The rows, with no weight on those out of scope."""
    if not len(rows):
        return rows
    is_covered = coverage.log_of(normalize(rows.X)) >= np.log(UNCOVERED)
    return replace(rows, weights=rows.weights * (is_covered | (rows.labels != UNLABELED)))


def _label_weights(clusters: BlindClusters, rounds: int) -> Array:
    """People label rare and common classes alike, so a label weighs as its class seems to."""
    counts = np.bincount(clusters.labels)
    prior = clusters.refined(counts / counts.sum(), rounds)
    return (prior * counts.sum() / counts)[clusters.labels].astype(np.float32)
