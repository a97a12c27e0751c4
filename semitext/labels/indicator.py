"""Labels as a matrix of true and false, with a row for each text and a column for each class."""

from collections.abc import Hashable, Sequence
from typing import TypeVar

import numpy as np

from semitext.em.rows import Array
from semitext.labels.identity import Labels

Class = TypeVar("Class", bound=Hashable)


def as_matrix(rows: Sequence[Labels | None], classes: Sequence[Hashable]) -> Array:
    """Labels that are none of the `classes` are left out."""
    column = {label: index for index, label in enumerate(classes)}
    cells = [(i, column[x]) for i, labels in enumerate(rows) for x in labels or () if x in column]
    matrix = np.zeros((len(rows), len(classes)), bool)
    matrix[tuple(np.array(cells, int).reshape(-1, 2).T)] = True
    return matrix


def as_tuples(matrix: Array, classes: Sequence[Class]) -> list[tuple[Class, ...]]:
    rows: list[tuple[Class, ...]] = [()] * len(matrix)
    for row, column in np.argwhere(matrix).tolist():
        rows[row] += (classes[column],)
    return rows


def combinations(matrix: Array) -> Array:
    """A number for each row's combination of labels, which the sample and folds take for a class.

    They run in the order of the rarest label, so the folds share out each rare label's texts.
    """
    rarest_first = np.packbits(matrix[:, np.argsort(matrix.sum(axis=0), kind="stable")], axis=1)
    return np.unique(rarest_first, axis=0, return_inverse=True)[1].ravel().astype(np.int32)
