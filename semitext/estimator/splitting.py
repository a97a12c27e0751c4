"""Cross-validation for partly labeled data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator, StratifiedKFold

from semitext.em.rows import UNLABELED, Array
from semitext.estimator.labels import encode_labels
from semitext.kept import kept
from semitext.runtime.errors import InputError


@kept
class LabeledKFold(BaseCrossValidator):
    """Stratified folds of the labeled rows. The unlabeled rows are in every training set.

    Parameters
    ----------
    n_splits, shuffle, random_state : as in scikit-learn's `StratifiedKFold`
    unlabeled_marker : object
        The label that means unlabeled, besides None, NaN, `pd.NA` and "".
    """

    def __init__(
        self,
        n_splits: int = 5,
        *,
        shuffle: bool = False,
        random_state: Any = None,
        unlabeled_marker: Any = -1,
    ) -> None:
        self.n_splits = n_splits
        self.shuffle = shuffle
        self.random_state = random_state
        self.unlabeled_marker = unlabeled_marker

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return self.n_splits

    def _iter_test_indices(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[Array]:
        n_rows = X.shape[0] if hasattr(X, "shape") else len(X)
        _, numbers = encode_labels(y, self.unlabeled_marker, n_rows)
        labeled = np.flatnonzero(numbers != UNLABELED)
        if (most := np.bincount(numbers[labeled]).max()) < self.n_splits:
            raise InputError(
                f"n_splits={self.n_splits}, but no class has more than {most} labeled rows; "
                "lower it, or label more."
            )
        folds = StratifiedKFold(self.n_splits, shuffle=self.shuffle, random_state=self.random_state)
        for _, test in folds.split(labeled, numbers[labeled]):
            yield labeled[test]
