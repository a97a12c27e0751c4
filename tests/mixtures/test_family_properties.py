"""One table of models, run through one set of properties."""

import copy
import pickle
from collections.abc import Callable
from dataclasses import dataclass

import dask.array as da
import joblib
import numpy as np
import pytest
import scipy.sparse as sp
from distributed import Client
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from sklearn.base import clone, is_classifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import semitext
from semitext import (
    CategoricalMixture,
    EMGaussianClassifier,
    EMNaiveBayes,
    GaussianMixture,
    KMeans,
    MultinomialMixture,
)
from semitext.em import blocks

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

SHARES = np.array([0.5, 0.3, 0.2])
MEANS = np.array([[4.0, 0, 0, 1], [0, 4, 0, 1], [0, 0, 4, 1]])
TOPICS = (np.repeat(np.eye(3), 4, axis=1) + 0.25) / 7
ANSWERS = 0.1 + 0.7 * np.eye(3)  # in each of 8 columns, class k mostly answers k


def points(random, classes):
    return MEANS[classes] + random.standard_normal((len(classes), 4))


def counts(random, classes):
    return random.multinomial(12, TOPICS[classes]).astype(float)


def codes(random, classes):
    X = random.multinomial(1, ANSWERS[classes, None], size=(len(classes), 8)).argmax(axis=2)
    return np.where(random.random(X.shape) < 0.15, np.nan, X)


