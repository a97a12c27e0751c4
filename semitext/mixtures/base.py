"""What the mixtures share: the fit, and everything that follows from a density."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Generic, Self

import numpy as np
from scipy.special import logsumexp, softmax
from sklearn.base import DensityMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from semitext.em.blocks import Blocks
from semitext.em.family import Components, Family, Mixture
from semitext.em.loop import EM, Progress
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.seeding import one_class_each, starting_rows, total_weight
from semitext.estimator.base import Estimator
from semitext.estimator.inputs import check_number, check_rounds, checked_weights, in_one_run
from semitext.estimator.typing import LabelColumn, MatrixLike, RandomState, SampleWeight
from semitext.mixtures.unsupervised import by_blocks, precision, round_logger
from semitext.runtime.errors import InputError


class DensityModel(DensityMixin, Estimator, ABC):
    """Everything that follows from the log-likelihood of a row."""

    tol: float
    max_iter: int

    @abstractmethod
    def score_samples(self, X: MatrixLike) -> Array: ...

    @abstractmethod
    def _n_parameters(self) -> int: ...

    def score(
        self, X: MatrixLike, y: LabelColumn | None = None, sample_weight: SampleWeight = None
    ) -> float:
        """The mean log-likelihood of the rows."""
        log_likelihood, weight = self._totals(X, sample_weight)
        return log_likelihood / weight

    def bic(self, X: MatrixLike, sample_weight: SampleWeight = None) -> float:
        """The Bayesian information criterion on these rows. Lower is better."""
        log_likelihood, weight = self._totals(X, sample_weight)
        return -2 * log_likelihood + self._n_parameters() * float(np.log(weight))

    def _totals(self, X: MatrixLike, sample_weight: SampleWeight) -> tuple[float, float]:
        X, sample_weight = in_one_run(X, sample_weight)
        log_likelihoods = self.score_samples(X)
        weights = checked_weights(sample_weight, len(log_likelihoods))
        return float(weights @ log_likelihoods), float(weights.sum())

    def _record(self, fit: Progress) -> None:
        super()._record(fit)
        if not fit.converged and self.max_iter > 0 and self.tol > 0:
            message = f"EM did not converge in {self.max_iter} rounds; raise max_iter or tol."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)


class MixtureModel(DensityModel, Generic[Components]):
    """A subclass names its family, and converts its input and its parameters."""

    n_components: int
    n_init: int
    random_state: RandomState
    warm_start: bool
    lower_bound_: float

    @abstractmethod
    def _family(self) -> Family[Components, Any]: ...

    @abstractmethod
    def _training_blocks(
        self, X: MatrixLike, labels: LabelColumn | None, sample_weight: SampleWeight
    ) -> Blocks[Rows]: ...

    @abstractmethod
    def _prediction_rows(self, X: MatrixLike) -> Matrix: ...

    @abstractmethod
    def _start(
        self, em: EM[Components], rows: Rows, random: np.random.RandomState
    ) -> Mixture[Components]: ...

    @abstractmethod
    def _store(self, components: Components, dtype: np.dtype) -> None:
        """Set the public attributes from the family's parameters."""

    @abstractmethod
    def _components(self) -> Components:
        """The family's parameters, from the public attributes."""

    @abstractmethod
    def _n_component_parameters(self) -> int: ...

    def fit(
        self,
        X: MatrixLike,
        y: LabelColumn | None = None,
        sample_weight: SampleWeight = None,
        *,
        labels: LabelColumn | None = None,
    ) -> Self:
        """Fit by EM. `y` is ignored; `labels` ties rows to components (-1 or None: free)."""
        self._check_settings()
        shape = (len(self.weights_), self.n_features_in_) if self._continues() else None
        blocks = self._training_blocks(X, labels, sample_weight)
        if shape not in (None, (self.n_components, self.n_features_in_)):
            del self.weights_
            raise InputError(
                f"warm_start needs the components and features of the last fit, {shape}; "
                "pass warm_start=False to change them."
            )
        em = EM(self._family(), one_class_each(self.n_components))
        weight = total_weight(blocks)
        earlier = self.lower_bound_ * weight if self._continues() else -np.inf
        stop = _small_mean_gain(self.tol, weight, earlier)
        fit = em.fit(blocks, self._starts(em, blocks), self.max_iter, stop, self._logger())
        dtype = precision(blocks)
        self.weights_: Array = np.exp(fit.mixture.log_shares).astype(dtype)
        self._store(fit.mixture.components, dtype)
        self.lower_bounds_ = [objective / weight for objective in fit.history[:-1]]
        self.lower_bound_ = self.lower_bounds_[-1] if self.lower_bounds_ else -np.inf
        self._record(fit)
        self._warn_if_empty(fit.expectation.mass)
        return self

    def fit_predict(
        self,
        X: MatrixLike,
        y: LabelColumn | None = None,
        sample_weight: SampleWeight = None,
        *,
        labels: LabelColumn | None = None,
    ) -> Array:
        """The same as `fit` and then `predict`."""
        return self.fit(X, y, sample_weight, labels=labels).predict(X)

    def predict(self, X: MatrixLike) -> Array:
        """The most probable component of each row."""
        return self._log_joint(self._prediction_rows(X)).argmax(axis=1)

    def predict_proba(self, X: MatrixLike) -> Array:
        """Responsibilities, of shape (rows, components)."""
        X = self._prediction_rows(X)
        return softmax(self._log_joint(X), axis=1).astype(X.dtype)

    def score_samples(self, X: MatrixLike) -> Array:
        """The log-likelihood of each row."""
        X = self._prediction_rows(X)
        return (logsumexp(self._log_joint(X), axis=1) + self._log_constant(X)).astype(X.dtype)

    def aic(self, X: MatrixLike, sample_weight: SampleWeight = None) -> float:
        """Akaike's information criterion on these rows. Lower is better."""
        return -2 * self._totals(X, sample_weight)[0] + 2 * self._n_parameters()

    def _starts(self, em: EM[Components], blocks: Blocks[Rows]) -> Iterator[Mixture[Components]]:
        if self._continues():
            yield Mixture(log_shares(self.weights_), self._components())
            return
        random = check_random_state(self.random_state)
        rows = starting_rows(blocks, random)
        for _ in range(self.n_init):
            yield self._start(em, rows, random)

    def _continues(self) -> bool:
        return self.warm_start and self.__sklearn_is_fitted__()

    def _logger(self) -> Callable[[Progress], None]:
        return round_logger(verbose=0)

    def _log_joint(self, X: Matrix) -> Array:
        log_density = partial(self._family().log_density, components=self._components())
        return by_blocks(log_density, X) + log_shares(self.weights_)

    def _log_constant(self, X: Matrix) -> Array | float:
        """What the family leaves out of a row's log-density, being alike for all components."""
        return 0.0

    def _n_parameters(self) -> int:
        return len(self.weights_) - 1 + self._n_component_parameters()

    def _warn_if_empty(self, mass: Array) -> None:
        if empty := int((mass < 1e-10 * mass.sum()).sum()):
            message = (
                f"{empty} of the {self.n_components} components have no rows, perhaps because "
                "there are no more distinct points; ask for fewer components."
            )
            warnings.warn(message, ConvergenceWarning, stacklevel=3)

    def _check_settings(self) -> None:
        check_number("n_components", self.n_components, 1, whole=True)
        check_rounds(self.max_iter, self.tol, self.n_init)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "weights_")


def log_shares(weights: Array) -> Array:
    """Finite even for an empty component, so that a row tied to it has a likelihood."""
    return np.log(np.maximum(weights.astype(np.float64), np.finfo(np.float64).tiny))


def _small_mean_gain(
    tolerance: float, weight: float, earlier: float
) -> Callable[[Progress, Progress], bool]:
    """scikit-learn's rule: stop one round after the objective per row moved less than this.

    `earlier` is the objective before the last round of the fit that this one continues.
    """

    def settled(before: Progress, after: Progress) -> bool:
        history = (earlier, *before.history)
        return abs(history[-1] - history[-2]) < tolerance * weight

    return settled
