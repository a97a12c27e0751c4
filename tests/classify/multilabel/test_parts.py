import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.special import expit
from sklearn.linear_model import Ridge
from sklearn.metrics import f1_score

from semitext.classify.experts.ridge import fit_ridge, marker_stress
from semitext.classify.multilabel.calibration import best_thresholds, calibrate, label_shares
from semitext.classify.recipe import RECIPE
from semitext.labels import metrics
from semitext.labels.indicator import as_matrix, as_tuples, combinations

TICKS = arrays(bool, (12, 4), elements=st.booleans(), fill=st.nothing())


@pytest.mark.parametrize("kind", [sp.csr_array, np.asarray])
def test_ridge_is_scikit_learns_on_each_labels_stressed_features(kind):
    random = np.random.default_rng(0)
    X = (random.random((30, 20)) * (random.random((30, 20)) < 0.3)).astype(np.float32)
    targets = (random.random((30, 3)) < 0.3).astype(np.float32)
    costs, stress = (random.random((n, 3), np.float32) + 0.1 for n in (30, 20))
    costs[:5, 0] = 0
    table = fit_ridge(kind(X), targets, costs, stress, steps=40, penalty=0.4)
    for label in range(3):
        root, y, weights = np.sqrt(stress[:, label]), targets[:, label], costs[:, label]
        peer = Ridge(0.4, fit_intercept=False)
        peer.fit(X * root, y - np.average([*y, 0], weights=[*weights, 1]), weights)
        np.testing.assert_allclose(table[:, label], peer.coef_ * root, atol=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_recipes_few_steps_bring_a_ridge_on_many_rows_near_its_end(seed):
    """Common, stressed terms make the problem stiff."""
    random = np.random.default_rng(seed)
    X = (random.random((3000, 300)) < 0.5 / np.arange(1, 301)).astype(np.float32)
    targets = (X[:, 3:9].any(axis=1) ^ (random.random(3000) < 0.05)).astype(np.float32)[:, None]
    stress = marker_stress(sp.csr_array(X), targets, X.mean(axis=0), RECIPE.least_stress)
    root, y = np.sqrt(stress[:, 0]), targets[:, 0] - targets.sum() / 3001
    table = fit_ridge(X, targets, np.ones_like(targets), stress, RECIPE.ridge_steps, penalty=0.4)
    best = Ridge(0.4, fit_intercept=False).fit(X * root, y).coef_

    def loss(weights):
        return ((X * root @ weights - y) ** 2).sum() + 0.4 * weights @ weights

    assert loss(table[:, 0] / root) < 1.5 * loss(best)


def test_a_term_is_stressed_only_for_the_label_that_it_marks():
    X = sp.csr_array(np.array([[1, 1, 0]] * 4 + [[0, 1, 1]] * 4, np.float32))
    targets = np.repeat(np.eye(2, dtype=np.float32), 4, axis=0)
    stress = marker_stress(X, targets, np.array([0.01, 1, 0.01]), least=0.15)
    assert stress[0, 0] > 50 * stress[1, 0] == 50 * stress[2, 0]
    np.testing.assert_allclose((X.multiply(X) @ stress).mean(axis=0), 1, rtol=1e-5)


def test_calibration_finds_each_labels_own_slope_and_offset():
    random = np.random.default_rng(0)
    scores = random.standard_normal((2, 6000, 3), np.float32)
    true = expit(scores[0] * [1.0, 2.0, 3.0] + [0, -2, -4])  # the second expert is noise
    truth, ones = random.random(true.shape) < true, np.ones(true.shape, np.float32)
    shares = label_shares(truth, ones[:, 0], imagined=1.5)
    fit = calibrate(scores, truth, ones, scores[:, :1000], np.array([0.5, 0.5]), shares, RECIPE)
    assert np.abs(expit(fit.log_odds(scores)) - true).mean(axis=0).max() < 0.025


def test_no_other_thresholds_give_a_much_better_f1():
    random = np.random.default_rng(0)
    proba = expit(random.standard_normal((20_000, 3)) * [1, 2, 3] + [-3, -1, -4])
    truth = random.random(proba.shape) < proba

    def f1(thresholds):
        return sum(f(truth, proba >= thresholds) for f in (metrics.micro_f1, metrics.macro_f1))

    best = f1(best_thresholds(proba, least=0.1))
    assert best > max(map(f1, random.random((60, 3)) * 0.6)) - 0.005
    assert best > f1(0.5) + 0.05


@given(TICKS, TICKS)
def test_f1_is_scikit_learns(truth, guess):
    used = np.flatnonzero((truth | guess).any(axis=0))
    if len(used):
        micro, macro = (f1_score(truth, guess, labels=used, average=a) for a in ("micro", "macro"))
        assert metrics.micro_f1(truth, guess) == pytest.approx(micro)
        assert metrics.macro_f1(truth, guess) == pytest.approx(macro)
        low, high = metrics.micro_interval(truth, guess)
        assert 0 <= low <= micro <= high <= 1


def test_the_interval_mostly_holds_the_true_f1():
    random = np.random.default_rng(0)
    truth = random.random((12_000, 4)) < 0.3
    guess = truth ^ (random.random(truth.shape) < 0.15)
    parts = zip(np.split(truth, 200), np.split(guess, 200), strict=True)
    low, high = np.array([metrics.micro_interval(*part) for part in parts]).T
    true = metrics.micro_f1(truth, guess)
    assert 0.92 < np.mean((low < true) & (true < high)) < 1


@given(TICKS)
def test_lists_matrices_and_combinations_say_the_same(matrix):
    assert (as_matrix(as_tuples(matrix, "abcd"), "abcd") == matrix).all()
    numbers = combinations(matrix)
    assert ((numbers == numbers[:, None]) == (matrix == matrix[:, None]).all(axis=2)).all()
