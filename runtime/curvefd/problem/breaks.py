"""Points along a side at which the boundary data jump or kink, and the data's limits at the ends of sides."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np

from ..shapes import chebyshev
from ..shapes.panels import MIRROR, PANEL_TERMS, Panels
from .features import find_bumps
from .fields import Field
from .probing.boundary import Track, boundary_fields, side_pieces
from .probing.spaces import RIM_PROBES, Rim
from .probing.suspects import Watch
from .probing.zoom import SNAP, Search, Stretches, distinct, round_off
from .problem import Problem

CLOSER, FARTHER = 1e-3, 1e5  # times the nearest distance that Aitken's extrapolation can use
QUIET = 1e-11  # of the values; a limit that is as sure needs no second try
_OUTWARDS = 4.0 ** np.arange(4)  # distances, and the weights that extrapolate from all of them and from the first three
_TO_END = np.transpose([np.linalg.inv(np.vander(_OUTWARDS))[-1], [*np.linalg.inv(np.vander(_OUTWARDS[:3]))[-1], 0]])
_ENTIRE = frozenset(  # operations that are smooth for all arguments
    {"number", "variable", "add", "sub", "neg", "mul", "exp", "expm1"}
    | {"sin", "cos", "atan", "sinh", "cosh", "tanh", "asinh", "erf", "erfc"}
)
# Operations that cannot make a break; any other, and any new one, may.
_SMOOTH = _ENTIRE | {"div", "log", "log1p", "log2", "log10", "tan", "besselj", "besseli"}


def split_at_breaks(problem: Problem) -> Problem:
    """The problem with its sides split wherever g or alpha jump or kink, so that those points are joints.

    A strip of other data is found at any width in text, and in a function if it holds one of about 2,000 samples.

    Args:
        problem: is not changed. It is returned itself if it has no breaks, or else a shallow copy.
    """
    fields = [(field, sides) for field, sides in boundary_fields(problem) if _may_break(field)]
    if not fields:
        return problem
    track = Track(problem.domain.panels)
    found = np.concatenate([Search(track, *pair).breaks(_strips(track, *pair)) for pair in fields])
    if not len(found):
        return problem
    split = copy.copy(problem)
    split.domain = copy.copy(problem.domain)
    split.domain.panels = _split(track, distinct(found))
    return split


def _may_break(field: Field) -> bool:
    if field.expression is None:
        return field.samples is None  # a spline of degree 7 is smooth
    tape = field.expression.tape
    return not all(
        kind in _SMOOTH or (kind == "pow" and tape[b][0] == "number" and tape[b][1] % 1 == 0) for kind, _, b in tape
    )


def _is_continuous(field: Field) -> bool:
    """In the whole plane, as far as its text shows."""
    if field.expression is None or field.uses_t or field.uses_normal:
        return False
    tape = field.expression.tape
    return all(
        kind in _ENTIRE or (tape[b][0] == "number" and (kind == "div" or (kind == "pow" and tape[b][1] in range(99))))
        for kind, _, b in tape
    )


def _strips(track: Track, field: Field, sides: np.ndarray) -> list[Stretches]:
    """Stretches round the edges of strips that may lie between the first samples. Bounds find them, in text only."""
    if field.expression is None:
        return []
    rim = Rim(track, 4 * track.lengths[sides[track.panels.panel_side]].sum() / RIM_PROBES, sides)
    strips, stretches = find_bumps(field, rim, Watch(field, field.expression.tape))[0], []
    for share in (-0.5, 0.5) if len(strips.sizes) else ():
        panel, s = rim.on_panels(strips.centres + share * strips.sizes)
        reach = 4 * strips.sizes / track.lengths[panel]
        stretches.append((panel, s - reach, s + reach))
    return stretches


def _split(track: Track, breaks: np.ndarray) -> Panels:
    """The panels, with a new side from each break on."""
    old, count = track.panels, len(track.lengths)
    others = np.setdiff1d(np.arange(count), breaks["panel"][breaks["s"] == -1])
    source, first = np.append(breaks["panel"], others), np.append(breaks["s"], np.full(len(others), -1.0))
    order = np.lexsort((first, source))
    source, first, is_break = source[order], first[order], order < len(breaks)
    last = np.where(np.diff(source, append=count) > 0, 1, np.roll(first, -1))

    coefficients, t_range = old.coefficients[source], old.t_range[source]
    cut = np.flatnonzero(last - first < 2)
    nodes = (first + last)[cut, None] / 2 + (last - first)[cut, None] / 2 * chebyshev.nodes(PANEL_TERMS)
    whole = coefficients[cut]
    centre, whole[:, :, 0] = whole[:, :, 0].copy(), 0  # so that the round-off is relative to the panel's size
    parts = chebyshev.fit(np.einsum("pck,kpn->pcn", whole, chebyshev.basis(nodes, PANEL_TERMS)))
    parts[:, :, 0] += centre
    parts[:, :, 1:] *= np.logical_or.accumulate(whole[:, :, :0:-1] != 0, axis=2)[:, :, ::-1]  # straight stays straight
    coefficients[cut] = parts
    t_range[cut] = track.parameter(source[cut, None], np.column_stack([first, last])[cut])

    starts = np.flatnonzero(is_break | ((first == -1) & np.isin(source, old.side_start)))
    side = old.panel_side[source[starts]]
    by_side = {name: getattr(old, name, None) for name in ("side_piece", "side_name")}
    return replace(
        old,
        coefficients=coefficients,
        t_range=t_range,
        side_start=np.append(starts, len(source)).astype(np.int32),
        loop_start=side.searchsorted(old.loop_start).astype(np.int32),
        **{name: values[side] for name, values in by_side.items() if values is not None},
    )


def end_values(problem: Problem) -> np.ndarray:
    """(sides, 2): the limits of each side's g at its start and at its end, from within the side.

    Unless it is continuous round a whole loop, g is never read at the end itself. It is read at distances that shrink
    geometrically, and extrapolated as a power of the distance, so that r^(1/4) has the limit 0. Two limits at a joint
    that differ by less than their uncertainty are made equal. Where g grows without bound, the value is the nearest
    one that was read.

    The limit of r^p is right to about 1e-6 for p = 0.1, 1e-7 for p = 1/4 and 1e-8 for p = 1/2, and to round-off for
    smooth data. Beside such a root, a jump below about 1e-4, 1e-5 and 1e-6 is taken for none.

    Args:
        problem: one whose breaks are joints already.
    """
    panels = problem.domain.panels
    conditions = [condition for row in problem.conditions for condition in row]
    piece = side_pieces(problem)
    limits = np.array([condition.g.constant or 0.0 for condition in conditions])[piece, None].repeat(2, axis=1)
    following, fields = panels.following, []
    for field, sides in boundary_fields(problem, ("g",)):
        if _is_continuous(field) and (sides == sides[following]).all():
            limits[sides, 0] = field(*(panels.coefficients[panels.side_start[:-1][sides]] @ MIRROR).T.copy())
            limits[sides, 1] = limits[following[sides], 0]
        else:
            fields.append((field, sides))
    if not fields:
        return limits
    track, doubts = Track(panels), np.zeros_like(limits)
    end_panels = np.column_stack([panels.side_start[:-1], panels.side_start[1:] - 1])
    for field, sides in fields:
        limits[sides], doubts[sides] = _limits(track, field, end_panels[sides])

    is_flux = np.array([condition.is_flux for condition in conditions])[piece]
    gap = abs(limits[:, 1] - limits[following, 0])
    before = np.flatnonzero((gap <= doubts[:, 1] + doubts[following, 0]) & (is_flux == is_flux[following]))
    after = following[before]
    common = np.where(doubts[before, 1] < doubts[after, 0], limits[before, 1], limits[after, 0])
    limits[before, 1] = limits[after, 0] = common
    return limits


def _limits(track: Track, field: Field, panel: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By Aitken's extrapolation, with the uncertainty from a second one that stops farther from the end."""
    grain = track.grain[panel]
    nearest = np.clip(1e6 * grain, 2 * SNAP, 1e-3)  # the distance is known to six digits
    s = np.array([-1, 1])[:, None] * (1 - nearest[..., None] * 8.0 ** np.arange(4))
    values = track.values(field, panel[..., None], s)
    if np.isnan(values).any():  # let the field say what is wrong, and where
        at, normal = track.variables(field, panel[..., None], s), track.normal(panel[..., None], s)
        values = field(at["x"], at["y"], at["t"], np.stack([normal.real, normal.imag], axis=-1))
    rises = np.diff(values)
    with np.errstate(all="ignore"):
        growth = rises[..., 1:] / rises[..., :-1]
        converges = growth.min(axis=-1, keepdims=True) > 1.05  # as for powers above 1/40, and not for a logarithm
        near, far = np.moveaxis(values[..., :2] - np.where(converges, rises[..., :2] / (growth - 1), 0), -1, 0)
    # A break, or the data's own corner, is placed to a few grains only.
    blur = abs(near - values[..., 0]) * (1e3 * grain / nearest) + round_off(field) * abs(values).max()
    doubt = np.where(converges[..., 0], 4 * abs(near - far), abs(rises[..., :2]).max(axis=-1))
    # Far from the origin, or on a tiny side, the distances are so long that the curvature of smooth data shows. A line
    # through a much closer point does better there, and only there does it agree with Aitken's value.
    closer = track.values(field, panel, np.array([-1, 1]) * (1 - CLOSER * nearest))
    by_line = closer - (values[..., 0] - closer) * CLOSER / (1 - CLOSER)
    is_smooth = abs(by_line - near) < doubt / 32
    limits, doubt = np.where(is_smooth, by_line, near), np.where(is_smooth, CLOSER * doubt, doubt)
    if (doubt > QUIET * abs(values).max()).any():
        # An angle about the corner is lost in the round-off of points so near to it, but is smooth farther out.
        s = np.array([-1, 1])[:, None] * (1 - np.minimum(FARTHER * nearest, 1e-3)[..., None] * _OUTWARDS)
        cubic, quadratic = np.moveaxis(track.values(field, panel[..., None], s) @ _TO_END, -1, 0)
        is_better = (abs(cubic - quadratic) < doubt / 32) & (abs(cubic - limits) < 32 * doubt)
        limits, doubt = np.where(is_better, cubic, limits), np.where(is_better, abs(cubic - quadratic), doubt)
    return limits, doubt + blur
