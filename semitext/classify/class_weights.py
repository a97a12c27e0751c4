"""Weights on the classes, which move the decision and leave the rest of the fit alone."""

import math
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import TypeAlias

import numpy as np

from semitext.em.rows import Array
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed

ClassWeight: TypeAlias = Mapping[Hashable, float] | Mapping[str, float] | str | None
BALANCED = "balanced"


def check_class_weight(class_weight: ClassWeight) -> None:
    if isinstance(class_weight, Mapping):
        for name, weight in class_weight.items():
            if not (isinstance(weight, Real) and math.isfinite(weight) and weight > 0):
                raise InputError(f"The weight of {name!r} must be above 0, not {weight!r}.")
    elif not (class_weight is None or (isinstance(class_weight, str) and class_weight == BALANCED)):
        raise InputError(
            f"class_weight must be 'balanced' or a dict like {{'churn': 5}}, not {class_weight!r}."
        )


def log_weights(class_weight: ClassWeight, classes: Array, labels: Array) -> Array | None:
    """What to add to each class's score. `labels` are the labeled texts' class numbers."""
    if class_weight is None:
        return None
    if isinstance(class_weight, str):
        return -np.log(np.bincount(labels, minlength=len(classes)).clip(min=1))
    names, weights = classes.tolist(), dict(class_weight.items())
    if unknown := [name for name in weights if name not in names]:
        raise InputError(
            f"There is no class {listed(unknown, 3)} to weight. The classes are {listed(names, 5)}."
        )
    return np.log([float(weights.get(name, 1)) for name in names])
