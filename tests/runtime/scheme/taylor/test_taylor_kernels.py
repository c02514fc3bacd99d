"""The generated kernels against plain versions of the paper's recursions, and against its appendices."""

import numpy as np
import pytest

import plain_taylor as plain
from curvefd.scheme.data import FAMILIES
from curvefd.scheme.taylor.gradient import OFFSETS
from curvefd.scheme.taylor.repair import has_wrong_sign, repaired
from curvefd.support import kernels
from plain_taylor import NINE, THIRTEEN, derivative, polynomial, random_jets

POWERS = [(k, l, j) for k in range(1, 6) for l in range(k + 1) for j in range(6 - k - l)]
POINTS = [(0.3, 0.8), (-1.7, 2.1), (1.0, -0.4)]


def run(kernel, *inputs):
    return kernels.run(kernel, np.concatenate([np.ravel(part) for part in inputs])[:, None].astype(float))[:, 0]


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-11, atol=1e-11)


def wall_kernels(jets, seed):
    """A random wall and g, and what the three kernels make of them."""
    rng = np.random.default_rng(seed)
    z, g = rng.uniform(-1, 1, (5, 2)) @ (1, 1j), rng.uniform(-1, 1, 6)
    z[0] /= abs(z[0])
    family = FAMILIES[len(jets)]
    solutions = run(f"{family}_basis", jets).reshape(17, -1)[:11, :21], run(f"{family}_particular", jets)[:21]
    powers = run("wall_powers", z.view(float))
    relations = run("wall_relations", *solutions, g, powers)
    polynomials = run("wall_expansion", *solutions, g[0], z[:1].view(float), relations).reshape(6, 21)
    return z, g, powers, relations, polynomials


@pytest.mark.parametrize("seed", range(3))
def test_wall_kernels_follow_the_recursions(seed):
    jets = random_jets(seed, 2)
    z, g, powers, relations, polynomials = wall_kernels(jets, seed)
    expected = plain.Boundary(plain.Interior(*jets), z, g)
    close(powers[::2] + 1j * powers[1::2], [expected.N(*index) for index in POWERS])
    close(relations[:10], [expected.B(m, n) for m in range(1, 6) for n in range(1, m)])
    close(relations[10:], [expected.G_m(m) for m in range(1, 6)])
    degrees = np.sum(plain.exponents(5), axis=1)
    for p in POINTS:
        close(polynomial(polynomials[5], p), expected.G(p))
        for m in range(1, 6):
            found = [polynomial(polynomials[m - 1] * (degrees == k), p) for k in range(6)]
            close(found, [expected.A(k, m, p) for k in range(6)])


@pytest.mark.parametrize("fields", FAMILIES)
def test_along_the_wall_the_free_parts_vanish_and_the_known_part_is_g(fields):
    z, g, _, _, polynomials = wall_kernels(random_jets(fields, fields), 7)
    curve = np.polynomial.Polynomial([0, *z.real]), np.polynomial.Polynomial([0, *z.imag])
    traces = [polynomial(coefficients, curve).coef[:6] for coefficients in polynomials]
    close(traces, [*np.zeros((5, 6)), g])


def test_wall_derivatives_are_exact_for_degree_eight():
    coefficients = np.random.default_rng(0).uniform(-1, 1, 9) / 3.0 ** np.arange(9)
    close(run("wall_derivatives", np.polynomial.polynomial.polyval(np.arange(-4, 5), coefficients)), coefficients)
    assert not run("wall_derivatives", np.full(9, 0.1))[1:].any()


@pytest.mark.parametrize("order", [2, 4, 6])
@pytest.mark.parametrize("fields", FAMILIES)
def test_gradient_stencils_have_their_order(fields, order):
    jets = random_jets(order, fields)
    u, degrees, misses = plain.series_solution(jets, 1), np.sum(plain.exponents(8), axis=1), []
    for h in (0.04, 0.02):
        rows = run(f"{FAMILIES[fields]}_gradient{order}", plain.in_grid_units(jets, h)).reshape(2, -1)
        steps = [polynomial(u * h**degrees * (degrees > 0), p) for p in OFFSETS[order]]
        misses.append(abs((rows @ [*steps, u[0], -1]) / h - u[1:3]).max())
    assert np.log2(misses[0] / misses[1]) > order - 0.3 - (fields == 5 and order == 6)
    assert misses[1] < 20 * 0.02**order


def interior_levels(jets, order):
    """(levels, nine points in the paper's order)."""
    padded = np.concatenate([jets, np.zeros(((3 if order == 6 else 5) - len(jets), jets.shape[1]))])
    levels = run(f"interior_levels{order}", padded).reshape(order + 1, 8)
    return np.insert(levels, 4, -levels.sum(axis=1), axis=1)


