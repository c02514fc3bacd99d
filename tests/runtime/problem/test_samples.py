import numpy as np
import pytest
from scipy.interpolate import RectBivariateSpline

from curvefd import AccuracyWarning, DataError, Problem, Rectangle, Samples, solve

PX, PY = np.random.default_rng(0).uniform(-1, 1, (2, 3001))
AXIS = np.linspace(-1, 1, 21)


def sample(function, x, y):
    return Samples(x, y, function(*np.meshgrid(x, y)))


def wave(x, y):
    return np.sin(3 * x + 1) * np.exp(y)


def test_eighth_order():
    counts, errors = [21, 41, 81], []
    for count in counts:
        axis = np.linspace(-1, 1, count)
        errors.append(np.abs(sample(wave, axis, axis)(PX, PY) - wave(PX, PY)).max())
    assert np.log2(errors[0] / errors[-1]) / 2 > 7.5
    assert errors[-1] < 3e-11


@pytest.mark.parametrize("count", [2, 3, 4, 5, 6, 7, 8, 9, 30])
@pytest.mark.parametrize(("x_step", "y_step"), [(1, 1), (-1, 1), (1, -1)])
def test_polynomials_are_exact_on_any_axes(count, x_step, y_step):
    def polynomial(x, y):
        return (x + 4) ** min(count - 1, 7) * (y - 3) ** 7

    x, y = np.sin(np.linspace(-np.pi / 2, np.pi / 2, count))[::x_step], np.linspace(-1, 1.5, 11)[::y_step]
    np.testing.assert_allclose(sample(polynomial, x, y)(PX, PY), polynomial(PX, PY), 1e-11)


def test_against_fitpack():
    x, y = np.array([-1, -0.7, 0, 0.2, 0.5, 1]), np.array([-1, 0.1, 0.4, 1])
    values = np.random.default_rng(1).normal(size=(4, 6))
    expected = RectBivariateSpline(x, y, values.T, kx=5, ky=3)(PX, PY, grid=False)
    np.testing.assert_allclose(Samples(x, y, values)(PX, PY), expected, 0, 1e-12)


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e4)])
def test_the_edge_counts_up_to_round_off(scale, shift):
    axis = shift + scale * AXIS
    samples = Samples(axis, axis, np.add.outer(AXIS, 2 * AXIS))
    assert samples(np.nextafter(axis[-1], np.inf), axis[0]) == pytest.approx(1, abs=1e-9)
    with pytest.raises(DataError, match="outside"):
        samples(axis[-1] + 0.06 * scale, axis[0])


@pytest.mark.parametrize(
    "faces", [np.linspace(-1, 1, 41), np.linspace(1, -1, 43), np.sinh(np.linspace(-1, 1, 61)) / np.sinh(1)]
)
def test_cell_centres_cover_their_cells(faces):
    centres = ((faces[1:] + faces[:-1]) / 2).round(4)
    samples = sample(lambda x, y: 2 * np.cos(x) * np.cos(y), centres, centres)
    u = solve(Problem(Rectangle((-1, -1), (1, 1)), f=samples, g="cos(x)*cos(y)"), 0.05)
    assert abs(u(PX, PY) - np.cos(PX) * np.cos(PY)).max() < 1e-9


def test_a_doubtful_margin_warns():
    coarse = sample(wave, np.linspace(-0.8, 0.8, 5), AXIS)
    assert coarse(0.8 + 1e-7, 0) == pytest.approx(wave(0.8, 0), abs=1e-5)
    with pytest.warns(AccuracyWarning, match=r"end before \(1, 0\)"):
        coarse([0, 1], 0)


def test_later_changes_to_the_arrays_do_not_count():
    x, values = AXIS.copy(), np.ones((21, 21))
    samples = Samples(x, x, values)
    x[:], values[:] = 0, 0
    assert samples(0.5, 0.5) == pytest.approx(1)


def test_a_jump_warns_only_where_it_is_felt():
    axis = np.linspace(-1, 1, 101)
    samples = sample(lambda x, y: 1.0 + (x > 0.5), axis, axis)
    assert samples(-0.5, 0) == pytest.approx(1)
    with pytest.warns(AccuracyWarning, match=r"too rough near \(0.53, 0\)"):
        samples([-0.5, 0.53], 0)


@pytest.mark.parametrize(
    ("x", "values", "message"),
    [
        ([0, 1, 2], np.ones((3, 2)), r"\(2, 3\), but has shape \(3, 2\). Transpose"),
        ([0, 1, 1], np.ones((2, 3)), r"x\[1\] is 1 and x\[2\] is 1"),
        ([0, 2, 1], np.ones((2, 3)), "rise or fall"),
        ([0, np.nan, 1], np.ones((2, 3)), r"x\[1\] is nan"),
        ([0, 1, 2, 3], [[0, 1e308, 0, 0], [0, 0, 0, 0]], r"overflows.*1e\+308"),
        ([0, 5e-324, 1, 2], np.eye(2, 4), "overflows.*least step is 4.94e-324"),
        ([0], np.ones((2, 1)), "at least 2"),
        (np.ones((2, 3)), np.ones((2, 3)), "meshgrid"),
        ([0, 1], [[1, 2], [np.nan, 3]], r"values\[1, 0\] at \(0, 5\) is nan"),
        ([0, 1], np.ma.masked_equal([[1, 2], [9, 3]], 9), r"values\[1, 0\]"),
        ([0, 1], [[1, 2], [3]], "real numbers"),
        ([0, 1], np.ones((2, 2), complex), "real numbers"),
    ],
)
def test_bad_samples(x, values, message):
    with pytest.raises(DataError, match=message):
        Samples(x, [4, 5], values)
