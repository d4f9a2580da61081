"""NumPy's dense linear algebra is the reference."""

import numpy as np
import pytest
import scipy.sparse as sp

from gp_classify.sparse import cholesky

N = 40


@pytest.fixture
def A():
    B = sp.random_array((N, N), density=0.06, rng=0).toarray()
    return B @ B.T + np.eye(N)


def assert_factors(factor, A):
    inverse, b = np.linalg.inv(A), np.arange(2.0 * len(A)).reshape(-1, 2)
    assert factor.shape == A.shape
    assert factor.logdet() == pytest.approx(np.linalg.slogdet(A)[1])
    np.testing.assert_allclose(factor.solve(b), inverse @ b, atol=1e-9)
    np.testing.assert_allclose(factor.solve(b[:, 1]), inverse @ b[:, 1], atol=1e-9)
    np.testing.assert_allclose(factor.inverse_diagonal(), np.diag(inverse))
    selected = factor.selected_inverse().tocoo()
    np.testing.assert_allclose(selected.data, inverse[selected.coords], atol=1e-12)
    assert set(zip(*A.nonzero(), strict=True)) <= set(zip(*selected.coords, strict=True))


@pytest.mark.parametrize("width", [np.int32, np.int64])
@pytest.mark.parametrize("kind", [sp.csc_array, sp.csr_array, sp.csc_matrix, sp.csr_matrix])
def test_takes_either_index_width(A, kind, width):
    matrix = kind(A)
    matrix.indices, matrix.indptr = matrix.indices.astype(width), matrix.indptr.astype(width)
    assert_factors(cholesky(matrix), A)


@pytest.mark.parametrize(
    "kind", [sp.coo_array, sp.lil_matrix, sp.dok_array, sp.dia_array, sp.bsr_array, np.asarray]
)
@pytest.mark.parametrize("ordering", ["natural", "amd", "nested-dissection"])
def test_takes_any_format_and_ordering(A, kind, ordering):
    assert_factors(cholesky(kind(A), ordering=ordering), A)


def test_repeats_are_summed_and_the_callers_matrix_is_left_alone():
    matrix = sp.csc_array(([1.0, 2.0, 2.0, 3.0, 1.0], [1, 0, 0, 1, 0], [0, 3, 5]), shape=(2, 2))
    assert_factors(cholesky(matrix), np.array([[4.0, 1.0], [1.0, 3.0]]))
    assert matrix.indices.tolist() == [1, 0, 0, 1, 0]


@pytest.mark.parametrize(
    ("spoil", "error", "message"),
    [
        (np.tril, ValueError, "not symmetric"),
        (np.triu, ValueError, "not symmetric"),
        (lambda A: A[:-1], ValueError, "expected"),
        (lambda A: A * np.nan, ValueError, "not finite"),
        (lambda A: A + 0j, ValueError, "real numbers"),
        (lambda A: A - 2 * np.eye(N), np.linalg.LinAlgError, "not positive definite"),
    ],
)
def test_a_bad_matrix_is_refused_and_a_factor_stays_as_it_was(A, spoil, error, message):
    factor = cholesky(A)
    for use in (cholesky, factor.refactor):
        with pytest.raises(error, match=message):
            use(sp.csc_array(spoil(A)))
    assert_factors(factor, A)


def test_follows_every_edit(A):
    factor, W = cholesky(A), sp.random_array((N, 3), density=0.1, rng=1).toarray()
    before = A.copy(), factor.copy()
    factor.update(sp.csr_array(W))
    factor.downdate(W[:, 0])
    A += W[:, 1:] @ W[:, 1:].T
    assert_factors(factor, A)
    column = A[:, 5].copy()
    factor.delete_row(5)
    A[5] = A[:, 5] = np.eye(N)[5]
    assert_factors(factor, A)
    factor.add_row(5, sp.coo_array(column))
    A[5] = A[:, 5] = column
    A[-1] = A[:, -1] = 0.3 * np.eye(N)[2] + 4 * np.eye(N)[-1]
    factor.modify_row(-1, sp.csr_matrix(A[-1]))
    factor.append_row(np.r_[0.5, np.zeros(N - 1), 3])
    A = np.pad(A, (0, 1))
    A[0, -1], A[-1, 0], A[-1, -1] = 0.5, 0.5, 3
    assert_factors(factor, A)
    assert_factors(before[1], before[0])
    for other in (2 * before[0], np.eye(3)):
        factor.refactor(other)
        assert_factors(factor, other)


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_failed_edit_changes_nothing(A, is_edited):
    factor, b = cholesky(A), np.arange(N)
    if is_edited:
        factor.update(np.ones(N))
    before = factor.solve(b)
    for edit in (
        lambda: factor.downdate(np.c_[np.full(N, 0.01), 9 * np.eye(N)[0]]),
        lambda: factor.modify_row(3, np.full(N, 50.0) - 49 * np.eye(N)[3]),
        lambda: factor.append_row(np.r_[np.ones(N), 1e-3]),
        lambda: factor.add_row(int(np.count_nonzero(A, axis=0).argmax()), np.ones(N)),
        lambda: factor.update(np.ones(N - 1)),
        lambda: factor.update(np.full(N, np.nan)),
        lambda: factor.modify_row(0, np.eye(N)),
        lambda: factor.delete_row(N),
    ):
        with pytest.raises(ValueError):
            edit()
        np.testing.assert_array_equal(factor.solve(b), before)


@pytest.mark.parametrize("is_edited", [False, True])
def test_draws_have_the_precision_or_the_covariance(A, is_edited):
    factor = cholesky(A)
    if is_edited:
        factor.update(np.eye(N)[0])
        A[0, 0] += 1
    for kind, expected in (("precision", np.linalg.inv(A)), ("covariance", A)):
        draws = factor.sample(20_000, kind=kind, rng=0)
        np.testing.assert_allclose(np.cov(draws.T), expected, atol=0.05 * expected.max())
        np.testing.assert_array_equal(factor.sample(kind=kind, rng=0), draws[0])
