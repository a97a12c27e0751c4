"""Steps that a compiled kernel takes in a few machine instructions, which `instructions` emits.

`gather` and `scatter` are the two inner loops of a sparse product. Both work on `lanes`
neighbouring columns of a C-ordered table, starting at `column`; `lanes` must be a literal number.

`load8` and `store8` move eight bytes as one little-endian integer. Most words fit in one, which
spares a loop of unpredictable length.
"""

import numpy as np


def gather(
    row: np.ndarray,
    table: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
    start: int,
    stop: int,
    column: int,
    lanes: int,
) -> None:
    columns = slice(column, column + lanes)
    row[columns] = values[start:stop] @ table[indices[start:stop], columns]


def scatter(
    row: np.ndarray,
    table: np.ndarray,
    indices: np.ndarray,
    values: np.ndarray,
    start: int,
    stop: int,
    column: int,
    lanes: int,
) -> None:
    columns = slice(column, column + lanes)
    np.add.at(table[:, columns], indices[start:stop], np.outer(values[start:stop], row[columns]))


def load8(data: np.ndarray, position: int) -> np.int64:
    return data[position : position + 8].view(np.int64)[0]


def store8(data: np.ndarray, position: int, value: int | np.integer) -> None:
    data[position : position + 8].view(np.int64)[0] = value
