"""Choosing the number of clusters."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.metrics import silhouette_score
from sklearn.model_selection import KFold, cross_val_score
from sklearn.utils import check_array

from semitext.em.rows import Array, Matrix
from semitext.estimator.inputs import check_choice
from semitext.estimator.typing import MatrixLike
from semitext.kept import kept
from semitext.runtime.errors import InputError, InputTypeError
from semitext.runtime.progress import track

_FOLDS = 5
_SILHOUETTE_ROWS = 5_000  # it compares every pair of rows


@kept
@dataclass(frozen=True)
class Choice:
    """The best `k`, the `model` fitted with it, and a `table` with one dict for each k tried."""

    k: int
    model: BaseEstimator
    table: list[dict[str, float]]


@kept
def choose_k(
    model: BaseEstimator,
    X: MatrixLike,
    ks: Iterable[int] = range(2, 11),
    *,
    criterion: str | None = None,
) -> Choice:
    """Fit a copy of a mixture or of `KMeans` for each of `ks`, and keep the best.

    Parameters
    ----------
    criterion : "bic", "held_out", "silhouette" or None
        "bic" (lowest wins) is the default for mixtures. "held_out" is a mixture's mean
        log-likelihood in 5-fold cross-validation. "silhouette" is the only one for k-means.
        It uses at most 5,000 rows, allows no gaps, and is by cosine if the model is `spherical`.

    Returns
    -------
    Choice
        The best `k`, its fitted `model`, and a `table` of all the scores. That is a list of
        `{"k": ..., criterion: ...}` in order of k, which `pandas.DataFrame` accepts.
    """
    settings = model.get_params() if hasattr(model, "get_params") else {}
    size = next((name for name in ("n_clusters", "n_components") if name in settings), None)
    if size is None or not hasattr(model, "predict"):
        raise InputTypeError(f"Pass a mixture or KMeans, such as GaussianMixture(), not {model!r}.")
    criteria = ("bic", "held_out", "silhouette") if hasattr(model, "bic") else ("silhouette",)
    criterion = criteria[0] if criterion is None else criterion
    check_choice(f"criterion for {type(model).__name__}", criterion, criteria)
    ks = sorted(set(ks)) if isinstance(ks, Iterable) else []
    if not ks:
        raise InputError("ks must list the numbers of clusters to try, such as range(2, 11).")
    sign = -1 if criterion == "bic" else 1
    table, best, best_score = [], None, -np.inf
    for k in track(ks, "Choosing k", len(ks)):
        candidate = clone(model).set_params(**{size: k})
        score = _score(candidate, X, criterion)
        table.append({"k": int(k), criterion: score})
        if sign * score > best_score:  # never true of NaN
            best, best_score = candidate, sign * score
    if best is None:
        raise InputError(f"No k gave a {criterion}; try some from 2 to the distinct rows less one.")
    return Choice(int(getattr(best, size)), best.fit(X) if criterion == "held_out" else best, table)


def silhouette(X: Matrix, clusters: Array, cosine: bool = False) -> float:
    """The mean silhouette of a fixed sample of rows, or NaN where it has no meaning."""
    sample = np.random.RandomState(0).permutation(len(clusters))[:_SILHOUETTE_ROWS]
    if not 1 < len(set(clusters[sample])) < len(sample):
        return np.nan
    metric = "cosine" if cosine else "euclidean"
    return float(silhouette_score(X[sample], clusters[sample], metric=metric))


def _score(model: BaseEstimator, X: MatrixLike, criterion: str) -> float:
    if criterion == "held_out":
        folds = KFold(_FOLDS, shuffle=True, random_state=0)
        return float(cross_val_score(model, X, cv=folds, error_score="raise").mean())
    model.fit(X)
    if criterion == "bic":
        return model.bic(X)
    rows = check_array(X, accept_sparse="csr")
    return silhouette(rows, model.predict(X), getattr(model, "spherical", False))
