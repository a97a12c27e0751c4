"""Whether the labeled texts are measurably unlike the pool, which biases the accuracy estimate.

A difference must be too large for chance, and large enough to matter. docs/accuracy.md says how
often each is found.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, chdtrc, xlogy

from semitext.classify.trained import Trained
from semitext.em.rows import Array

_CHANCE = 0.01  # for each of the three tests
# Half of a random sample should be clearer than the pool's median text. But a held-out text is
# judged by a fit that has fewer labels and has not learned from it, so often only a third are.
_FEWEST_CLEAR, _MOST_CLEAR = 0.3, 0.6
_LEAST_CONFIDENCE_GAP = 0.1  # between the medians; that handicap alone often makes a smaller one
_LEAST_SHARES_GAP = 0.15  # the share of the labels that would have to change class


@dataclass(frozen=True)
class Excess:
    """The class whose share of the labels most exceeds its share of the pool."""

    label: Hashable
    share_of_labels: float
    share_of_pool: float


@dataclass(frozen=True)
class Bias:
    """How the labeled texts differ from the pool's. It is false if they do not seem to."""

    are_harder: bool = False
    are_easier: bool = False
    excess: Excess | None = None

    def __bool__(self) -> bool:
        return self.are_harder or self.are_easier or self.excess is not None


def bias_of(model: Trained) -> Bias:
    """None is found in a model that has no estimate, or had too few unlabeled texts to compare."""
    if model.estimate is None or model.pool is None:
        return Bias()
    confidence = model.labels.held_out_confidence
    usual = confidence.dtype.type(model.pool.usual_confidence)  # near 1, both must round alike
    confidence = confidence[~np.isnan(confidence)]
    is_much_less_sure = bool(np.median(confidence) <= usual - _LEAST_CONFIDENCE_GAP)
    counts = np.bincount(model.labels.labels, minlength=len(model.classes))
    return Bias(
        are_harder=is_much_less_sure and _are_too_few(confidence >= usual, _FEWEST_CLEAR),
        are_easier=_are_too_few(confidence <= usual, 1 - _MOST_CLEAR),
        excess=_excess(counts, model.pool.mean_probabilities, model.classes),
    )


def _are_too_few(found: Array, least_share: float) -> bool:
    """A sign test, against the least share that is still usual."""
    return bool(bdtr(found.sum(), len(found), least_share) < _CHANCE)


def _excess(counts: Array, pool_shares: Array, classes: Array) -> Excess | None:
    """A G-test of whether the labels were drawn from the pool's shares."""
    shares = counts / counts.sum()
    deviance = 2 * xlogy(counts, shares / pool_shares).sum()
    if (
        chdtrc(len(shares) - 1, deviance) >= _CHANCE
        or abs(shares - pool_shares).sum() / 2 < _LEAST_SHARES_GAP
    ):
        return None
    most = int(np.argmax(shares - pool_shares))
    return Excess(classes.tolist()[most], float(shares[most]), float(pool_shares[most]))
