import numpy as np
import pytest

from curvefd.solvers.matrix import Entries, SparseMatrix
from tests.runtime.solvers.cases import assembled
from tests.runtime.solvers.model_matrices import disc, model_matrix


@pytest.mark.parametrize("name", ["example4", "swirl", "robin"])
def test_apply_agrees_with_scipy(name):
    matrix, _ = assembled(name, 1000)
    u = np.random.default_rng(0).normal(size=len(matrix))
    np.testing.assert_allclose(matrix.apply(u), matrix.to_csr() @ u, rtol=0, atol=1e-13)
    np.testing.assert_array_equal(matrix.apply(np.full(len(matrix), 300.0)), 300 * matrix.row_sum)


@pytest.mark.parametrize(
    ("array", "item", "value"), [("near", (3, 150), 1e-30), ("far_values", -1, 1e-30), ("row_sum", 150, -20.0)]
)
def test_one_wrong_sign_is_seen(array, item, value):
    matrix = model_matrix(disc(20))
    assert matrix.has_m_signs()
    getattr(matrix, array)[item] = value
    assert not matrix.has_m_signs()


@pytest.mark.parametrize("seed", range(4))
def test_entries_add_up_as_in_a_dense_matrix(seed):
    rng, size, blocks = np.random.default_rng(seed), 12, []
    dense = np.zeros((size, size + 1))  # the last column takes the data
    for count, width in [(20, 6), (0, 3), (9, 15)]:
        of_nodes, of_points = rng.permutation(size)[:8], rng.integers(-1, size, 3)
        rows, targets = rng.integers(0, size, count), rng.integers(-5, 8, (count, width))
        weights = rng.integers(-2, 3, targets.shape).astype(float)
        blocks.append(Entries(rows, targets, weights, of_nodes, of_points))
        np.add.at(dense, (rows[:, None], np.array([*of_nodes, -1, -1, *of_points[::-1]])[targets]), -weights)
    matrix = SparseMatrix.from_entries(blocks, np.zeros(size), closure_rows=np.empty(0, int)).off_diagonal
    np.testing.assert_array_equal(matrix.toarray(), dense[:, :size] * (1 - np.eye(size)))
    assert len(set(zip(*matrix.tocoo().nonzero(), strict=True))) == np.count_nonzero(matrix.data)
