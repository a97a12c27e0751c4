"""Products of a CSR matrix and a narrow dense table, and the E-step that fuses two of them.

A table has one row for each column of the matrix, so an entry of the matrix touches one short
run of memory. Its width is padded to whole vectors.
"""

import numpy as np

from semitext.em.rows import Array, Matrix, Rows
from semitext.em.supervision import Supervision, assign_row
from semitext.runtime.compiled import kernel
from semitext.runtime.simd import gather, scatter

LANES = 8
_CACHE_LINE = 64
# The fused pass reads one table for this many rows and then writes the other, so that the two do
# not push each other out of the cache.
_TILE_ROWS = 4096


def empty_table(length: int, width: int, dtype: np.dtype) -> Array:
    """Room for `width` columns and their padding, aligned so that no vector straddles lines."""
    width += -width % LANES
    size = length * width * dtype.itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(length, width)


def as_table(values: Array, dtype: np.dtype) -> Array:
    """The values in the form that the kernels take; no copy if they have it already."""
    length, width = values.shape
    if width % LANES == 0 and values.dtype == dtype and values.flags.c_contiguous:
        return values
    table = empty_table(length, width, dtype)
    table[:, :width] = values
    table[:, width:] = 0
    return table


def product(X: Matrix, values: Array) -> Array:
    """`X @ values`, in the precision of X."""
    table = _table_for(X, values)
    result = np.empty((X.shape[0], table.shape[1]), X.dtype)
    _product(*csr_parts(X), table, result)
    return result[:, : values.shape[1]]


def transposed_product(X: Matrix, values: Array) -> Array:
    """`X.T @ values`, in the precision of X, as a table with its padding."""
    if len(values) != X.shape[0]:
        raise ValueError(f"Expected {X.shape[0]} rows of values, got {len(values)}.")
    result = empty_table(X.shape[1], values.shape[1], X.dtype)
    result.fill(0)
    _transposed_product(*csr_parts(X), as_table(values, X.dtype), result)
    return result


def fused_expectation(
    rows: Rows, values: Array, log_shares: Array, supervision: Supervision
) -> tuple[float, Array, Array]:
    """The E-step for log-densities `X @ values`, in one pass over the rows.

    Returns the log-likelihood, each component's mass and the table `X.T @ responsibilities`.
    """
    table = _table_for(rows.X, values)
    sums = empty_table(len(table), table.shape[1], table.dtype)
    sums.fill(0)
    mass = np.zeros(supervision.n_components)
    log_likelihood = fused_kernel(
        *csr_parts(rows.X),
        table,
        log_shares,
        rows.labels,
        supervision.weights(rows),
        supervision.allowed,
        float(supervision.sharpness),
        supervision.hard,
        np.zeros((min(_TILE_ROWS, len(rows)), table.shape[1]), table.dtype),
        sums,
        mass,
    )
    return log_likelihood, mass, sums


def _table_for(X: Matrix, values: Array) -> Array:
    if len(values) != X.shape[1]:  # the kernels would read past the table
        raise ValueError(f"The model has {len(values)} features, but the data has {X.shape[1]}.")
    return as_table(values, X.dtype)


def csr_parts(X: Matrix) -> tuple[Array, Array, Array]:
    contiguous = np.ascontiguousarray
    return contiguous(X.indptr), contiguous(X.indices), contiguous(X.data)


@kernel
def gather_row(
    row: Array,
    table: Array,
    indices: Array,
    data: Array,
    start: int,
    stop: int,
    first: int,
    end: int,
) -> None:
    """Columns `first` to `end` of the row, in the widest pieces that fit in registers."""
    for column in range(first - first % LANES, end, 32):
        if end - column > 24:
            gather(row, table, indices, data, start, stop, column, 32)
        elif end - column > 16:
            gather(row, table, indices, data, start, stop, column, 24)
        elif end - column > 8:
            gather(row, table, indices, data, start, stop, column, 16)
        else:
            gather(row, table, indices, data, start, stop, column, 8)


@kernel
def scatter_row(
    row: Array, table: Array, indices: Array, data: Array, start: int, stop: int
) -> None:
    """Add the row to the table, skipping the stretches of it that are zero.

    Among many classes most are: a labeled row has one class, and an SVM updates only a few.
    """
    first = len(row) * 0  # a literal 0 would compile a second copy of _is_zero
    while first < len(row):
        if _is_zero(row, first):
            first += LANES
            continue
        end = first + LANES
        while end < min(first + 32, len(row)) and not _is_zero(row, end):
            end += LANES
        if end - first == 32:
            scatter(row, table, indices, data, start, stop, first, 32)
        elif end - first == 24:
            scatter(row, table, indices, data, start, stop, first, 24)
        elif end - first == 16:
            scatter(row, table, indices, data, start, stop, first, 16)
        else:
            scatter(row, table, indices, data, start, stop, first, 8)
        first = end


@kernel
def _is_zero(row: Array, first: int) -> bool:
    nonzero = False
    for lane in range(LANES):
        nonzero |= row[np.uint64(first + lane)] != 0
    return not nonzero


@kernel
def _product(indptr: Array, indices: Array, data: Array, table: Array, result: Array) -> None:
    first = np.intp(0)  # a literal 0 would compile a second copy of gather_row
    for i in range(len(result)):
        gather_row(result[i], table, indices, data, indptr[i], indptr[i + 1], first, table.shape[1])


@kernel
def _transposed_product(
    indptr: Array, indices: Array, data: Array, values: Array, result: Array
) -> None:
    for i in range(len(values)):
        scatter_row(values[i], result, indices, data, indptr[i], indptr[i + 1])


@kernel
def fused_kernel(
    indptr: Array,
    indices: Array,
    data: Array,
    table: Array,
    log_shares: Array,
    labels: Array,
    weights: Array,
    allowed: Array,
    sharpness: float,
    hard: bool,
    tile: Array,
    sums: Array,
    mass: Array,
) -> float:
    log_likelihood = 0.0
    for top in range(0, len(labels), _TILE_ROWS):
        rows = range(top, min(top + _TILE_ROWS, len(labels)))
        for i in rows:
            if weights[i] == 0:
                continue
            row, first, end = tile[i - top], allowed[labels[i], 0], allowed[labels[i], 1]
            gather_row(row, table, indices, data, indptr[i], indptr[i + 1], first, end)
            log_likelihood += assign_row(row, log_shares, first, end, weights[i], sharpness, hard)
            for k in range(first, end):
                mass[k] += row[k]
        for i in rows:
            if weights[i] != 0:
                scatter_row(tile[i - top], sums, indices, data, indptr[i], indptr[i + 1])
    return log_likelihood
