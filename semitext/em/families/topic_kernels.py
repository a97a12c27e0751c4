"""The E-step of the topic model, a text at a time. topics.py explains φ, γ and λ.

An update is two products with the odds of the text's own words, one across topics and one across
words. All of a text's updates run together, so those odds stay in the processor's nearest caches.
"""

import math
from typing import NamedTuple

import numpy as np

from semitext.em.rows import Array
from semitext.em.sparse import LANES, gather_row
from semitext.runtime.compiled import kernel

# No odds are smaller than exp of this, so that the product of two is still a normal number.
LOG_FLOOR = -300.0
# The series for digamma is accurate from here up.
_SHIFT = 6


class _Text(NamedTuple):
    """One text, and room to work on it: φ[j, k] = shares[k] * odds[k, j] / totals[j]."""

    words: Array
    counts: Array
    topics: Array  # 0, 1, 2 and so on
    odds: Array  # (topics, its words and padding)
    shares: Array
    totals: Array


@kernel
def fit_texts(
    indptr: Array,
    indices: Array,
    data: Array,
    table: Array,
    n_topics: int,
    previous: Array,
    prior: float,
    tolerance: float,
    max_updates: int,
) -> Array:
    """γ for each text. `previous` holds the last round's, or has no rows.

    A text that only went on from its last γ would cling to the topics that it took in the first
    rounds, when they meant little. So it starts afresh, from even shares. That may end lower than
    the last γ, and only then does it go on from there. So the bound never falls.
    """
    result = np.ones((len(indptr) - 1, n_topics))
    for i in range(len(result)):
        entries, gamma = slice(indptr[i], indptr[i + 1]), result[i]
        text = _text(indices[entries], data[entries], table, n_topics)
        _settle(text, gamma, table, prior, tolerance, max_updates)
        if len(previous) and _bound(text, gamma, prior) < _bound(text, previous[i], prior):
            for k in range(n_topics):
                gamma[k] = previous[i, k]
            _settle(text, gamma, table, prior, tolerance, max_updates)
    return result


@kernel
def tally_texts(
    indptr: Array,
    indices: Array,
    data: Array,
    table: Array,
    gammas: Array,
    weights: Array,
    prior: float,
) -> tuple[Array, Array]:
    """Each text's bound, and the sum of weight × count × φ, of shape (words, topics)."""
    n_texts, n_topics = gammas.shape
    bounds, sums = np.empty(n_texts), np.zeros((len(table), n_topics))
    for i in range(n_texts):
        entries = slice(indptr[i], indptr[i + 1])
        text = _text(indices[entries], data[entries], table, n_topics)
        bounds[i] = _bound(text, gammas[i], prior)
        for j, word in enumerate(text.words):
            scale = weights[i] * text.counts[j] / text.totals[j]
            for k in range(n_topics):
                sums[word, k] += scale * (text.shares[k] * table[word, k])
    return bounds, sums


@kernel
def _text(words: Array, counts: Array, table: Array, n_topics: int) -> _Text:
    width = len(words) + -len(words) % LANES
    odds = np.zeros((n_topics, width))
    for j, word in enumerate(words):
        for k in range(n_topics):
            odds[k, j] = table[word, k]
    topics = np.arange(n_topics).astype(words.dtype)
    return _Text(words, counts, topics, odds, np.empty(n_topics), np.empty(width))


@kernel
def _settle(
    text: _Text, gamma: Array, table: Array, prior: float, tolerance: float, max_updates: int
) -> None:
    """Update φ and γ by turns, in place. Each update raises the text's bound."""
    words, counts, _, _, shares, totals = text
    ratios, received = np.empty(len(words)), np.empty(table.shape[1])
    for _ in range(max_updates):
        _set_phi(text, gamma)
        for j in range(len(words)):
            ratios[j] = counts[j] / totals[j]
        _product(ratios, table, words, received)
        change = 0.0
        for k in range(len(gamma)):
            updated = prior + shares[k] * received[k]
            change += abs(updated - gamma[k])
            gamma[k] = updated
        if change < tolerance * len(gamma):
            return


@kernel
def _set_phi(text: _Text, gamma: Array) -> float:
    """The best φ for this γ. The shares are exp(digamma(γ) - a constant), which is returned."""
    shares = text.shares
    for k in range(len(gamma)):
        shares[k] = _digamma_less_log(gamma[k])
    largest = -math.inf
    for share in shares:
        largest = max(largest, share)
    for k in range(len(gamma)):
        shares[k] = (gamma[k] + _SHIFT) * math.exp(max(shares[k] - largest, LOG_FLOOR))
    _product(shares, text.odds, text.topics, text.totals)
    return largest


@kernel
def _bound(text: _Text, gamma: Array, prior: float) -> float:
    """Set φ, and say how well γ explains the words, less the divergence of γ from the prior."""
    length = gamma.sum()
    log_total = _digamma(length)
    log_scale = _set_phi(text, gamma) - log_total
    bound = math.lgamma(prior * len(gamma)) - len(gamma) * math.lgamma(prior) - math.lgamma(length)
    for count in gamma:
        bound += (prior - count) * (_digamma(count) - log_total) + math.lgamma(count)
    for j, count in enumerate(text.counts):
        bound += count * (math.log(text.totals[j]) + log_scale)
    return bound


@kernel
def _product(vector: Array, table: Array, rows: Array, result: Array) -> None:
    """result = vector @ table[rows]"""
    zero = np.intp(0)  # a literal 0 would compile a second copy of gather_row
    gather_row(result, table, rows, vector, zero, len(rows), zero, len(result))


@kernel
def _digamma(x: float) -> float:
    """For x > 0, to 10 digits. A kernel that called SciPy's could not be cached."""
    return math.log(x + _SHIFT) + _digamma_less_log(x)


@kernel
def _digamma_less_log(x: float) -> float:
    """digamma(x) - log(x + _SHIFT). Without the logarithm, it can be vectorised."""
    steps = 0.0
    for step in range(0, _SHIFT, 2):  # digamma(x) = digamma(x + 2) - 1 / x - 1 / (x + 1)
        steps += (2 * (x + step) + 1) / ((x + step) * (x + step + 1))
    inverse = 1 / (x + _SHIFT)
    z = inverse * inverse
    series = z * (1 / 12 - z * (1 / 120 - z * (1 / 252 - z * (1 / 240 - z / 132))))
    return -inverse / 2 - series - steps
