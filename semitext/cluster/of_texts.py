"""Clusters of texts. docs/accuracy.md has the measurements behind the choices here."""

import logging
import warnings
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS
from sklearn.utils.extmath import randomized_svd

from semitext.cluster.summary import (
    Clusters,
    candidate_ks,
    cluster_sums,
    least_in_each,
    numbered_by_size,
)
from semitext.cluster.text_models import MODELS, ClusterRule, Features
from semitext.em.families.centroid import squared_lengths, unit_length
from semitext.em.rows import Array, Matrix
from semitext.kept import kept
from semitext.mixtures.choosing import choose_k
from semitext.mixtures.kmeans import KMeans
from semitext.runtime.errors import InputError
from semitext.runtime.threads import single_threaded_blas
from semitext.runtime.wording import listed
from semitext.text.analyzer import Analyzer, TermCounts
from semitext.text.boilerplate import SAMPLE_TEXTS, Boilerplate, find_boilerplate
from semitext.text.counts import sort_rows
from semitext.text.embedding import Embedding, encoded
from semitext.text.encoders import Encoder
from semitext.text.encoders.opening import if_it_knows
from semitext.text.groups import equal_rows, telling_columns
from semitext.text.vocabulary import DocumentFrequencies, Vocabulary
from semitext.text.weighting import inverse_frequency, tf_idf

_log = logging.getLogger(__name__)

_DIMENSIONS = 100
_AUTO_DIMENSIONS = 15  # with many more, the silhouette just rises with k
_AUTO_KS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30)
_FEW_TEXTS = 200  # below this, words seen in one text are kept
_TRAITS = 8
_MOST_COPIES = 3  # a text with more is a heavy repeat
_LEAST_DIFFERENT = 3
# Common words make clusters of phrasing, such as "how do I". So idf starts lower than its usual
# 1, and English stop words count for little. They still place a text that has no other word.
_LEAST_IDF = 0.5
_STOP_WORD_WEIGHT = 0.1


@kept
@dataclass(frozen=True, eq=False)
class Grouping:
    """What places a new text in a cluster, and each cluster's words."""

    vocabulary: Vocabulary
    axes: Array  # (words, dimensions) of the LSA; with no dimensions if the rule reads words
    rule: ClusterRule
    telling_words: list[Array]  # for each cluster, columns of the vocabulary, the strongest first
    boilerplate: Boilerplate | None = None
    embedding: Embedding | None = None
    word_weights: Array | None = None  # plain idf, in the models of earlier releases

    @single_threaded_blas()
    def assign(self, texts: list[str]) -> Array:
        texts = _own_parts(texts, self.boilerplate)
        counts = self.vocabulary.count(texts)
        word_weights = _idf(self.vocabulary) if self.word_weights is None else self.word_weights
        features = _features(counts, word_weights, self.axes)
        if self.embedding and texts:
            features = features.beside(self.embedding.of_texts(texts))
        return np.where(_is_usable(counts, self.embedding, texts), self.rule.best(features), 0)

    def top_words(self, n: int) -> list[list[str]]:
        spans = self.vocabulary.terms.spans
        return [spans.take(columns[:n]).strings() for columns in self.telling_words]


@single_threaded_blas()
def cluster_texts(
    texts: list[str], k: int | None, model: str, seed: int, encoder: Encoder | None = None
) -> tuple[Grouping, Clusters]:
    """`model` is a key of MODELS. With no `k`, it is chosen by silhouette."""
    drawn = np.random.default_rng(0).permutation(len(texts))[:SAMPLE_TEXTS]
    boilerplate = find_boilerplate([texts[row] for row in drawn])
    texts = _own_parts(texts, boilerplate)
    counted = Analyzer().count(texts)
    shaping = _without_heavy_repeats(counted, texts, least=max(k or 0, _LEAST_DIFFERENT))
    vocabulary = _vocabulary(counted.of_rows(np.flatnonzero(shaping)))
    counts = sp.csr_array(sort_rows(vocabulary.project(counted)))
    encoder, embedding = if_it_knows(encoder, [texts[row] for row in drawn]), None
    usable = _is_usable(counts, encoder, texts)
    shaping &= usable
    if k is not None and (n := int(shaping.sum())) < k:
        raise InputError(f"Only {n:,} texts have words to cluster by; ask for fewer clusters.")

    word_weights = _word_weights(vocabulary)
    directions = tf_idf(counts, word_weights, norm=2)
    axes = _lsa_axes(directions[shaping], seed)
    features = _features(counts, word_weights, axes)
    if encoder:
        vectors = encoded(encoder, texts)
        embedding = Embedding(encoder, vectors[shaping].mean(axis=0))
        features = features.beside(embedding.of_vectors(vectors))
    # An empty cluster is reported once, below. The rest is advice for Python's users.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        k = k or _likely_k(features.vectors[shaping], seed)
        rule = MODELS[model](features[shaping], k, seed)

    assigned = rule.best(features)[usable]
    numbers = np.zeros(len(texts), np.intp)
    numbers[usable] = numbered_by_size(assigned, k)
    rule = rule.of_clusters(assigned[np.unique(numbers[usable], return_index=True)[1]])
    if not usable.all():
        message = "%s of %s texts share no word with another: cluster 0, outlier score 1."
        _log.info(message, f"{np.count_nonzero(~usable):,}", f"{len(texts):,}")
    words = _distinctive_words(cluster_sums(features.weights, numbers, shaping))
    axes = axes if "vectors" in rule.tables else axes[:, :0]
    grouping = Grouping(vocabulary, axes, rule, words, boilerplate, embedding, word_weights)
    distances = _cosine_distances(directions, numbers, shaping)
    typical = _typical_rows(distances, np.diff(counts.indptr), numbers, shaping)
    traits, fillers = grouping.top_words(_TRAITS), np.bincount(numbers, ~shaping).astype(int)
    return grouping, Clusters(numbers, distances, typical, traits, features.vectors, fillers)


