"""Shapes that lie apart are not cut. The general method, which cuts all curves, must give the same parts."""

import numpy as np
import pytest

import curvefd as cf
from curvefd.shapes import partition as module
from curvefd.shapes.adjacency import Adjacency
from curvefd.shapes.panels import evaluate, loop_areas
from curvefd.support.graphs import components


def nested_loops(rng, centre=0j, radius=1.0, depth=3):
    """Discs and squares, each after the one that holds it, and with all those inside it."""
    x, y, half = centre.real, centre.imag, 0.7 * radius
    shape = (
        cf.Circle((x, y), radius) if rng.random() < 0.5 else cf.Rectangle((x - half, y - half), (x + half, y + half))
    )
    ways = [way for way in (-0.33, 0.33) if depth and rng.random() < 0.8]
    inner = [pair for way in ways for pair in nested_loops(rng, centre + way * radius, 0.3 * radius, depth - 1)]
    return [(shape, [own for own, _ in inner]), *inner]


def described(found):
    """For each part: its material, the area of each connected piece, and its sides."""
    parts = [
        (
            part.material,
            *np.sort(np.bincount(part.panels.loop_region, loop_areas(part.panels))).round(10),
            *sorted(zip(part.outer.tolist(), part.resistance.tolist(), strict=True)),
        )
        for part in found.parts
    ]
    return parts, found.shown.tolist()


@pytest.mark.parametrize("seed", range(40))
def test_shapes_that_lie_apart(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    loops, shapes = nested_loops(rng), []
    while loops:  # some take a loop inside them for a hole
        shape, inner = loops.pop(0)
        holes = [hole for hole in inner[-1:] if rng.random() < 0.4 and any(own is hole for own, _ in loops)]
        loops = [pair for pair in loops if pair[0] not in holes]
        shapes.append(cf.Domain(shape, holes).panels)
    domain, shapes = shapes[0], [*shapes[1:], cf.Circle((0, 0), 3)._panels, cf.Circle((9, 0), 1)._panels]
    shapes = [shapes[k] for k in rng.permutation(len(shapes))]
    arguments = domain, (), shapes, rng.integers(0, 3, len(shapes)), rng.choice([0, 0, 1.0, 2.0], len(shapes))
    with monkeypatch.context() as patch:
        patch.setattr(module.overlay, "arranged", None)
        found = module.partition(*arguments)
    monkeypatch.setattr(module, "traced_apart", lambda *_: None)
    assert described(found) == described(module.partition(*arguments))

    sides = Adjacency(found.parts)
    shared = np.flatnonzero(sides.twin[sides.panels.panel_side] >= 0)
    assert evaluate(sides.panels, shared, 0.3) == pytest.approx(evaluate(sides.panels, sides.across(shared), -0.3))


def test_a_region_within_round_off_of_the_wall_meets_it():
    layer = cf.Rectangle((1e-12, 1e-12), (1 - 1e-12, 0.5))
    g = {"bottom": 0, "top": 1, "default": cf.Neumann(0)}
    u = cf.solve(cf.Problem(cf.Rectangle((0, 0), (1, 1)), g=g, regions=[cf.Region(layer, a=3)]))
    assert u.flux("top") == pytest.approx(1 / (0.5 / 3 + 0.5), rel=1e-8)


def test_components_are_those_of_scipy():
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    first, second = np.random.default_rng(0).integers(0, 500, (2, 300))
    graph = coo_matrix((np.ones(300), (first, second)), shape=(500, 500))
    assert (components(500, first, second) == connected_components(graph, directed=False)[1]).all()
