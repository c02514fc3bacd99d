"""The compiled evaluator against numpy, and its elementary functions against 120-bit arithmetic."""

import mpmath
import numpy as np
import pytest

from curvefd.expressions import Expression, parse
from curvefd.expressions.operations import NUMPY_ONLY, OPERATIONS, UNARY

XY = ("x", "y")
ODD = [
    0,
    5e-324,
    1e-310,
    1e-200,
    1e-9,
    0.25,
    0.5,
    1,
    2,
    19.5,
    699,
    709.5,
    740,
    1e5,
    1e9,
    1e200,
    1.7e308,
    np.inf,
    np.nan,
]


def single(operation):
    tape = (("variable", "x", -1), ("variable", "y", -1), (operation, 0, -1 if operation in UNARY else 1))
    return Expression(tape, XY)


@pytest.mark.parametrize("operation", sorted(set(OPERATIONS) - set(NUMPY_ONLY)))
def test_each_operation_on_ordinary_and_odd_arguments(operation):
    axis = np.concatenate([ODD, np.negative(ODD), np.random.default_rng(1).normal(0, 2, 60)])
    x, y = np.meshgrid(axis, axis)
    with np.errstate(all="ignore"):
        expected = OPERATIONS[operation](*((x,) if operation in UNARY else (x, y)))
    np.testing.assert_allclose(single(operation)(x, y), expected, 1e-13 if operation == "erfc" else 2e-15, 1e-320)


@pytest.mark.parametrize(
    ("operation", "ulps"),
    [(name, 2) for name in ("sin", "cos", "exp", "log", "atan", "atan2", "hypot")]
    + [(name, 4) for name in ("tan", "sinh", "cosh", "tanh", "expm1")],
)
def test_elementary_functions_are_true_to_round_off(operation, ulps):
    rng = np.random.default_rng(2)
    near_zeros = rng.integers(1, 60_000, 300) * (np.pi / 2) * (operation in ("sin", "cos", "tan")) + 0.0
    x = np.concatenate([rng.uniform(-2, 2, 900), rng.uniform(-700, 700, 300), np.exp(rng.uniform(-30, 3, 300))])
    x = np.concatenate([x, 1 + rng.normal(0, 1e-6, 50), near_zeros[near_zeros > 0]])
    x, y = np.abs(x) if operation == "log" else x, rng.normal(size=len(x))
    with mpmath.workprec(120):
        for a, b, value in zip(x, y, single(operation)(x, y), strict=True):
            exact = getattr(mpmath, operation)(*((a,) if operation in UNARY else (a, b)))
            assert abs(exact - value) <= ulps * np.spacing(abs(float(exact))), (a, b)


@pytest.mark.parametrize("exponent", [-17, -16, -2, -1, 2, 3, 16, 17, 2.5])
def test_powers(exponent):
    x = np.array([-2.3, -0.4, 0, 0.9, 7, np.inf, np.nan])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(parse(f"x^{exponent}", XY, "f")(x, 0), x**exponent, 2e-15)


@pytest.mark.parametrize("extra", ["", " + mod(x, 0.3)^2"], ids=["compiled", "numpy"])
def test_a_value_does_not_depend_on_the_other_points(extra):
    x, y = np.random.default_rng(3).uniform(-1, 1, (2, 200_001))
    x[5] = 1e12
    expression = parse("sin(2*x*exp(-y)) * atan((x + 3)/(y + 2))" + extra, XY, "f")
    values = expression(x, y)
    expected = np.sin(2 * x * np.exp(-y)) * np.arctan((x + 3) / (y + 2)) + bool(extra) * np.mod(x, 0.3) ** 2
    np.testing.assert_allclose(values[6:], expected[6:], 0, 4e-15)
    for part in [slice(3, 4), slice(6, 140), slice(None, None, -977)]:
        np.testing.assert_array_equal(expression(x[part], y[part]), values[part])
