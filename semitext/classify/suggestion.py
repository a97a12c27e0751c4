"""Which texts to label next. docs/method.md describes the method."""

import heapq
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from sklearn.utils import check_random_state
from sklearn.utils.extmath import randomized_svd

from semitext.classify.corpus import are_short
from semitext.classify.experts.readings import short_text_terms
from semitext.classify.recipe import RECIPE
from semitext.classify.text_classifier import TextModel, trained_of
from semitext.classify.trained import Trained
from semitext.em.families.centroid import unit_length
from semitext.em.rows import Array, Matrix
from semitext.estimator.inputs import check_number
from semitext.estimator.typing import RandomState, Texts
from semitext.kept import kept
from semitext.labels.identity import are_among, fingerprints
from semitext.runtime.threads import single_threaded_blas
from semitext.text.analyzer import Analyzer
from semitext.text.boilerplate import SAMPLE_TEXTS, find_boilerplate
from semitext.text.documents import as_texts
from semitext.text.weighting import inverse_frequency, tf_idf

_POOL = 3000  # the work grows with its square, so a random sample stands for more texts
_DIMENSIONS = 100
_LEAST_LENGTH = 0.25  # of a vector of topics, beside the median
_COMMON_SHARE = 0.04  # terms in more of the texts are multiplied faster as dense columns


@kept
def suggest(
    texts: Texts, n: int = 20, model: TextModel | None = None, *, random_state: RandomState = None
) -> list[int]:
    """The positions of the `n` texts most worth labeling, the best first.

    With no `model`, they cover the texts. With one, they cover what it is unsure of; pass its
    labeled texts among the others, so that the picks are unlike those too. Empty texts, repeats
    and texts that the model has labels for are never picked, so there may be fewer than `n`.
    """
    check_number("n", n, 1, whole=True)
    trained = None if model is None else trained_of(model)
    texts = as_texts(texts)
    return choose(texts, [False] * len(texts), n, trained, random_state)


def choose(
    texts: list[str],
    labeled: Sequence[bool] | Array,
    n: int,
    model: Trained | None,
    seed: RandomState,
) -> list[int]:
    """`suggest`, where more texts may be `labeled` than the model knows of."""
    random = check_random_state(seed)
    marks, done = _marks_and_done(texts, labeled, model)
    first = random.permutation(np.unique(marks, return_index=True)[1])
    first = first[marks[first] != fingerprints([""])[0]]
    unlabeled, known = first[~done[first]], first[done[first]][:_POOL]
    pool, rest = unlabeled[:_POOL], unlabeled[_POOL:]
    if not len(pool):
        return []
    sample = [texts[row] for row in (*pool, *known)]
    terms = shared_terms(sample)
    with single_threaded_blas():  # more threads would round differently, and so pick differently
        picks = pool[_picks(sample, terms, len(pool), n, model, random)]
    return [*picks.tolist(), *rest[: n - len(picks)].tolist()]


def choose_at_random(
    texts: list[str], labeled: Sequence[bool], n: int, model: Trained | None, seed: int
) -> list[int]:
    """Every row has the same chance, so a text that comes often may be drawn twice."""
    marks, done = _marks_and_done(texts, labeled, model)
    rows = np.flatnonzero(~done & (marks != fingerprints([""])[0]))
    return np.random.default_rng(seed).permutation(rows)[:n].tolist()


def _marks_and_done(
    texts: list[str], labeled: Sequence[bool] | Array, model: Trained | None
) -> tuple[Array, Array]:
    marks = fingerprints(texts)
    known = [marks[np.array(labeled, bool)], *([model.labels.fingerprints] if model else [])]
    return marks, are_among(marks, np.concatenate(known))


def _picks(
    sample: list[str],
    terms: Matrix,
    n_pool: int,
    n: int,
    model: Trained | None,
    random: np.random.RandomState,
) -> list[int]:
    """Among the first `n_pool` texts. The others are labeled."""
    likeness = _likeness(terms, n_pool, random)
    weights: Array = np.ones(n_pool, np.float32)
    if model is not None:
        proba = model.scorer.probabilities(model.scorer.scores(sample)).astype(np.float32)
        # The full uncertainty would favour texts that nobody could classify, whose labels mislead
        # the classifier about the class prior. If it is sure of all texts, they are still covered.
        weights = np.sqrt(model.decision.uncertainty(proba[:n_pool]) + 1e-3)
        # A label says little of a text that has the same words but seems to be of another class.
        roots = unit_length(np.sqrt(model.decision.outcomes(proba)))
        likeness *= roots @ roots[:n_pool].T
    return _covering(likeness[:n_pool], likeness[n_pool:], weights, n)


def shared_terms(texts: list[str]) -> Matrix:
    """Tf-idf of the kinds of term that the classifier reads, less those that only one text has."""
    if boilerplate := find_boilerplate(texts[:SAMPLE_TEXTS]):
        texts = boilerplate.own(texts)
    kinds = {Analyzer(): 1.0}
    if are_short(texts):
        kinds |= short_text_terms(RECIPE)
    parts = []
    for analyzer, weight in kinds.items():
        counts = analyzer.count(texts).counts
        frequency = np.bincount(counts.indices, minlength=counts.shape[1])
        X = tf_idf(counts, inverse_frequency(frequency, len(texts)), norm=2)
        parts.append(X[:, frequency > 1] * np.float32(weight / np.linalg.norm([*kinds.values()])))
    return sp.hstack(parts, "csr")


def _likeness(X: Matrix, n_pool: int, random: np.random.RandomState) -> Array:
    """Of each text to each of the first `n_pool`: their cosine in terms plus that in topics.

    The topics are those of latent semantic analysis, where texts may be near with no word in
    common. But they blur the single words that decide a mood or a fine class.
    """
    is_common = np.bincount(X.indices, minlength=X.shape[1]) > _COMMON_SHARE * X.shape[0]
    common, rare = X[:, is_common].toarray(), X[:, ~is_common]
    cosines = (rare @ rare[:n_pool].T).toarray()
    cosines += common @ common[:n_pool].T
    # The cosines have the same axes as the terms, and far fewer columns.
    dimensions = min(_DIMENSIONS, max(X.shape[0] // 4, 4), n_pool)
    _, variances, axes = randomized_svd(cosines, dimensions, n_iter=1, random_state=random)
    topics = cosines @ axes.T / np.sqrt(variances + 1e-6)
    # A text that the topics hardly describe keeps a short vector. At full length, all such outliers
    # would seem alike by their rounding errors.
    lengths = np.linalg.norm(topics, axis=1, keepdims=True)
    topics /= np.maximum(lengths, _LEAST_LENGTH * np.median(lengths) + 1e-12)
    cosines += topics @ topics[:n_pool].T
    return cosines


def _covering(candidates: Array, known: Array, weights: Array, n: int) -> list[int]:
    """Greedy facility location: each pick most raises the pool's likeness to a labeled text.

    A row of `candidates` or `known` has one text's likeness to each of the pool.
    """
    covered = known.max(axis=0, initial=0)

    def entry(row: int) -> tuple[float, int]:
        return -float(np.maximum(candidates[row] - covered, 0) @ weights), row

    # A gain can only fall, so one that still leads when brought up to date is the best.
    queue = sorted(map(entry, range(len(candidates))))
    picks: list[int] = []
    while queue and len(picks) < n:
        _, row = fresh = entry(heapq.heappop(queue)[1])
        if queue and fresh > queue[0]:
            heapq.heappush(queue, fresh)
        else:
            picks.append(row)
            covered = np.maximum(covered, candidates[row])
    return picks
