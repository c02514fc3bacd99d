import math

import numpy as np
import pytest

import curvefd as cf
from curvefd.problem.features import MOST_DISCS, narrow_features
from curvefd.problem.probing.boundary import Interior, Track
from paper_examples import EXAMPLES

DISC, SQUARE = cf.Circle((0, 0), 1), cf.Rectangle((0, 0), (1, 1))
RING = cf.Domain(DISC, [cf.Circle((0, 0), 0.3)])
H = 0.05
FULL_WIDTH = 2 * math.sqrt(2 * math.log(2))  # of a Gaussian at half its height, in units of σ
AXIS = np.linspace(-1, 1, 201)
SEEDS = range(6)


def gaussian(sigma, x=0.3, y=0.2):
    return f"exp(-((x - {x})^2 + (y - {y})^2)/(2*{sigma}^2))"


def assert_covered(features, x, y, width):
    """Each point is in a disc, and all discs are about as wide as the feature."""
    assert len(features) and not features.cut_short
    distance = np.hypot(np.subtract.outer(x, features.x), np.subtract.outer(y, features.y))
    assert (distance <= features.size).any(axis=-1).all()
    assert width / 4 < features.size.min() <= features.size.max() < 1.8 * width


PLAIN = {
    **{example.__name__: example for example in EXAMPLES},
    "waves": lambda: cf.Problem.manufactured(DISC, "sin(9*x)*cos(7*y)", a="2 + sin(x*y)"),
    "a pole in the hole": lambda: cf.Problem.manufactured(RING, "log(x^2 + y^2)"),
    "a broad peak": lambda: cf.Problem.manufactured(DISC, "1/(1 + 25*(x^2 + y^2))", a="exp(x*y)"),
    "straight jumps": lambda: cf.Problem(DISC, f="sign(x + 0.3*y)*exp(x)", g="sign(y)"),
    "a round jump": lambda: cf.Problem(
        DISC, a="2 + sign(0.25 - x^2 - y^2)", f=lambda x, y: 1.0 * (x * x + y * y < 0.3)
    ),
    "a block": lambda: cf.Problem(DISC, f="heaviside(x - 0.1)*heaviside(0.6 - x)*heaviside(y)*heaviside(0.5 - y)"),
    "choices": lambda: cf.Problem(DISC, f="where(r < 0.5, 3 + x, 2)", c="4 + theta", g="where(nx > 0, ny, 1)"),
    "kinks": lambda: cf.Problem(DISC, f="abs(x - 0.1) + max(y, x^2)", g="abs(x)"),
    "a steep front": lambda: cf.Problem(DISC, f="tanh((x - 0.1)/1e-4)"),
    "undefined outside": lambda: cf.Problem(DISC, f="sqrt(1 - x^2 - y^2)"),
    "singular on the boundary": lambda: cf.Problem(SQUARE, f="log(y)", c="1/hypot(x, y)", g="x^0.25"),
    "functions": lambda: cf.Problem(DISC, f=lambda x, y: np.sin(3 * x) * y, g=lambda t: math.cos(t), c="j0(x)"),
    "samples": lambda: cf.Problem(DISC, f=cf.Samples(AXIS, AXIS, np.sin(AXIS + 2 * AXIS[:, None]))),
}


@pytest.mark.parametrize("name", PLAIN)
def test_what_sampling_sees_is_no_feature(name):
    features = narrow_features(PLAIN[name](), H)
    assert len(features) == 0 and not features.cut_short


