"""The ways to cluster texts. Each ends in a linear rule, which also places new texts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from semitext.em.blocks import in_memory
from semitext.em.families.centroid import unit_length
from semitext.em.families.directional import Directional
from semitext.em.families.words_and_vectors import WordsAndVectors
from semitext.em.family import Family
from semitext.em.loop import EM
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.seeding import k_means_responsibilities
from semitext.em.shares import LearnedShares
from semitext.em.split_merge import n_fading, split_and_merge
from semitext.em.supervision import Supervision
from semitext.kept import kept
from semitext.mixtures.base import log_shares
from semitext.mixtures.gaussian_mixture import GaussianMixture
from semitext.mixtures.kmeans import KMeans
from semitext.mixtures.multinomial_mixture import MultinomialMixture

# How many words a text counts as. The first that keeps the clusters apart is used.
_SHARPNESSES = (5, 7, 10, 20)
_FIRST_ROUNDS, _LAST_ROUNDS = 15, 10
_MOVES, _ROUNDS_A_MOVE = 6, 8
# LSA's dimensions repeat what the words say, so they count for little. They keep short texts with
# their one keyword, where the words alone would let them drift to a cluster of like phrasing.
_LSA_BESIDE_WORDS = 0.03
_CONCENTRATION = 7  # of an encoder's vectors, before the sharpness multiplies it
_LSA_BESIDE_ENCODER = 0.6


@dataclass(frozen=True)
class Features:
    """Some texts, in each form that a model may read."""

    counts: Matrix
    weights: Matrix  # tf-idf that sums to 1
    vectors: Array  # dense, of length 1
    has_encoder: bool = False

    def __getitem__(self, rows: Array) -> "Features":
        return Features(self.counts[rows], self.weights[rows], self.vectors[rows], self.has_encoder)

    def beside(self, embedded: Array) -> "Features":
        """With an encoder's vectors after those of LSA."""
        vectors = np.hstack([_LSA_BESIDE_ENCODER * self.vectors, embedded])
        return replace(self, vectors=unit_length(vectors), has_encoder=True)


@kept
@dataclass(frozen=True, eq=False)
class ClusterRule:
    """A text goes to the cluster with the highest `features @ table + offsets`."""

    tables: dict[str, Array]  # by field of Features
    offsets: Array

    def best(self, features: Features) -> Array:
        products = (getattr(features, name) @ table for name, table in self.tables.items())
        return sum(products, self.offsets).argmax(axis=1)

    def of_clusters(self, which: Array) -> "ClusterRule":
        tables = {name: table[:, which] for name, table in self.tables.items()}
        return ClusterRule(tables, self.offsets[which])


def _tempered(texts: Features, k: int, seed: int) -> ClusterRule:
    """A mixture that reads every text as if it were a few words long.

    Responsibilities then stay soft, so texts can leave the clusters that k-means gave them.
    """
    if texts.has_encoder:
        table, offsets = _improved(Directional(_CONCENTRATION), texts.vectors, texts, k, seed)
        return ClusterRule({"vectors": _CONCENTRATION * table}, offsets)
    family, X = WordsAndVectors.of(texts.weights, texts.vectors, _weight_of_lsa(texts, k))
    table, offsets = _improved(family, X, texts, k, seed)
    of_words, of_vectors, of_one = family.parts(table)
    return ClusterRule({"weights": of_words, "vectors": of_vectors}, offsets + of_one[0])


def _weight_of_lsa(texts: Features, k: int) -> float:
    """Less for long texts, whose words suffice, and with few dimensions for each cluster.

    The Gaussians would then only hold texts where k-means put them. The form is from trials.
    """
    n, dimensions = texts.vectors.shape
    words_a_text = max(texts.weights.nnz / n, 1)
    return _LSA_BESIDE_WORDS * min((dimensions / k) ** 2 / (2 * words_a_text), 1)


def _improved(
    family: Family[Array, Array], X: Matrix, texts: Features, k: int, seed: int
) -> tuple[Array, Array]:
    """EM from k-means, with split-and-merge moves. Gives the tempered table and the log shares."""
    blocks, random = in_memory(Rows.of(X)), np.random.RandomState(seed)
    members = np.eye(k, dtype=X.dtype)[_k_means(texts, k, seed).best(texts)]
    for sharpness in _SHARPNESSES:
        em = EM(family, Supervision((k,), sharpness=sharpness), LearnedShares(pseudo_count=1))
        fit = em.fit(blocks, [em.start_from(X, members, None)], _FIRST_ROUNDS)
        if not n_fading(em, X, fit):
            break

    def bisect(rows: Array) -> Array:
        sample = Rows.of(texts.vectors[rows])
        return k_means_responsibilities(sample, 2, random, spherical=True, rounds=5)[:, 1] > 0

    fit = split_and_merge(em, X, fit, bisect, _MOVES, _ROUNDS_A_MOVE)
    settled = em.fit(blocks, [fit.mixture], _LAST_ROUNDS)
    mixture = min(settled, fit, key=partial(n_fading, em, X)).mixture
    return sharpness * mixture.components, mixture.log_shares


def _k_means(texts: Features, k: int, seed: int) -> ClusterRule:
    model = KMeans(k, spherical=True, n_init=3, random_state=seed).fit(texts.vectors)
    return ClusterRule({"vectors": model.cluster_centers_.T}, np.zeros(k))


def _multinomial(texts: Features, k: int, seed: int) -> ClusterRule:
    model = MultinomialMixture(k, alpha=0.1, n_init=3, random_state=seed).fit(texts.counts)
    return ClusterRule({"counts": model.feature_log_prob_.T}, log_shares(model.weights_))


def _gaussian(texts: Features, k: int, seed: int) -> ClusterRule:
    model = GaussianMixture(
        k, covariance_type="tied", max_iter=0, warm_start=True, random_state=seed
    )
    # Only the start: the rounds below tie no row.
    model.fit(texts.vectors, labels=_k_means(texts, k, seed).best(texts))
    model.set_params(max_iter=100).fit(texts.vectors)
    # With one covariance for all, the quadratic term is the same for every cluster.
    table = model.precisions_.astype(np.float64) @ model.means_.T
    offsets = log_shares(model.weights_) - np.einsum("kd,dk->k", model.means_, table) / 2
    return ClusterRule({"vectors": table}, offsets)


MODELS: dict[str, Callable[[Features, int, int], ClusterRule]] = {
    "tempered": _tempered,
    "kmeans": _k_means,
    "multinomial": _multinomial,
    "gaussian": _gaussian,
}
