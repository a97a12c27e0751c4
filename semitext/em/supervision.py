"""Which components a row may use, with what weight, and how it is shared among them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from semitext.em.rows import UNLABELED, Array, Rows
from semitext.runtime.compiled import kernel

# A share below exp(-50) changes no sum, and would become a slow denormal number in float32.
_NEGLIGIBLE = -50.0


@dataclass(frozen=True)
class Supervision:
    """A labeled row may use only its class's components. An unlabeled row may use all.

    Class c owns the next `components_per_class[c]` components; clustering is one class that no
    row names. `unlabeled_weight` is the paper's λ. `sharpness` multiplies the log-densities: 1
    is plain EM and anything else is tempered. With `hard`, the best component takes all.
    """

    components_per_class: tuple[int, ...]
    unlabeled_weight: float = 1.0
    sharpness: float = 1.0
    hard: bool = False

    @property
    def n_components(self) -> int:
        return sum(self.components_per_class)

    @cached_property
    def allowed(self) -> Array:
        """For each label, its first component and the one past its last.

        The last row is for unlabeled rows, which is where UNLABELED, -1, points.
        """
        ends = np.cumsum(self.components_per_class)
        ranges = [*zip(ends - self.components_per_class, ends, strict=True), (0, ends[-1])]
        return np.array(ranges, np.int64)

    def weights(self, rows: Rows) -> Array:
        if self.unlabeled_weight == 1:
            return np.ascontiguousarray(rows.weights, np.float64)
        return rows.weights * np.where(rows.labels == UNLABELED, self.unlabeled_weight, 1.0)

    def assign(self, log_density: Array, log_shares: Array, rows: Rows) -> tuple[Array, float]:
        """Weighted responsibilities (rows, components), and the weighted log-likelihood."""
        scores = np.array(log_density, order="C")
        log_likelihood = _assign_rows(
            scores,
            log_shares,
            rows.labels,
            self.weights(rows),
            self.allowed,
            float(self.sharpness),
            self.hard,
        )
        return scores, log_likelihood

    def of_labels(self, rows: Rows) -> Array:
        """Weighted responsibilities of labeled rows, where each class has one component."""
        responsibilities = np.zeros((len(rows), self.n_components), rows.X.dtype)
        responsibilities[np.arange(len(rows)), rows.labels] = rows.weights
        return responsibilities

    def spread(self, rows: Rows, random: np.random.RandomState) -> Array:
        """Random weighted responsibilities to start from, each row within what it may use."""
        first, stop = self.allowed[rows.labels].T[:, :, None]
        component = np.arange(self.n_components)
        # The power gives most of a row to one component, so that components start unlike.
        draws = random.standard_exponential((len(rows), self.n_components)) ** 8
        draws *= (first <= component) & (component < stop)
        draws *= (self.weights(rows) / draws.sum(axis=1))[:, None]
        return draws.astype(rows.X.dtype)


@kernel
def assign_row(
    scores: Array,
    log_shares: Array,
    first: int,
    stop: int,
    weight: float,
    sharpness: float,
    hard: bool,
) -> float:
    """The E-step for one row: turn its log-densities into weighted responsibilities, in place.

    Only components `first` to `stop` are allowed. Returns the row's weighted log-likelihood.
    """
    scores[:first] = 0
    scores[stop:] = 0
    scores, log_shares = scores[first:stop], log_shares[first:stop]
    best, winner = -math.inf, 0
    for k in range(len(scores)):
        joint = sharpness * scores[k] + log_shares[k]
        if joint > best:
            best, winner = joint, k
    if hard:
        scores[:] = 0
        scores[winner] = weight
        return weight * best
    total = 0.0
    for k in range(len(scores)):
        share = _exp(sharpness * scores[k] + log_shares[k] - best)
        scores[k] = share
        total += share
    for k in range(len(scores)):
        scores[k] *= weight / total
    return weight * (best + math.log(total))


@kernel
def _exp(x: float) -> float:
    """exp(x) for x <= 0, to 11 digits. Unlike a call to the library, it can be vectorised."""
    small = max(x, _NEGLIGIBLE) / 256
    result = 1.0
    for term in range(9, 0, -1):  # Taylor's series of exp(small)
        result = 1 + result * (small * (1 / term))
    for _ in range(8):  # to the power of 256
        result *= result
    return result if x > _NEGLIGIBLE else 0.0


@kernel
def _assign_rows(
    scores: Array,
    log_shares: Array,
    labels: Array,
    weights: Array,
    allowed: Array,
    sharpness: float,
    hard: bool,
) -> float:
    log_likelihood = 0.0
    for i in range(len(scores)):
        first, stop = allowed[labels[i], 0], allowed[labels[i], 1]
        log_likelihood += assign_row(
            scores[i], log_shares, first, stop, weights[i], sharpness, hard
        )
    return log_likelihood
