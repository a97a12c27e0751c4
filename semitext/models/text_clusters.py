"""Clusters of texts. docs/clustering.md has the measurements behind the choices here."""

import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.extmath import randomized_svd

from semitext.em.blocks import in_memory, sample_rows
from semitext.em.families.centroid import squared_lengths, unit_length
from semitext.em.families.multinomial import CorpusSmoothedMultinomial
from semitext.em.loop import EM, relative_change
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.shares import HeldShares
from semitext.em.supervision import Supervision
from semitext.models.choosing import choose_k
from semitext.models.clusters import (
    Clusters,
    candidate_ks,
    cluster_sums,
    least_in_each,
    numbered_by_size,
)
from semitext.models.gaussian_mixture import GaussianMixture
from semitext.models.kmeans import KMeans
from semitext.models.multinomial_mixture import MultinomialMixture
from semitext.models.vectorizer import TextVectorizer
from semitext.text.weighting import inverse_frequency, tf_idf

_log = logging.getLogger(__name__)

_DIMENSIONS = 100
_AUTO_DIMENSIONS = 15  # with many more, the silhouette just rises with k
_AUTO_KS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30)
_FEW_TEXTS = 200  # below this, words seen in one text are kept
_TRAITS = 8


@dataclass(frozen=True)
class _Corpus:
    """Texts that have a word, as counts and as LSA vectors of length 1."""

    counts: Matrix
    idf: Array
    vectors: Array


def cluster_texts(texts: list[str], k: int | None, model: str, seed: int) -> Clusters:
    """`model` is a key of MODELS. With no `k`, it is chosen by silhouette."""
    counts, words = _counted(texts)
    usable = np.diff(counts.indptr) > 0
    n = int(usable.sum())
    if k is not None and n < k:
        raise ValueError(f"Only {n:,} texts have words to cluster by; ask for fewer clusters.")
    idf = inverse_frequency(np.bincount(counts.indices), n)
    directions = tf_idf(counts, idf, norm=2)
    vectors = _lsa(directions, seed)
    corpus = _Corpus(counts[usable], idf, vectors[usable])
    # An empty cluster is reported once, below. The rest is advice for Python's users.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        k = k or _likely_k(corpus.vectors, seed)
        assigned = MODELS[model](corpus, k, seed)
    numbers = np.zeros(len(texts), np.intp)
    numbers[usable] = numbered_by_size(assigned, k)
    if n < len(texts):
        message = "%s of %s texts share no word with another: cluster 0, outlier score 1."
        _log.info(message, f"{len(texts) - n:,}", f"{len(texts):,}")
    traits = _distinctive_words(tf_idf(counts, idf, norm=1), numbers, words)
    distances = _cosine_distances(directions, numbers)
    typical = _typical_rows(distances, np.diff(counts.indptr), numbers)
    return Clusters(numbers, distances, typical, traits, vectors)


def _tempered(corpus: _Corpus, k: int, seed: int) -> Array:
    """A multinomial mixture that reads every text as if it were five words long.

    Responsibilities then stay soft, so texts can leave the clusters that k-means gave them.
    """
    X = tf_idf(corpus.counts, corpus.idf, norm=1)
    blocks = in_memory(Rows.of(X))
    sample = sample_rows(blocks, 5_000, np.random.RandomState(seed)).X
    em = EM(
        CorpusSmoothedMultinomial(background=X.sum(axis=0, dtype=np.float64) / X.shape[0]),
        Supervision((k,), sharpness=5),
        HeldShares(np.full(k, 1 / k), sample),
    )
    start = em.start_from(X, np.eye(k, dtype=X.dtype)[_k_means(corpus, k, seed)], None)
    fit = em.fit(blocks, [start], 40, relative_change(0))
    return em.log_joint(X, fit.mixture).argmax(axis=1)


def _k_means(corpus: _Corpus, k: int, seed: int) -> Array:
    return KMeans(k, spherical=True, n_init=3, random_state=seed).fit_predict(corpus.vectors)


