import numpy as np
import pytest
import scipy.sparse as sp
from scipy.special import softmax

from semitext.em.blocks import in_memory
from semitext.em.families.leave_one_out import LeaveOneOutMultinomial
from semitext.em.families.multinomial import CorpusSmoothedMultinomial
from semitext.em.loop import EM, relative_change
from semitext.em.rows import UNLABELED, Rows
from semitext.em.shares import FixedShares
from semitext.em.supervision import Supervision
from semitext.runtime.compiled import interpreting


def fitted(kind, rows, k, rounds, max_rows=1000):
    family = kind(background=np.full(rows.X.shape[1], 1 / rows.X.shape[1]))
    em = EM(family, Supervision((1,) * k, 0.5, sharpness=2), FixedShares(np.zeros(k)))
    start = em.start_from(rows.labeled().X, em.supervision.of_labels(rows.labeled()), None)
    return em.fit(in_memory(rows, max_rows), [start], rounds, relative_change(0))


def naive_counts(X, labels, k, rounds):
    """The counts are summed afresh for each row, without it."""
    shared = (labels[:, None] == np.arange(k)).astype(float)
    for _ in range(rounds + 1):
        before, totals = shared.copy(), (X.T @ shared).sum(axis=0)
        for row in np.flatnonzero(labels == UNLABELED):
            counts = np.delete(X, row, 0).T @ np.delete(before, row, 0)
            shared[row] = 0.5 * softmax(2 * X[row] @ np.log(0.7 * counts / totals + 0.3 / len(X.T)))
    return X.T @ shared


@pytest.mark.parametrize(("seed", "k", "max_rows"), [(0, 2, 1000), (1, 5, 7), (2, 11, 1000)])
@pytest.mark.parametrize("is_interpreted", [False, True])
def test_it_agrees_with_a_naive_reference(seed, k, max_rows, is_interpreted):
    X = np.random.default_rng(seed).poisson(0.3, (30, 12)).astype(np.float32)
    X[:k, 0] += 1
    labels = np.where(np.arange(30) < k, np.arange(30), UNLABELED)
    with interpreting(is_interpreted):
        fit = fitted(LeaveOneOutMultinomial, Rows.of(sp.csr_array(X), labels), k, 2, max_rows)
    assert fit.expectation.statistics[:, :k] == pytest.approx(
        naive_counts(X, labels, k, 2), abs=1e-3
    )


def test_words_that_no_other_text_has_say_nothing():
    def first_share(kind, n_own_words):
        X = sp.csr_array([[2, 1, 0], [1, 2, 0], [1, 0, n_own_words]], dtype=np.float32)
        mass = fitted(kind, Rows.of(X, [0, 1, UNLABELED]), 2, rounds=1).expectation
        return 2 * (mass.mass[0] - 1)

    assert first_share(CorpusSmoothedMultinomial, 3) > 0.95
    assert first_share(LeaveOneOutMultinomial, 3) <= first_share(LeaveOneOutMultinomial, 0) < 0.8