def _own_parts(texts: list[str], boilerplate: Boilerplate | None) -> list[str]:
    return boilerplate.own(texts) if boilerplate else texts


def _without_heavy_repeats(counted: TermCounts, texts: list[str], least: int) -> Array:
    """Which rows shape the clusters: of a thousand "n/a", only the first.

    All of them do, if there would otherwise be fewer than `least`.
    """
    _, first, group, sizes = np.unique(
        equal_rows(sort_rows(counted.counts)),
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    has_words = np.diff(counted.counts.indptr)[first] > 0
    is_heavy = has_words & (sizes > _MOST_COPIES)
    if not is_heavy.any() or has_words.sum() < least:
        return np.ones(len(texts), bool)
    shaping = ~is_heavy[group]
    shaping[first] = True
    commonest = np.argmax(sizes * is_heavy)
    _log.info(
        "%s rows repeat an earlier text, such as %s (%s times). Each such text counts once.",
        f"{np.count_nonzero(~shaping):,}",
        listed([" ".join(texts[first[commonest]].split())]),
        f"{sizes[commonest]:,}",
    )
    return shaping


def _vocabulary(counted: TermCounts) -> Vocabulary:
    frequencies = DocumentFrequencies.of(counted)
    vocabulary = frequencies.select()
    if frequencies.n_documents >= _FEW_TEXTS and vocabulary.document_frequency.max() > 1:
        vocabulary = frequencies.select(min_df=2)
    with_words = np.count_nonzero(np.diff(vocabulary.project(counted).indptr))
    return replace(vocabulary, n_documents=int(with_words))


def _is_usable(counts: Matrix, has_encoder: object, texts: list[str]) -> Array:
    if has_encoder:
        return np.array([bool(text.strip()) for text in texts], bool)
    return np.diff(counts.indptr) > 0


def _idf(vocabulary: Vocabulary) -> Array:
    return inverse_frequency(vocabulary.document_frequency, vocabulary.n_documents)


def _word_weights(vocabulary: Vocabulary) -> Array:
    weights = _idf(vocabulary) - (1 - _LEAST_IDF)
    columns = vocabulary.find(list(ENGLISH_STOP_WORDS))
    weights[columns[columns >= 0]] *= _STOP_WORD_WEIGHT
    return weights


def _features(counts: Matrix, word_weights: Array, axes: Array) -> Features:
    vectors = unit_length(tf_idf(counts, word_weights, norm=2) @ axes)
    return Features(counts, tf_idf(counts, word_weights, norm=1), vectors)


def _lsa_axes(directions: Matrix, seed: int) -> Array:
    """Truncated SVD. It keeps far fewer dimensions than texts or words, or it would not smooth."""
    n, width = directions.shape
    dimensions = min(_DIMENSIONS, max(min(n, width) // 4, 4), n, width)
    return randomized_svd(directions, dimensions, n_iter=4, random_state=seed)[2].T


def _likely_k(vectors: Array, seed: int) -> int:
    ks = candidate_ks(_AUTO_KS, len(vectors))
    sample = vectors[np.random.RandomState(seed).permutation(len(vectors))[:2_500]]
    leading = unit_length(sample[:, :_AUTO_DIMENSIONS])
    model = KMeans(spherical=True, n_init=3, random_state=seed)
    k = choose_k(model, leading - leading.mean(axis=0), ks).k
    _log.info("Chose k=%d by silhouette, from %d to %d.", k, ks[0], ks[-1])
    return k


def _cosine_distances(directions: Matrix, numbers: Array, shaping: Array) -> Array:
    """From each text to the sum of the others in its cluster: 1 if they share no word."""
    sums = cluster_sums(directions, numbers, shaping)
    with_all = np.zeros(len(numbers))
    for number in range(sums.shape[0]):
        members = numbers == number
        with_all[members] = directions[members] @ sums[[number]].toarray()[0]
    own = squared_lengths(directions)
    rest = squared_lengths(sums)[numbers] - 2 * with_all + own
    return np.clip(1 - (with_all - own) / np.sqrt(np.maximum(rest, 1e-6)), 0, 1)


def _typical_rows(distances: Array, lengths: Array, numbers: Array, shaping: Array) -> Array:
    """The most central text of middling length.

    The longest texts are near everything, and the shortest may be one common word.
    """
    middling = np.zeros(len(numbers), bool)
    for number in range(numbers.max() + 1):
        members = (numbers == number) & shaping
        low, high = np.quantile(lengths[members], [0.25, 0.75], method="nearest")
        middling |= members & (low <= lengths) & (lengths <= high)
    return least_in_each(np.where(middling, distances, np.inf), numbers)


def _distinctive_words(sums: Matrix) -> list[Array]:
    of_all = sums.sum(axis=0)
    return [telling_columns(sums[[row]].toarray()[0], of_all) for row in range(sums.shape[0])]
