import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp, softmax

from semitext.em import sparse
from semitext.em.families.multinomial import Multinomial, WordDistributions
from semitext.em.family import Family, Mixture
from semitext.em.rows import Rows, unchecked_csr
from semitext.em.supervision import Supervision

seeds = st.integers(0, 10**6)
precisions = st.sampled_from([(np.float32, 1e-4), (np.float64, 1e-11)])


def matrix(random, rows, columns, dtype):
    return sp.csr_array(random.poisson(0.4, (rows, columns)).astype(dtype))


@given(seeds, st.integers(1, 75), precisions)
def test_products_match_scipy_at_every_width(seed, width, precision):
    dtype, tolerance = precision
    random = np.random.default_rng(seed)
    X = matrix(random, random.integers(1, 30), 23, dtype)
    right, left = random.normal(size=(23, width)), random.normal(size=(X.shape[0], width))
    left[:, : width // 2] = 0  # leading zeros are skipped
    assert sparse.product(X, right).dtype == dtype
    np.testing.assert_allclose(sparse.product(X, right), X @ right, atol=tolerance)
    np.testing.assert_allclose(
        sparse.transposed_product(X, left)[:, :width], X.T @ left, atol=tolerance
    )


@given(seeds, st.lists(st.integers(1, 20), min_size=1, max_size=4), st.booleans(), precisions)
def test_the_fused_pass_equals_its_parts(seed, layout, hard, precision):
    dtype, tolerance = precision
    random = np.random.default_rng(seed)
    k = sum(layout)
    labels, weights = random.integers(-1, len(layout), 25), random.integers(0, 3, 25)
    rows = Rows.of(matrix(random, 25, 17, dtype), labels, weights)
    table = sparse.as_table(random.normal(size=(17, k)), np.dtype(dtype))
    mixture = Mixture(random.normal(size=k), WordDistributions(table, np.ones(k)))
    supervision = Supervision(tuple(layout), 0.3, sharpness=0.7, hard=hard)
    fused = Multinomial().expect(rows, mixture, supervision)
    parts = Family.expect(Multinomial(), rows, mixture, supervision)
    assert fused.log_likelihood == pytest.approx(parts.log_likelihood, abs=tolerance)
    np.testing.assert_allclose(fused.mass, parts.mass, atol=tolerance)
    np.testing.assert_allclose(fused.statistics, parts.statistics, atol=tolerance)


@given(seeds, st.sampled_from([0.1, 1.0, 30.0, 1e4]))
def test_soft_assignment_is_a_masked_softmax(seed, sharpness):
    random = np.random.default_rng(seed)
    density, shares = random.normal(size=(12, 5)), random.normal(size=5)
    rows = Rows.of(density, random.integers(-1, 2, 12), random.random(12))
    got, likelihood = Supervision((2, 3), 0.5, sharpness).assign(density, shares, rows)
    labels = rows.labels[:, None]
    allowed = (labels == -1) | (labels == np.array([0, 0, 1, 1, 1]))
    joint = np.where(allowed, sharpness * density + shares, -np.inf)
    weights = rows.weights * np.where(rows.labels == -1, 0.5, 1)
    np.testing.assert_allclose(got, weights[:, None] * softmax(joint, axis=1), atol=1e-10)
    assert likelihood == pytest.approx(weights @ logsumexp(joint, axis=1))


def test_a_table_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="3 features, but the data has 4"):
        sparse.product(sp.eye_array(4, format="csr"), np.ones((3, 2)))


@pytest.mark.parametrize("kind", [sp.csr_array, sp.csr_matrix])
def test_an_unchecked_matrix_is_a_whole_one_around_the_same_arrays(kind):
    X = matrix(np.random.default_rng(0), 9, 7, np.float32)
    for part in X, 2 * X:
        made = unchecked_csr(part.data, part.indices, part.indptr, 7, kind)
        assert type(made) is kind and made.data is part.data
        made.check_format(full_check=True)
        np.testing.assert_array_equal((made.T @ made).toarray(), (part.T @ part).toarray())