@pytest.mark.parametrize("order", [2, 4, 6])
def test_interior_levels_meet_the_constraints_before_and_after_repair(order):
    jets = 3 * random_jets(0, 2)
    interior, levels = plain.Interior(*jets), interior_levels(jets, order)
    assert max(interior.residual(levels[: j + 1], NINE, order + 1) for j in range(order + 1)) < 1e-10

    centre_first = np.roll(levels, -4, axis=1)[:, None]
    assert has_wrong_sign(centre_first.sum(axis=0))
    used = levels[0] != 0
    growth, q = np.maximum(-levels[:, used] / levels[0, used], 0).max(axis=1), [1.0]
    for j in range(1, order + 1):
        q.append(sum(growth[k] * q[j - k] for k in range(1, j + 1)))
    scaled = [sum(q[j - k] * levels[k] for k in range(j + 1)) for j in range(order + 1)]
    assert max(interior.residual(scaled[: j + 1], NINE, order + 1) for j in range(order + 1)) < 1e-10 * sum(q)
    weights, rescaling = repaired(centre_first)
    close(weights[0], np.roll(sum(scaled), -4))
    close(rescaling, sum(q))
    assert not has_wrong_sign(weights)


def test_right_signs_are_left_alone():
    levels = np.roll(interior_levels(0.1 * random_jets(0, 2), 6), -4, axis=1)[:, None]
    weights, rescaling = repaired(levels)
    assert rescaling == 1
    close(weights, levels.sum(axis=0))


class TestAppendices:
    jets = random_jets(5, 2)
    interior = plain.Interior(*jets)

    def derivatives(self):
        return [derivative(self.jets[1], i, j) for i, j in plain.exponents(2)[1:]]

    def first_levels(self):
        x, y = self.derivatives()[:2]
        second = np.array([-x - y, -4 * x, y - x, -4 * y, 0, 4 * y, x - y, 4 * x, x + y]) / 2
        return [np.array([-1, -4, -1, -4, 20, -4, -1, -4, -1]), second]

    def third_level(self, square, other_square):
        x, y, xx, xy, yy = self.derivatives()
        d1, d2 = (xx - yy) / 2 + square * (x * x - y * y), xy / 2 + square * x * y
        d3 = 2 / 25 * (xx + yy) + other_square * (x * x + y * y)
        return np.array([d2 + d3, d1 - d3, d3 - d2, -d1 - d3, 0, -d1 - d3, d3 - d2, d1 - d3, d2 + d3])

    def test_interior_levels(self):
        x, y = self.derivatives()[:2]
        second_order = [[0, -1, 0, -1, 4, -1, 0, -1, 0], np.array([0, -x, 0, -y, 0, y, 0, x, 0]) / 2]
        close(interior_levels(self.jets, 2)[:2], second_order)
        close(interior_levels(self.jets, 4)[:2], self.first_levels())
        levels = interior_levels(self.jets, 6)
        close(levels[:2], self.first_levels())
        # Level 2 is unique up to a multiple of level 0, and the paper's has 0 at the centre.
        close(levels[2] - levels[2, 4] / 20 * levels[0], self.third_level(-1 / 4, -1 / 25))

    def test_the_printed_third_level_is_a_misprint(self):
        assert self.interior.residual([*self.first_levels(), self.third_level(3 / 4, 3 / 25)], NINE, 7) > 0.01
        assert self.interior.residual([*self.first_levels(), self.third_level(-1 / 4, -1 / 25)], NINE, 7) < 1e-13

    @pytest.mark.parametrize("order", [4, 6])
    def test_gradient_levels(self, order):
        printed = {
            4: np.array([-1, -4, -1, 0, 0, 0, 1, 4, 1]) / 12,
            6: np.array([-6, -16, -6, 0, 0, 0, 6, 16, 6, -1, 0, 0, 1]) / 60,
        }[order]
        # A level is the part of one degree in h, so a fit in h separates them.
        steps = np.cos(np.arange(order) * np.pi / (order - 1))
        rows = [run(f"diffusion_gradient{order}", plain.in_grid_units(self.jets, h))[: len(printed) - 1] for h in steps]
        levels = np.linalg.solve(np.vander(steps, increasing=True), rows)
        levels = np.insert(levels, 4, -levels.sum(axis=1), axis=1)
        close(levels[0], printed)
        for j in range(order):
            assert self.interior.residual(levels[: j + 1], THIRTEEN[: len(printed)], order, is_gradient=True) < 1e-11
