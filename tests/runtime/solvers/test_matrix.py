import numpy as np
import pytest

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
