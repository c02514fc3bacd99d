import numpy as np
import pytest
from matplotlib.figure import Figure

import curvefd as cf

DISC = cf.Circle((0, 0), 1)
U = "sin(3*x)*exp(y)"
STEPS = [1 / 8, 1 / 16, 1 / 32]


def wavy(x, y):
    return np.sin(3 * x) * np.exp(y)


@pytest.fixture(scope="module")
def known():
    return cf.study(cf.Problem.manufactured(DISC, U), ["1/32", 1 / 8, 1 / 16])


def test_errors_and_orders_are_as_defined(known):
    u = cf.solve(cf.Problem.manufactured(DISC, U), 1 / 16)
    x, y = u.points.T
    gradient = np.column_stack([3 * np.cos(3 * x) * np.exp(y), wavy(x, y)])
    pairs = {"u": (u.values[:, None], wavy(x, y)[:, None]), "gradient": (u.gradient(), gradient)}
    assert list(known.steps) == STEPS and known.unknowns[1] == len(x)
    for name, (found, exact) in pairs.items():
        for norm, p in [("1", 1), ("2", 2), ("max", np.inf)]:
            error, size = (np.linalg.norm(np.linalg.norm(v, axis=1), p) for v in (found - exact, exact))
            errors = known.errors[name][norm]
            assert errors[1] == pytest.approx(error / size, rel=1e-4)
            np.testing.assert_allclose(known.local_orders[name][norm], [np.nan, *np.log2(errors[:-1] / errors[1:])])
            assert known.orders[name][norm] == pytest.approx(np.log2(errors[0] / errors[2]) / 2)
    assert not known.notes


@pytest.mark.parametrize(("order", "bound"), [(2, 1e-2), (4, 1e-5), (6, 1e-9)])
def test_a_finer_grid_shows_the_order(order, bound):
    result = cf.study(cf.Problem(DISC, f=f"8*{U}", g=U), STEPS, order=order)
    assert result.reference == "a finer grid, h = 1/64"
    assert order - 0.4 < result.orders["u"]["2"] < order + 0.7 and result.errors["u"]["max"][-1] < bound


@pytest.mark.parametrize("kind", ["none", "text", "function", "solution"])
def test_every_kind_of_reference_gives_the_true_errors(known, kind):
    problem = cf.Problem(DISC, f=f"8*{U}", g=U)
    exact = cf.solve(problem, 1 / 70) if kind == "solution" else {"none": None, "text": U, "function": wavy}[kind]
    result = cf.study(problem, STEPS, exact)
    for name in ("u", "gradient"):
        np.testing.assert_allclose(result.errors[name]["2"], known.errors[name]["2"], rtol=0.03)


@pytest.mark.parametrize("u", ["x^2 - y^3 + 1", "1e200*x*y", "300", "0"])
def test_an_exact_answer_has_no_order(u):
    result = cf.study(cf.Problem.manufactured(DISC, u), STEPS)
    for name, norms in result.errors.items():
        for norm, errors in norms.items():
            assert errors.max() < 1e-12 and np.isnan(result.orders[name][norm])
    assert "at round-off" in str(result) and "nan" not in str(result)
    result.plot(Figure().subplots()).figure.draw_without_rendering()


def test_round_off_is_left_out_of_the_fit():
    result = cf.study(cf.Problem.manufactured(DISC, "1e3 + exp(x + y)"), [1 / 4, 1 / 6, 1 / 40, 1 / 64])
    assert list(result.at_round_off["u"]["max"]) == [False, False, True, True]
    assert result.orders["u"]["max"] == pytest.approx(result.local_orders["u"]["max"][1])
    assert result.orders["u"]["max"] > 5


def test_pure_neumann_errors_ignore_the_constant():
    result = cf.study(cf.Problem(DISC, f=4, g=cf.Neumann(-2)), STEPS, "7 - x^2 - y^2")
    assert result.errors["u"]["max"].max() < 1e-12 and "up to a constant" in str(result)


def test_a_singular_problem_doubts_its_reference():
    with pytest.warns(cf.AccuracyWarning):
        result = cf.study(cf.Problem(cf.Rectangle((-1, 0), (1, 1)), g="sqrt(abs(x))"), STEPS)
    assert 0.4 < result.orders["u"]["max"] < 1.5 and "understated" in str(result)


def test_table_and_picture_show_the_errors(known):
    row = next(line for line in str(known).splitlines() if line.startswith("h = 1/16")).split()
    expected = [column["u"][norm][1] for norm in ("1", "2", "max") for column in (known.errors, known.local_orders)]
    np.testing.assert_allclose([float(cell) for cell in row[4:]], expected, rtol=6e-3)
    ax = Figure().subplots()
    assert known.plot(ax=ax) is ax and len(ax.lines) == 6
    np.testing.assert_array_equal(ax.lines[2].get_xydata().T, [STEPS, known.errors["u"]["max"]])


@pytest.mark.parametrize("steps", [0.1, "1/8", [0.1], [0.1, "1/10"], [0.1, 0], [0.1, 1e-9], None])
def test_bad_steps(steps):
    with pytest.raises(cf.CurveFDError, match="step|too many"):
        cf.study(cf.Problem(DISC), steps)


def test_a_reference_must_cover_the_domain():
    with pytest.raises(cf.DataError, match="has no value at"):
        cf.study(cf.Problem(DISC), STEPS, cf.solve(cf.Problem(cf.Circle((0, 0), 0.5)), 0.1))
