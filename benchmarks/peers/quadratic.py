"""scikit-fem with isoparametric quadratic triangles, its highest curved geometry. A setting is the refinement level.

It has no mesher, so the mesh is a disc's, stretched along rays. Its error is taken at its own nodes.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import skfem
from skfem.helpers import dot, grad

from ..cases import Case
from . import ours


def settings(case: Case) -> list[int]:
    return [] if case.holes else [3, 4, 5, 6, 7]


def solve(case: Case, setting: int) -> tuple[Any, np.ndarray]:
    data = ours.problem(case)  # for f; this takes about a millisecond
    disc = skfem.MeshTri1.init_circle(setting)
    stretched = disc.p * case.radius(np.arctan2(disc.p[1], disc.p[0]), np)
    mesh = skfem.MeshTri2.from_mesh(replace(disc, doflocs=stretched))
    points, on_wall = mesh.doflocs + np.array(case.centre)[:, None], mesh.dofs.get_facet_dofs(mesh.boundary_facets())
    x, y = mesh.doflocs[:, on_wall.flatten()]
    points[:, on_wall.flatten()] = case.wall(np.arctan2(y, x), np)
    basis = skfem.Basis(replace(mesh, doflocs=points), skfem.ElementTriP2())
    x, y = (np.array(part) for part in basis.global_coordinates())
    matrix = skfem.BilinearForm(lambda u, v, w: w.a * dot(grad(u), grad(v))).assemble(basis, a=data.a(x, y))
    load = skfem.LinearForm(lambda v, w: w.f * v).assemble(basis, f=data.f(x, y))
    assert case.exact is not None
    system = skfem.condense(matrix, load, x=case.exact(*basis.doflocs, np), D=basis.get_dofs())
    return basis, skfem.solve(*system)


def sample(case: Case, u: tuple[Any, np.ndarray], points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return u[0].doflocs.T, u[1]
