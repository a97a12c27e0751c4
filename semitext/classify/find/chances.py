"""From a ranking to probabilities, and to how common the wanted class is.

The chance that a text is wanted is a logistic curve of its score. Held-out examples show where the
wanted texts lie among all the scores, and that says something of the curve even if no other text
is labeled (Lancaster and Imbens 1996). With so little to go on, every curve on a grid is weighed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, expit, log_expit, logit, softmax

from semitext.classify.recipe import Recipe
from semitext.em.rows import Array

_BINS = 128
_SLOPES = np.geomspace(0.2, 30, 24)
_STEP = 0.05
_LOG_ODDS = np.arange(-9, 5, _STEP)  # of the class's share
_DRAWS = 2000


@dataclass(frozen=True)
class Chances:
    """Scores are in standard deviations of all texts' scores."""

    slope: float  # of the curve that is used
    offset: float
    scores: Array  # the middles of some bins, rising
    mass: Array  # the share of all texts in each bin
    curves: Array  # (draws from the posterior, bins)
    shares: Array  # of the wanted class, by each of those

    @classmethod
    def of(
        cls,
        scores: Array,
        mass: Array,
        held: Array,
        is_wanted: Array,
        may_be_picked_by_class: bool,
        recipe: Recipe,
    ) -> "Chances":
        """`scores` and their `mass` stand for all texts. `held` are those of held-out labels."""
        edges = np.histogram_bin_edges(scores, _BINS)
        middles = (edges[:-1] + edges[1:]) / 2
        mass = np.histogram(scores, edges, weights=mass / mass.sum())[0]
        wanted, others = (np.histogram(held[rows], edges)[0] for rows in (is_wanted, ~is_wanted))
        slopes, log_odds = (grid.ravel() for grid in np.meshgrid(_SLOPES, _LOG_ODDS, indexing="ij"))
        offsets = np.concatenate([_offsets(slope, _LOG_ODDS, middles, mass) for slope in _SLOPES])
        logits = slopes[:, None] * middles + offsets[:, None]

        belief = log_expit(logits) @ (wanted + others) - logits @ others
        if may_be_picked_by_class or not others.any():
            belief += _if_counts_may_mean_nothing(log_odds, int(wanted.sum()), int(others.sum()))
        for values, (usual, spread) in (
            (np.log(slopes), recipe.find_log_slope),
            (log_odds, recipe.find_log_odds),
        ):
            belief -= ((values - usual) / spread) ** 2 / 2

        random = np.random.default_rng(0)
        drawn = random.choice(len(belief), _DRAWS, p=softmax(belief))
        log_odds = log_odds[drawn] + random.uniform(-_STEP / 2, _STEP / 2, _DRAWS)
        slope = float(np.exp(np.log(slopes[drawn]).mean()))
        offset = float(_offsets(slope, np.median(log_odds), middles, mass))
        return cls(slope, offset, middles, mass, expit(logits[drawn]), expit(log_odds))

    def log_odds(self, scores: Array | float) -> Array:
        return np.asarray(self.slope * scores + self.offset)

    def best_cut(self) -> float:
        """The probability that gives the best F1, which is half that F1 (Lipton et al. 2014)."""
        found = (self.mass * expit(self.log_odds(self.scores)))[::-1].cumsum()
        return float((found / (self.mass[::-1].cumsum() + found[-1])).max())

    def score_for(self, recall: float, confidence: float) -> float:
        """The score above which that much of the class lies, if the curve is logistic."""
        below = (self.curves * self.mass).cumsum(axis=1)
        bins = (below > (1 - recall) * below[:, -1:]).argmax(axis=1)
        half_a_bin = (self.scores[1] - self.scores[0]) / 2
        return float(np.quantile(self.scores[bins], 1 - confidence) - half_a_bin)


def _offsets(slope: float, log_odds: Array | np.floating, scores: Array, mass: Array) -> Array:
    """Those under which the class's share has these log-odds."""
    tried = np.linspace(_LOG_ODDS[0] - slope * scores[-1], _LOG_ODDS[-1] - slope * scores[0], 200)
    shares = expit(slope * scores + tried[:, None]) @ mass
    return np.asarray(np.interp(log_odds, logit(shares.clip(1e-12, 1 - 1e-12)), tried))


def _if_counts_may_mean_nothing(log_odds: Array, n_wanted: int, n_others: int) -> Array:
    """What to add to the log-likelihood of labels that were drawn without regard to their class.

    It is as likely that the user looked for examples of each kind, in any proportion.
    """
    if_drawn = n_wanted * log_expit(log_odds) + n_others * log_expit(-log_odds)
    if not n_others:
        return -if_drawn
    return np.logaddexp(0, betaln(n_wanted + 1, n_others + 1) - if_drawn)
