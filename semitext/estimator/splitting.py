"""Cross-validation for partly labeled data."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator, StratifiedKFold
from sklearn.utils import check_random_state

from semitext.em.rows import UNLABELED, Array
from semitext.estimator.label_sets import given_labels, has_label_sets
from semitext.estimator.labels import encode_labels
from semitext.estimator.typing import LabelSets, MatrixLike, RandomState, Texts
from semitext.kept import kept
from semitext.labels.identity import Labels
from semitext.labels.indicator import as_matrix, combinations
from semitext.runtime.errors import InputError


@kept
class LabeledKFold(BaseCrossValidator):
    """Stratified folds of the labeled rows. The unlabeled rows are in every training set.

    `y` is as for `TextClassifier`, or as for `MultiLabelTextClassifier`.

    Parameters
    ----------
    n_splits, shuffle, random_state
        As in scikit-learn's `StratifiedKFold`.
    unlabeled_marker : object
        The label that means unlabeled, besides None, NaN, `pd.NA` and "".
    """

    def __init__(
        self,
        n_splits: int = 5,
        *,
        shuffle: bool = False,
        random_state: RandomState = None,
        unlabeled_marker: Hashable = -1,
    ) -> None:
        self.n_splits = n_splits
        self.shuffle = shuffle
        self.random_state = random_state
        self.unlabeled_marker = unlabeled_marker

    def get_n_splits(
        self, X: Texts | MatrixLike | None = None, y: LabelSets | None = None, groups: None = None
    ) -> int:
        return self.n_splits

    def _iter_test_indices(
        self, X: Any, y: LabelSets | None = None, groups: None = None
    ) -> Iterator[Array]:
        n_rows = X.shape[0] if hasattr(X, "shape") else len(X)
        if has_label_sets(y):
            yield from self._folds_of_label_sets(given_labels(y, n_rows).sets)
            return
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

    def _folds_of_label_sets(self, sets: list[Labels | None]) -> Iterator[Array]:
        """The rows are dealt out in the order of their rarest label, which shares each one out."""
        labeled = np.flatnonzero([labels is not None for labels in sets])
        if len(labeled) < self.n_splits:
            raise InputError(
                f"n_splits={self.n_splits}, but only {len(labeled)} rows are labeled; lower it, or "
                "label more."
            )
        if self.shuffle:
            labeled = check_random_state(self.random_state).permutation(labeled)
        names = list(dict.fromkeys(label for labels in sets for label in labels or ()))
        strata = combinations(as_matrix(sets, names or [None])[labeled])
        order = labeled[np.argsort(strata, kind="stable")]
        for fold in range(self.n_splits):
            yield order[fold :: self.n_splits]
