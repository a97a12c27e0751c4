"""Draws, vocabularies and scores, each against a plain reference."""

from itertools import permutations

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import mutual_info_score
from sklearn.model_selection import LeaveOneOut
from sklearn.naive_bayes import MultinomialNB

from semitext.experiments import features
from semitext.experiments.metrics import breakeven
from semitext.experiments.tasks import disjoint_draw, disjoint_draws, held_out_task

seeds = st.integers(0, 10_000)


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 2)), max_size=5), st.integers(0, 2))
def test_breakeven_is_the_mean_over_every_order_of_the_ties(rows, score):
    rows = [*rows, (True, score)]
    positives = sum(positive for positive, _ in rows)
    precisions = [
        np.mean([positive for positive, _ in sorted(order, key=lambda row: -row[1])[:positives]])
        for order in permutations(rows)
    ]
    truth, scores = map(np.array, zip(*rows, strict=True))
    assert breakeven(truth, scores) == pytest.approx(np.mean(precisions))


@given(seeds)
def test_mutual_information(seed):
    random = np.random.default_rng(seed)
    counts, labels = random.poisson(0.7, (12, 5)), random.integers(3, size=12)
    words = np.tile(np.arange(5), 12).repeat(counts.ravel())
    classes = labels.repeat(counts.sum(axis=1))
    expected = [mutual_info_score(classes, words == word) for word in range(5)]
    found = features.mutual_information(sp.csr_array(counts), labels)
    assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_vocabulary_size_agrees_with_refitting(seed):
    random = np.random.default_rng(seed)
    labels = np.repeat([0, 1], [12, 5])
    counts = random.poisson(random.uniform(0.2, 0.7, (2, 100))[labels])

    def refitted(size):
        right = 0
        for train, (row,) in LeaveOneOut().split(labels):
            prior = np.bincount(labels[train]) + 1
            model = MultinomialNB(class_prior=prior / prior.sum())
            model.fit(counts[train, :size], labels[train])
            right += model.predict(counts[[row], :size])[0] == labels[row]
        return right

    assert features.vocabulary_size(sp.csr_array(counts), labels) == max(
        (10, 20, 50, 100), key=refitted
    )


def test_numbers_become_their_kind():
    tokens = features.with_number_tokens("CS414 at 10:30, call (607) 255-9211 or 555-1234 in 1996")
    assert tokens == "cs 3digits at 0time call 0phone or 0phone in 4digits"


@given(seeds, st.integers(1, 4))
def test_disjoint_draws(seed, n):
    classes, pool = np.repeat([0, 1], [40, 15]), np.arange(3, 52)
    trials = disjoint_draws(classes, pool, [2 * n, n])
    assert trials == 12 // n
    draws = [disjoint_draw(classes, pool, [2 * n, n], trial, [seed]) for trial in range(trials)]
    assert len({row for labeled, _ in draws for row in labeled}) == 3 * n * trials
    for labeled, rest in draws:
        assert np.bincount(classes[labeled]).tolist() == [2 * n, n]
        assert sorted([*labeled, *rest]) == pool.tolist()


@given(seeds, st.integers(3, 30), st.booleans())
def test_held_out_task(seed, n_labeled, equal):
    classes = np.repeat([0, 1, 2, -1], [60, 20, 4, 9])
    task = held_out_task([""] * 93, classes, n_labeled, seed, equal)
    assert sorted([*task.train, *task.test]) == list(range(93))
    assert len(task.test) == 21
    assert classes[task.test].min() >= 0
    assert task.labels.tolist() == classes[task.train[: len(task.labels)]].tolist()
    available = np.bincount(classes[task.train] + 1)[1:]
    if equal:
        expected = np.minimum(available, n_labeled // np.count_nonzero(available))
        assert np.bincount(task.labels).tolist() == expected.tolist()
    else:
        assert len(task.labels) == n_labeled
        assert set(task.labels) == set(np.flatnonzero(available))