@dataclass(frozen=True)
class Case:
    model: object
    draw: Callable
    parameters: Callable  # from a fitted model, one row for each component
    truth: np.ndarray
    tolerance: float

    def data(self, seed, n=150):
        """Rows, and labels for a fifth of them."""
        random = np.random.default_rng(seed)
        classes = np.concatenate([[0, 1, 2], random.choice(3, n - 3, p=SHARES)])
        return self.draw(random, classes), np.where(np.arange(n) < n // 5, classes, -1)

    def new(self, **changes):
        return clone(self.model).set_params(random_state=0, **changes)


def gaussian(model):
    return Case(model, points, lambda model: model.means_, MEANS, 0.15)


def multinomial(model):
    return Case(model, counts, lambda model: np.exp(model.feature_log_prob_), TOPICS, 0.02)


TYPES = ("full", "tied", "diag", "spherical")
DIRECTIONS = MEANS / np.linalg.norm(MEANS, axis=1, keepdims=True)
CASES = {
    **{kind: gaussian(GaussianMixture(3, covariance_type=kind, reg_covar=0)) for kind in TYPES},
    **{
        f"classifier-{kind}": gaussian(EMGaussianClassifier(covariance_type=kind)) for kind in TYPES
    },
    "k-means": Case(KMeans(3), points, lambda model: model.cluster_centers_, MEANS, 0.15),
    "cosine": Case(
        KMeans(3, spherical=True), points, lambda model: model.cluster_centers_, DIRECTIONS, 0.05
    ),
    "multinomial": multinomial(MultinomialMixture(3)),
    "naive-bayes": multinomial(EMNaiveBayes()),
    "categorical": Case(
        CategoricalMixture(3),
        codes,
        lambda model: np.hstack(model.probabilities_),
        np.tile(ANSWERS, 8),
        0.06,
    ),
}
every_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
seeds = st.integers(0, 2**31)


def fit_with_labels(model, X, labels, weights=None):
    """Labels in every class fix the start."""
    if is_classifier(model):
        return model.fit(X, labels, weights)
    return model.fit(X, sample_weight=weights, labels=labels)


@every_case
@settings(max_examples=8)
@given(seed=seeds, labeled=st.booleans())
def test_the_objective_never_falls(case, seed, labeled):
    X, labels = case.data(seed)
    weights = np.random.default_rng(seed).uniform(0.2, 3, len(X))
    model = case.new(tol=0, max_iter=12)
    model = fit_with_labels(model, X, labels, weights) if labeled else model.fit(X, labels, weights)
    history = model.objective_history_
    assert len(history) == model.n_iter_ + 1
    assert (np.diff(history) >= -1e-10 * np.abs(history[1:])).all()
    assert history[-1] > history[0]


@every_case
@settings(max_examples=8)
@given(seed=seeds)
def test_weights_equal_repeats(case, seed):
    X, labels = case.data(seed)
    repeats = np.random.default_rng(seed).integers(0, 4, len(X))
    repeats[:3] = 1
    weighted = fit_with_labels(case.new(max_iter=5), X, labels, repeats)
    repeated = fit_with_labels(case.new(max_iter=5), X.repeat(repeats, 0), labels.repeat(repeats))
    assert_allclose(case.parameters(weighted), case.parameters(repeated), atol=1e-9)
    assert_allclose(weighted.objective_history_, repeated.objective_history_, rtol=1e-9)


@every_case
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_sampled_parameters_are_recovered(case, dtype):
    X, labels = case.data(0, 4000)
    labels[30:] = -1
    model = case.new(n_init=3).fit(X.astype(dtype), labels)
    found = case.parameters(model)
    order = linear_sum_assignment(cdist(case.truth, found))[1]
    assert found.dtype == dtype
    assert_allclose(found[order], case.truth, atol=case.tolerance)
    assert_allclose(np.bincount(model.predict(X))[order] / len(X), SHARES, atol=0.03)


@every_case
def test_partial_labels_name_the_components(case):
    X, labels = case.data(1, 2000)
    labels[30:] = -1
    model = fit_with_labels(case.new(), X, labels)
    assert_array_equal(cdist(case.truth, case.parameters(model)).argmin(axis=1), [0, 1, 2])


@every_case
def test_save_and_load(case, tmp_path):
    X, labels = case.data(2)
    model = case.new().fit(X, labels)
    model.save(tmp_path / "model")
    joblib.dump(model, tmp_path / "dump")
    copies = (
        semitext.load(tmp_path / "model"),
        joblib.load(tmp_path / "dump"),
        pickle.loads(pickle.dumps(model)),
    )
    scores = "transform" if isinstance(model, KMeans) else "predict_proba"
    for loaded in copies:
        assert loaded.get_params() == model.get_params()
        assert_array_equal(getattr(loaded, scores)(X), getattr(model, scores)(X))
        assert_array_equal(loaded.objective_history_, model.objective_history_)


@every_case
def test_one_seed_gives_one_model_however_the_rows_are_cut(case, monkeypatch):
    X, labels = case.data(3, 400)
    first, again = (case.parameters(case.new().fit(X, labels)) for _ in range(2))
    assert_array_equal(first, again)
    monkeypatch.setattr(blocks, "BLOCK_OVERHEAD", 10)
    assert_allclose(case.parameters(case.new().fit(X, labels)), first, atol=1e-9)


@pytest.fixture(scope="module")
def client():
    with Client(processes=False, dashboard_address=None, set_as_default=False) as client:
        yield client


@every_case
def test_a_dask_array_gives_the_same_model(case, client):
    X, labels = case.data(7, 200)
    with client.as_current():
        spread = case.new(max_iter=2).fit(da.from_array(X, chunks=((70, 0, 130), 2)), labels)
    expected = case.parameters(case.new(max_iter=2).fit(X, labels))
    assert_allclose(case.parameters(spread), expected, atol=1e-9)


@every_case
def test_a_grid_search_over_a_pipeline(case):
    X, labels = case.data(4, 300)
    order = np.random.default_rng(0).permutation(len(X))
    pipeline = make_pipeline(FunctionTransformer(), case.new())
    setting = f"{pipeline.steps[-1][0]}__max_iter"
    search = GridSearchCV(pipeline, {setting: [1, 5]}, cv=2, error_score="raise")
    search.fit(X[order], labels[order])
    alone = case.new(max_iter=search.best_params_[setting]).fit(X[order], labels[order])
    assert_array_equal(search.predict(X), alone.predict(X))


def untidy_csr(X):
    """int64 indices, in reverse order, each entry stored as two halves, all read-only."""
    tidy = sp.csr_array(X[:, ::-1])
    matrix = sp.csr_array(X.shape)
    matrix.data = np.repeat(tidy.data / 2, 2)
    matrix.indices = np.repeat(X.shape[1] - 1 - tidy.indices, 2).astype(np.int64)
    matrix.indptr = 2 * tidy.indptr.astype(np.int64)
    for part in (matrix.data, matrix.indices, matrix.indptr):
        part.flags.writeable = False
    return matrix


@pytest.mark.parametrize("name", [name for name in CASES if name != "categorical"])
@pytest.mark.parametrize("form", [sp.csr_matrix, sp.csc_array, sp.coo_array, untidy_csr])
def test_sparse_equals_dense_and_is_left_unchanged(name, form):
    case = CASES[name]
    X, labels = case.data(5)
    X[np.abs(X) < 0.5] = 0
    matrix = form(X)
    before = copy.deepcopy(matrix.data)
    dense, sparse = case.new().fit(X, labels), case.new().fit(matrix, labels)
    assert_allclose(case.parameters(sparse), case.parameters(dense), atol=1e-9)
    assert_allclose(sparse.objective_history_, dense.objective_history_, rtol=1e-9)
    assert_array_equal(sparse.predict(matrix), dense.predict(X))
    assert_array_equal(matrix.data, before)


@every_case
def test_infinity_is_refused_at_fit_and_at_predict(case):
    X, labels = case.data(6)
    model = case.new().fit(X, labels)
    X[3, 1] = np.inf
    with pytest.raises(ValueError, match="infinity"):
        model.predict(X)
    with pytest.raises(ValueError, match="infinity"):
        model.fit(X, labels)
