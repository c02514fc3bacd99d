"""The parser, the sympy reader and derivatives, against Python's own arithmetic and against sympy."""

import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from curvefd import DataError
from curvefd.expressions import MAX_DEPTH, MAX_LENGTH, number, parse
from curvefd.expressions.functions import FUNCTIONS

XY = ("x", "y")
x, y = sp.symbols("x y", real=True)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("-x**2", -9),
        ("2^3^2", 512),
        ("y^x**y", 512),
        ("y^-x", 0.125),
        ("y^-x*4", 0.5),
        ("-y^-y", -0.25),
        ("x*-y", -6),
        ("x--y", 5),
        ("x/y/4", 0.375),
        ("x/y*4", 6),
        ("x-y-1", 0),
        ("(-y)^3", -8),
        ("1e2 + .5 + 2. + 1E-1", 102.6),
        (" x\n+\ty ", 5),
        ("x − 2·y", -1),
        ("e^y - E**y + pi", math.pi),
        ("ln(x) - log(8, y)", math.log(3) - 3),
        ("arctan2(y, -x)", math.atan2(2, -3)),
        ("min(x, y, 2.5) + Max(x, 7)", 9),
        ("heaviside(x - 3) + heaviside(y) + heaviside(-y) + heaviside(y - 2, 4)", 5.5),
        ("j0(x) + j1(y)", -0.2600519549019334 + 0.5767248077568734),
        ("mod(-x, y)", 1),
    ],
)
def test_text(text, value):
    assert parse(text, XY, "f")(3, 2) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2x", r"character 2: an operator is missing.*2\*x"),
        ("x(y+1)", "operator is missing"),
        ("xy", r"x\*y"),
        ("sinn(x)", "unknown name 'sinn'. Did you mean 'sin'"),
        ("X", "Did you mean 'x'"),
        ("t", "variables here are x and y"),
        ("np.sin(x)", "Leave out 'np.'"),
        ("x²", "powers with"),
        ("sin x", r"sin\(\.\.\.\)"),
        ("sin(x, y)", "takes 1 argument, not 2"),
        ("max(x)", "2 or more"),
        ("(x", "missing"),
        ("x)", "closes nothing"),
        ("1,5", "decimals"),
        ("", "empty"),
        ("x +", "ends too early"),
        ("x.real", "unexpected '.'"),
        ("x = y", "unexpected '='"),
        ("x // y", "unexpected '/'"),
        ("__import__('os')", "unknown name"),
        ("lambda: 1", "unknown name"),
        ("2j", "unknown name"),
        ("nan", "unknown name"),
        ("9^9^9^9", "too large"),
        ("x + 0*9**9**9", "too large"),
        ("9" * 5000, "too large"),
        ("gamma(1e9)", "too large"),
        ("1/0", "divides by zero"),
        ("sqrt(-1)", "not a real number"),
        ("(-8)^(1/3)", "not a real number"),
        ("(" * 5000 + "x" + ")" * 5000, f"limit is {MAX_DEPTH}"),
        ("-" * 5000 + "x", f"limit is {MAX_DEPTH}"),
        ("x^" * 5000 + "x", f"limit is {MAX_DEPTH}"),
        ("x+" * MAX_LENGTH + "x", f"limit is {MAX_LENGTH:,}"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_text(text, message):
    with pytest.raises(DataError, match=message) as caught:
        parse(text, XY, "the source")
    assert "the source" in str(caught.value)
    assert len(str(caught.value)) < 400


def test_expressions_at_the_limits_work():
    terms = MAX_LENGTH // 4
    long = parse("+".join(["x*y"] * terms), XY, "f")
    assert long.derivative("x")(3, 2) == 2 * terms
    assert pickle.loads(pickle.dumps(long))(3, 2) == 6 * terms
    deep = parse("y+x*abs(" * MAX_DEPTH + "x" + ")" * MAX_DEPTH, XY, "f")
    assert deep(0.5, 1) == pytest.approx(2)  # the fixed point, y / (1 - x)
    assert deep.derivative("x").derivative("x")(0.5, 1) == pytest.approx(16)


def test_numbers():
    assert number("1/60", "h") == 1 / 60
    assert number("2*pi", "h") == number(2 * sp.pi, "h") == math.tau
    assert number(Fraction(1, 4), "h") == number(np.float32(0.25), "h") == number(np.array(0.25), "h") == 0.25
    for bad in ["x", math.nan, math.inf, 10**400, 1j, None, [1], True, sp.oo, sp.nan, sp.I]:
        with pytest.raises(DataError, match="step"):
            number(bad, "step")


def test_shapes_variables_and_constants():
    column, row = np.arange(3)[:, None], np.arange(8.0)[::2]
    for text, used, expected in [("2*3", "", 6), ("y", "y", row), ("x + y", "xy", column + row)]:
        expression = parse(text, XY, "f")
        values = expression(column, row)
        assert expression.variables == frozenset(used)
        assert expression.constant == (None if used else 6)
        assert values.shape == (3, 4) and values.dtype == np.float64
        assert (values == expected).all()
        assert expression(np.empty(0), 1).shape == (0,)
    assert not np.shares_memory(parse("x", XY, "f")(row, row), row)


def test_arithmetic():
    p, q = parse("x + 1", XY, "p"), parse("x*y", XY, "q")
    assert (2 * p - q / p + (1 - q) ** 2 + 2**p + 8 / -p)(3, 2) == 8 - 1.5 + 25 + 16 - 2
    assert (p - p).constant == 0


def test_even_powers_of_a_distance_are_smooth_at_the_centre():
    for text in ["sqrt(x^2 + y^2)^2", "hypot(x, y)^2 + hypot(x, y)^4"]:
        assert parse(text, XY, "u").derivative("x").derivative("x")(0, 0) == 2


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"gamma"}))
def test_derivative_of_each_function(name):
    arguments = "2, 2*x + y" if name.startswith("bessel") else "x*y" if FUNCTIONS[name][1] == 1 else "x*y, x + 2"
    arguments = "x > y, x*y, x + 2" if name == "where" else arguments
    expression = parse(f"{name}({arguments})", XY, "f")
    points, step = np.array([-0.7, 0.3, 0.8, 1.7, 2.9]), 1e-5
    quotient = (expression(points + step, 1.1) - expression(points - step, 1.1)) / (2 * step)
    defined = np.isfinite(quotient)
    assert defined.sum() >= 2
    np.testing.assert_allclose(expression.derivative("x")(points, 1.1)[defined], quotient[defined], 1e-6, 1e-9)


