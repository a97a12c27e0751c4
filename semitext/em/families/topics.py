"""Latent Dirichlet allocation (Blei, Ng and Jordan, 2003), in which each text mixes topics.

A text draws its shares of the topics, θ. Each of its words draws a topic from θ, and then itself
from that topic's distribution, β. The posterior has no closed form, so variational EM climbs a
lower bound on the likelihood instead, over three guesses in turn:

    φ, which topic each word came from:  φ[word, k] ∝ exp(E log θ[k] + E log β[word, k])
    γ, a Dirichlet for each text's θ:    γ[k] = prior + the text's expected words of topic k
    λ, a Dirichlet for each topic's β:   λ[word, k] = prior + the word's expected count in topic k

The E-step alternates φ and γ for each text, and the M-step sets λ. φ is never stored.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import digamma, gammaln

from semitext.em.blocks import Blocks
from semitext.em.families.topic_kernels import LOG_FLOOR, fit_texts, tally_texts
from semitext.em.family import Expectation, Family, Mixture
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.softmax import likelihoods
from semitext.em.sparse import as_table, csr_parts
from semitext.em.supervision import Supervision


@dataclass(frozen=True)
class Topics:
    """λ, and what the E-step reads of it."""

    word_counts: Array  # (words, topics): λ
    odds: Array  # (words, topics and padding): exp(E log β), with each word's largest scaled to 1
    log_scales: Array  # (words,): the logarithm of what each word's odds were divided by

    @classmethod
    def of(cls, word_counts: Array) -> "Topics":
        word_counts = np.ascontiguousarray(word_counts, np.float64)
        logs = expected_logs(word_counts)
        odds = as_table(likelihoods(logs, LOG_FLOOR), logs.dtype)
        return cls(word_counts, odds, logs.max(axis=1))


@dataclass(frozen=True)
class Texts(Rows):
    """Rows that carry their γ from one round to the next."""

    topic_counts: Array  # (rows, topics)


@dataclass(frozen=True)
class MixedTopics(Family[Topics, Array]):
    """Float64 counts in CSR form. The statistics are each word's expected count in each topic.

    A text's γ is updated until its mean change is below `tolerance`, or `max_updates` times.
    """

    text_prior: float
    word_prior: float
    tolerance: float = 1e-3
    max_updates: int = 100

    def topic_counts(self, X: Matrix, topics: Topics, previous: Array | None = None) -> Array:
        """γ, of shape (rows, topics). No row's bound is lower than with its `previous` γ."""
        n_topics = topics.word_counts.shape[1]
        if previous is None:
            previous = np.empty((0, n_topics))
        settings = self.text_prior, self.tolerance, self.max_updates
        return fit_texts(*csr_parts(X), topics.odds, n_topics, previous, *settings)

    def refine(
        self, blocks: Blocks[Rows], mixture: Mixture[Topics], supervision: Supervision
    ) -> Blocks[Rows]:
        return blocks.map(partial(self._refined, topics=mixture.components))

    def expect(
        self, rows: Rows, mixture: Mixture[Topics], supervision: Supervision
    ) -> Expectation[Array]:
        topics, weights = mixture.components, supervision.weights(rows)
        texts = rows if isinstance(rows, Texts) else self._refined(rows, topics)
        bounds, counts = self._tally(texts.X, texts.topic_counts, weights, topics)
        return Expectation(float(weights @ bounds), weights.sum(keepdims=True), counts)

    def maximize(self, statistics: Array, mass: Array, previous: object) -> Topics:
        return Topics.of(statistics + self.word_prior)

    def log_prior(self, components: Topics) -> float:
        """Minus the divergence of the topics' Dirichlets from their prior."""
        counts, prior = components.word_counts, self.word_prior
        cells = (prior - counts) * expected_logs(counts) + gammaln(counts) - gammaln(prior)
        totals = gammaln(prior * len(counts)) - gammaln(counts.sum(axis=0))
        return float(cells.sum() + totals.sum())

    def log_density(self, X: Matrix, components: Topics) -> Array:
        """The lower bound that stands in for it."""
        topic_counts = self.topic_counts(X, components)
        return self._tally(X, topic_counts, np.zeros(X.shape[0]), components)[0][:, None]

    def statistics(self, X: Matrix, responsibilities: Array, components: Topics) -> Array:
        topic_counts = self.topic_counts(X, components)
        return self._tally(X, topic_counts, responsibilities.sum(axis=1), components)[1]

    def _refined(self, rows: Rows, topics: Topics) -> Texts:
        previous = rows.topic_counts if isinstance(rows, Texts) else None
        return Texts(rows.X, rows.labels, rows.weights, self.topic_counts(rows.X, topics, previous))

    def _tally(
        self, X: Matrix, topic_counts: Array, weights: Array, topics: Topics
    ) -> tuple[Array, Array]:
        """Each text's bound, and the weighted statistics."""
        bounds, counts = tally_texts(
            *csr_parts(X), topics.odds, topic_counts, weights, self.text_prior
        )
        return bounds + X @ topics.log_scales, counts


def expected_logs(counts: Array) -> Array:
    """E log p, where each column of p is drawn from the Dirichlet with that column of counts."""
    return digamma(counts) - digamma(counts.sum(axis=0))
