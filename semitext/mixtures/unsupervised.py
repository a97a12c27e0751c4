"""What k-means and the mixtures share: partial labels, restarts' log, and blockwise scoring."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array

from semitext.em.blocks import Blocks, even_ranges
from semitext.em.families.centroid import unit_length
from semitext.em.loop import Progress
from semitext.em.rows import UNLABELED, Array, Matrix, Rows, row_range
from semitext.estimator.inputs import Options, refusals_as_input_errors, training_data
from semitext.estimator.labels import is_unlabeled, label_list
from semitext.estimator.typing import LabelColumn, MatrixLike, SampleWeight
from semitext.runtime.errors import InputError
from semitext.runtime.threads import single_threaded_blas, thread_map

_log = logging.getLogger(__name__)

_SCORED_AT_ONCE = 10_000


def clustering_data(
    estimator: BaseEstimator,
    size: str,
    X: MatrixLike,
    labels: LabelColumn | None,
    sample_weight: SampleWeight,
    **options: Unpack[Options],
) -> Blocks[Rows]:
    """`training_data` for a model with as many clusters as its setting `size` says."""
    k = getattr(estimator, size)
    encode = partial(_cluster_numbers, k=k)
    blocks = training_data(estimator, X, labels, sample_weight, encode=encode, **options).blocks
    n_rows = int(blocks.starts[-1])
    if n_rows < k:
        raise InputError(f"n_samples={n_rows} should be >= {size}={k}; ask for fewer clusters.")
    return blocks


def precision(blocks: Blocks[Rows]) -> np.dtype:
    return next(blocks.collect(attrgetter("X.dtype")))


def given_array(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Initial parameters from the user, in float64."""
    with refusals_as_input_errors():
        array = check_array(
            value, dtype=np.float64, ensure_2d=False, allow_nd=True, input_name=name
        )
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}; give one of shape {shape}.")
    return array.copy(order="C")


def as_directions(counts: Rows) -> Rows:
    """Tf-idf of length 1, for cosine k-means. A row of weight 2 counts as two rows."""
    frequency = counts.weights @ counts.X.sign()
    X = counts.X.sqrt()
    X.data *= (1 + np.log((1 + counts.weights.sum()) / (1 + frequency)))[X.indices]
    return replace(counts, X=unit_length(X))


def by_blocks(function: Callable[[Matrix], Array], X: Matrix, effort: int = 1) -> Array:
    """A function of each row, on all cores and with little scratch memory."""
    parts = (row_range(X, part) for part in even_ranges(X, _SCORED_AT_ONCE, effort))
    with single_threaded_blas():
        return np.concatenate(list(thread_map(function, parts)))


def round_logger(verbose: int, interval: int = 1) -> Callable[[Progress], None]:
    """A callback for the loop. scikit-learn's `verbose` prints; a library should log."""

    def log(fit: Progress) -> None:
        if verbose and fit.rounds % interval == 0:
            _log.info("Round %d: objective %.8g", fit.rounds, fit.history[-1])

    return log


def _cluster_numbers(labels: LabelColumn, n_rows: int, k: int) -> Array:
    numbers = [
        UNLABELED if is_unlabeled(label, -1) else label for label in label_list(labels, n_rows)
    ]
    allowed = range(UNLABELED, k)
    for number in numbers:
        if number not in allowed:
            raise InputError(
                f"labels holds {number!r}; give each row a cluster number from 0 to {k - 1}, or "
                "-1 or None if unknown. pandas.factorize turns names into such numbers."
            )
    return np.array(numbers, np.int32)