@pytest.mark.parametrize("seed", SEEDS)
def test_a_gaussian_of_any_width_on_a_smooth_background(seed):
    random = np.random.default_rng(seed)
    sigma, height = 10 ** random.uniform(-7, -2.3), random.choice([-1, 1]) * 10 ** random.uniform(-2, 4)
    x, y = random.uniform(-0.7, 0.7, 2)
    features = narrow_features(cf.Problem(DISC, f=f"sin(3*x)*exp(y) - x*y + {height}*{gaussian(sigma, x, y)}"), H)
    assert_covered(features, x, y, FULL_WIDTH * sigma)
    assert features.field.tolist() == ["f"]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_gaussian_in_a_function(seed):
    random = np.random.default_rng(seed)
    sigma, (p, q) = random.uniform(0.003, 0.008), random.uniform(-0.69, 0.69, 2)
    problem = cf.Problem(DISC, f=lambda x, y: np.cos(x + y) + np.exp(-((x - p) ** 2 + (y - q) ** 2) / (2 * sigma**2)))
    assert_covered(narrow_features(problem, H), p, q, FULL_WIDTH * sigma)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_strip_in_any_direction_gets_a_chain(seed):
    random = np.random.default_rng(seed)
    angle, offset, width = random.uniform(0, math.pi), random.uniform(-0.6, 0.6), 10 ** random.uniform(-3, -2)
    across = f"(x*cos({angle}) + y*sin({angle}) - {offset})"
    strip = [f"sign(abs({across}) - {width / 2})", f"sign({across} - {width / 2}) - sign({across} + {width / 2})"]
    line = (offset + 1j * np.linspace(-1, 1, 500) * math.sqrt(0.97 - offset**2)) * np.exp(1j * angle)
    assert_covered(narrow_features(cf.Problem(DISC, f=f"x + {strip[seed % 2]}"), H), line.real, line.imag, width)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_peak_in_boundary_data(seed):
    random = np.random.default_rng(seed)
    sigma, t = 10 ** random.uniform(-7, -2.3), random.uniform(0.1, 6.2)
    peak = [f"exp(-(t - {t})^2/(2*{sigma}^2))", gaussian(sigma, math.cos(t), math.sin(t))][seed % 2]
    g = cf.Robin(f"2 + x + {peak}", 0) if seed % 3 else f"x*y + {peak}"
    assert_covered(narrow_features(cf.Problem(DISC, g=g), H), math.cos(t), math.sin(t), FULL_WIDTH * sigma)


@pytest.mark.parametrize(
    ("data", "width"),
    [
        ({"f": f"1 + {gaussian(0.003)}/(2*pi*0.003^2)"}, 0.007),
        ({"f": f"x + {gaussian(1e-7)}"}, 2.4e-7),
        ({"c": "1/(1e-10 + (x - 0.3)^2 + (y - 0.2)^2)"}, 2e-5),
        ({"a": "2 + y + 1/(1 + ((x - 0.3)^2 + (y - 0.2)^2)/1e-8)"}, 2e-4),
        ({"b": (1, "sech(hypot(x - 0.3, y - 0.2)/1e-5)")}, 2.6e-5),
        ({"f": "exp(-(x^2 - 0.6*x + y^2 - 0.4*y + 0.13)/1e-8)"}, 1.7e-4),
        ({"f": "heaviside(x - 0.2999)*heaviside(0.3001 - x)*heaviside(y - 0.1999)*heaviside(0.2001 - y)"}, 2e-4),
        ({"f": f"j0(x) + {gaussian(1e-5)}"}, 2.4e-5),
        ({"f": "1/gamma(1 + ((x - 0.3)^2 + (y - 0.2)^2)/1e-4)"}, 0.028),
        ({"f": lambda x, y: 1 + math.exp(-((x - 0.3) ** 2 + (y - 0.2) ** 2) / 2e-4)}, 0.024),
    ],
)
def test_other_peaks(data, width):
    assert_covered(narrow_features(cf.Problem(DISC, **data), H), 0.3, 0.2, width)


def test_a_peak_in_samples():
    f = cf.Samples(AXIS, AXIS, np.exp(-((AXIS - 0.3) ** 2 + AXIS[:, None] ** 2) / (2 * 0.025**2)))
    assert_covered(narrow_features(cf.Problem(DISC, f=f), 0.2), 0.3, 0, FULL_WIDTH * 0.025)


def test_a_peak_within_a_long_manufactured_source():
    problem = cf.Problem.manufactured(DISC, f"sin(2*x*exp(-y)) + {gaussian(1e-5)}", a="atan((x + 3)/(y + 2))")
    assert_covered(narrow_features(problem, H), 0.3, 0.2, 1.6e-5)


