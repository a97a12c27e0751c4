import numpy as np
import pytest
import scipy.sparse as sp
from scipy.special import softmax

from semitext.em.blocks import in_memory
from semitext.em.families.leave_one_out import LeaveOneOutMultinomial
from semitext.em.loop import EM, relative_change
from semitext.em.rows import UNLABELED, Rows
from semitext.em.shares import FixedShares
from semitext.em.supervision import Supervision
from semitext.runtime.compiled import interpreting


def fitted(rows, k, rounds):
    family = LeaveOneOutMultinomial(background=np.full(rows.X.shape[1], 1 / rows.X.shape[1]))
    em = EM(family, Supervision((1,) * k, 0.5, sharpness=2), FixedShares(np.zeros(k)))
    start = em.start_from(rows.labeled().X, em.supervision.of_labels(rows.labeled()), None)
    return em.fit(in_memory(rows), [start], rounds, relative_change(0))


def naive_counts(X, labels, k, rounds):
    """The counts are summed afresh for each row, without it."""
    shared, free = (labels[:, None] == np.arange(k)).astype(float), np.arange(k, len(X))

    def density(row, left_out):
        counts = np.delete(X, left_out, 0).T @ np.delete(shared, left_out, 0)
        return X[row] @ np.log(0.7 * counts / (X.T @ shared).sum(axis=0) + 0.3 / X.shape[1])

    for _ in range(rounds + 1):
        plain = np.array([density(row, []) for row in free])
        without = np.array([density(row, [row]) for row in free])
        scale = plain.std(axis=1).mean() / without.std(axis=1).mean()
        shared[free] = 0.5 * softmax(2 * scale * without, axis=1)
    return X.T @ shared


@pytest.mark.parametrize(("seed", "k"), [(0, 2), (1, 5), (2, 11)])
@pytest.mark.parametrize("is_interpreted", [False, True])
def test_it_agrees_with_a_naive_reference(seed, k, is_interpreted):
    X = np.random.default_rng(seed).poisson(0.3, (30, 12)).astype(np.float32)
    X[:k, 0] += 1
    labels = np.where(np.arange(30) < k, np.arange(30), UNLABELED)
    with interpreting(is_interpreted):
        fit = fitted(Rows.of(sp.csr_array(X), labels), k, 2)
    assert fit.expectation.statistics[:, :k] == pytest.approx(
        naive_counts(X, labels, k, 2), abs=1e-3
    )
