"""How sure the stack may be."""

import numpy as np

from semitext.classify.recipe import Recipe
from semitext.em.rows import Array
from semitext.em.softmax import softmax

_LOG_SCALES = np.linspace(-2, 1.2, 17)
_ENOUGH_ROWS = 2000


def smoothing(n_labels: int, n_classes: int, agreement: float | None, recipe: Recipe) -> float:
    """The share of probability to spread evenly, for the chance that a class is misunderstood.

    Self-training is as sure of a wrong cluster as of a right one, and with a label or two a class
    the folds cannot tell them apart. But the blind clusters can: where the classes are the groups
    that the texts fall into anyway, their `agreement` is high and little is smoothed.
    """
    unseen = recipe.unseen_per_class * n_classes + 1
    times = 1.0
    if agreement is not None:
        times = recipe.smoothing_per_disagreement * max(recipe.full_agreement - agreement, 0)
    return min(times * unseen / (n_labels + unseen), recipe.most_smoothing)


def confidence_scale(
    held: Array, labels: Array, prior: Array, smoothing: float, spread: float
) -> float:
    """The factor on the scores that calibrates them.

    It is a posterior mean and not a best fit, so that a few lucky labels earn little confidence.
    """
    # Labels may be sampled by class, so each class's probability is reweighted to their shares.
    reweighting = (np.bincount(labels, minlength=len(prior)) + 1) / prior
    step = -(-max(len(labels), 1) // _ENOUGH_ROWS)
    held, labels = held[::step], labels[::step]
    rows = np.arange(len(labels))
    log_posterior = -((_LOG_SCALES / spread) ** 2) / 2
    for i, scale in enumerate(np.exp(_LOG_SCALES)):
        shares = (1 - smoothing) * softmax(scale * held, floor=-100) + smoothing / len(prior)
        log_posterior[i] += np.log(shares[rows, labels] / (shares @ reweighting)).sum()
    return float(np.exp(softmax(log_posterior) @ _LOG_SCALES))
