"""Whether a jumps. Across a jump every grid converges to a wrong answer, so no tolerance can be met."""

from __future__ import annotations

import numpy as np

from ..errors import ResolutionError, place
from ..scheme.data import LOG_A, positive_a
from ..scheme.scheme import Scheme

STANDS_OUT = 1.5  # a step of ln a between two nodes, over the mean of the steps on either side
TRIED = 8  # steps on each level
HALVINGS = 40


def require_continuous(scheme: Scheme, tol: float) -> None:
    """Follows the steps of a that stand out, halving each, to see whether one stays."""
    problem, comm = scheme.right_side.problem, scheme.grid.comm
    if problem.a.constant is not None:
        return
    segments = []
    for level in scheme.levels:
        grid, log_a = level.grid, level.sampled.data.samples[LOG_A]
        nodes = np.flatnonzero(level.has_row & (grid.depth > 1))
        for step in np.eye(2, dtype=int):
            line = grid.find(grid.nodes[nodes] + step * np.arange(-1, 3)[:, None, None])
            before, middle, after = np.diff(log_a[line], axis=0)
            excess = (abs(middle) - STANDS_OUT * (abs(before) + abs(after)) / 2) * (line >= 0).all(axis=0)
            found = np.flatnonzero(excess > tol)
            found = found[np.argsort(-excess[found])[:TRIED]]
            segments.append(np.stack([grid.physical_points(line[k, found]) for k in (1, 2)]))
    low, high = np.concatenate(segments, axis=1)

    def log_a_at(points: np.ndarray) -> np.ndarray:
        return np.log(positive_a(problem.a, points[:, 0].copy(), points[:, 1].copy()))

    left, right = log_a_at(low), log_a_at(high)
    first = abs(left - right)
    for _ in range(HALVINGS if len(low) else 0):
        middle = (low + high) / 2
        value = log_a_at(middle)
        is_left = abs(value - left) > abs(value - right)
        high[is_left], right[is_left], low[~is_left], left[~is_left] = (
            middle[is_left],
            value[is_left],
            middle[~is_left],
            value[~is_left],
        )
    jumps = np.append(abs(left - right) * (abs(left - right) > 0.1 * first), 0)
    jump, at = comm.best(jumps.max(), low[jumps.argmax() :][:1])
    if jump > tol:
        raise ResolutionError(
            f"tol = {tol:g} cannot be reached: a is not smooth, but jumps by a factor of {np.exp(jump):.4g} at "
            f"{place(at[0])}, and no grid gives the right flux across a jump. "
            "Give each material as a Region: Problem(…, regions=[Region(shape, a=…)])."
        )
