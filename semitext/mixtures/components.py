"""Several components for each class: how many, and how their scores combine."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from semitext.em.rows import Array
from semitext.estimator.inputs import check_number
from semitext.estimator.typing import Label
from semitext.runtime.errors import InputError

# One count for all classes, or one for each. A count may be "cv".
ComponentCounts: TypeAlias = int | str | Mapping[Label, int | str]


def components_by_class(
    setting: ComponentCounts, classes: Array, allow_cv: bool = False
) -> list[int | str]:
    """`components_per_class` as one value for each class. A mapping's missing classes get 1."""
    labels = classes.tolist()
    if isinstance(setting, Mapping):
        if unknown := [label for label in setting if label not in labels]:
            raise InputError(
                f"components_per_class names {unknown[0]!r}, which is none of the classes {labels}."
            )
        counts = [setting.get(label, 1) for label in labels]
    else:
        counts = [setting] * len(labels)
    for count in counts:
        if not (allow_cv and isinstance(count, str) and count == "cv"):
            check_number("components_per_class", count, 1, whole=True)
    return counts


def sum_within_classes(log_joint: Array, component_class: Array) -> Array:
    """A class's probability is the sum over its components, which lie side by side."""
    firsts = np.flatnonzero(np.diff(component_class, prepend=-1))
    return np.logaddexp.reduceat(log_joint, firsts, axis=-1)
