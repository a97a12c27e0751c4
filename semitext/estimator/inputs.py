"""Users' matrices, weights and settings, checked once and put in the core's form."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any, TypeAlias, TypedDict, Unpack

import numpy as np
import scipy.sparse as sp
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from semitext.em.blocks import MAX_BLOCK_ROWS, Blocks, T, in_memory
from semitext.em.rows import Array, Matrix, Rows
from semitext.estimator.labels import encode_labels
from semitext.estimator.typing import LabelColumn, LabelSets, MatrixLike, SampleWeight, Texts
from semitext.runtime.columns import DaskCollection, is_dask
from semitext.runtime.errors import InputError, InputTypeError
from semitext.text.documents import as_texts

# Turns a valid float matrix into what one family takes, or refuses it. It must work row by row
# and be picklable, because on Dask it runs on each block.
Prepare = Callable[[Matrix], Matrix]
Argument: TypeAlias = MatrixLike | Texts | LabelSets | SampleWeight


class Options(TypedDict, total=False):
    """How a model takes its matrix. The last three are as in scikit-learn's `check_array`."""

    prepare: Prepare
    max_block_rows: int
    effort: float
    accept_sparse: str | bool
    dtype: type | list[type]
    ensure_all_finite: str | bool


_FLOAT_MATRIX: Options = {"accept_sparse": "csr", "dtype": [np.float64, np.float32]}


@dataclass(frozen=True)
class Training:
    """Checked training data. `classes` is empty where no labels were given."""

    blocks: Blocks[Rows]
    classes: Array


def training_data(
    estimator: BaseEstimator,
    X: MatrixLike,
    labels: LabelColumn | None = None,
    sample_weight: SampleWeight = None,
    *,
    needs_labels: bool = False,
    encode: Callable[[LabelColumn, int], Array] | None = None,
    **options: Unpack[Options],
) -> Training:
    """Check the arguments of `fit`, and set `n_features_in_`.

    `encode` turns the labels and the number of rows into numbers, for a model with no classes.
    """
    cutting = options.pop("max_block_rows", MAX_BLOCK_ROWS), options.pop("effort", 1)
    if is_dask(X):
        convert = partial(_checked_rows, options)
        blocks, (labels, sample_weight) = dask_blocks(X, convert, labels, sample_weight)
        # The empty twin of a frame has its column names.
        with refusals_as_input_errors():
            validate_data(estimator, getattr(X, "_meta", None), skip_check_array=True)
        estimator.n_features_in_ = next(blocks.collect(lambda rows: rows.X.shape[1]))
    else:
        X, labels, sample_weight = in_one_run(X, labels, sample_weight)
        X = _checked(partial(validate_data, estimator), X, options)
        blocks = in_memory(Rows.of(X), *cutting)
    n_rows = int(blocks.starts[-1])
    classes, numbers = np.empty(0), np.full(n_rows, -1)
    if encode and labels is not None:
        numbers = encode(labels, n_rows)
    elif needs_labels or labels is not None:
        classes, numbers = encode_labels(labels, getattr(estimator, "unlabeled_marker", -1), n_rows)
    weights = checked_weights(sample_weight, n_rows)
    return Training(blocks.map(_supervised, blocks.split(numbers), blocks.split(weights)), classes)


def prediction_data(estimator: BaseEstimator, X: MatrixLike, **options: Unpack[Options]) -> Matrix:
    """Check a matrix given to a fitted estimator."""
    check_is_fitted(estimator)
    X = X.compute() if is_dask(X) else X
    return _checked(partial(validate_data, estimator, reset=False), X, options)


def in_one_run(X: Argument, *columns: Argument) -> list[Any]:
    """The rows and the columns that go with them, those of Dask computed together."""
    if not any(map(is_dask, columns)):
        return [X, *columns]
    from semitext.em.dask_blocks import computed_together

    _warn_of_separate_shuffles(X, columns)
    computed = iter(computed_together(list(filter(is_dask, [X, *columns]))))
    return [next(computed) if is_dask(value) else value for value in (X, *columns)]


