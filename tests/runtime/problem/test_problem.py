import numpy as np
import pytest
import sympy as sp

import curvefd as cf
from curvefd.problem.problem import with_data

DISC = cf.Circle((0, 0), 1)
BOX = cf.Rectangle((-2, -2), (2, 2))
PLATE = cf.Domain(BOX, holes=[cf.Circle((-1, 0), 0.3), cf.Circle((1, 0), 0.3)])
X, Y = np.random.default_rng(0).uniform(-0.7, 0.7, (2, 50))


def constants(problem):
    return [[condition.g.constant for condition in row] for row in problem.conditions]


@pytest.mark.parametrize(
    ("domain", "g", "expected"),
    [
        (DISC, 3, [[3]]),
        (DISC, [3], [[3]]),
        (BOX, [3], [[3] * 4]),
        (BOX, [1, 2, 3, 4], [[1, 2, 3, 4]]),
        (BOX, [(1, 2, 3, 4)], [[1, 2, 3, 4]]),
        (PLATE, np.array([1, 2, 3]), [[1] * 4, [2], [3]]),
        (PLATE, [[1, "2", cf.Neumann(3), cf.Robin(1, 4)], [5], cf.Dirichlet(6)], [[1, 2, 3, 4], [5], [6]]),
    ],
)
def test_conditions_spread_over_pieces(domain, g, expected):
    assert constants(cf.Problem(domain, g=g)) == expected


def test_equal_conditions_are_one_object():
    def function(x, y):
        return x

    for make in [lambda: function, lambda: "".join("x+1"), lambda: cf.Neumann(0), lambda: cf.Robin("x", function)]:
        conditions = cf.Problem(PLATE, g=[make() for _ in range(3)]).conditions
        assert len({id(condition) for row in conditions for condition in row}) == 1
    different = cf.Problem(BOX, g=[1, cf.Neumann(1), cf.Robin(1, 1), cf.Robin(2, 1)]).conditions[0]
    assert [repr(condition) for condition in different] == ["Dirichlet(1)", "Neumann(1)", "Robin(1, 1)", "Robin(2, 1)"]
    assert [condition.is_flux for condition in different] == [False, True, True, True]
    assert [condition.alpha is None for condition in different] == [True, True, False, False]


@pytest.mark.parametrize(
    ("domain", "data", "message"),
    [
        (DISC, {"g": [0, 1]}, "2 entries, but the domain has 1 boundary"),
        (BOX, {"g": [0, 1, 2]}, "3 entries, but the domain has 1 boundary of 4 pieces"),
        (PLATE, {"g": [0, 1, 2, 3]}, "4 entries, but the domain has 3 boundaries"),
        (PLATE, {"g": [[0, 1], 2, 3]}, r"g\[0\] has 2 entries, but boundary 0 has 4 pieces"),
        (PLATE, {"g": [0, "sinn(x)", 3]}, r"g\[1\].*sinn"),
        (DISC, {"a": 0}, "a must be positive"),
        (DISC, {"a": "1 - 2"}, "a must be positive"),
        (DISC, {"c": np.inf}, "c must be finite"),
        (DISC, {"f": "t"}, "unknown name 't'"),
        (DISC, {"f": cf.Neumann(0)}, "not Neumann"),
        (DISC, {"b": "xy"}, "pair"),
        (DISC, {"b": 1}, "pair"),
        (DISC, {"b": (1, 2, 3)}, "pair"),
        (DISC, {"f": cf.Samples([-1, 0.2], [-1, 1], np.ones((2, 2)))}, r"samples of f.*\(1, .*0.8 outside"),
    ],
)
def test_bad_problems(domain, data, message):
    with pytest.raises(cf.DataError, match=message):
        cf.Problem(domain, **data)


def test_samples_may_touch_the_boundary():
    problem = cf.Problem(DISC, a=cf.Samples([-1, 1], [-1, 1], [[1, 3], [1, 3]]))
    np.testing.assert_allclose(problem.a(X, Y), 2 + X)


