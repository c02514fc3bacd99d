import numpy as np
import pytest

import curvefd as cf
from curvefd.drivers.balance import balanced

DISC = cf.Circle((0, 0), 1)


def plate(pi, scale=1):
    """u = π/2 (½ − r²), with π typed in the boundary data."""
    return cf.Problem(DISC, a=scale, f=f"{scale}*2*pi", g=cf.Neumann(-pi * scale))


@pytest.mark.parametrize("scale", [1, 1e6])
@pytest.mark.parametrize("pi", [3.1416, 3.142, 3.14])
def test_typed_data_are_solved_to_their_digits(pi, scale):
    with pytest.warns(cf.AccuracyWarning, match="imbalance is.*rounding in the data"):
        u = cf.solve(plate(pi, scale), 1 / 32)
    assert u(0, 0) == pytest.approx(np.pi / 4, abs=abs(pi - np.pi))


def test_typed_data_and_a_tolerance():
    with pytest.warns(cf.AccuracyWarning, match="rounding in the data"):
        u = cf.solve(plate(3.1416), tol=1e-6)
    assert u(0, 0) == pytest.approx(np.pi / 4, abs=1e-5)


def test_single_precision_needs_no_word():
    assert cf.solve(plate(float(np.float32(np.pi))), 1 / 32)(0, 0) == pytest.approx(np.pi / 4, abs=1e-7)


def test_more_than_rounding_is_refused():
    with pytest.raises(cf.DataError, match=r"imbalance is 0\.26133"):
        cf.solve(plate(3.1), 1 / 32)


def test_each_region_loses_its_own_excess():
    two = cf.LevelSet("min((x + 1.2)^2, (x - 1.2)^2) + y^2 - 1", (-2.5, 2.5, -1.2, 1.2))
    system = cf.assemble(cf.Problem(two, f=4, g=cf.Neumann(-2)), 1 / 16)
    source = balanced(system._steady.floating, system._steady.scheme.right_side, np.array([1e-4, 3e-4])).problem.f
    assert source(np.array([-0.2, 0.2]), np.zeros(2)) == pytest.approx([3.9999, 3.9997], abs=1e-12)
