"""How common each class is among the unlabeled texts."""

from functools import partial

import numpy as np
from scipy.special import expit, gammaln, softmax

from semitext.classify.auto.blend import HOLD_MIX, Evidence, fit_blend
from semitext.em.rows import Array
from semitext.runtime.threads import thread_map

_FREE_MIX = 1.0  # a spread of the log class mix that lets the evidence speak
# Even a right mix loses to a free one by more than theory says. But labels in exactly equal
# numbers were dealt out so, and give little reason to assume an even pool. Among many classes the
# free mix is too noisy even then.
_FEW_CLASSES = 10
_MOST_CLASSES = 50  # among more, it is too noisy to be worth its time
_CAUTION, _CAUTION_IF_DEALT = 1.6, 0.8
_ENOUGH_SUPPORT = 0.7  # mean scores are noisy, so this much of a change confirms all of it


def mix_of_labels(counts: Array) -> Array:
    """The labels' frequencies, evened out as far as chance explains their differences.

    This is the posterior mean under a Dirichlet prior whose concentration is unknown too. Each
    class's first label says only that the class exists.
    """
    if counts.any():  # a class that has only keywords may be as common as any
        counts = np.where(counts > 0, counts, counts[counts > 0].mean())
    more, k = np.maximum(counts - 1, 0), len(counts)
    prior = np.geomspace(0.5, 200, 25)[:, None]
    log_evidence = (gammaln(prior + more) - gammaln(prior)).sum(axis=1, keepdims=True)
    log_evidence += gammaln(k * prior) - gammaln(k * prior + more.sum())
    return softmax(log_evidence[:, 0]) @ ((more + prior) / (more.sum() + k * prior))


def mix_of_pool(evidence: Evidence, usual_weights: Array, assumed: Array) -> Array:
    """The `assumed` mix, unless the held-out labels show that the pool has another.

    If spam is half of the labels, but the held-out spam all scores within the pool's top eighth,
    then spam is about an eighth. The two explanations are averaged by their Bayes factor.
    """
    if len(assumed) > _MOST_CLASSES:
        return assumed
    blend = partial(fit_blend, evidence, usual_weights, assumed)
    held, free = thread_map(blend, (HOLD_MIX, _FREE_MIX))
    pool = free.reference_probabilities.astype(np.float64)
    counts = np.bincount(evidence.labels, minlength=len(assumed))
    information = _information(pool, counts)
    caution = _CAUTION if np.ptp(counts) or len(counts) > _FEW_CLASSES else _CAUTION_IF_DEALT
    complexity = (np.log1p(_FREE_MIX**2 * information) - np.log1p(HOLD_MIX**2 * information)) / 2
    belief = expit(held.loss - free.loss - caution * complexity.sum())
    change = pool.mean(axis=0) - assumed
    step = min(_borne_out(evidence, free.weights, assumed, change), _plausible(assumed, change))
    return assumed + belief * step * change


def _plausible(assumed: Array, change: Array) -> float:
    """How much of a change leaves the classes with few labels at most half as large again.

    People label too many of a rare class, hardly too few of a common one. Evidence for the latter
    more likely means that the common class's labeled texts are unusual.
    """
    growing = (assumed < 0.75 / len(assumed)) & (change > 0)
    return float(np.min(0.5 * assumed[growing] / change[growing], initial=1))


def _borne_out(evidence: Evidence, weights: Array, assumed: Array, change: Array) -> float:
    """How much of a change of mix the mean scores support, from 0 to 1.

    Labeled texts that are clearer than the pool's, as chosen ones are, make every class look
    rare. But the pool's mean score, zero, is the mix of the classes' mean scores whatever their
    scale, so that is a check.
    """
    held = np.tensordot(weights, evidence.held, 1)
    held -= held.mean(axis=1, keepdims=True)
    counts = np.bincount(evidence.labels, minlength=len(assumed))
    means = np.eye(len(assumed))[evidence.labels].T @ held / np.maximum(counts, 1)[:, None]
    gap, direction = assumed @ means, change @ means
    best_step = -(gap @ direction) / (direction @ direction + 1e-12)
    return float(np.clip(best_step / _ENOUGH_SUPPORT, 0, 1))


def _information(pool: Array, counts: Array) -> Array:
    """The eigenvalues of the labels' Fisher information about the log class mix."""
    k, mass = len(counts), pool.sum(axis=0)
    confusion = pool.T @ pool / mass[:, None]  # the mean probabilities within each class
    about_offsets = (pool.T * (pool @ (counts / mass))) @ pool - (confusion.T * counts) @ confusion
    offsets_by_mix = np.linalg.pinv(np.eye(k) - confusion, 1e-6) @ (np.eye(k) - 1 / k)
    return np.maximum(np.linalg.eigvalsh(offsets_by_mix.T @ about_offsets @ offsets_by_mix), 0)
