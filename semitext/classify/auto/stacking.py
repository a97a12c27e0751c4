"""Weigh the experts by how they do on labels that they have not seen.

Labels are often no random sample: people label so many of each class. The likelihood here holds
however the classes were sampled. It is that of the texts given their labels,

    p(text | class) ∝ p(class | text) / mean over the pool of p(class | ·),

so a stack does well when it finds each held-out text likelier in its class than pool texts are.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from semitext.em.rows import Array
from semitext.em.shares import sinkhorn_offsets
from semitext.em.softmax import log_softmax, softmax

SOME_OF_THE_POOL = 3000  # enough rows to tell its class prior
_REFERENCE_ROWS = 1000
_FLOOR = -30


@dataclass(frozen=True)
class SplitScores:
    """The scores that one fit gives to its held-out rows and to the pool, each (rows, classes)."""

    held: Array
    pool: Array


@dataclass(frozen=True)
class Evidence:
    """All folds' scores, of shape (experts, rows, classes), and the held-out rows' labels."""

    held: Array
    reference: Array  # some of the pool, or with too small a pool the held-out rows again
    labels: Array

    @classmethod
    def of(
        cls, experts: Sequence[Sequence[SplitScores]], labels: Array, has_pool: bool
    ) -> "Evidence":
        held, reference = zip(*(_across_folds(folds, has_pool) for folds in experts), strict=True)
        return cls(np.array(held), np.array(reference), labels)


def _across_folds(folds: Sequence[SplitScores], has_pool: bool) -> tuple[Array, Array]:
    if not has_pool:
        rows = np.vstack([fold.held for fold in folds])
        return rows, rows
    # Centring on the pool removes each fold's own bias towards some classes.
    centres = [fold.pool[:_REFERENCE_ROWS].mean(axis=0, dtype=np.float32) for fold in folds]
    held = [fold.held - centre for fold, centre in zip(folds, centres, strict=True)]
    pool = [
        fold.pool[i : _REFERENCE_ROWS : len(folds)] - centres[i] for i, fold in enumerate(folds)
    ]
    return np.vstack(held), np.vstack(pool)


@dataclass(frozen=True)
class Stack:
    weights: Array
    loss: float
    reference_probabilities: Array


def fit_stack(
    evidence: Evidence,
    usual_weights: Array,
    prior: Array,
    prior_spread: float,
    weight_spread: float,
) -> Stack:
    """The most probable weights and class offsets.

    Both are taken to be log-normal: the weights around `usual_weights`, and the pool's class shares
    around `prior`.
    """
    n_experts = len(usual_weights)
    rows, labels = np.arange(len(evidence.labels)), evidence.labels
    counts = np.bincount(labels, minlength=len(prior))
    # The optimiser needs far fewer steps when all parameters have a like curvature.
    unit = 1 / np.sqrt(
        np.append(np.full(n_experts, 1 + len(rows) / 10), counts + 1 / prior_spread**2)
    )

    def unpack(parameters: Array) -> tuple[Array, Array, Array]:
        log_ratios, offsets = np.split(parameters * unit, [n_experts])
        weights = usual_weights * np.exp(np.clip(log_ratios, -10, 10))
        return log_ratios, weights.astype(np.float32), (offsets + np.log(prior)).astype(np.float32)

    def loss_and_gradient(parameters: Array) -> tuple[float, Array]:
        log_ratios, weights, offsets = unpack(parameters)
        log_held = log_softmax(np.tensordot(weights, evidence.held, 1) + offsets)
        pool = softmax(np.tensordot(weights, evidence.reference, 1) + offsets, _FLOOR)
        shares = pool.mean(axis=0, dtype=np.float64)
        drift = np.log(shares / prior) - np.log(shares / prior).mean()
        loss = counts @ np.log(shares) - log_held[rows, labels].sum(dtype=np.float64)
        loss += (drift @ drift / prior_spread**2 + log_ratios @ log_ratios / weight_spread**2) / 2

        by_held = np.exp(np.maximum(log_held, _FLOOR))
        by_held[rows, labels] -= 1
        by_share = ((counts + drift / prior_spread**2) / shares / len(pool)).astype(np.float32)
        by_pool = pool * (by_share - (pool @ by_share)[:, None])
        by_weight = np.tensordot(evidence.held, by_held) + np.tensordot(evidence.reference, by_pool)
        by_ratio = weights * by_weight + log_ratios / weight_spread**2
        return loss, unit * np.append(by_ratio, by_held.sum(axis=0) + by_pool.sum(axis=0))

    options = {"maxiter": 20, "ftol": 1e-4, "gtol": 1e-2}
    best = minimize(loss_and_gradient, 0 * unit, jac=True, method="L-BFGS-B", options=options)
    _, weights, offsets = unpack(best.x)
    pool = softmax(np.tensordot(weights, evidence.reference, 1) + offsets, _FLOOR)
    return Stack(weights, float(best.fun), pool)


def stacked(
    experts: Sequence[SplitScores], weights: list[float], prior: Array, pull: float
) -> tuple[SplitScores, Array]:
    """The experts' weighted sum for one split, and the class offsets that it includes."""
    held, pool = (np.zeros(rows.shape, np.float32) for rows in (experts[0].held, experts[0].pool))
    for weight, scores in zip(weights, experts, strict=True):
        held += weight * scores.held
        pool += np.multiply(weight, scores.pool, dtype=np.float32)
    offsets = np.log(prior)
    if len(pool):
        pull *= len(pool) / (len(pool) + 10 * len(prior))  # a small pool's shares may be anything
        offsets = sinkhorn_offsets(pool[:SOME_OF_THE_POOL], prior, pull / (1 + pull), steps=15)
    pool += offsets.astype(np.float32)
    return SplitScores(held + offsets, pool), offsets
