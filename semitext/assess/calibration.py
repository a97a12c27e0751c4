"""What a model's confidence is worth by a random sample, and how many rows need no reading.

The log-odds that the model knows an answer are a straight line in the rank of its confidence, and
otherwise it guesses blindly. That changes no answer and no order. Platt's scaling of the confidence
itself did worse, since many confidences crowd below the limit that smoothing sets. A rank also
means the same in the model that was tested and in the one that is used. A few dozen rows leave the
line unsure, so it has a posterior.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from semitext.assess.assessment import DECIMALS
from semitext.em.rows import Array
from semitext.em.softmax import softmax

FEWEST_TO_CALIBRATE = 20
PRECISIONS = (0.9, 0.95)

# The prior: the log-odds rise by about 3.5 from the least sure text to the surest, and in the
# middle are about those of the model's mean confidence. The grid is in standard deviations.
_USUAL_SLOPE, _SPREAD_OF_LOG_SLOPE, _SPREAD_OF_OFFSET = 3.5, 0.4, 1.0
_GRID = np.linspace(-4, 4, 65)
_DRAWS, _KNOTS = 200, 201
# Standard deviations to spare. The risk is 5% if the line is straight, and up to 10% in practice.
_MARGIN = 1.645


class Acceptable(NamedTuple):
    """Of the `rows` with at least this confidence, that share is probably right."""

    precision: float
    min_confidence: float
    rows: int


def ranks(confidence: Array, among: Array) -> Array:
    """From -0.5 for the least sure to 0.5 for the surest."""
    below, up_to = (np.searchsorted(np.sort(among), confidence, side) for side in ("left", "right"))
    return (below + up_to) / (2 * len(among)) - 0.5


def _chance(log_odds: Array, blind: float) -> Array:
    return blind + (1 - blind) * expit(log_odds)


def _log_odds(chance: Array, blind: float) -> Array:
    return logit(np.clip((chance - blind) / (1 - blind), 1e-9, 1 - 1e-9))


@dataclass(frozen=True)
class Recalibration:
    draws: tuple[tuple[float, float], ...]  # of the line's slope and offset
    blind: float  # how often a blind guess is right

    @classmethod
    def of(
        cls, ranked: Array, is_right: Array, mean_confidence: float, blind: float
    ) -> "Recalibration | None":
        """From answers to random rows, by models that had not seen their labels."""
        if len(is_right) < FEWEST_TO_CALIBRATE:
            return None
        across, up = (axis.ravel() for axis in np.meshgrid(_GRID, _GRID))
        slopes = _USUAL_SLOPE * np.exp(_SPREAD_OF_LOG_SLOPE * across)
        known = np.clip((mean_confidence - blind) / (1 - blind), 0.05, 0.95)
        offsets = logit(known) + _SPREAD_OF_OFFSET * up
        chance = _chance(np.outer(ranked, slopes) + offsets, blind)
        likelihoods = np.where(is_right[:, None], chance, 1 - chance)
        log_posterior = np.log(likelihoods).sum(axis=0) - (across**2 + up**2) / 2
        evenly = (np.arange(_DRAWS) + 0.5) / _DRAWS
        drawn = np.searchsorted(softmax(log_posterior).cumsum(), evenly)
        return cls(tuple(zip(slopes[drawn].tolist(), offsets[drawn].tolist(), strict=True)), blind)

    def confidence(self, ranked: Array) -> Array:
        slope, offset = np.mean(self.draws, axis=0)
        return _chance(slope * ranked + offset, self.blind)

    def scaling(self, usual: Array) -> Array:
        """`Trained.scaling`, for a model that has these confidences of its own on random rows.

        A sample has few of the least sure texts, and no gibberish or new topic, yet the line would
        give them all its lowest value, which is high where the model is good. So the less sure half
        has its odds raised by no more than the middle text has.
        """
        middle, evenly = np.median(usual), np.linspace(0, 1, _KNOTS)
        knots = np.union1d(np.quantile(usual, evenly), middle * evenly[::4])
        by_rank, own = self.confidence(ranks(knots, usual)), _log_odds(knots, self.blind)
        rise = np.interp(middle, knots, _log_odds(by_rank, self.blind) - own)
        most = np.where(knots < middle, _chance(own + max(rise, 0), self.blind), 1)
        return np.array([knots, np.minimum(by_rank, most)])

    def acceptable(self, confidence: Array) -> list[Acceptable]:
        """The most rows for each of the PRECISIONS, given the calibrated `confidence` of each."""
        hundredths = np.rint(confidence * 10**DECIMALS).astype(int) // 10 ** (DECIMALS - 2)
        cuts, step, sizes = np.unique(-hundredths, return_inverse=True, return_counts=True)
        slopes, offsets = np.transpose(self.draws)
        log_odds = _log_odds(np.bincount(step, confidence) / sizes, self.blind)
        ranked = (log_odds - offsets.mean()) / slopes.mean()
        chance = _chance(np.outer(ranked, slopes) + offsets, self.blind)
        right, luck = ((sizes[:, None] * x).cumsum(axis=0) for x in (chance, chance * (1 - chance)))
        spread = np.sqrt(right.var(axis=1) + luck.mean(axis=1))  # of the line, and of these rows
        at_least = (right.mean(axis=1) - _MARGIN * spread) / sizes.cumsum()
        at_least[-cuts < 50] = 0  # sure rows must not carry in one that is more likely wrong
        steps = [(p, int(np.flatnonzero(at_least >= p).max(initial=-1)) + 1) for p in PRECISIONS]
        return [
            Acceptable(precision, -int(cuts[n - 1]) / 100 if n else 1.0, int(sizes[:n].sum()))
            for precision, n in steps
        ]
