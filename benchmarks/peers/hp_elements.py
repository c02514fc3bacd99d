"""NGSolve on the models: meshes graded to the corners, static condensation, and its sparse Cholesky solver."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from netgen.meshing import MeshingParameters

from ..validation.hp_peer import cloud_of, locate
from .hp_settings import Setting
from .models import Formula, Model

FULL_DEGREE_WIDTH = 1 / 30  # of the model's size; narrower elements taper


@dataclass(frozen=True)
class Answer:
    model: Model
    u: Any
    reactions: Any  # the condensed system's residual, which is zero but on Dirichlet sides

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        mesh, targets = self.u.space.mesh, np.column_stack([x, y])
        found = mesh(*targets.T.copy())
        if (is_missed := ~_is_found(found)).any():
            found[is_missed] = locate(mesh, cloud_of(mesh), targets[is_missed] @ [1, 1j])
        for _ in range(2):  # netgen's search is rough in curved elements, so Newton's method finishes it
            miss = targets - ng.CF((ng.x, ng.y))(found)
            step = np.linalg.solve(ng.specialcf.JacobianMatrix(2)(found).reshape(-1, 2, 2), miss[..., None])
            found["x"] += step[:, 0, 0]
            found["y"] += step[:, 1, 0]
        return self.u(found)[:, 0]

    def holds(self, points: np.ndarray) -> np.ndarray:
        return _is_found(self.u.space.mesh(*points.T.copy()))

    def quantity(self, kind: str) -> float:
        """∫u, the energy, or the flux through the side "hot", or else "bottom"."""
        space = self.u.space
        if kind == "∫u":
            return ng.Integrate(self.u, space.mesh, order=space.globalorder + 4)
        if kind == "energy":  # with no source, all of it enters by the Dirichlet sides
            return ng.InnerProduct(self.reactions, self.u.vec)
        if "hot" in self.model.fixed:  # the vertices' functions add up to 1 along the side
            is_hot = np.array(list(space.GetDofs(space.mesh.Boundaries("hot"))))[: space.mesh.nv]
            return float(self.reactions.FV().NumPy()[: space.mesh.nv][is_hot].sum())
        alpha, g = self.model.robin["bottom"]
        return ng.Integrate((g - alpha * self.u) * ng.ds("bottom", bonus_intorder=space.globalorder), space.mesh)


def solve(model: Model, setting: Setting) -> Answer:
    return _galerkin(model, _mesh(model, setting), setting)


def adapt(model: Model, degree: int) -> Iterator[Answer]:
    """The steps of the loop in NGSolve's tutorial, which is told nothing of the corners.

    It estimates the error by flux recovery, and bisects the elements above a quarter of the largest estimate.
    """
    setting = Setting(degree, step=0.5, grading=0.5)
    mesh = _mesh(replace(model, singular=(), mild=(), small=()), setting)
    while True:
        answer, a = _galerkin(model, mesh, setting), _conductivity(model)
        flux, recovered = a * ng.grad(answer.u), ng.GridFunction(ng.HDiv(mesh, order=degree - 1))
        recovered.Set(flux)
        gap = flux - recovered
        estimates = ng.Integrate(gap * gap / a, mesh, order=2 * degree, element_wise=True).NumPy().copy()
        yield answer
        del answer, flux, recovered, gap  # or the mesh would carry them over to its new elements
        mesh.ngmesh.Elements2D().NumPy()["refine"] = estimates > estimates.max() / 4
        mesh.Refine()


def _is_found(points: np.ndarray) -> np.ndarray:
    return (points["nr"] >= 0) & np.isfinite(points["x"])  # in a curved element the search may end in NaN


def _field(formula: Formula) -> Any:
    return ng.CF(formula(ng.x, ng.y, ng) if callable(formula) else formula)


def _conductivity(model: Model) -> Any:
    return ng.CF(list(model.a) if len(model.a) > 1 else model.a[0])


def _mesh(model: Model, setting: Setting) -> Any:
    geometry, numbers = SplineGeometry(), {}
    shares = dict.fromkeys(model.mild, setting.mild) | dict.fromkeys(model.singular, 1)
    for side in model.sides:
        for z in side.points:
            if z not in numbers:
                numbers[z] = geometry.AppendPoint(z.real, z.imag, hpref=shares.get(z, 0))
        curve = ["line" if len(side.points) == 2 else "spline3", *(numbers[z] for z in side.points)]
        geometry.Append(curve, leftdomain=side.left, rightdomain=side.right, bc=side.name)
    parameters = MeshingParameters(
        maxh=setting.step * model.size,
        grading=setting.grading,
        curvaturesafety=1 / setting.local,
        segmentsperedge=0.2,
        optsteps2d=1,
    )
    for z, size in model.small:
        parameters.RestrictH(z.real, z.imag, 0, setting.local * size)
    mesh = ng.Mesh(geometry.GenerateMesh(parameters))
    if setting.layers:
        mesh.RefineHP(setting.layers, setting.ratio)
    if any(len(side.points) == 3 for side in model.sides):
        mesh.Curve(setting.degree)
    elif setting.layers:  # or else tiny elements are mapped through their coarse ones, and lose digits
        mesh = ng.Mesh(mesh.ngmesh.Copy())
    return mesh


def _taper(space: Any, size: float, setting: Setting) -> None:
    widths = np.sqrt(ng.Integrate(1, space.mesh, order=0, element_wise=True).NumPy())
    decades = np.log10(np.maximum(widths / (FULL_DEGREE_WIDTH * size), 1e-300))
    degrees = np.ceil(setting.degree + setting.taper * decades).clip(2, None).astype(int)
    lowered = np.flatnonzero(degrees < setting.degree)
    # An edge between two lowered elements gets the higher degree.
    for degree, number in sorted(zip(degrees[lowered].tolist(), lowered.tolist(), strict=True)):
        for node in (ng.NodeId(ng.ELEMENT, number), *space.mesh[ng.ElementId(number)].edges):
            space.SetOrder(node, degree)
    space.UpdateDofTables()


def _galerkin(model: Model, mesh: Any, setting: Setting) -> Answer:
    space = ng.H1(mesh, order=setting.degree, dirichlet="|".join(model.fixed), low_order_space=False)
    if setting.taper:
        _taper(space, model.size, setting)
    (trial, test), inside = space.TnT(), ng.dx(bonus_intorder=model.extra_order)
    form, load = ng.BilinearForm(space, symmetric=True, condense=True), ng.LinearForm(space)
    form += _conductivity(model) * ng.grad(trial) * ng.grad(test) * inside
    if model.f:
        load += _field(model.f) * test * inside
    for name, (alpha, g) in model.robin.items():
        form += alpha * trial * test * ng.ds(name)
        if g:
            load += g * test * ng.ds(name)
    form.Assemble()
    load.Assemble()

    u = ng.GridFunction(space)
    if any(model.fixed.values()):
        u.Set(mesh.BoundaryCF({name: _field(g) for name, g in model.fixed.items()}, default=0), ng.BND)
    if model.f:
        load.vec.data += form.harmonic_extension_trans * load.vec
    inverse = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    u.vec.data += inverse * (load.vec - form.mat * u.vec).Evaluate()
    reactions = (form.mat * u.vec - load.vec).Evaluate()
    u.vec.data += form.harmonic_extension * u.vec
    if model.f:
        u.vec.data += form.inner_solve * load.vec
    return Answer(model, u, reactions)
