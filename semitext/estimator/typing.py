"""What a user may pass to an estimator. Importing this needs no scikit-learn, pandas or Dask."""

from collections.abc import Hashable, Iterable, Sequence
from os import PathLike
from typing import TypeAlias

import numpy as np
from scipy.sparse import sparray, spmatrix

from semitext.runtime.columns import Column, DaskCollection, SupportsArray, Text
from semitext.text.encoders.own_object import Encodes

Texts: TypeAlias = Column[Text]
# A class, or the marker of an unlabeled row.
Label: TypeAlias = Hashable
LabelColumn: TypeAlias = Column[Label]
# For multi-label: each row's labels, or a matrix of indicators.
LabelSets: TypeAlias = Column[Iterable[Label] | Label] | sparray | spmatrix
MatrixLike: TypeAlias = (
    SupportsArray | sparray | spmatrix | Sequence[Sequence[float]] | DaskCollection
)
SampleWeight: TypeAlias = Column[float] | float | None
RandomState: TypeAlias = int | np.random.RandomState | None


EncoderChoice: TypeAlias = str | PathLike[str] | Encodes | None
