import functools
import math

import numpy as np
import pytest
import sympy as sp

from curvefd import AccuracyWarning, DataError, Neumann
from curvefd.problem.fields import as_field

X, Y, T = np.random.default_rng(0).uniform(-1, 1, (3, 40))


def in_place(x, y):
    x *= 2
    y[:] = 0
    return x


def in_place_then_scalar(x, y):
    x += 1
    return math.sin(x)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (2, 2),
        (np.float32(0.5), 0.5),
        ("x", X),
        ("x*y", X * Y),
        (sp.Symbol("x", positive=True) * sp.Symbol("y"), X * Y),
        (lambda x, y: x, X),
        (lambda x, y: 3, 3),
        (lambda x, y, k=2: k * x, 2 * X),
        (lambda *point: point[1], Y),
        (lambda x, y: x > 0, X > 0),
        (lambda x, y: list(x), X),
        (lambda x, y: np.broadcast_to(1.0, x.shape), 1),
        (lambda x, y: np.where(x > 0, np.sqrt(x), 0), np.sqrt(X.clip(0))),
        (lambda x, y: math.sin(x), np.sin(X)),
        (lambda x, y: 1 if x < 0 else y, np.where(X < 0, 1, Y)),
        (np.vectorize(lambda x, y: 0 if x == X[0] else 0.5), 0.5 * (X[0] != X)),
        (lambda x, y: np.linalg.norm([x, y]), np.hypot(X, Y)),
        (lambda x, y: x / np.linalg.norm([x, y]), X / np.hypot(X, Y)),
        (lambda x, y: math.exp(y) if np.linalg.norm([x, y]) < 0.4 else 1, np.where(np.hypot(X, Y) < 0.4, np.exp(Y), 1)),
        (functools.partial(lambda k, x, y: k * y, 3), 3 * Y),
        (np.hypot, np.hypot(X, Y)),
        (math.hypot, np.hypot(X, Y)),
        (in_place, 2 * X),
        (in_place_then_scalar, np.sin(X + 1)),
    ],
)
def test_every_form_gives_a_fresh_array(source, expected):
    x, y = X.copy(), Y.copy()
    field = as_field(source, "f")
    for _ in range(2):
        values = field(x, y)
        assert values.shape == x.shape and values.dtype == np.float64 and values.flags.c_contiguous
        np.testing.assert_allclose(values, expected, 1e-14)
        values[:] = np.nan
        assert (x == X).all() and (y == Y).all()


@pytest.mark.parametrize(
    ("source", "expected", "uses_t"),
    [
        ("x + t", X + T, True),
        ("x", X, False),
        (lambda t: 2 * t, 2 * T, True),
        (np.cos, np.cos(T), True),
        (math.cos, np.cos(T), True),
        (lambda x, y, t: x * t, X * T, True),
        (lambda x, y, scale=2: scale * y, 2 * Y, False),
    ],
)
def test_boundary_data(source, expected, uses_t):
    field = as_field(source, "g", boundary=True)
    assert field.uses_t == uses_t
    np.testing.assert_allclose(field(X, Y, T), expected, 1e-15)


def test_a_function_of_x_alone_is_not_given_t():
    with pytest.raises(DataError, match=r"takes \(x\), but must take \(x, y\), \(x, y, t\) or \(t\)"):
        as_field(lambda x: x, "g", boundary=True)


@pytest.mark.parametrize("result", [lambda x: x, lambda x: 1.0, math.sin])
def test_a_function_sees_only_the_given_points(result):
    seen = []

    def record(x, y):
        assert np.size(x) > 0
        seen.extend(zip(np.ravel(x), np.ravel(y), strict=True))
        return result(x)

    field = as_field(record, "f")
    assert field(X[:0], Y[:0]).shape == (0,) and not seen
    field(X, Y)
    assert set(seen) == set(zip(X, Y, strict=True))


def test_a_constant_function_is_called_once():
    count = iter(range(100))
    assert (as_field(lambda x, y: next(count), "f")(X, Y) == 0).all()
    assert next(count) == 1


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("1/x", r"not finite at \(0, 5\)"),
        ("sqrt(x)", r"not finite at \(-1, 6\)"),
        (lambda x, y: np.log(x), r"not finite at \(0, 5\)"),
        (lambda x, y: np.ma.masked_less(x, 0), r"not finite at \(-1, 6\)"),
        (lambda x, y: math.sqrt(x), r"failed at \(-1, 6\): ValueError"),
        (lambda x, y: {}["key"], "KeyError"),
        (lambda x, y: x[:, 0], "On arrays it failed too: IndexError"),
        (lambda x, y: x[:2], r"shape \(2,\)"),
        (lambda x, y: x[:1], r"shape \(1,\)"),
        (lambda x, y: (x, y), r"shape \(2, 3\)"),
        (lambda x, y: (math.sin(x), y), r"shape \(2,\) at \(1, 4\)"),
        (lambda x, y: x + 1j, "complex"),
        (lambda x, y: float(x) ** 0.5, r"complex at \(-1, 6\)"),
        (lambda x, y: None, "returned None"),
        (lambda x, y: 1 if x > 0 else None, r"None at \(0, 5\)"),
        (lambda x, y: "1.5", "returned str"),
        (lambda x: x, r"must take \(x, y\)"),
        (lambda x, y, t: x, r"must take \(x, y\)"),
        (np.sin, r"must take \(x, y\)"),
        (math.nan, "must be finite"),
        (None, "not None"),
        (1j, "not complex"),
        (np.ones((3, 3)), "use Samples"),
    ],
)
def test_bad_data(source, message):
    with pytest.raises(DataError, match=message) as caught:
        as_field(source, "the source")(np.array([1.0, 0, -1]), np.array([4.0, 5, 6]))
    assert "the source" in str(caught.value)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda T: -5.67e-8 * (T**4 - 300**4), "T is the curve's parameter t, not the solution u"),
        (lambda x, y, u_wall: u_wall, "not the solution u"),
        (lambda x, y, n: n, "n is the curve's parameter t, not the normal"),
        (lambda nx, ny: nx, "nx is the coordinate x, not the normal"),
        (lambda x, t: t, "t is the coordinate y"),
        (lambda y, x: x, "y is the coordinate x"),
        (lambda r, theta: r, "not a polar coordinate"),
    ],
)
def test_a_name_that_suggests_another_argument_warns(function, message):
    with pytest.warns(AccuracyWarning, match=message):
        Neumann(function)


@pytest.mark.parametrize(
    "function",
    [lambda s: s, lambda theta: theta, lambda X, Y, s: s, lambda r, z, _: r, lambda u, v: u, lambda x, y, T=2: x],
)
def test_other_names_do_not_warn(function):
    assert Neumann(function).g(*np.full((3, 1), 0.5)) == 0.5
