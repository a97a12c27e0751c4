"""The containers that users keep their data in, told apart without importing their libraries."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeAlias, TypeGuard, TypeVar

import numpy as np

T = TypeVar("T")


class SupportsArray(Protocol):
    """An array, column or table of NumPy, pandas, polars or Arrow."""

    def __array__(self) -> np.ndarray: ...


class DaskCollection(Protocol):
    """A Dask array, frame, column or bag."""

    def __dask_graph__(self) -> Mapping: ...

    def __dask_postcompute__(self) -> tuple: ...

    def to_delayed(self, optimize_graph: bool = True) -> list | np.ndarray: ...

    def compute(self) -> SupportsArray | list: ...


# One value for each row.
Column: TypeAlias = Iterable[T] | SupportsArray | DaskCollection
# A missing text, such as None or NaN, is an empty one.
Text: TypeAlias = str | bytes | float | None


def is_dask(collection: Any) -> TypeGuard[DaskCollection]:
    return hasattr(collection, "__dask_graph__")