def _multinomial(corpus: _Corpus, k: int, seed: int) -> Array:
    return MultinomialMixture(k, alpha=0.1, random_state=seed).fit_predict(corpus.counts)


def _gaussian(corpus: _Corpus, k: int, seed: int) -> Array:
    labels = _k_means(corpus, k, seed)
    model = GaussianMixture(
        k, covariance_type="tied", max_iter=0, warm_start=True, random_state=seed
    )
    model.fit(corpus.vectors, labels=labels)  # only the start: the rounds below tie no row
    return model.set_params(max_iter=100).fit_predict(corpus.vectors)


MODELS: dict[str, Callable[[_Corpus, int, int], Array]] = {
    "tempered": _tempered,
    "kmeans": _k_means,
    "multinomial": _multinomial,
    "gaussian": _gaussian,
}


def _counted(texts: list[str]) -> tuple[Matrix, Array]:
    vectorizer = TextVectorizer()
    counts = sp.csr_array(vectorizer.fit_transform(texts))
    words = vectorizer.get_feature_names_out()
    shared = np.bincount(counts.indices) > 1
    if len(texts) < _FEW_TEXTS or not shared.any():
        return counts, words
    return counts[:, shared], words[shared]


def _lsa(directions: Matrix, seed: int) -> Array:
    """Truncated SVD. It keeps far fewer dimensions than texts, or it would smooth nothing."""
    n, width = directions.shape
    dimensions = min(_DIMENSIONS, max(n // 4, 4), n, width)
    _, _, axes = randomized_svd(directions, dimensions, n_iter=4, random_state=seed)
    return unit_length(directions @ axes.T)


def _likely_k(vectors: Array, seed: int) -> int:
    ks = candidate_ks(_AUTO_KS, len(vectors))
    sample = vectors[np.random.RandomState(seed).permutation(len(vectors))[:2_500]]
    leading = unit_length(sample[:, :_AUTO_DIMENSIONS])
    model = KMeans(spherical=True, n_init=3, random_state=seed)
    k = choose_k(model, leading - leading.mean(axis=0), ks).k
    _log.info("Chose k=%d by silhouette, from %d to %d.", k, ks[0], ks[-1])
    return k


def _cosine_distances(directions: Matrix, numbers: Array) -> Array:
    """From each text to the sum of the others in its cluster: 1 if they share no word."""
    sums = cluster_sums(directions, numbers)
    with_all = np.zeros(len(numbers))
    for number in range(sums.shape[0]):
        members = numbers == number
        with_all[members] = directions[members] @ sums[[number]].toarray()[0]
    own = squared_lengths(directions)
    rest = squared_lengths(sums)[numbers] - 2 * with_all + own
    return np.clip(1 - (with_all - own) / np.sqrt(np.maximum(rest, 1e-6)), 0, 1)


def _typical_rows(distances: Array, lengths: Array, numbers: Array) -> Array:
    """The most central text of middling length.

    The longest texts are near everything, and the shortest may be one common word.
    """
    middling = np.zeros(len(numbers), bool)
    for number in range(numbers.max() + 1):
        members = (numbers == number) & (lengths > 0)
        low, high = np.quantile(lengths[members], [0.25, 0.75], method="nearest")
        middling |= members & (low <= lengths) & (lengths <= high)
    return least_in_each(np.where(middling, distances, np.inf), numbers)


def _distinctive_words(weights: Matrix, numbers: Array, words: Array) -> list[list[str]]:
    """Those that add most to a cluster's Kullback-Leibler divergence from the corpus."""
    sums = cluster_sums(weights, numbers)
    corpus = sums.sum(axis=0) / sums.sum()
    traits = []
    for number in range(sums.shape[0]):
        row = sums[[number]]
        shares = row.data / row.data.sum()
        gains = shares * np.log(shares / corpus[row.indices])
        best = np.argsort(-gains, kind="stable")[:_TRAITS]
        traits.append(words[row.indices[best[gains[best] > 1e-9]]].tolist())
    return traits
