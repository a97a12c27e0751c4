"""The latent class model, for category codes with gaps."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.utils import InputTags

from semitext.em.blocks import Blocks
from semitext.em.families.categorical import Categorical, one_hot
from semitext.em.family import Mixture
from semitext.em.loop import EM
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.seeding import k_means_responsibilities
from semitext.estimator.inputs import Options, check_number, prediction_data
from semitext.estimator.typing import LabelColumn, MatrixLike, RandomState, SampleWeight
from semitext.kept import kept
from semitext.mixtures.base import MixtureModel
from semitext.mixtures.unsupervised import clustering_data
from semitext.runtime.errors import InputError

_CURE = (
    "use whole numbers from 0, and NaN or -1 for a gap. scikit-learn's OrdinalEncoder makes such "
    "codes."
)


@kept
class CategoricalMixture(MixtureModel[Array]):
    """Clusters of rows of category codes, such as survey answers.

    Codes are whole numbers from 0. A gap is NaN, None or -1, and so, after the fit, is a code
    that the fit did not see. Gaps are taken to be missing at random.

    This is the latent class model, which takes the columns to be independent within a component.

    Parameters
    ----------
    n_components : int
        The number of clusters.
    alpha : positive float
        The pseudo-count of each category in each component.
    tol : float
        Stop when the objective per row gains less than this. 0 runs all rounds.
    max_iter : int
        The most rounds of EM.
    n_init : int
        The number of random starts, of which the best is kept.
    random_state : int, RandomState or None
        The seed of every random choice.
    warm_start : bool
        Go on from the last fit, with its categories.

    Attributes
    ----------
    weights_ : array of shape (components,)
        The share of each component.
    categories_ : list of arrays
        For each column, its sorted codes.
    probabilities_ : list of arrays
        For each column, an array of shape (components, its categories).
    objective_history_ : array of shape (n_iter_ + 1,)
        The log posterior, up to a constant.
    lower_bounds_ : array
        The objective's mean per row before each round.
    lower_bound_ : float
        The last of those.
    n_iter_ : int
        The number of rounds that were run.
    converged_ : bool
        Whether EM stopped because it had converged.
    """

    categories_: list[Array]
    probabilities_: list[Array]
    weights_: Array
    _input_tags = InputTags(categorical=True, allow_nan=True)

    def __init__(
        self,
        n_components: int = 1,
        *,
        alpha: float = 1.0,
        tol: float = 1e-5,
        max_iter: int = 500,
        n_init: int = 1,
        random_state: RandomState = None,
        warm_start: bool = False,
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter
        self.n_init = n_init
        self.random_state = random_state
        self.warm_start = warm_start

    def impute(self, X: MatrixLike) -> Array:
        """Integer codes, with each gap filled by its most probable code given the rest of the row.

        A column that was all gaps in the fit keeps them, as -1.
        """
        codes = prediction_data(self, numeric_columns(X), **CODES)
        responsibilities = softmax(self._log_joint(one_hot(codes, self.categories_)), axis=1)
        filled = np.nan_to_num(codes, nan=-1).astype(np.int64)
        for column, seen, odds in zip(filled.T, self.categories_, self.probabilities_, strict=True):
            if len(seen):
                gaps = column < 0
                column[gaps] = seen[(responsibilities[gaps] @ odds).argmax(axis=1)]
        return filled

    def _family(self) -> Categorical:
        return Categorical(tuple(map(len, self.categories_)), self.alpha)

    def _training_blocks(
        self, X: MatrixLike, labels: LabelColumn | None, sample_weight: SampleWeight
    ) -> Blocks[Rows]:
        X = numeric_columns(X)
        blocks = clustering_data(self, "n_components", X, labels, sample_weight, **CODES)
        if not self._continues():
            self.categories_ = categories_of(blocks)
        return blocks.map(partial(_encoded, self.categories_))

    def _prediction_rows(self, X: MatrixLike) -> Matrix:
        return one_hot(prediction_data(self, numeric_columns(X), **CODES), self.categories_)

    def _start(self, em: EM[Array], rows: Rows, random: np.random.RandomState) -> Mixture[Array]:
        """From cosine k-means: random responsibilities make components so alike that EM stalls."""
        responsibilities = k_means_responsibilities(rows, self.n_components, random, spherical=True)
        return em.start_from(rows.X, responsibilities, None)

    def _store(self, components: Array, dtype: np.dtype) -> None:
        columns = np.split(np.exp(components), np.cumsum(self._family().sizes)[:-1])
        self.probabilities_ = [column.T.astype(dtype, order="C") for column in columns]

    def _components(self) -> Array:
        return np.log(np.hstack(self.probabilities_).T, dtype=np.float64)

    def _n_component_parameters(self) -> int:
        return len(self.weights_) * sum(max(len(seen) - 1, 0) for seen in self.categories_)

    def _check_settings(self) -> None:
        super()._check_settings()
        check_number("alpha", self.alpha, 0, exclusive=True)


def _checked_codes(X: Array) -> Array:
    for row, column in np.argwhere((X < -1) | (X % 1 > 0))[:1]:
        raise InputError(f"{X[row, column]:g} is no category code (in column {column}); {_CURE}")
    return X


CODES: Options = {
    "prepare": _checked_codes,
    "accept_sparse": False,
    "ensure_all_finite": "allow-nan",
}


def numeric_columns(X: Any) -> MatrixLike:
    """A pandas frame with numbers in place of objects. Its other errors would name no column."""
    if not hasattr(X, "isetitem"):
        return X
    X = X.copy(deep=False)
    for place, (name, column) in enumerate(list(X.items())):
        try:
            if column.dtype.kind not in "biuf":
                X.isetitem(place, column.astype(object).mask(column.isna(), np.nan).astype(float))
        except (ValueError, TypeError):
            example = column.dropna().iloc[0]
            raise InputError(f"Column {name!r} holds values like {example!r}; {_CURE}") from None
    return X


def categories_of(blocks: Blocks[Rows]) -> list[Array]:
    """The sorted codes of each column."""
    by_column = zip(*blocks.collect(_codes_seen), strict=True)
    categories = [np.unique(np.concatenate(parts)) for parts in by_column]
    if not any(map(len, categories)):
        raise InputError("Every value is missing; pass some category codes, from 0 up.")
    return categories


def _codes_seen(rows: Rows) -> list[Array]:
    columns = rows.X[rows.weights > 0].T
    return [np.unique(column[column >= 0]).astype(np.int64) for column in columns]


def _encoded(categories: list[Array], rows: Rows) -> Rows:
    return replace(rows, X=one_hot(rows.X, categories))
