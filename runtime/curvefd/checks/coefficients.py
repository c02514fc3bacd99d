"""Whether the grid resolves a, b, c and f, and whether the equation is near resonance."""

from __future__ import annotations

import numpy as np

from ..errors import rounded_down
from ..grid.grid import Grid
from ..scheme.data import FLOW, LOG_A, REACTION, SOURCE, Data
from ..scheme.scheme import Scheme
from ..solvers import LinearSolver
from ..solvers.matrix import Matrix
from ..support import kernels
from .finding import Finding

MOST_PECLET = 2.0  # |b| h / a
MOST_REACTION = 2.0  # |c| h² / a
MOST_LOG_STEP = 1.5  # |∇a| h / a
NEAR_RESONANCE = 1e-3  # relative distance of c from an eigenvalue
# An eighth difference is 35 times the second at a jump, and under 4 times it from 4.6 nodes per wavelength on.
ROUGH = 4.0
MISFIT_TO_EIGHTH = 70.0  # the same jump gives this ratio of an eighth difference to a fit's misfit
FEW_STEPS = 4.0
WEAK_HOLD = 0.1  # about a Biot number; one node beside a Dirichlet wall gives more
INTERIOR_DIAGONAL = 20.0
NAMES = ("f", "a", "c", "b", "b")


def of_operator(scheme: Scheme) -> list[Finding]:
    data, grid = scheme.levels[0].sampled.data, scheme.grid
    h, findings = grid.wall.h, []

    def peak(values: np.ndarray) -> tuple[float, np.ndarray]:
        return grid.comm.best(values[node := values.argmax()], grid.nodes[node])

    peclet, point = peak(np.hypot(*data.samples[FLOW])) if data.problem.b else (0, np.zeros(2))
    if peclet > MOST_PECLET:
        findings.append(
            f"The cell Péclet number |b| h / a is {peclet:.3g} at {grid.wall.place(point)}, so the grid does "
            f"not resolve a boundary layer. Try h = {rounded_down(h / peclet):g}."
        )
    reaction, point = peak(abs(data.samples[REACTION])) if data.fields > REACTION else (0, point)
    if reaction > MOST_REACTION:
        findings.append(
            f"|c| h² / a is {reaction:.3g} at {grid.wall.place(point)}, so the grid does not resolve a "
            f"boundary layer or a wave. Try h = {rounded_down(0.7 * h / reaction**0.5):g}."
        )
    if not findings and len(wrong := grid.comm.join(grid.nodes[scheme.levels[0].wrong_sign[:1]])):
        findings.append(
            f"The coefficients change too much from node to node near {grid.wall.place(wrong[0])}. If they are "
            f"smooth, try h = {h / 2:.3g}."
        )
    return [Finding(text) for text in findings]


def of_weak_hold(matrix: Matrix, grid: Grid) -> list[Finding]:
    """The errors of the rows on flux walls act as sources, and move u as a whole until as much drains away."""
    leaks = matrix.row_sum / INTERIOR_DIAGONAL
    leaks[matrix.closure_rows] = matrix.row_sum[matrix.closure_rows]
    if grid.comm.sum(leaks[grid.owned].sum()) > WEAK_HOLD:
        return []
    text = (
        "Little holds the level of u: c, alpha and the Dirichlet pieces are small, so the errors of the grid add up. "
        f"Try h = {grid.wall.h / 2:.3g}, or tol= in place of h."
    )
    return [Finding(text)]


def of_resonance(scheme: Scheme, solver: LinearSolver) -> list[Finding]:
    wall, data = scheme.grid.wall, scheme.levels[0].sampled.data
    reaction = scheme.grid.comm.max(-data.samples[REACTION].min()) if data.fields > REACTION else 0.0
    # An interior row is this many times −h²Δ. A negative Robin coefficient acts on the scale of the domain.
    row_scale = 1 if scheme.options.order == 2 else 6
    scale = row_scale * max(reaction, (3 / wall.size) ** 2 * (scheme.levels[0].conditions.level.min() < 0))
    if scale <= 0 or (distance := abs(solver.smallest_eigenvalue()) / scale) > NEAR_RESONANCE:
        return []
    text = (
        f"The system is nearly singular: the negative c or alpha is within a relative {distance:.1e} of a resonance "
        f"(an eigenvalue), so errors of the grid and of the data grow about {1 / max(distance, 1e-300):.0e} times. "
        "Move away from the resonance, or confirm the result with a finer h."
    )
    return [Finding(text, is_certain=True)]


def of_smoothness(data: Data, size: float) -> list[Finding]:
    """`size` is that of the solution."""
    if data.is_constant:
        return []
    grid = data.grid
    if grid.wall.size < FEW_STEPS:
        text = f"The whole domain is only {grid.wall.size:.2g} steps across, too few to follow a, b, c or f."
        return [Finding(f"{text} Try h = {rounded_down(grid.wall.h * grid.wall.size / 20):g} or less.", True)]
    deep = np.empty((data.fields, 5))
    kernels.call("roughness", data=data.struct, out=deep)
    is_owned = grid.owns(data.discs)[:, None]  # fits along a window's cut edge are no part of the scheme
    misfit = data.misfit * is_owned
    near = MISFIT_TO_EIGHTH * misfit.max(axis=0)
    second = np.maximum(deep[:, 2], 2 * (abs(data.polynomials[:, :, 3:6:2]).max(axis=2) * is_owned).max(axis=0))
    own_eighth = np.maximum(deep[:, 0], near)
    eighth, second = np.max(grid.comm.share((own_eighth, second)), axis=0)
    # Round-off is rough too. A jump moves u by about this much, since it runs along a line.
    effect = eighth * grid.wall.size / 100
    effect[SOURCE] /= size
    found = {}
    for field in np.flatnonzero((eighth > ROUGH * second) & (effect > 1e-9)):
        is_deep = deep[field, 0] > near[field]
        point = grid.nodes[int(deep[field, 1])] if is_deep else data.discs[misfit[:, field].argmax(), :2]
        found[NAMES[field]] = grid.wall.place(grid.comm.best(own_eighth[field], point)[1])
    h = grid.wall.h
    if "a" in found:  # the others are divided by it
        text = (
            f"a is not smooth on the scale of h = {h:.3g} near {found['a']}. If it varies fast there, try "
            f"h = {h / 2:.3g}. If it jumps, no h gives the right answer: give each material as a Region."
        )
        return [Finding(text)]
    advice = (
        f"If it varies fast there, try h = {h / 2:.3g}. If it has a jump or a kink, the order drops to 1 or 2, unless "
        "that is the edge of a Region."
    )
    texts = [f"{name} is not smooth on the scale of h = {h:.3g} near {at}. {advice}" for name, at in found.items()]
    if data.fields > LOG_A:
        slopes = abs(data.polynomials[:, LOG_A, 1:3] * is_owned).max(axis=1, initial=0)
        places = [(deep[LOG_A, 3], grid.nodes[int(deep[LOG_A, 4])])] if deep[LOG_A, 3] else []
        places += [(slopes.max(), data.discs[slopes.argmax(), :2])] if len(slopes) else []
        steepest, point = grid.comm.best(*max(places, key=lambda pair: pair[0], default=(0.0, np.zeros(2))))
        if steepest > MOST_LOG_STEP:
            texts.append(
                f"a changes {np.exp(min(steepest, 700)):.2g} times from node to node near {grid.wall.place(point)}. "
                f"Try h = {rounded_down(0.5 * h / steepest):g}."
            )
    return [Finding(text) for text in texts]
