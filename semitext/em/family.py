"""What the loop needs to know about a kind of component."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, Generic, Self, TypeVar

import numpy as np

from semitext.em.blocks import Blocks
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.supervision import Supervision

Components = TypeVar("Components")
Statistics = TypeVar("Statistics")


@dataclass(frozen=True)
class Additive:
    """A value whose fields add, so that the values of blocks add up to that of all rows."""

    def __add__(self, other: Self) -> Self:
        names = [field.name for field in fields(self)]
        return type(self)(*(getattr(self, name) + getattr(other, name) for name in names))


@dataclass(frozen=True)
class Mixture(Generic[Components]):
    """The parameters: how common each component is, and what it looks like."""

    log_shares: Array  # (components,), float64
    components: Components


@dataclass(frozen=True)
class Expectation(Additive, Generic[Statistics]):
    """What an E-step learns from some rows."""

    log_likelihood: float
    mass: Array  # (components,), float64: the sum of weighted responsibilities
    statistics: Statistics


class Family(ABC, Generic[Components, Statistics]):
    """A kind of component. It holds settings only: parameters are passed in and returned.

    A component may have hidden variables of its own, which its density sums out and its
    statistics average over. A topic model or a network is a mixture of one such component.
    """

    @abstractmethod
    def log_density(self, X: Matrix, components: Components) -> Array:
        """log p(row | component), of shape (rows, components)."""

    @abstractmethod
    def statistics(self, X: Matrix, responsibilities: Array, components: Components) -> Statistics:
        """Sufficient statistics that add across blocks. Responsibilities include row weights."""

    @abstractmethod
    def maximize(self, statistics: Statistics, mass: Array, previous: Components) -> Components:
        """The components that best explain the summed statistics."""

    def log_prior(self, components: Components) -> float:
        """The part of the objective that smoothing adds, up to a constant."""
        return 0.0

    def refine(
        self, blocks: Blocks[Rows], mixture: Mixture[Components], supervision: Supervision
    ) -> Blocks[Rows]:
        """The blocks for the next E-step, from those of the last. An exact E-step needs no change.

        Other families keep a guess at each row's posterior with the row, and improve it.
        """
        return blocks

    def expect(
        self, rows: Rows, mixture: Mixture[Components], supervision: Supervision
    ) -> Expectation[Statistics]:
        """The E-step for one block. A family may replace it with one fused kernel."""
        log_density = self.log_density(rows.X, mixture.components)
        responsibilities, log_likelihood = supervision.assign(log_density, mixture.log_shares, rows)
        return Expectation(
            log_likelihood,
            responsibilities.sum(axis=0, dtype=np.float64),
            self.statistics(rows.X, responsibilities, mixture.components),
        )


AnyFamily = Family[Any, Any]
