"""The EM loop. Every model in semitext is fitted here."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic

import numpy as np

from semitext.em.blocks import Blocks
from semitext.em.family import Components, Expectation, Family, Mixture
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.shares import LearnedShares, Shares
from semitext.em.supervision import Supervision
from semitext.runtime.progress import track
from semitext.runtime.threads import single_threaded_blas


@dataclass(frozen=True)
class Progress:
    """How far a run has come."""

    history: tuple[float, ...]  # the objective at the start, and after each round
    converged: bool = False

    @property
    def rounds(self) -> int:
        return len(self.history) - 1


@dataclass(frozen=True, kw_only=True)
class Fit(Progress, Generic[Components]):
    """Where a run stands after some rounds."""

    mixture: Mixture[Components]
    expectation: Expectation[Any]  # the E-step under `mixture`


# Given the progress before a round and the fit after it, says whether to stop.
StoppingRule = Callable[[Progress, Fit[Components]], bool]


def relative_change(tolerance: float) -> Callable[[Progress, Progress], bool]:
    """Stop when a round moves the objective by less than this fraction. 0 never stops."""

    def settled(before: Progress, after: Progress) -> bool:
        old, new = before.history[-1], after.history[-1]
        return abs(new - old) < tolerance * max(abs(old), np.finfo(float).tiny)

    return settled


@dataclass(frozen=True)
class EM(Generic[Components]):
    """A mixture model, and the algorithm that fits it."""

    family: Family[Components, Any]
    supervision: Supervision
    shares: Shares = field(default_factory=LearnedShares)

    def fit(
        self,
        blocks: Blocks[Rows],
        starts: Iterable[Mixture[Components]],
        max_rounds: int,
        stop: StoppingRule[Components] = relative_change(1e-6),  # noqa: B008  (it holds no state)
        callback: Callable[[Fit[Components]], object] = lambda fit: None,
    ) -> Fit[Components]:
        """Climb from each start, and keep the run that ends highest.

        `callback` sees every start and the result of every round.
        """

        def climb(start: Mixture[Components]) -> Fit[Components]:
            rows = self.family.refine(blocks, start, self.supervision)
            fit = self._expect(rows, start, history=())
            callback(fit)
            for _ in track(range(max_rounds), "EM rounds", max_rounds):
                before = Progress(fit.history)
                mixture = self.maximize(fit.expectation, fit.mixture.components)
                del fit  # its tables may be large
                rows = self.family.refine(rows, mixture, self.supervision)
                fit = self._expect(rows, mixture, before.history)
                callback(fit)
                if stop(before, fit):
                    return replace(fit, converged=True)
            return fit

        with single_threaded_blas():
            return max(map(climb, starts), key=lambda fit: fit.history[-1])

    def _expect(
        self, blocks: Blocks[Rows], mixture: Mixture[Components], history: tuple[float, ...]
    ) -> Fit[Components]:
        """The E-step: share each row among the components, and add up what each one received."""
        expectation = blocks.sum(
            partial(self.family.expect, mixture=mixture, supervision=self.supervision)
        )
        objective = (
            expectation.log_likelihood
            + self.supervision.sharpness * self.family.log_prior(mixture.components)
            + self.shares.log_prior(mixture.log_shares)
        )
        return Fit((*history, objective), mixture=mixture, expectation=expectation)

    def maximize(self, expectation: Expectation[Any], previous: Components) -> Mixture[Components]:
        """The M-step: the parameters that best explain what each component received."""
        components = self.family.maximize(expectation.statistics, expectation.mass, previous)
        log_shares = self.shares.update(expectation.mass, partial(self._tempered, components))
        return Mixture(log_shares, components)

    def start_from(self, X: Matrix, responsibilities: Array, guess: Any) -> Mixture[Components]:
        """A start: one M-step from given responsibilities.

        `guess` stands in for the previous components, for families that measure from them.
        """
        statistics = self.family.statistics(X, responsibilities, guess)
        mass = responsibilities.sum(axis=0, dtype=np.float64)
        return self.maximize(Expectation(0.0, mass, statistics), guess)

    def log_joint(self, X: Matrix, mixture: Mixture[Components]) -> Array:
        """log p(row, component) as the E-step scores it, of shape (rows, components)."""
        return self._tempered(mixture.components, X) + mixture.log_shares

    def _tempered(self, components: Components, X: Matrix) -> Array:
        return self.supervision.sharpness * self.family.log_density(X, components)
