import numpy as np
import pytest
from scipy.optimize import lsq_linear

from curvefd.scheme.junction_rows import nonnegative_fit


@pytest.mark.parametrize("shape", [(1, 1), (5, 3), (7, 8), (20, 60), (60, 20), (50, 131)])
@pytest.mark.parametrize("kind", ["plain", "repeated", "heavy rows"])
def test_the_residual_is_as_small_as_scipys(shape, kind):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        a, b = rng.normal(size=shape) + seed % 2, rng.normal(size=shape[0])
        if kind == "repeated":
            a = a[:, rng.integers(0, shape[1], shape[1])]
        if kind == "heavy rows":
            a, b = (a.T * (weights := np.geomspace(1e4, 1, len(a)))).T, b * weights
        x, expected = nonnegative_fit(a, b), lsq_linear(a, b, (0, np.inf), "bvls", tol=1e-14).x
        assert x.min() >= 0
        assert np.linalg.norm(a @ x - b) <= np.linalg.norm(a @ expected - b) + 1e-10 * np.linalg.norm(b)


def test_no_columns():
    assert nonnegative_fit(np.empty((3, 0)), np.ones(3)).shape == (0,)