def test_only_peaks_in_the_domain_count_even_in_a_sharp_tip():
    needle = cf.Polygon([(0, 0), (2, 0), (2, 0.3)])
    features = narrow_features(cf.Problem(needle, f=f"{gaussian(1e-6, 0.01, 0.001)} + {gaussian(1e-6, 1, 0.151)}"), H)
    assert_covered(features, 0.01, 0.001, FULL_WIDTH * 1e-6)
    assert len(features) == 1


def test_many_peaks_from_one_node():
    x, y = np.pi / 20 * np.mgrid[-6:7, -6:7].reshape(2, -1)
    features = narrow_features(cf.Problem(DISC, f="exp(-(sin(20*x)^2 + sin(20*y)^2)/1e-6)"), H)
    assert_covered(features, x[np.hypot(x, y) < 1], y[np.hypot(x, y) < 1], 8e-5)


@pytest.mark.parametrize(
    "a",
    [
        "where(abs(x - 0.413) < 0.0005, 0.2, 200)",
        "where((x > 0.4125)*(x < 0.4135), 0.2, 200)",
        "100.1 + 99.9*sign(abs(x - 0.413) - 0.0005)",
        lambda x, y: np.where(abs(x - 0.413) < 0.0005, 0.2, 200),
    ],
)
def test_a_thin_insulating_layer(a):
    features = narrow_features(cf.Problem(cf.Rectangle((0, 0), (1, 0.5)), a=a), 0.5)
    assert_covered(features, np.full(400, 0.413), np.linspace(0.004, 0.496, 400), 0.001)
    assert abs(features.x - 0.413).max() < 0.001


@pytest.mark.parametrize(
    "g",
    [
        "exp((nx*cos(1) + ny*sin(1) - 1)/5e-5)",
        "1 + exp(-(t - 1)^2/0.01^2)",
        lambda t: 1 + np.exp(-((t - 1) ** 2) / 0.01**2),
    ],
)
def test_a_hot_spot_on_the_wall(g):
    assert_covered(narrow_features(cf.Problem(DISC, g=g), H), math.cos(1), math.sin(1), 0.0167)


def test_a_thin_ring_and_a_layer_on_a_wall():
    t = np.linspace(0, 2 * np.pi, 999)
    ring = narrow_features(cf.Problem(DISC, f="x + exp(-((hypot(x, y) - 0.5)/0.002)^2)"), H)
    assert_covered(ring, 0.5 * np.cos(t), 0.5 * np.sin(t), 0.0033)
    layer = narrow_features(cf.Problem(SQUARE, f="exp(-y/0.003)"), H)
    assert_covered(layer, np.linspace(0.01, 0.99, 999), np.full(999, 0.001), 0.0021)


def test_a_chain_too_long_to_list_is_cut_short():
    features = narrow_features(cf.Problem(DISC, c="exp(-((hypot(x, y) - 0.5)/1e-7)^2)"), H)
    assert features.cut_short == ("c",) and 0 < len(features) <= MOST_DISCS
    assert abs(np.hypot(features.x, features.y) - 0.5).max() < 2e-7


def test_a_function_is_called_only_in_the_domain():
    radii = []

    def f(x, y):
        radii.append(np.hypot(x, y))
        return np.exp((radii[-1] - 1) / 0.01) + np.exp((0.3 - radii[-1]) / 0.01)

    assert len(narrow_features(cf.Problem(RING, f=f), H))
    radii = np.concatenate(radii)
    assert 0.3 - 1e-13 < radii.min() < 0.3001 and 0.9999 < radii.max() < 1 + 1e-13


def test_points_a_hair_from_a_curved_wall_are_placed_rightly():
    random = np.random.default_rng(0)
    t, gap = random.uniform(0, 2 * np.pi, 5000), random.choice([-1, 1], 5000) * 10 ** random.uniform(-11, -1, 5000)
    flower = Interior(Track(EXAMPLES[1]().domain.panels))
    assert (flower.contains((1.4 + 0.4 * np.sin(8 * t) + gap) * np.exp(1j * t)) == (gap < 0)).all()
