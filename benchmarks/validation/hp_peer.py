"""Reference values by NGSolve's hp elements, on meshes graded geometrically to every joint.

Where Dirichlet data jump, u has infinite energy. The elements then solve for u minus an angle function with that jump.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from netgen.meshing import MeshingParameters
from scipy.spatial import KDTree

from .outlines import bisector, depth, inner_angle
from .random_problems import Case, Wall, jump

ng.SetNumThreads(1)
ng.ngsglobals.msg_level = 0

STARTS = 40  # of the search for a point, enough to include one in its element
EXTRA_ORDER = 4  # of quadrature, for a, the angle functions and curved elements


@dataclass(frozen=True)
class Setting:
    degree: int
    step: float  # the largest element
    ratio: float  # of one layer round a joint to the one before
    pollution: float  # the error allowed for the innermost layers
    narrowest: float  # layer, relative to the outermost; round-off bends the elements much below 1e-13


# Ever finer, and different in every respect, so that two that agree share no error
SETTINGS = (
    Setting(12, 0.14, 0.42, 1e-12, 1e-12),
    Setting(14, 0.17, 0.38, 1e-13, 1e-13),
    Setting(17, 0.13, 0.4, 3e-14, 2e-13),
    Setting(19, 0.1, 0.43, 1e-14, 1e-13),
)


def solve(case: Case, setting: Setting) -> dict[str, Any]:
    """u at the case's points, its range, ∫u, ∫|u|, and each wall's flux, which is None if infinite."""
    mesh = _mesh(case, setting)
    names = {wall: f"wall{k}" for k, wall in enumerate(case.walls)}
    fixed = [wall for wall in case.walls if wall.alpha is None]
    space = ng.H1(mesh, order=setting.degree, dirichlet="|".join(names[wall] for wall in fixed), low_order_space=False)

    a = ng.CF(case.scale)
    if case.swing:  # NGSolve would simplify exp(0 * x) to 0
        a *= ng.exp(case.swing * ng.sin(case.wave[0] * ng.x + case.wave[1] * ng.y + case.phase))
    angles, slope = _angle_functions(case)
    angles_flux = a * slope * _outward_normal(mesh, case, names)
    trial, test = space.TnT()
    inside = ng.dx(bonus_intorder=EXTRA_ORDER)
    along = {wall: ng.ds(name, bonus_intorder=2 * setting.degree) for wall, name in names.items()}
    form, load = ng.BilinearForm(space, symmetric=True, condense=True), ng.LinearForm(space)
    form += a * ng.grad(trial) * ng.grad(test) * inside
    source = case.f + ng.CF((a.Diff(ng.x), a.Diff(ng.y))) * slope  # the angle functions are harmonic
    load += source.Compile() * test * ng.dx(bonus_intorder=setting.degree)
    for wall in case.walls:
        if wall.alpha is not None:
            form += ng.CF(wall.alpha) * trial * test * along[wall]
            load += (wall.g - wall.alpha * angles - angles_flux) * test * along[wall]
    form.Assemble()
    load.Assemble()

    rest = ng.GridFunction(space)
    if fixed:
        data = mesh.BoundaryCF({names[wall]: wall.g - angles for wall in fixed}, default=0)
        rest.Set(data, ng.BND, bonus_intorder=EXTRA_ORDER)
    load.vec.data += form.harmonic_extension_trans * load.vec
    inverse = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    rest.vec.data += inverse * (load.vec - form.mat * rest.vec).Evaluate()
    reactions = (form.mat * rest.vec - load.vec).Evaluate().FV().NumPy()[: mesh.nv].copy()
    rest.vec.data += form.harmonic_extension * rest.vec
    rest.vec.data += form.inner_solve * load.vec
    u = rest + angles

    # The reactions of a Dirichlet wall's vertices add up to its flux. Two such walls share the vertex between them.
    vertices = {wall: np.array(list(space.GetDofs(mesh.Boundaries(names[wall]))))[: mesh.nv] for wall in fixed}
    owners = np.maximum(sum(vertices.values()), 1)
    infinite = {wall for joint in case.joints() if jump(*joint) for wall in joint}

    def flux(wall: Wall) -> float | None:
        if wall in infinite:
            return None
        if wall.alpha is not None:
            return ng.Integrate((wall.g - wall.alpha * u) * along[wall], mesh)
        return float((reactions / owners)[vertices[wall]].sum()) + ng.Integrate(angles_flux * along[wall], mesh)

    cloud = cloud_of(mesh)
    values = u(locate(mesh, cloud, np.array(case.points)))[:, 0]
    spread = np.concatenate([u(cloud)[:, 0], values])
    return {
        "values": values.tolist(),
        "range": float(np.ptp(spread)),
        "integral": ng.Integrate(u, mesh, order=setting.degree + 2 * EXTRA_ORDER),
        "integral_of_abs": ng.Integrate(ng.Norm(u), mesh, order=6),
        "fluxes": [[flux(wall) for wall in loop] for loop in case.loops],
    }


def _layers(before: Wall, after: Wall, setting: Setting) -> int:
    """u varies like r^power at a joint. A last layer of width w spoils it by w^(2 power), or a flux by w^power."""
    angle, fixed = inner_angle(before.edge, after.edge), (before.alpha is None) + (after.alpha is None)
    power = min(math.pi / (2 * angle if fixed == 1 else angle), 1)
    shares_a_vertex = fixed == 2 and not jump(before, after)
    width = setting.pollution ** (0.8 / power if shares_a_vertex else 0.5 / power)
    stiffness = max(before.alpha or 0, after.alpha or 0, 1)  # such a wall acts as a Dirichlet one down to 1 / alpha
    width = max(min(width, 1e-5) / stiffness, setting.narrowest)
    return math.ceil(math.log(width) / math.log(setting.ratio))


def _mesh(case: Case, setting: Setting) -> ng.Mesh:
    geometry = SplineGeometry()
    layers = {after.edge.start: _layers(before, after, setting) for before, after in case.joints()}
    most = max(layers.values())
    numbers: dict[complex, int] = {}

    def vertex(z: complex) -> int:
        if z not in numbers:
            numbers[z] = geometry.AppendPoint(z.real, z.imag, hpref=layers.get(z, 0) / most)
        return numbers[z]

    for k, edge in enumerate(wall.edge for wall in case.walls):
        count = max(math.ceil(abs(edge.sweep) / (math.pi / 2)), 1)
        ends = [edge.start, *(complex(edge.point(j / count)) for j in range(1, count)), edge.end]
        for j in range(count):
            curve = ["line", vertex(ends[j]), vertex(ends[j + 1])]
            if edge.sweep:  # a rational quadratic, whose control point is where the tangents meet, is an exact arc
                middle = complex(edge.point((j + 0.5) / count)) - edge.center
                control = edge.center + middle / math.cos(edge.sweep / (2 * count))
                curve = ["spline3", curve[1], vertex(control), curve[2]]
            geometry.Append(curve, leftdomain=1, rightdomain=0, bc=f"wall{k}", maxh=edge.length / 2.5)
    parameters = MeshingParameters(maxh=setting.step, grading=0.4, curvaturesafety=2)
    for joint in layers:  # the first layer must be small beside the distance to any other wall
        others = [[wall.edge] for wall in case.walls if joint not in (wall.edge.start, wall.edge.end)]
        parameters.RestrictH(
            joint.real, joint.imag, 0, float(abs(depth(others, np.array([joint]))[0])) * 4 * setting.step
        )
    mesh = ng.Mesh(geometry.GenerateMesh(parameters))
    mesh.RefineHP(most, setting.ratio)
    if not any(wall.edge.sweep for wall in case.walls):
        return ng.Mesh(
            mesh.ngmesh.Copy()
        )  # or else tiny elements are mapped through their coarse ones, and lose digits
    mesh.Curve(setting.degree)
    return mesh


def _angle_functions(case: Case) -> tuple[ng.CF, ng.CF]:
    """A harmonic function with the jumps of the Dirichlet data, and its gradient.

    Each term is arg((z − joint) / (z − pole)), whose cut runs outside the domain from the joint to the pole.
    """
    total, slope = ng.CF(0), ng.CF((0, 0))
    for before, after in case.joints():
        if jump(before, after):
            joint, weight = after.edge.start, -jump(before, after) / inner_angle(before.edge, after.edge)
            ray = joint - bisector(before.edge, after.edge) * np.arange(0.01, 1, 0.005)
            room = -depth(case.outline, ray)
            pole = complex(ray[np.where(np.minimum.accumulate(room) > 0, room, 0).argmax()])
            (px, py), (qx, qy) = ((ng.x - z.real, ng.y - z.imag) for z in (joint, pole))
            total += weight * ng.atan2(py * qx - px * qy, px * qx + py * qy)
            slope += weight * (ng.CF((-py, px)) / (px * px + py * py) - ng.CF((-qy, qx)) / (qx * qx + qy * qy))
    return total.Compile(), slope.Compile()


def _outward_normal(mesh: ng.Mesh, case: Case, names: dict[Wall, str]) -> ng.CF:
    def normal(wall: Wall) -> ng.CF:
        edge = wall.edge
        if edge.sweep:
            return edge.sweep / edge.length * ng.CF((ng.x - edge.center.real, ng.y - edge.center.imag))
        direction = cmath.phase(edge.end - edge.start)
        return ng.CF((math.sin(direction), -math.cos(direction)))

    return mesh.BoundaryCF({name: normal(wall) for wall, name in names.items()}, default=ng.CF((0, 0)))


def cloud_of(mesh: ng.Mesh) -> np.ndarray:
    """Some points in every element."""
    return mesh.MapToAllElements({shape: ng.IntegrationRule(shape, 6) for shape in (ng.TRIG, ng.QUAD)}, ng.VOL)


def locate(mesh: ng.Mesh, cloud: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The points in the mesh, by Newton's method from the nearest of the cloud. Netgen's search misses some on arcs."""
    position = ng.CF((ng.x, ng.y))
    targets = np.column_stack([points.real, points.imag])
    found = cloud[KDTree(position(cloud)).query(targets, STARTS)[1].ravel()]
    for _ in range(8):
        miss = targets.repeat(STARTS, axis=0) - position(found)
        step = np.linalg.solve(ng.specialcf.JacobianMatrix(2)(found).reshape(-1, 2, 2), miss[..., None])[..., 0]
        found["x"] = (found["x"] + step[:, 0]).clip(-0.05, 1.05)
        found["y"] = (found["y"] + step[:, 1]).clip(-0.05, 1.05)
    is_triangle = np.array([element.type == ng.TRIG for element in mesh.Elements()])[found["nr"]]
    x, y = found["x"], found["y"]
    outside = np.max([-x, -y, x - 1, y - 1, is_triangle * (x + y - 1), *abs(step.T)], axis=0).reshape(-1, STARTS)
    if outside.min(axis=1).max() > 1e-6:
        raise ValueError(f"The point {points[outside.min(axis=1).argmax()]} is outside the mesh.")
    return found.reshape(-1, STARTS)[np.arange(len(points)), outside.argmin(axis=1)]