def dask_blocks(
    X: DaskCollection, convert: Callable[..., T], *columns: Argument
) -> tuple[Blocks[T], list[Any]]:
    """`in_one_run` for training, where a Dask `X` stays on the workers as converted blocks."""
    from semitext.em.dask_blocks import blocks_and_columns

    _warn_of_separate_shuffles(X, columns)
    blocks, gathered = blocks_and_columns(X, convert, list(filter(is_dask, columns)))
    computed = iter(gathered)
    return blocks, [next(computed) if is_dask(column) else column for column in columns]


def _warn_of_separate_shuffles(X: Argument, columns: tuple[Argument, ...]) -> None:
    from semitext.em.dask_blocks import shuffles

    given = [X, *(column for column in columns if is_dask(column) or np.iterable(column))]
    if len(given) > 1:
        first, *others = (shuffles(value) if is_dask(value) else set() for value in given)
        if any(other != first for other in others):
            warnings.warn(
                "The rows and their labels or weights come from separate runs of a Dask merge or "
                "shuffle, so their orders may differ. Call persist() on the frame first, and take "
                "the columns from its result.",
                stacklevel=5,
            )


def texts_in_memory(texts: Texts) -> list[str]:
    return as_texts(texts.compute() if is_dask(texts) else texts)


def as_counts(X: Matrix) -> Matrix:
    """The `Prepare` of the multinomial family."""
    X = sp.csr_array(X)
    if X.nnz and X.data.min() < 0:
        raise InputError(
            "Negative values in data: a multinomial model needs counts. For vectors such as "
            "embeddings, use EMGaussianClassifier or GaussianMixture."
        )
    return X


def checked_weights(sample_weight: SampleWeight, n_rows: int) -> Array:
    if sample_weight is None:
        return np.ones(n_rows)
    with refusals_as_input_errors():
        weights = np.asarray(sample_weight, np.float64)
    if weights.ndim == 0:
        weights = np.full(n_rows, weights)
    if weights.shape != (n_rows,):
        raise InputError(f"sample_weight has shape {weights.shape}; give {n_rows}, one a row.")
    if not np.isfinite(weights).all() or (weights < 0).any():
        raise InputError("sample_weight must be finite and not negative.")
    if not weights.any():
        raise InputError("Every sample_weight is zero; give some row a positive weight.")
    return weights


def check_number(
    name: str,
    value: float | str | None,
    minimum: float,
    *,
    whole: bool = False,
    exclusive: bool = False,
) -> None:
    """Refuse a setting that is not a finite number from `minimum` up."""
    in_range = isinstance(value, Real) and minimum <= value < np.inf
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and in_range) or (exclusive and value == minimum):
        kind = "a whole number" if whole else "a number"
        bound = "above" if exclusive else "of at least"
        raise InputError(f"{name} must be {kind} {bound} {minimum}, not {value!r}.")


def check_rounds(max_iter: int, tol: float, n_init: int) -> None:
    """The settings of the EM loop."""
    check_number("max_iter", max_iter, 0, whole=True)
    check_number("tol", tol, 0)
    check_number("n_init", n_init, 1, whole=True)


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


@contextmanager
def refusals_as_input_errors() -> Iterator[None]:
    """For the checks of scikit-learn and SciPy, whose messages are clear already."""
    try:
        yield
    except TypeError as error:
        raise InputTypeError(str(error)) from error
    except ValueError as error:
        raise InputError(str(error)) from error


def _checked(check: Callable[..., Matrix], X: MatrixLike, options: Options) -> Matrix:
    options = _FLOAT_MATRIX | options
    prepare = options.pop("prepare", lambda X: X)
    with refusals_as_input_errors():
        X = _canonical(check(X, order="C", **options))
    return prepare(X)


def _canonical(X: Matrix) -> Matrix:
    """Sparse input with sorted columns and no duplicates. The caller's arrays stay as they are."""
    if not sp.issparse(X):
        return X
    X = sp.csr_array(X)
    X.check_format(full_check=True)  # the kernels trust the indices
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    return X


def _checked_rows(options: Options, X: MatrixLike) -> Rows:
    return Rows.of(_checked(partial(check_array, ensure_min_samples=0), X, options))


def _supervised(rows: Rows, labels: Array, weights: Array) -> Rows:
    return Rows.of(rows.X, labels, weights)