@pytest.mark.parametrize(
    "source",
    [
        sp.Rational(1, 3) * x / y - sp.sqrt(2) * sp.exp(-x) + sp.E + sp.EulerGamma + 0.25,
        sp.atan2(y, x) + sp.Abs(x - 1) ** 3 + sp.Max(x, y, 1) + sp.sec(x) * sp.acot(y) + sp.coth(x) + sp.asech(x),
        sp.besselj(2, x) * sp.besselk(0, y) + sp.besseli(1, x) * sp.bessely(sp.S.Half, y) + sp.erf(x) + sp.erfc(y),
        sp.Piecewise((sp.log(x - 1), x > 1), (x**2, (y >= 1) & (x < 0.5) | (y < 0)), (y * x**3, True)),
        sp.sinc(x) + sp.Derivative(sp.sin(x * y), y) + sp.legendre(3, x) + x**y + sp.cbrt(y),
    ],
)
def test_sympy(source):
    expression = parse(source, XY, "f")
    for point in [{x: 0.3, y: 1.2}, {x: 0.7, y: 0.4}]:
        assert expression(*point.values()) == pytest.approx(float(source.doit().subs(point)), rel=1e-13)
        slope = float(source.doit().diff(x).subs(point))
        assert expression.derivative("x")(*point.values()) == pytest.approx(slope, rel=1e-12)


def test_piecewise_is_undefined_where_no_condition_holds():
    np.testing.assert_array_equal(parse(sp.Piecewise((x, x > 0)), XY, "f")([2, -2], 0), [2, np.nan])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (sp.Symbol("k") * x, "unknown symbol 'k'"),
        (sp.I * x, "not a real number"),
        (sp.zeta(x), "uses zeta"),
        (sp.Function("sin")(x), "undefined function sin"),
        (x**2 + y**2 < 1, "StrictLessThan"),
    ],
)
def test_bad_sympy(source, message):
    with pytest.raises(DataError, match=message):
        parse(source, XY, "f")


def test_text_does_not_load_sympy():
    script = "import sys, curvefd as cf; cf.Problem.manufactured(cf.Circle((0, 0), 1), 'sin(x)'); print(*sys.modules)"
    folder = sys.modules["curvefd"].__path__[0] + "/.."
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=folder)
    assert not {"sympy", "scipy.special", "scipy.interpolate"} & set(loaded.stdout.split())


def _grow(parts):
    # Each is text and the same formula as a function, which takes complex arguments for a complex-step derivative.
    def unary(template, function):
        return parts.map(lambda a: (template.format(a[0]), lambda x, y: function(a[1](x, y))))

    def binary(template, function):
        return st.builds(
            lambda a, b: (template.format(a[0], b[0]), lambda x, y: function(a[1](x, y), b[1](x, y))), parts, parts
        )

    return st.one_of(
        unary("(-{})", np.negative),
        unary("sin({})", np.sin),
        unary("exp(cos({}))", lambda a: np.exp(np.cos(a))),
        unary("(-{}^2)", lambda a: -(a * a)),
        binary("({} + {})", np.add),
        binary("({} - {})", np.subtract),
        binary("({} * {})", np.multiply),
        binary("({} / (2 + sin({})))", lambda a, b: a / (2 + np.sin(b))),
        binary("((2 + cos({}))**sin({}))", lambda a, b: (2 + np.cos(a)) ** np.sin(b)),
    )


_LEAVES = [("x", lambda x, y: x), ("y", lambda x, y: y), *((str(k), lambda x, y, k=k: k + 0 * x) for k in (0, 1, 0.5))]


@seeded
@given(st.recursive(st.sampled_from(_LEAVES), _grow, max_leaves=12))
def test_random_formulas(formula):
    text, function = formula
    px, py = np.random.default_rng(0).uniform(-1, 1, (2, 150))
    expression = parse(text, XY, "f")
    np.testing.assert_allclose(expression(px, py), function(px, py), 1e-11, 1e-12)
    np.testing.assert_allclose(expression.derivative("x")(px, py), function(px + 1e-30j, py).imag * 1e30, 1e-10, 1e-11)


_TOKENS = [*"xy()(),+-*/^.019 e", "**", "1e308", "sin(", "log(", "max(", "besselj(", "gamma(", "pi", "²", "٣", "\0"]


@settings(seeded, max_examples=600)
@given(
    st.binary(max_size=20).map(lambda raw: raw.decode("latin-1"))
    | st.lists(st.sampled_from(_TOKENS), max_size=10).map("".join)
)
def test_any_text_gives_an_expression_or_a_data_error(text):
    try:
        expression = parse(text, XY, "the source")
    except DataError as error:
        assert "the source" in str(error)
    else:
        assert expression([0.0, -1.0, 1e300], 2.0).shape == (3,)
