"""The `y` of a MultiLabelTextClassifier: collections of labels, or a matrix of 0 and 1."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from semitext.estimator.labels import is_unlabeled, label_list, sorted_classes
from semitext.io.row_labels import SEPARATORS, labels_in
from semitext.labels.identity import Labels
from semitext.labels.indicator import as_tuples
from semitext.runtime.errors import InputError, InputTypeError

_CURE = "give each text a list of labels, [] if none applies, or None if it is unlabeled"


class GivenLabels(NamedTuple):
    sets: list[Labels | None]
    columns: list[Hashable] | None = None  # a matrix's labels, in its order


def given_labels(y: Any, n_rows: int, classes: list[Hashable] | None = None) -> GivenLabels:
    """A matrix's columns are labels by their names, or else `classes`, or else their numbers."""
    if y is None or isinstance(y, str | bytes | Mapping | set):
        raise InputTypeError(f"y cannot be {'None' if y is None else type(y).__name__}; {_CURE}.")
    y = y.compute() if hasattr(y, "__dask_graph__") else y
    names = list(getattr(y, "column_names", getattr(y, "columns", []))) or None
    y = y.toarray() if sp.issparse(y) else np.asarray(y) if names else y
    is_table = getattr(y, "ndim", 1) == 2
    if is_table or not hasattr(y, "__array__"):
        rows = y.tolist() if is_table else list(y)
    else:
        rows = y.to_pylist() if hasattr(y, "to_pylist") else list(y)
    if len(rows) != n_rows:
        raise InputError(f"Got {n_rows} texts but {len(rows)} rows of labels; {_CURE}.")
    if not _is_matrix(rows, least_width=1 if is_table else 2):
        if names and len(names) == 1:  # a frame with one column of lists
            rows = [cell for (cell,) in rows]
        elif is_table and all(isinstance(cell, Real) for row in rows for cell in row):
            raise InputError("A matrix of labels holds only 0 and 1, and NaN or -1 for unlabeled.")
        return GivenLabels([_label_set(cell, row) for row, cell in enumerate(rows)])
    width = next(len(row) for row in rows if _is_sequence(row))
    columns = names or classes or list(range(width))
    if len(set(columns)) != width:
        raise InputError(f"y needs a column for each of {len(set(columns))} labels, not {width}.")
    return GivenLabels(_sets_of_matrix(rows, columns), columns)


def has_label_sets(y: Any) -> bool:
    """Whether `y` is for a MultiLabelTextClassifier. A tuple may be one class, so it is no sign."""
    shape: tuple[int, ...] = getattr(y, "shape", ())
    if len(shape) == 2 and (shape[1] > 1 or sp.issparse(y)):
        return True
    cells = y.to_pylist() if hasattr(y, "to_pylist") else y if isinstance(y, Iterable) else ()
    return len(shape) < 2 and not all(isinstance(cell, Hashable) for cell in cells)


def _is_sequence(row: Any) -> bool:
    return isinstance(row, list | tuple | np.ndarray)


def _is_matrix(rows: list[Any], least_width: int) -> bool:
    """Rows of one length, with only 0, 1 and gaps. As in scikit-learn, so are lists of them."""
    filled = [row for row in rows if _is_sequence(row)]
    if not all(_is_sequence(row) or _is_gap(row) for row in rows):
        return False
    if len(set(map(len, filled))) != 1 or len(filled[0]) < least_width:
        return False
    try:
        return all(_is_gap(cell) or cell in (0, 1) for cell in set().union(*filled))
    except TypeError:  # lists within the rows
        return False


def _is_gap(cell: Any) -> bool:
    return isinstance(cell, Hashable) and is_unlabeled(cell, -1)


def _sets_of_matrix(rows: list[Any], columns: list[Hashable]) -> list[Labels | None]:
    sets: list[Labels | None] = [None] * len(rows)
    for position, row in enumerate(rows):
        if not _is_sequence(row):
            continue
        gaps = set(map(_is_gap, set(row)))
        if gaps == {True, False}:
            raise InputError(
                f"Row {position} of y is filled in for only some labels; give it 0 or 1 for each, "
                "or NaN or -1 for all if the text is unlabeled."
            )
        if gaps == {False}:
            sets[position] = as_tuples(np.array([row], bool), columns)[0]
    return sets


def _label_set(cell: Any, row: int) -> Labels | None:
    if isinstance(cell, str) and cell.strip() and labels_in(cell, SEPARATORS) != (cell,):
        raise InputError(f"Row {row} of y is the string {cell[:40]!r}; split it, and {_CURE}.")
    if isinstance(cell, str | bytes) or not isinstance(cell, Iterable):
        if _is_gap(cell):
            return None
        cell = [cell]
    if isinstance(cell, Mapping):
        cell = [label for label, applies in cell.items() if applies]
    labels = list(cell)
    for label in labels:
        fraction = isinstance(label, Real) and not float(label).is_integer()
        if fraction or not isinstance(label, Hashable) or is_unlabeled(label, None):
            raise InputError(f"Row {row} of y holds {label!r}, which is no label; {_CURE}.")
    return tuple(sorted_classes(set(label_list(labels))).tolist())
