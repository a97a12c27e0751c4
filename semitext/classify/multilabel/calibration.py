"""From the experts' scores to each label's probability, and to the one at which it is given."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from semitext.classify.decision import AnyOf
from semitext.classify.recipe import Recipe
from semitext.em.rows import Array


@dataclass(frozen=True)
class Calibration:
    """A label's log-odds are its offset plus each expert's score times its weight."""

    weights: Array  # (experts, labels)
    offsets: Array

    def log_odds(self, scores: Array) -> Array:
        """`scores` are of shape (experts, rows, labels)."""
        return np.einsum("erl,el->rl", scores, self.weights) + self.offsets


def label_shares(targets: Array, weights: Array, imagined: float) -> Array:
    """The share of texts with each label, drawn a little towards that of the average label."""
    weights = weights / weights.mean() if len(weights) else weights
    counts, n_labels = weights @ targets, targets.shape[1]
    average = (counts.sum() + 1) / (n_labels * len(targets) + max(n_labels, 2))
    return (counts + imagined) / (len(targets) + imagined / average)


def calibrate(
    held: Array,
    truth: Array,
    costs: Array,
    reference: Array,
    usual: Array,
    shares: Array,
    recipe: Recipe,
) -> Calibration:
    """A logistic regression for each label on held-out scores, which the labels fit together.

    They share the experts' weights, so a rare label borrows from the others. Its offset is drawn
    towards the one at which the `reference` rows have the label as often as `shares` says.
    """
    n_experts, _, n_labels = held.shape
    spreads = np.repeat(recipe.calibration_spreads, [n_experts, 1, n_labels, n_labels])
    # The optimiser needs far fewer steps when all parameters have a like curvature.
    examples = (costs * truth).sum(axis=0) / 2
    shared = np.full(n_experts + 1, examples.sum())
    unit = 1 / np.sqrt(np.concatenate([shared, examples, examples]) + 1 / spreads**2)

    def unpack(parameters: Array, centres: Array) -> Calibration:
        by_expert, scale, slopes, shifts = np.split(
            parameters * unit, np.cumsum([n_experts, 1, n_labels])
        )
        weights = usual[:, None] * np.exp(np.clip(by_expert[:, None] + scale + slopes, -10, 10))
        return Calibration(weights.astype(np.float32), (centres + shifts).astype(np.float32))

    def loss_and_gradient(parameters: Array, centres: Array) -> tuple[float, Array]:
        calibration, deviations = unpack(parameters, centres), parameters * unit / spreads
        log_odds = calibration.log_odds(held)
        # NumPy vectorises exp and log, but neither logaddexp nor expit.
        total = 1 + np.exp(-np.abs(log_odds))
        losses = costs * (np.log(total) + np.maximum(log_odds, 0) - truth * log_odds)
        errors = costs * (np.where(log_odds > 0, 1, total - 1) / total - truth)
        by_weight = calibration.weights * np.einsum("erl,rl->el", held, errors)
        parts = by_weight.sum(axis=1), [by_weight.sum()], by_weight.sum(axis=0), errors.sum(axis=0)
        loss = losses.sum(dtype=np.float64) + deviations @ deviations / 2
        return loss, unit * (np.concatenate(parts) + deviations / spreads)

    parameters = np.zeros(len(unit))
    for _ in range(2):  # the offsets' prior depends on the weights
        uncentred = unpack(parameters, np.zeros(n_labels)).weights
        centres = offsets_for(np.einsum("erl,el->rl", reference, uncentred), shares)
        options = {"maxiter": 30, "ftol": 1e-6}
        parameters = minimize(
            loss_and_gradient, parameters, (centres,), "L-BFGS-B", jac=True, options=options
        ).x
    return unpack(parameters, centres)


def offsets_for(scores: Array, shares: Array) -> Array:
    """For each label, the offset at which the rows' mean probability is its share."""
    offsets = np.zeros(len(shares), np.float32)
    for step in 32 * 0.5 ** np.arange(16, dtype=np.float32):
        offsets += np.where(expit(scores + offsets).mean(axis=0) < shares, step, -step)
    return offsets


def best_thresholds(probabilities: Array, least: float) -> Array:
    """The probability from which giving each label raises the expected micro- plus macro-F1.

    For one F1 that is half of its best value. A label counts in two, its own and that of all
    labels, so its threshold lies between their halves. No labeled text is needed.
    """
    n_labels, expected = probabilities.shape[1], probabilities.sum(axis=0)
    thresholds = np.minimum(0.3, probabilities.max(axis=0))
    for _ in range(10):
        given = AnyOf(thresholds).given(probabilities)
        right = (probabilities * given).sum(axis=0)
        sizes = given.sum(axis=0) + expected + 1e-12
        in_macro, in_micro = 1 / (n_labels * sizes), 1 / sizes.sum()
        halves = in_macro * right / sizes + in_micro * right.sum() / sizes.sum()
        thresholds = np.maximum(halves / (in_macro + in_micro), least)
    return thresholds


def halfway_thresholds(probabilities: Array, targets: Array) -> Array:
    """With too few texts for `best_thresholds`: between those with each label and those without."""
    means = [
        (probabilities * t).sum(axis=0) / np.maximum(t.sum(axis=0), 1) for t in (targets, ~targets)
    ]
    return np.mean(means, axis=0)
