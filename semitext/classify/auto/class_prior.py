"""How common each class is among the unlabeled texts."""

from functools import partial

import numpy as np
from scipy.special import expit, gammaln, softmax

from semitext.classify.auto.stacking import Evidence, fit_stack
from semitext.classify.recipe import Recipe
from semitext.em.rows import Array
from semitext.runtime.threads import thread_map


def prior_of_labels(counts: Array, recipe: Recipe) -> Array:
    """The labels' frequencies, evened out as far as chance explains their differences.

    This is the posterior mean under a Dirichlet prior whose concentration is unknown too. Each
    class's first label says only that the class exists.
    """
    if counts.any():  # a class that has only keywords may be as common as any
        counts = np.where(counts > 0, counts, counts[counts > 0].mean())
    if not recipe.evens_out_labels:
        return (counts + 1) / (counts + 1).sum()
    more, k = np.maximum(counts - 1, 0), len(counts)
    alpha = np.geomspace(0.5, 200, 25)[:, None]
    log_evidence = (gammaln(alpha + more) - gammaln(alpha)).sum(axis=1, keepdims=True)
    log_evidence += gammaln(k * alpha) - gammaln(k * alpha + more.sum())
    return softmax(log_evidence[:, 0]) @ ((more + alpha) / (more.sum() + k * alpha))


def prior_of_pool(
    evidence: Evidence, usual_weights: Array, assumed: Array, recipe: Recipe
) -> Array:
    """The `assumed` prior, unless the held-out labels show that the pool has another.

    If spam is half of the labels, but the held-out spam all scores within the pool's top eighth,
    then spam is about an eighth. The two explanations are averaged by their Bayes factor.
    """
    narrow, wide = recipe.held_prior_spread, recipe.free_prior_spread
    stack = partial(fit_stack, evidence, usual_weights, assumed, weight_spread=recipe.weight_spread)
    held, free = thread_map(stack, (narrow, wide))
    pool = free.reference_probabilities.astype(np.float64)
    counts = np.bincount(evidence.labels, minlength=len(assumed))
    information = _information(pool, counts)
    caution = recipe.caution if np.ptp(counts) else recipe.caution_if_dealt
    complexity = (np.log1p(wide**2 * information) - np.log1p(narrow**2 * information)) / 2
    belief = expit(held.loss - free.loss - caution * complexity.sum())
    change = pool.mean(axis=0) - assumed
    support = _borne_out(evidence, free.weights, assumed, change) / recipe.enough_support
    step = min(max(support, 0), _plausible(assumed, change))
    return assumed + belief * step * change


def _plausible(assumed: Array, change: Array) -> float:
    """How much of a change leaves the classes with few labels at most half as large again.

    People label too many of a rare class, hardly too few of a common one. Evidence for the latter
    more likely means that the common class's labeled texts are unusual.
    """
    growing = (assumed < 0.75 / len(assumed)) & (change > 0)
    return float(np.min(0.5 * assumed[growing] / change[growing], initial=1))


def _borne_out(evidence: Evidence, weights: Array, assumed: Array, change: Array) -> float:
    """How much of a change of prior the mean scores support.

    Labeled texts that are clearer than the pool's, as chosen ones are, make every class look
    rare. But the pool's mean score, zero, is the average of the classes' mean scores whatever
    their scale, so that is a check.
    """
    held = np.tensordot(weights, evidence.held, 1)
    held -= held.mean(axis=1, keepdims=True)
    counts = np.bincount(evidence.labels, minlength=len(assumed))
    means = np.eye(len(assumed))[evidence.labels].T @ held / np.maximum(counts, 1)[:, None]
    gap, direction = assumed @ means, change @ means
    return float(-(gap @ direction) / (direction @ direction + 1e-12))


def _information(pool: Array, counts: Array) -> Array:
    """The eigenvalues of the labels' Fisher information about the log class prior."""
    k, mass = len(counts), pool.sum(axis=0)
    confusion = pool.T @ pool / mass[:, None]  # the mean probabilities within each class
    about_offsets = (pool.T * (pool @ (counts / mass))) @ pool - (confusion.T * counts) @ confusion
    offsets_by_prior = np.linalg.pinv(np.eye(k) - confusion, 1e-6) @ (np.eye(k) - 1 / k)
    return np.maximum(np.linalg.eigvalsh(offsets_by_prior.T @ about_offsets @ offsets_by_prior), 0)
