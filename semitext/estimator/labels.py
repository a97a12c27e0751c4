"""Labels of any type in, class numbers out."""

import math
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.exceptions import DataConversionWarning

from semitext.em.rows import UNLABELED, Array
from semitext.runtime.errors import InputError, InputTypeError

_ONE_A_ROW = (
    "Only one label a row is supported; pass a flat list of labels, or for several labels a text "
    "use MultiLabelTextClassifier."
)


def encode_labels(labels: Any, marker: Hashable, n_rows: int) -> tuple[Array, Array]:
    """The sorted classes, and each row's position among them (or UNLABELED)."""
    values = label_list(labels, n_rows)
    classes = classes_of(values, marker)
    return classes, class_numbers(values, classes)


def classes_of(values: Sequence[Hashable], marker: Hashable) -> Array:
    """The sorted classes, of which there must be two or more."""
    if not isinstance(marker, Hashable):
        raise InputTypeError(
            f"unlabeled_marker must be one label, not {marker!r}; set the others to None."
        )
    distinct = _distinct(values)
    classes = sorted_classes(value for value in distinct if not is_unlabeled(value, marker))
    _check_classes(classes, marker, marker_seen=marker is not None and marker in distinct)
    if isinstance(marker, Integral) and marker == -1 and marker in distinct:
        _warn_if_minus_one_is_a_class(Counter(values), classes.tolist())
    return classes


def _minus_one_looks_like_a_class(count: int, others: Mapping[Any, int]) -> bool:
    """Whether -1 completes a scale such as -1, 0, 1, and is about as common as its other steps.

    Where -1 means unlabeled, it mostly has far more rows than any class.
    """
    if not others or not all(isinstance(label, Real) for label in others):
        return False
    steps = {-1, *others}
    is_scale = min(steps) < -1 or steps == {-step for step in steps}
    return is_scale and count <= 1.5 * max(others.values())


def _warn_if_minus_one_is_a_class(counts: Counter[Hashable], classes: list[Hashable]) -> None:
    if _minus_one_looks_like_a_class(counts[-1], {label: counts[label] for label in classes}):
        warnings.warn(
            f"-1 means unlabeled, so its {counts[-1]:,} rows are no class. If it is one, beside "
            f"{', '.join(map(str, classes[:5]))}, pass unlabeled_marker=None.",
            stacklevel=4,
        )


def class_numbers(values: Sequence[Hashable], classes: Array) -> Array:
    """Each value's position in `classes`, or UNLABELED if it is none of them."""
    number = {label: index for index, label in enumerate(label_list(classes))}
    return np.fromiter((number.get(value, UNLABELED) for value in values), np.int32, len(values))


def labeled_mask(values: Sequence[Hashable], marker: Hashable) -> Array:
    return np.array([not is_unlabeled(value, marker) for value in values], bool)


def is_unlabeled(value: Hashable, marker: Hashable) -> bool:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas need not be here
        return True
    is_blank = isinstance(value, str) and not value.strip()
    return bool(value != value or is_blank or (marker is not None and value == marker))


def label_list(labels: Any, n_rows: int | None = None) -> list[Any]:
    """Plain Python values, in row order, from any kind of column."""
    if labels is None:
        raise InputError("This classifier requires y to be passed, but the target y is None.")
    if isinstance(labels, str | bytes | Mapping | set) or sp.issparse(labels):
        raise InputTypeError(f"Expected a list with one label a row, got {type(labels).__name__}.")
    if hasattr(labels, "__dask_graph__"):
        labels = labels.compute()
    if hasattr(labels, "to_pylist") and not hasattr(labels, "columns"):  # Arrow
        values = labels.to_pylist()
    elif hasattr(labels, "to_list"):  # pandas, polars
        values = labels.to_list()
    elif hasattr(labels, "__array__"):
        values = np.atleast_1d(np.asarray(labels)).tolist()
    else:
        values = [value.item() if isinstance(value, np.generic) else value for value in labels]
    if values and all(isinstance(value, list) and len(value) == 1 for value in values):
        message = "A column-vector y was passed when a 1d array was expected; it is flattened."
        warnings.warn(message, DataConversionWarning, stacklevel=2)
        values = [value for (value,) in values]
    if n_rows is not None and len(values) != n_rows:
        raise InputError(
            f"Got {n_rows} rows but {len(values)} labels; give one label a row, None if unknown."
        )
    return values


def sorted_classes(labels: Iterable[Any]) -> Array:
    """An array of the labels' own type if they share one; NumPy would make 1 into "1"."""
    classes = list(labels)
    try:
        classes.sort()
    except TypeError:
        classes.sort(key=lambda label: (type(label).__name__, str(label)))
    kinds = {type(label) for label in classes}
    if kinds <= {int, float} or kinds in ({str}, {bool}):
        array = np.array(classes)
        if array.tolist() == classes:
            return array
    return np.fromiter(classes, object, len(classes))


def _distinct(values: Sequence[Hashable]) -> dict[Hashable, None]:
    try:
        return dict.fromkeys(values)
    except TypeError:
        raise InputError(_ONE_A_ROW) from None


def _check_classes(classes: Array, marker: Hashable, marker_seen: bool) -> None:
    labels = classes.tolist()
    for label in labels:
        fractional = isinstance(label, Real) and not isinstance(label, Integral)
        if fractional and not (math.isfinite(label) and float(label).is_integer()):
            raise InputError(
                f"Unknown label type: continuous. {label!r} is a measurement, not a class; "
                "use whole numbers or strings."
            )
    cure = (
        f"{marker!r} means unlabeled; pass unlabeled_marker=None if it is a class."
        if marker_seen
        else "label at least one row of each of two classes."
    )
    if not labels:
        raise InputError(f"No row has a label: {cure}")
    if len(labels) == 1:
        raise InputError(f"The labels have only one class, {labels[0]!r}: {cure}")
    if isinstance(marker, Integral):
        for spelling in {str(marker), f"{marker}.0", "None", "nan"}.intersection(labels):
            warnings.warn(
                f'The string "{spelling}" is taken as a class. If it means unlabeled, pass '
                f'unlabeled_marker="{spelling}".',
                stacklevel=2,
            )
