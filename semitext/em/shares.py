"""The M-step for the mixing proportions, which is the same for every family."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from semitext.em.rows import Array, Matrix
from semitext.em.softmax import likelihoods

LogDensity = Callable[[Matrix], Array]


class Shares(ABC):
    """A rule for how common each component is."""

    @abstractmethod
    def update(self, mass: Array, log_density: LogDensity) -> Array:
        """New log shares, from each component's mass and the new components' tempered density."""

    def log_prior(self, log_shares: Array) -> float:
        return 0.0


@dataclass(frozen=True)
class LearnedShares(Shares):
    """In proportion to mass. The paper adds one row to each component."""

    pseudo_count: float = 0.0

    def update(self, mass: Array, log_density: LogDensity) -> Array:
        smoothed = np.maximum(mass + self.pseudo_count, np.finfo(np.float64).tiny)
        return np.log(smoothed) - np.log(smoothed.sum())

    def log_prior(self, log_shares: Array) -> float:
        return self.pseudo_count * float(log_shares.sum())


@dataclass(frozen=True)
class FixedShares(Shares):
    """Never changed. k-means has zeros here: only distance counts."""

    log_shares: Array

    def update(self, mass: Array, log_density: LogDensity) -> Array:
        return self.log_shares


@dataclass(frozen=True)
class HeldShares(Shares):
    """Offsets that keep the components' shares of the rows near `target`.

    Left alone, the component with most rows gets the best estimates, and so more rows still.
    Sinkhorn's scaling finds the offsets under which the mean responsibility would be `target`.
    It reads a fixed `sample` of rows, so a round stays one map and one sum. `strength` goes
    from 0 (plain log `target`) to 1 (those offsets in full).

    This is no maximisation, so the objective need not rise at each round.
    """

    target: Array
    sample: Matrix
    strength: float = 0.5

    def update(self, mass: Array, log_density: LogDensity) -> Array:
        offsets = sinkhorn_offsets(log_density(self.sample), self.target)
        return self.strength * offsets + (1 - self.strength) * np.log(self.target)


def sinkhorn_offsets(scores: Array, target: Array, pull: float = 1.0, steps: int = 10) -> Array:
    """Offsets that bring the mean of softmax(scores + offsets) towards `target`.

    A `pull` of 1 aims to reach it. Below 1 the offsets stay near log `target` instead of growing
    without bound to move a few rows of which the scores are sure.
    """
    likelihood = likelihoods(scores, floor=-60)
    scale = target
    for _ in range(steps):
        totals = likelihood.dot(scale.astype(scores.dtype))  # unlike @, this releases the GIL
        scale = target * (len(scores) / (1 / totals).dot(likelihood).astype(np.float64)) ** pull
        scale /= scale.sum()
    return np.log(scale)
