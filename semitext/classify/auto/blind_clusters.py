"""Clusters of the labeled and unlabeled texts together, found without looking at any label.

Because they are blind, they can judge the labels: which parts of the pool have none, and whether
the classes are the groups that the texts fall into anyway.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from sklearn.preprocessing import normalize

from semitext.classify.experts.sample import Sample
from semitext.classify.experts.word_em import word_distribution, word_emphasis
from semitext.classify.recipe import Recipe
from semitext.em.blocks import MemoryBlocks
from semitext.em.families.directional import Directional
from semitext.em.families.multinomial import CorpusSmoothedMultinomial
from semitext.em.family import AnyFamily
from semitext.em.loop import EM, relative_change
from semitext.em.rows import Array, Matrix, Rows, row_range
from semitext.em.shares import HeldShares
from semitext.em.softmax import softmax
from semitext.em.supervision import Supervision
from semitext.runtime.threads import thread_map
from semitext.text.weighting import reweighted, scaled_to_length

POOL_ROWS = 3000


@dataclass(frozen=True)
class BlindClusters:
    """Several clusterings of the sample, from coarse to fine, side by side."""

    members: Array  # (rows, clusters); within each clustering, a row sums to 1
    sizes: list[int]  # how many clusters each clustering has
    labels: Array  # of the labeled rows
    n_known: int

    @classmethod
    def of(cls, sample: Sample) -> "BlindClusters":
        """As in the EM expert, the first run shows which words matter. The others stress those."""
        # Labeled and unlabeled rows must have the same chance to shape a cluster, or to seed one.
        candidates = np.append(np.arange(sample.n_labeled), sample.pool[:POOL_ROWS])
        fitted = np.random.default_rng(sample.seed).permutation(candidates)[:POOL_ROWS]
        X, recipe = sample.words.X, sample.recipe
        frequency = np.bincount(X[fitted].indices)
        X = scaled_to_length(X[:, np.flatnonzero(frequency >= min(2, frequency.max()))])
        step = min(sample.n_classes, recipe.most_clusters // 3)
        sizes = [min(times * step + 2, len(fitted) // 10) for times in (1, 2, 3)]
        coarse = _memberships(X, fitted, sizes[0], recipe)
        X = reweighted(X, word_emphasis(X[fitted], coarse[fitted], recipe.emphasis))
        jobs = [(X, k) for k in sizes[1:]]
        if sample.embedding:
            jobs += [(sample.embedded, k) for k in sizes]
        finer = thread_map(
            lambda job: _memberships(job[0], np.roll(fitted, -job[1]), job[1], recipe), jobs
        )
        sizes = [sizes[0], *(k for _, k in jobs)]
        # EM's tempered responsibilities would blur a cluster with its neighbours.
        members = np.hstack([normalize(np.square(run), "l1") for run in (coarse, *finer)])
        return cls(members, sizes, sample.words.labels[: sample.n_labeled], sample.n_known)

    def without(self, rows: Array) -> "BlindClusters":
        return replace(self, members=np.delete(self.members, rows, axis=0))

    @property
    def pool(self) -> Array:
        """The memberships of those of the pool that could shape the clusters."""
        return self.members[self.n_known : self.n_known + POOL_ROWS]

    @cached_property
    def shares(self) -> Array:
        return self.pool.mean(axis=0) + 1e-9

    @cached_property
    def _likelihood(self) -> Array:
        """For each pool row and class, how much likelier the class's labels make the row."""
        counts = np.bincount(self.labels)
        averaging = sp.csr_array((1 / counts[self.labels], (self.labels, np.arange(counts.sum()))))
        of_classes = averaging @ self.members[: len(self.labels)] / self.shares
        return self.pool @ of_classes.T.astype(np.float32) + np.float32(1e-6)

    def refined(self, prior: Array, rounds: int) -> Array:
        """By EM, towards the class prior under which the labels best cover the pool."""
        for _ in range(rounds):
            prior = prior * ((1 / (self._likelihood @ prior)) @ self._likelihood) / len(self.pool)
        return prior

    def agreement(self, pool_scores: Array) -> float:
        """How often two rows of one cluster get one class, from 0 for chance to 1 for always."""
        guesses, n_classes = pool_scores[:POOL_ROWS].argmax(axis=1), pool_scores.shape[1]
        same = []
        for run in np.split(self.pool[: len(guesses)], np.cumsum(self.sizes[:-1]), axis=1):
            table = np.zeros((run.shape[1], n_classes))
            np.add.at(table, (run.argmax(axis=1), guesses), 1)
            others = np.maximum(table.sum(axis=1, keepdims=True) - 1, 1)
            same.append((table * (table - 1) / others).sum() / len(guesses))
        chance = np.square(np.bincount(guesses) / len(guesses)).sum()
        return float((np.mean(same) - chance) / (1 - chance + 1e-3))


def _memberships(X: Matrix, fitted: Array, k: int, recipe: Recipe) -> Array:
    """Each cluster starts from one of the first `fitted` rows."""
    rows = Rows.of(X[fitted])
    family: AnyFamily = Directional(recipe.cluster_concentration)
    if sp.issparse(X):
        family = CorpusSmoothedMultinomial(background=word_distribution(rows))
    em = EM(
        family,
        Supervision((k,), sharpness=recipe.cluster_sharpness),
        HeldShares(np.full(k, 1 / k), row_range(rows.X, slice(0, max(500, 5 * k)))),
    )
    start = em.start_from(row_range(rows.X, slice(0, k)), np.eye(k, dtype=X.dtype), None)
    fit = em.fit(MemoryBlocks([rows]), [start], recipe.cluster_rounds, relative_change(0))
    return softmax(em.log_joint(X, fit.mixture).astype(np.float32), floor=-20)
