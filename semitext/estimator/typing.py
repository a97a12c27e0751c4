"""What a user may pass to an estimator. Importing this needs no scikit-learn, pandas or Dask."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Protocol, TypeAlias, TypeVar

import numpy as np
from scipy.sparse import sparray, spmatrix

T = TypeVar("T")


class SupportsArray(Protocol):
    """An array, column or table of NumPy, pandas, polars or Arrow."""

    def __array__(self) -> np.ndarray: ...


class DaskCollection(Protocol):
    """A Dask array, frame, column or bag."""

    def __dask_graph__(self) -> object: ...

    def compute(self) -> SupportsArray | list: ...


# One value for each row.
Column: TypeAlias = Iterable[T] | SupportsArray | DaskCollection

# A missing text, such as None or NaN, is an empty one.
Texts: TypeAlias = Column[str | bytes | float | None]
# A class, or the marker of an unlabeled row.
Label: TypeAlias = Hashable
Labels: TypeAlias = Column[Label]
# For multi-label: each row's labels, or a matrix of indicators.
LabelSets: TypeAlias = Column[Iterable[Label] | Label] | sparray | spmatrix
MatrixLike: TypeAlias = (
    SupportsArray | sparray | spmatrix | Sequence[Sequence[float]] | DaskCollection
)
SampleWeight: TypeAlias = Column[float] | float | None
RandomState: TypeAlias = int | np.random.RandomState | None
