import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import normalize
from sklearn.svm import LinearSVC

from benchmarks.compare import calibration_error
from semitext import TextClassifier
from semitext.classify.auto.class_prior import prior_of_labels, prior_of_pool
from semitext.classify.auto.stacking import Evidence, SplitScores
from semitext.classify.experts.svm_solver import fit_svm
from semitext.classify.recipe import RECIPE
from semitext.experiments import load_20newsgroups
from tests.tickets import hidden, tickets


def svm_problem(seed, k):
    X = normalize(np.random.default_rng(seed).poisson(0.5, (40, 12)).astype(np.float32))
    labels = np.arange(40, dtype=np.int32) % k
    table, offsets = fit_svm(sp.csr_array(X), np.arange(40), labels, np.ones(40), k, 200, seed)
    return X, labels, 2 * table[:, :k], 2 * offsets


@given(st.integers(0, 10**6))
def test_the_svm_converges_to_liblinears(seed):
    X, labels, table, offsets = svm_problem(seed, 2)
    theirs = LinearSVC(intercept_scaling=0.05**0.5, tol=1e-9).fit(X, labels)
    np.testing.assert_allclose((X @ table + offsets)[:, 1], theirs.decision_function(X), atol=1e-3)


@given(st.integers(0, 10**6), st.integers(3, 40))
def test_with_many_classes_the_svms_gradient_vanishes(seed, k):
    X, labels, table, offsets = svm_problem(seed, k)
    signs = 2 * np.eye(k)[labels] - 1
    slack = np.maximum(1 - signs * (X @ table + offsets), 0)
    np.testing.assert_allclose(table, 2 * X.T @ (signs * slack), atol=1e-3)


def test_chance_differences_among_labels_are_evened_out_and_real_ones_kept():
    assert np.ptp(prior_of_labels(np.array([12, 8, 11, 9, 13, 7]), RECIPE)) < 0.03
    np.testing.assert_allclose(
        prior_of_labels(np.array([90, 6, 4]), RECIPE), [0.9, 0.06, 0.04], atol=0.02
    )


@pytest.mark.parametrize("share", [0.05, 0.5, 0.85])
def test_the_pools_prior_is_found_from_equal_labels(share):
    random = np.random.default_rng(0)

    def scores(labels):
        return np.outer(4 * labels - 2 + random.normal(size=len(labels)), [-0.25, 0.25])

    labels, pool = np.arange(10) % 2, random.random(2000) < share
    folds = [SplitScores(scores(labels), scores(pool)) for _ in range(5)]
    prior = prior_of_pool(
        Evidence.of([folds], np.tile(labels, 5), True), np.array([8.0]), np.full(2, 0.5), RECIPE
    )
    assert prior[1] == pytest.approx(share, abs=0.05)


def test_random_labels_get_an_estimate_near_chance():
    texts, _ = tickets(900)
    labels = np.random.default_rng(0).permutation(np.arange(900) % 3).tolist()
    model = TextClassifier(random_state=0).fit(texts, hidden(labels, 150))
    low, high = model.estimate_.interval
    assert low < 1 / 3 < high
    assert model.predict_proba(tickets(300, seed=1)[0]).max(axis=1).mean() < 0.5


def test_too_few_labels_get_no_estimate():
    texts, labels = tickets(90)
    assert TextClassifier().fit(texts, hidden(labels, 19)).estimate_ is None
    assert TextClassifier().fit(texts, hidden(labels, 20)).estimate_.n_labels == 20


def test_on_newsgroups_it_beats_an_svm_and_knows_by_how_much(corpora):
    corpus = load_20newsgroups(by_date=True)
    order = np.random.default_rng(0).permutation(len(corpus))
    texts, labels = (np.array(column, object)[order] for column in (corpus.texts, corpus.labels))
    train, test = slice(0, 14_000), slice(14_000, None)
    model = TextClassifier(random_state=0).fit(texts[train], hidden(labels[train], 200))
    svm = make_pipeline(TfidfVectorizer(sublinear_tf=True), LinearSVC(class_weight="balanced"))
    peer = svm.fit(texts[:200], labels[:200]).score(texts[test], labels[test])
    probabilities = model.predict_proba(texts[test])
    right = model.classes_[probabilities.argmax(axis=1)] == labels[test]
    assert right.mean() > peer + 0.15
    assert calibration_error(probabilities.max(axis=1), right) < 0.08
    assert model.estimate_.interval[0] < right.mean() < model.estimate_.interval[1]
    assert model.estimate_.accuracy_without_unlabeled == pytest.approx(peer, abs=0.1)


@pytest.fixture(scope="module")
def posts(corpora):
    """Texts and labels of four groups: 1,500 to train on, and the rest to test."""
    corpus = load_20newsgroups(by_date=True)
    groups = {"comp.graphics", "rec.autos", "sci.med", "talk.politics.guns"}
    rows = [row for row, label in enumerate(corpus.labels) if label in groups]
    rows = np.random.default_rng(0).permutation(rows)
    texts, labels = ([column[row] for row in rows] for column in (corpus.texts, corpus.labels))
    return texts[:1500], hidden(labels[:1500], 40), texts[1500:], labels[1500:]


@pytest.mark.parametrize("mess", ["copies", "near copies", "empty texts", "one text many times"])
def test_repeats_and_empty_texts_do_no_harm(posts, mess):
    texts, labels, *test = posts
    more_texts, more_labels = {
        "copies": (texts[:40], labels[:40]),
        "near copies": ([f"RE: {text} Thanks" for text in texts[:20]], labels[:20]),
        "empty texts": ([""] * 1500, [None] * 1500),
        "one text many times": (["n/a"] * 700, [None] * 700),
    }[mess]
    clean = TextClassifier(random_state=0).fit(texts, labels)
    messy = TextClassifier(random_state=0).fit(texts + more_texts, labels + more_labels)
    assert messy.score(*test) > clean.score(*test) - 0.03
    assert messy.estimate_.n_labels == clean.estimate_.n_labels


def test_labeled_texts_that_are_clearer_than_the_pools_do_not_move_the_prior():
    random = np.random.default_rng(0)

    def scores(labels, clarity):
        return clarity * np.eye(4)[labels] + random.normal(0, 0.1, (len(labels), 4))

    labels, pool = np.arange(8) % 4, np.arange(2000) % 4
    folds = [SplitScores(scores(labels, 0.6), scores(pool, 0.15)) for _ in range(5)]
    prior = prior_of_pool(
        Evidence.of([folds], np.tile(labels, 5), True), np.array([8.0]), np.full(4, 0.25), RECIPE
    )
    np.testing.assert_allclose(prior, 0.25, atol=0.05)


def test_unusual_labels_of_the_common_class_do_not_make_the_rare_one_common():
    random = np.random.default_rng(0)

    def scores(centres):
        return np.outer(centres + random.normal(0, 0.1, len(centres)), [-0.5, 0.5])

    labels, pool = np.arange(10) // 9, np.arange(2000) % 10 // 9
    folds = [SplitScores(scores(1.3 * labels - 1), scores(0.3 * pool)) for _ in range(5)]
    prior = prior_of_pool(
        Evidence.of([folds], np.tile(labels, 5), True),
        np.array([8.0]),
        np.array([0.9, 0.1]),
        RECIPE,
    )
    assert prior[1] < 0.2
