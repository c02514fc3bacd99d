"""NGSolve at high degree on curved elements, with static condensation and its sparse Cholesky solver.

g is read on the true curve only, so the error of the geometry counts. A setting is the degree, the mesh size, the
extra boundary vertices per radian of turning, and the mesh's grading.
"""

from __future__ import annotations

import os
from contextlib import nullcontext
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

from ..cases import Case

THREADS = int(os.environ.get("OMP_NUM_THREADS", 1))
ng.SetNumThreads(THREADS)
Setting = tuple[int, float, float, float]

# The fastest of about 1,000 trials for each smooth problem, at 1e-4, 1e-6, 1e-8 and 1e-10
TUNED: dict[str, list[Setting]] = {
    "example 1": [(8, 0.7, 0, 0.9), (8, 0.5, 0.4, 0.3), (10, 0.4, 0.4, 0.9), (12, 0.3, 0.4, 0.9)],
    "example 2": [(6, 0.3, 0.4, 0.9), (9, 0.3, 0.4, 0.9), (12, 0.4, 0.55, 0.9), (12, 0.25, 0.7, 0.9)],
    "ellipse": [(9, 1, 0, 0.3), (8, 0.7, 0.4, 0.9), (10, 0.7, 0.7, 0.9), (13, 1, 1, 0.3)],
}


def settings(case: Case) -> list[Setting]:
    return TUNED.get(case.name) or [(p, size, k, 0.9) for p in range(4, 13) for size in (0.1, 0.05) for k in (1, 2)]


def solve(case: Case, setting: Setting) -> Any:
    with ng.TaskManager() if THREADS > 1 else nullcontext():
        a = ng.CF(case.a(ng.x, ng.y, ng))
        if case.exact is None:
            return _galerkin(_perforated_mesh(case, setting), setting[0], a, ng.CF(1), ng.CF(0))
        mesh, on_wall = _bent_mesh(case, setting)
        u = case.exact(ng.x, ng.y, ng)
        f = -(a * u.Diff(ng.x)).Diff(ng.x) - (a * u.Diff(ng.y)).Diff(ng.y)
        return _galerkin(mesh, setting[0], a, f.Compile(), case.exact(*on_wall, ng).Compile())


def _bent_mesh(case: Case, setting: Setting) -> tuple[Any, tuple[Any, Any]]:
    """The mesh of an inscribed polygon, deformed onto the curve, and the point of the curve on each ray."""
    degree, size, per_radian, grading = setting
    t = np.linspace(0, 2 * np.pi, 1001)
    steps = np.diff(np.dot([1, 1j], case.wall(t, np)))
    count = np.r_[0, np.cumsum(abs(steps) / size + per_radian * abs(np.angle(steps / np.roll(steps, 1))))]
    angles = np.interp(np.linspace(0, count[-1], int(count[-1]) + 1, endpoint=False), count, t)
    geometry = SplineGeometry()
    vertices = [geometry.AppendPoint(*point) for point in zip(*case.wall(angles, np), strict=True)]
    for k, vertex in enumerate(vertices):
        geometry.Append(["line", vertices[k - 1], vertex], bc="wall")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size, grading=grading, segmentsperedge=0.2, optsteps2d=1))
    on_wall = case.wall(ng.atan2(ng.y - case.centre[1], ng.x - case.centre[0]), ng)
    shift = ng.GridFunction(ng.VectorH1(mesh, order=degree))
    shift.Set((ng.CF(on_wall) - ng.CF((ng.x, ng.y))).Compile(), ng.BND, definedon=mesh.Boundaries("wall"))
    mesh.SetDeformation(shift)
    return mesh, on_wall


def _perforated_mesh(case: Case, setting: Setting) -> Any:
    geometry = SplineGeometry()
    geometry.AddCircle(case.centre, case.radius(0, np), bc="wall")
    for x, y, radius in case.holes:
        geometry.AddCircle((x, y), radius, leftdomain=0, rightdomain=1, bc="wall")
    degree, size, per_radian, grading = setting
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size, grading=grading, curvaturesafety=per_radian, optsteps2d=1))
    mesh.Curve(degree)
    return mesh


def _galerkin(mesh: Any, degree: int, a: Any, f: Any, g: Any) -> Any:
    space = ng.H1(mesh, order=degree, dirichlet="wall")
    trial, test = space.TnT()
    matrix = ng.BilinearForm(a * ng.grad(trial) * ng.grad(test) * ng.dx, symmetric=True, condense=True).Assemble()
    load = ng.LinearForm(f * test * ng.dx).Assemble().vec
    u = ng.GridFunction(space)
    u.Set(g, ng.BND)
    load.data += matrix.harmonic_extension_trans * load
    inverse = matrix.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    u.vec.data += inverse * (load - matrix.mat * u.vec).Evaluate()
    u.vec.data += matrix.harmonic_extension * u.vec
    u.vec.data += matrix.inner_solve * load
    return u


def sample(case: Case, u: Any, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mesh = u.space.mesh
    if case.holes:
        found = mesh(*points.T.copy())
        is_found = found["nr"] >= 0
        return points[is_found], u(found[is_found])[:, 0]
    # The mesh's search ignores the deformation. So points are pulled into the polygon, and Newton does the rest.
    centre, edges = complex(*case.centre), list(mesh.Elements(ng.BND))
    corners = np.array([complex(*mesh[edge.vertices[0]].point) for edge in edges]) - centre
    corners = corners[np.argsort(np.angle(corners))]
    z = points @ [1, 1j] - centre
    k = np.searchsorted(np.angle(corners), np.angle(z))
    first, second = corners[k - 1], corners[k % len(corners)]
    z = centre + z / np.maximum(1, 1.000001 * (z.conj() * (second - first)).imag / (first.conj() * second).imag)
    found = mesh(z.real.copy(), z.imag.copy())
    moving = np.flatnonzero(np.isin(found["nr"], [mesh[edge.edges[0]].elements[0].nr for edge in edges]))
    for _ in range(20):
        miss = points[moving] - ng.CF((ng.x, ng.y))(found[moving])
        is_far = abs(miss).max(axis=1) > 1e-13
        if not len(moving := moving[is_far]):
            break
        jacobian = ng.specialcf.JacobianMatrix(2)(found[moving]).reshape(-1, 2, 2)
        step = np.linalg.solve(jacobian, miss[is_far, :, None])[..., 0]
        found["x"][moving] += step[:, 0]
        found["y"][moving] += step[:, 1]
    return points, u(found)[:, 0]
