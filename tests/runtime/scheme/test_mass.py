"""The mass matrix: its accuracy, and the spectrum of its pencil."""

import numpy as np
import pytest
import scipy.linalg

import curvefd as cf
from curvefd.drivers.steady import Steady
from curvefd.grid.nesting import graded
from curvefd.problem.fields import as_field
from curvefd.problem.options import Options
from curvefd.problem.problem import with_data
from curvefd.scheme.mass import ALL_WALLS, NO_WALL, mass_matrix
from helpers import random_polygon


def test_a_source_at_the_nodes_gives_the_right_side_of_its_formula():
    problem = cf.Problem(cf.Ellipse((0.01, 0), (1, 0.7)), a="2 + x", b=("y", 1), c=1, g=cf.Robin(1, 0))
    scheme = Steady(problem, 0.08, Options(), graded(np.array([[0.9, 0.1]]), 0.1, np.array([0.02]), 0.08)).scheme
    x, y = scheme.grid.wall.physical(scheme.points)
    mass = mass_matrix(scheme, as_field("exp(y)", "weight"), NO_WALL)
    expected = scheme.right_side_of(with_data(problem, f="exp(y)*(1 + x^2*y - y^4)")).rhs
    assert len(scheme.grids) == 3 and not mass[:, len(scheme) :].nnz
    assert abs(mass[:, : len(scheme)] @ (1 + x**2 * y - y**4) - expected).max() < 0.08**5 * abs(expected).max()


def random_scheme(rng):
    """A polygon or a wavy curve with any conditions, and sometimes a hole, a flow or a refined level."""
    conditions = [0, cf.Neumann(0), cf.Robin(10 ** rng.uniform(-1, 3), 0)]
    if rng.random() < 0.5:
        shape = cf.Polygon(corners := random_polygon(rng))
        g = [conditions[k] for k in rng.integers(3, size=len(corners))]
    else:
        radius = f"(1 + {rng.uniform(0, 0.35)}*cos({rng.integers(2, 6)}*t + {rng.random()}))"
        holes = [cf.Circle(rng.uniform(-0.1, 0.1, 2), 0.3)] * int(rng.integers(2))
        shape = cf.Domain(cf.Curve(f"{radius}*cos(t)", f"{radius}*sin(t)"), holes=holes)
        g = [conditions[k] for k in rng.integers(3, size=1 + len(holes))]
    b = tuple(rng.uniform(-3, 3, 2)) if rng.random() < 0.25 else None
    problem, h = cf.Problem(shape, a=f"exp({rng.uniform(-1, 1)}*x)", b=b, g=g), np.sqrt(shape.area / 120)
    wanted = graded(rng.uniform(-0.7, 0.7, (1, 2)), h, np.array([h / 2]), h) if rng.random() < 0.25 else None
    return Steady(problem, h, Options(), wanted).scheme


def test_no_eigenvalue_of_the_pencil_lies_in_the_left_half_plane():
    rng, angles = np.random.default_rng(15), []
    while len(angles) < 100:
        try:
            scheme = random_scheme(rng)
        except cf.ResolutionError:
            continue
        mass = mass_matrix(scheme, as_field(1, "weight"), ALL_WALLS)[:, : len(scheme)]
        values = scipy.linalg.eigvals(np.linalg.solve(mass.toarray(), scheme.matrix.to_csr().toarray()))
        angles.append(abs(np.angle(values + 1e-7, deg=True)).max())  # an insulated body has the eigenvalue 0
    assert max(angles) == pytest.approx(0, abs=51)  # the wedge in which BDF5 is stable
