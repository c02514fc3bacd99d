"""NGSolve on the problems of benchmarks/dynamics.py."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from scipy.sparse.linalg import LinearOperator, eigsh

from curvefd.solvers.exponential import exponential

from ..dynamics import L_SHAPE, TIMES, X, Y

ng.SetNumThreads(1)
ng.ngsglobals.msg_level = 0

# Rows of settings, each from cheap to dear
SETTINGS = {
    "modes": [
        [{"degree": p, "size": size, "levels": levels, "factor": factor} for p in range(4, 12)]
        for size in (1, 0.5, 0.35)
        for levels, factor in ((6, 0.15), (7, 0.2), (8, 0.25), (10, 0.3))
    ],
    "bratu": [[{"degree": p, "size": size} for p in range(4, 16)] for size in (2, 1, 0.7, 0.5, 0.35, 0.25)],
    "cooling": [[{"degree": p, "size": size} for p in range(5, 20)] for size in (2, 1, 0.7, 0.5, 0.35, 0.25)],
}


def modes(degree: int, size: float, levels: int, factor: float) -> np.ndarray:
    geometry = SplineGeometry()
    vertices = [geometry.AppendPoint(*point, hpref=point == (1, 1)) for point in L_SHAPE]
    for k, vertex in enumerate(vertices):
        geometry.Append(["line", vertices[k - 1], vertex], bc="wall")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size))
    mesh.RefineHP(levels, factor)
    space, stiffness, mass = _matrices(mesh, degree)
    shape, inverse = (space.ndof,) * 2, stiffness.Inverse(space.FreeDofs(), "sparsecholesky")
    a, m, solve = (LinearOperator(shape, _on_arrays(matrix), dtype=float) for matrix in (stiffness, mass, inverse))
    return np.sort(
        eigsh(
            a, 3, m, sigma=0, OPinv=solve, tol=1e-9, v0=solve @ np.cos(np.arange(space.ndof)), return_eigenvectors=False
        )
    )


def bratu(degree: int, size: float) -> np.ndarray:
    space = ng.H1(mesh := _disc(degree, size), order=degree, dirichlet="wall")
    (u, v), found = space.TnT(), ng.GridFunction(space)
    dx, source = ng.dx(bonus_intorder=2), ng.exp(found)
    jacobian = ng.BilinearForm((ng.grad(u) * ng.grad(v) - u * v) * dx, symmetric=True).Assemble()
    inverse = jacobian.mat.Inverse(space.FreeDofs(), "sparsecholesky")
    load, step = ng.LinearForm((source - found).Compile() * v * dx), found.vec.CreateVector()
    for _ in range(30):  # the first Jacobian serves throughout, which is faster than making new ones
        step.data = inverse * load.Assemble().vec - found.vec
        found.vec.data += step
        if ng.Norm(step) < 2e-8:
            break
    return found(mesh(X, Y)).ravel()


def cooling(degree: int, size: float) -> np.ndarray:
    space, stiffness, mass = _matrices(mesh := _disc(degree, size), degree)
    found, values = ng.GridFunction(space), []
    heat = ng.LinearForm(space.TestFunction() * ng.dx).Assemble().vec
    start = _on_arrays(mass.Inverse(space.FreeDofs(), "sparsecholesky"))(heat.FV().NumPy())
    total, sigma = stiffness.CreateMatrix(), 8 / np.sqrt(TIMES[0] * TIMES[-1])
    total.AsVector().data = stiffness.AsVector() + sigma * mass.AsVector()
    solve = _on_arrays(total.Inverse(space.FreeDofs(), "sparsecholesky"))
    changes = exponential(
        lambda rows, _: solve(rows), _on_arrays(mass), sigma, -_on_arrays(stiffness)(start), TIMES, 1e-6
    )
    assert changes is not None
    for change in changes[0]:
        found.vec.FV().NumPy()[:] = start + change
        values.append(found(mesh(X, Y)).ravel())
    return np.array(values)


def _disc(degree: int, size: float) -> Any:
    geometry = SplineGeometry()
    geometry.AddCircle((0, 0), 1, bc="wall")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size))
    mesh.Curve(degree)
    return mesh


def _matrices(mesh: Any, degree: int) -> tuple[Any, Any, Any]:
    space = ng.H1(mesh, order=degree, dirichlet="wall")
    u, v = space.TnT()
    forms = (ng.BilinearForm(form * ng.dx, symmetric=True).Assemble() for form in (ng.grad(u) * ng.grad(v), u * v))
    stiffness, mass = (form.mat for form in forms)
    return space, stiffness, mass


def _on_arrays(matrix: Any) -> Callable[[np.ndarray], np.ndarray]:
    given, image = matrix.CreateColVector(), matrix.CreateColVector()

    def apply(values: np.ndarray) -> np.ndarray:
        given.FV().NumPy()[:] = values.ravel()
        matrix.Mult(given, image)
        return image.FV().NumPy().copy()

    return apply