def test_a_level_set_has_no_t():
    domain = cf.LevelSet("x^2 + y^2 - 1", box=(-2, 2, -2, 2))
    for g in ["sin(t)", lambda t: t, cf.Robin("t", 0)]:
        with pytest.raises(cf.DataError, match="boundary 0 has no parameter t"):
            cf.Problem(domain, g=g)
    with pytest.raises(cf.DataError, match="no parameter t"):
        with_data(cf.Problem(domain), g="t")


@pytest.mark.parametrize(
    "b",
    [
        ("-y", "x"),
        sp.Matrix([-sp.Symbol("y"), sp.Symbol("x")]),
        lambda x, y: (-y, x),
        lambda x, y: np.array([-y, x]),
        lambda x, y: np.stack([-y, x], axis=-1),
        lambda x, y: [-float(y), float(x)],
    ],
)
@pytest.mark.parametrize("count", [1, 2, 50])
def test_forms_of_b(b, count):
    x, y = X[:count], Y[:count]
    np.testing.assert_array_equal([part(x, y) for part in cf.Problem(DISC, b=b).b], [-y, x])


def test_zero_b_is_absent():
    assert all(cf.Problem(DISC, b=b).b is None for b in [None, 0, (0, "0"), np.zeros(2)])


@pytest.mark.parametrize(
    "terms", [{"b": ("-3*y", "3*x"), "c": "2 + x*y"}, {"b": lambda x, y: (-3 * y, 3 * x), "c": lambda x, y: 2 + x * y}]
)
def test_manufactured_against_sympy(terms):
    x, y = sp.symbols("x y")
    u, a = sp.sin(2 * x * sp.exp(-y)), sp.atan((x + 3) / (y + 2))
    ux, uy = u.diff(x), u.diff(y)
    f = -(a * ux).diff(x) - (a * uy).diff(y) - 3 * y * ux + 3 * x * uy + (2 + x * y) * u
    problem = cf.Problem.manufactured(DISC, "sin(2*x*exp(-y))", a=a, **terms)
    fields = problem.f, problem.exact, problem.conditions[0][0].g, *problem.exact_gradient
    for field, expected in zip(fields, [f, u, u, ux, uy], strict=True):
        np.testing.assert_allclose(field(X, Y), sp.lambdify((x, y), expected)(X, Y), 0, 1e-13)


def test_manufactured_needs_expressions_for_u_and_a():
    with pytest.raises(cf.DataError, match="must differentiate a"):
        cf.Problem.manufactured(DISC, "x", a=lambda x, y: 1 + x * x)
    with pytest.raises(cf.DataError, match="must differentiate the exact solution"):
        cf.Problem.manufactured(DISC, lambda x, y: x)


def test_new_data_keeps_the_kinds():
    problem = cf.Problem(BOX, f=1, g=[0, cf.Neumann(0), cf.Robin("2 + x", 0), 0])
    changed = with_data(problem, g=7)
    assert repr(changed.conditions[0]) == "[Dirichlet(7), Neumann(7), Robin('2 + x', 7), Dirichlet(7)]"
    assert changed.f is problem.f and constants(problem) == [[0] * 4]
    assert constants(with_data(problem, g=[1, cf.Neumann(2), cf.Robin("2+x", 3), 4])) == [[1, 2, 3, 4]]
    assert with_data(problem, f=0).f.constant == 0
    for g in [cf.Dirichlet(0), [0, 0, cf.Robin(3, 0), 0], [0, 0, cf.Neumann(0), 0]]:
        with pytest.raises(cf.DataError, match="of boundary 0 .* change the matrix"):
            with_data(problem, g=g)


def test_new_data_drops_the_exact_solution():
    changed = with_data(cf.Problem.manufactured(DISC, "x*y"), f=1)
    assert changed.exact is None and changed.exact_gradient is None


def test_repr():
    problem = cf.Problem(PLATE, a="1 + x^2", g=[0, cf.Neumann(1), np.hypot], c=2)
    assert repr(problem).endswith("a='1 + x^2', f=0, g=[Dirichlet(0), Neumann(1), Dirichlet(<hypot(x, y)>)], c=2)")
