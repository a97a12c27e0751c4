import numpy as np
import pytest
import scipy.sparse as sp
from scipy.stats import multivariate_normal
from sklearn.metrics import adjusted_rand_score

from semitext.em.blocks import in_memory
from semitext.em.families.directional import Directional
from semitext.em.families.words_and_vectors import WordsAndVectors
from semitext.em.loop import EM
from semitext.em.rows import Rows
from semitext.em.seeding import k_means_responsibilities
from semitext.em.split_merge import split_and_merge
from semitext.em.supervision import Supervision


@pytest.mark.parametrize("seed", range(5))
def test_a_move_frees_a_component_that_em_leaves_in_the_large_group(seed):
    random = np.random.RandomState(seed)
    truth = np.repeat(np.arange(4), [300, 40, 40, 40])
    X = np.eye(10)[truth] + random.normal(0, 0.12, (420, 10))
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    wrong = np.where(truth == 0, X[:, 9] > 0, np.where(truth == 3, 3, 2))
    em = EM(Directional(60), Supervision((4,)))
    stuck = em.fit(in_memory(Rows.of(X)), [em.start_from(X, np.eye(4)[wrong], None)], 30)

    def bisect(rows):
        return k_means_responsibilities(Rows.of(X[rows]), 2, random)[:, 1] > 0

    def agreement(fit):
        return adjusted_rand_score(truth, em.log_joint(X, fit.mixture).argmax(axis=1))

    assert agreement(stuck) < 0.9
    assert agreement(split_and_merge(em, X, stuck, bisect, tries=1, rounds=5)) == 1


def test_words_and_vectors_are_a_multinomial_times_a_tied_gaussian():
    random = np.random.default_rng(0)
    words, vectors = random.dirichlet(np.ones(6), 50), random.normal(size=(50, 3))
    groups = np.arange(50) % 2
    family, X = WordsAndVectors.of(sp.csr_array(words), vectors, vector_weight=0.5)
    start = EM(family, Supervision((2,))).start_from(X, np.eye(2)[groups], None)

    means = np.array([vectors[groups == g].mean(axis=0) for g in (0, 1)])
    covariance = np.cov((vectors - means[groups]).T, bias=True)
    normal = np.column_stack([multivariate_normal(m, covariance).logpdf(vectors) for m in means])
    odds = np.array([0.7 * words[groups == g].mean(0) + 0.3 * words.mean(0) for g in (0, 1)])
    expected = words @ np.log(odds).T + 0.5 * (normal + 3 * np.log(2 * np.pi) / 2)
    found = family.log_density(X, start.components)
    np.testing.assert_allclose(np.diff(found), np.diff(expected), atol=1e-3)
    np.testing.assert_allclose(found.mean(axis=0), expected.mean(axis=0), atol=1e-3)
