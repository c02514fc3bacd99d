"""The compiled kernels against a plain version of the recursion."""

from math import factorial

import numpy as np
import pytest

from curvefd.scheme.data import FAMILIES
from curvefd.solvers.matrix import NEIGHBOURS
from curvefd.support import kernels
from helpers import fitted_order
from plain_recursion import DEGREE, Plain, polynomial, random_jets

Z = np.array([0.3 + 1.1j, -1.2 + 0.4j, -0.7 - 0.9j, 1.4 - 0.2j])
KNIGHTS = np.array([complex(i, j) for i in (-2, -1, 1, 2) for j in (-2, -1, 1, 2) if abs(i) != abs(j)])
families = pytest.mark.parametrize(("fields", "family"), FAMILIES.items())


@families
def test_local_solutions(fields, family):
    jets = random_jets(fields, 11, seed=fields)  # a whole block and part of one
    basis = kernels.run(f"{family}_basis", jets).reshape(2 * DEGREE + 1, -1, 11)
    particular = kernels.run(f"{family}_particular", jets)
    for node in (0, 10):
        plain = Plain(jets[:, node])
        assert polynomial(particular[:, node], Z.real, Z.imag) == pytest.approx(plain.local(None, Z), abs=1e-12)
        for m in range(DEGREE + 1):
            coefficients = basis[2 * m - 1, :, node] + 1j * basis[2 * m, :, node] if m else basis[0, :, node]
            assert polynomial(coefficients, Z.real, Z.imag) == pytest.approx(
                factorial(m) * plain.local(m, Z), abs=1e-11
            )


def test_remainder_is_the_next_degree_of_the_particular_solution():
    jets = random_jets(1, 1, seed=0)
    value = sum(c * Z.real ** (9 - j) * Z.imag**j for j, c in enumerate(kernels.run("remainder", jets)[:, 0]))
    assert value == pytest.approx(Plain(jets).local(None, Z, [9]), abs=1e-13)


def row(family, order, jets):
    """Points, weights, row sum and right-hand side."""
    out = kernels.run(f"{family}_interior{order}", jets)[:, 0]
    points, weights = np.array([complex(*p) for p in NEIGHBOURS]), out[:8]
    if len(out) > 10:
        points, weights = np.r_[points, KNIGHTS], np.r_[weights, -abs(out[10]) + out[10] * np.sign((KNIGHTS**4).imag)]
    return points, weights, out[8], out[9]


@families
@pytest.mark.parametrize("order", [2, 4, 6])
def test_interior_rows_annihilate_local_solutions(fields, family, order):
    steps, residuals = [0.2, 0.1], []
    for h in steps:
        jets = random_jets(fields, 1, seed=order, h=h)
        points, weights, row_sum, rhs = row(family, order, jets)
        plain = Plain(jets)
        misses = [weights @ plain.local(None, points) - rhs, weights @ (plain.local(0, points) - 1) + row_sum]
        misses += [h**m * weights @ plain.local(m, points) for m in range(1, DEGREE + 1)]
        residuals.append(sum(map(abs, misses)))
        assert (weights <= 0).all()
    assert fitted_order(steps, residuals) > order + 1.8
    assert residuals[0] < 10 * steps[0] ** (order + 2)


def test_poisson_row_is_the_classical_one():
    _, weights, row_sum, _ = row("poisson", 6, random_jets(1, 1, seed=0))
    assert weights.tolist() == [-1, -4, -1, -4, -4, -1, -4, -1]
    assert row_sum == 0


def test_first_level_is_the_papers():
    jets = np.zeros((72, 1))
    ax, ay = jets[37:39, 0] = 1e-7, 2e-7
    weights = row("diffusion", 6, jets)[1] - row("diffusion", 6, 0 * jets)[1]
    printed = [-(ax + ay) / 2, -2 * ax, (ay - ax) / 2, -2 * ay, 2 * ay, (ax - ay) / 2, 2 * ax, (ax + ay) / 2]
    assert weights == pytest.approx(printed, rel=1e-5)


@pytest.mark.parametrize(
    "jets", [np.zeros((71, 3)), np.zeros((72, 3), np.float32), np.zeros((3, 72)).T], ids=["shape", "dtype", "strides"]
)
def test_wrong_arrays_never_reach_c(jets):
    with pytest.raises((TypeError, ValueError), match="cfd_diffusion_basis: in "):
        kernels.run("diffusion_basis", jets)
