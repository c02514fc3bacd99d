"""The six boundary stencils over their parameter sets, and the base points that they stand on."""

import numpy as np
import pytest

import curvefd as cf
from curvefd.grid.grid import Grid
from curvefd.grid.wall import Wall
from curvefd.scheme.taylor.base_points import find_base_points, place_of, visible_nodes
from curvefd.scheme.taylor.stencils import REGIONS, SHAPES, choose_stencils, leading_weights

MU = {6: [0.591, 0.247, 0.355, 0.050, 0.875, 0.852], 4: [0.564, 0.239, 0.366, 0, 0.874, 0.852]}  # the paper's


def sweep(number, deepest=None):
    region = REGIONS[number]
    slope = np.repeat(np.linspace(*region.slopes, 241).clip(region.slopes[0] + 1e-6, region.slopes[1] - 1e-6), 21)
    low, high = region.depths(slope)
    return slope, low + ((deepest(slope) if deepest else high) - low) * np.tile(np.linspace(0, 1, 21), 241)


def grid_of(shape, h, origin=(0, 0)):
    return Grid(Wall(cf.Problem(shape).domain.panels, h, origin))


@pytest.mark.parametrize("order", [4, 6])
@pytest.mark.parametrize("number", range(1, 7))
def test_each_type_is_admissible_with_the_papers_mu(number, order):
    slope, depth = sweep(number)
    weights = leading_weights(number, order, slope, depth)
    assert abs(weights[:, 0] - 1).max() < 1e-12
    assert weights[:, 1:].max() < 1e-12
    assert weights.sum(axis=1).min() == pytest.approx(MU[order][number - 1], abs=1e-3)

    is_diagonal = number in (3, 4, 6)
    angle = np.arctan(slope) + is_diagonal * np.pi / 4
    on_line = depth * (is_diagonal - 1j) + 0.37 * np.exp(1j * angle)  # any point of the tangent line will do
    z = (np.array(SHAPES[order][number].offsets) @ (1, 1j) - on_line[:, None]) * np.exp(-1j * angle)[:, None]
    for m in range(1, order):
        assert abs((weights * (z**m).imag).sum(axis=1)).max() < 1e-11


PRINTED = {1: lambda t: np.maximum(1 / 6 + t, 7 / 6 - t), 5: lambda t: 1 / 6 - t, 6: lambda t: 0.1 - t}


@pytest.mark.parametrize("number", PRINTED)
def test_the_printed_parameter_sets_are_too_large(number):
    assert leading_weights(number, 6, *sweep(number, PRINTED[number]))[:, 1:].max() > 1e-3


@pytest.mark.parametrize("order", [2, 4, 6])
def test_every_boundary_node_of_a_resolved_wall_has_a_stencil(order):
    kinds = set()
    for origin in np.random.default_rng(0).uniform(0, 1, (12, 2)):
        grid = grid_of(cf.Domain(cf.Ellipse((0, 0), (1.3, 1), 0.4), [cf.Circle((0.1, 0), 0.5)]), 1 / 16, origin)
        bases, obstacles = find_base_points(grid, np.flatnonzero(grid.depth == 0))
        assert not any(obstacles.values())
        stencils = choose_stencils(bases, order)
        kinds |= set(stencils.kinds.tolist())
        is_used = stencils.columns >= 0
        assert (grid.nodes[stencils.columns] == grid.nodes[bases.nodes, None] + stencils.offsets)[is_used].all()
        z = ((stencils.offsets + bases.shift[:, None]) @ (1, 1j)) / (bases.tangent @ (1, 1j))[:, None]
        for m in range(1, order):
            assert abs((stencils.leading * (z**m).imag).sum(axis=1)).max() < 1e-11
    assert kinds == ({7} if order == 2 else {1, 2, 3, 4, 5, 6})


CIRCLES = {
    "curve": cf.Circle((0, 0), 1),
    "clockwise, uneven": cf.Curve("cos(t + sin(t)/2)", "-sin(t + sin(t)/2)"),
    "level set": cf.LevelSet("x^2 + y^2 - 1", (-2, 2, -2, 2)),
    "short panels": cf.Outline(np.exp(2j * np.pi * np.arange(1000) / 1000).view(float).reshape(-1, 2)),
}


@pytest.mark.parametrize("name", CIRCLES)
def test_base_points_and_derivatives_on_a_circle(name):
    h, problem = 0.1, cf.Problem(CIRCLES[name], g="x")
    grid = grid_of(CIRCLES[name], h, (0.013, 0.027))
    nodes = np.flatnonzero(grid.depth == 0)
    bases, _ = find_base_points(grid, nodes)
    assert len(bases.nodes) == len(nodes)

    start = np.array((1, 1j)) @ grid.wall.physical(grid.points(nodes))
    rays = np.exp(0.25j * np.pi * np.arange(8))
    along = (start[:, None] / rays).real
    lengths = np.sqrt(along**2 + 1 - abs(start[:, None]) ** 2) - along
    lengths[lengths > h * np.tile([1, 2**0.5], 4)] = np.inf
    expected = start + lengths.min(axis=1) * rays[lengths.argmin(axis=1)]
    np.testing.assert_allclose(np.array((1, 1j)) @ grid.wall.physical(bases.points), expected, atol=1e-11)

    series = np.array([1j, -h / 2, 0, -(h**3) / 8, 0])[:, None] * expected  # of b (√(1 − h²t²) + iht) / h
    np.testing.assert_allclose((1, 1j) @ bases.curve(), series, atol=1e-7)
    np.testing.assert_allclose(bases.data(problem)[0][1:], h * series.real, atol=1e-8)


def test_no_node_is_seen_across_a_slot():
    grid = grid_of(cf.Domain(cf.Circle((0, 0), 2), [cf.Rectangle((-1, 0.03), (1, 0.05))]), 0.1)
    around = visible_nodes(grid, np.flatnonzero(abs(grid.physical_points()).sum(axis=1) < 1e-9))[0]
    offsets = np.mgrid[-2:3, -2:3].reshape(2, -1).T
    assert ((around[place_of(offsets)] >= 0) == (offsets[:, 1] <= 0)).all()
