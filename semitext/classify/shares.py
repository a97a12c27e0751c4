"""What share of some texts each class has.

Counting predictions is biased: where the model is unsure, the likeliest class takes all. The mean
of calibrated probabilities is not, for texts like those of training.
"""

import logging
from collections import Counter
from collections.abc import Hashable
from itertools import compress

import numpy as np

from semitext.classify.novelty import OUTSIDE, novelty
from semitext.classify.scorer import Reading
from semitext.classify.trained import PoolShares, Trained
from semitext.em.rows import Array
from semitext.runtime.wording import listed

logger = logging.getLogger(__name__)

Interval = tuple[float, float, float]  # an estimate, and the ends of its 95% interval

# The estimate varies as much as the shares of this many times the labels would.
_WORTH_OF_A_LABEL = 1 / 0.7
# The labels vouch only for their own shares. This part of any distance from it may be error.
_ERROR_OF_A_CHANGE = 0.3
# The pool's mean is itself a sample's, so more texts than this show a change no more surely.
_MOST_TELLING_ROWS = 1000
_FLOOD_ROWS, _FLOOD_SHARE = 10, 0.05
_STEPS, _ROWS_TO_REFIT = 100, 10_000


def class_shares(model: Trained, texts: list[str], read: Reading) -> dict[Hashable, Interval]:
    """Among the texts that give evidence, and that are not like those out of scope in training."""
    if model.is_multi_label:  # a share is no surer than the labeled texts, or these, make it
        mean = model.scorer.probabilities(read.scores).mean(axis=0)
        low, high = _jeffreys(mean, 1 / (1 / max(len(model.labels.labels), 1) + 1 / len(texts)))
        shares = np.column_stack([mean, np.minimum(low, mean), np.maximum(high, mean)])
    else:
        counted = read.has_evidence
        if leaves_out_misfits(model):
            counted = counted & (novelty(model, texts, read) <= OUTSIDE)
        _warn_of_a_flood(list(compress(texts, counted)))
        counts = np.bincount(model.labels.labels, minlength=len(model.classes))
        shares = _shares(model.scorer.probabilities(read.scores[counted]), model.usual, counts)
    return dict(zip(model.classes.tolist(), map(tuple, shares.tolist()), strict=True))


def leaves_out_misfits(model: Trained) -> bool:
    return bool(model.coverage and model.coverage.out_of_scope_share)


def _jeffreys(shares: Array, n_labels: float) -> Array:
    """The ends of the 95% intervals that so many labels would give."""
    from scipy.special import betaincinv  # slow to import

    return betaincinv(shares * n_labels + 0.5, (1 - shares) * n_labels + 0.5, [[0.025], [0.975]])


def _shares(probabilities: Array, pool: PoolShares, label_counts: Array) -> Array:
    """A row for each class: its share, and the two ends of a 95% interval."""
    usual = pool.mean_probabilities
    if not len(probabilities):  # nothing is known
        return np.column_stack([usual, np.zeros_like(usual), np.ones_like(usual)])
    # The copies of a text are one judgement of the model, right or wrong together.
    signature = probabilities @ np.sqrt(np.arange(2, len(usual) + 2))
    _, first, copies = np.unique(signature.round(12), return_index=True, return_counts=True)
    different = probabilities[np.sort(first)]
    refitted, belief = _refitted(different, usual)
    # Bayes' rule under the new prior, as far as that is believed.
    revised = probabilities * (refitted / usual)
    revised /= np.maximum(revised.sum(axis=1, keepdims=True), 1e-300)
    shares = (1 - belief) * probabilities.mean(axis=0) + belief * revised.mean(axis=0)

    # Jeffreys' interval, for as many labels as would be this exact.
    n_labels = max(label_counts.sum(), 1)
    by_chance = 0.5 * np.square(copies / len(probabilities)).sum()
    worth = 1 / (1 / (_WORTH_OF_A_LABEL * n_labels) + by_chance)
    ends = _jeffreys(shares, worth)
    change = shares - (label_counts + 0.5) / (label_counts + 0.5).sum()
    down, up = np.hypot(ends - shares, _ERROR_OF_A_CHANGE * change)
    return np.column_stack([shares, np.maximum(shares - down, 0), np.minimum(shares + up, 1)])


def _refitted(probabilities: Array, usual: Array) -> tuple[Array, float]:
    """The likeliest prior, by EM on the shares alone (Saerens et al. 2002), and our trust in it.

    Probabilities assume the `usual` prior, so their mean shows only part of a change. But a new
    prior is noisy, so it counts only as far as it explains the texts better than chance would.
    """
    likelihood = probabilities[:: -(-len(probabilities) // _ROWS_TO_REFIT)] / usual
    prior = usual
    for _ in range(_STEPS):
        prior = prior * ((1 / (likelihood @ prior)) @ likelihood) / len(likelihood)
    gain = np.log(likelihood @ prior).mean() * min(len(likelihood), _MOST_TELLING_ROWS)
    return prior, float(max(1 - (len(usual) + 2) / max(gain, 1e-9), 0))


def _warn_of_a_flood(texts: list[str]) -> None:
    for text, rows in Counter(text.strip().casefold() for text in texts).most_common(1):
        if rows >= max(_FLOOD_ROWS, _FLOOD_SHARE * len(texts)):
            logger.warning(
                "%.0f%% of the texts are %s, and count towards the classes' shares. If that is no "
                "answer, remove those rows, or label it as a class of its own.",
                100 * rows / len(texts),
                listed([text]),
            )
