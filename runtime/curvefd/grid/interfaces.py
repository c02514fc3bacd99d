"""Where the wall points of a material lie on and beside its interfaces. Each function gives their arcs and their s."""

from __future__ import annotations

import numpy as np

from ..shapes import chebyshev, series
from ..shapes.panels import PANEL_TERMS, Panels
from ..support.ranges import ranges

GRADED = np.array([0.03, 0.08, 0.18])  # steps from a junction


def on_interfaces(
    panels: Panels, arcs: np.ndarray, is_interface: np.ndarray, spacing: np.ndarray, in_a_turn: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each point there is an unknown, so these are also points of the other side and of the finer levels."""
    own = np.flatnonzero(is_interface[arcs["side"]])
    distinct, which = np.unique(arcs["panel"][own], return_inverse=True)
    curves = series.from_panels(panels.coefficients[distinct])
    lengths = 2 * abs(series.derivative(curves) @ chebyshev.to_values(PANEL_TERMS, 5)).max(axis=1, initial=0)
    turns = 8 * abs(curves[:, 2] / curves[:, 1]) / (2 * np.pi)
    needed = np.maximum(lengths[which] / spacing[own], in_a_turn * turns[which]) * (1 - 1e-7)
    unit = 2.0 ** (np.floor(np.log2(needed)) - 3).clip(0)  # so that the counts double as the spacing halves
    counts = np.ceil(needed / unit) * unit
    low, high = np.ceil((arcs["s"][own].T + 1) / 2 * counts).astype(np.int64)
    arc, k = ranges(low, high - low)
    return own[arc], (2 * k - counts[arc]) / counts[arc]


def towards_junctions(panels: Panels, arcs: np.ndarray, is_interface: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On a wall that an interface meets. The first site on that needs data on the scale of its own distance."""
    side, following, found = arcs["side"], panels.following, []
    for end, beyond in enumerate((np.argsort(following), following)):
        is_end = (arcs["s"][:, end] == 2 * end - 1) & (arcs["panel"] == panels.side_start[side + end] - end)
        own = np.flatnonzero(is_end & ~is_interface[side] & is_interface[beyond[side]])
        shares = GRADED / np.hypot(*(arcs["end"][own] - arcs["start"][own]).T).clip(1.1 * GRADED[-1])[:, None]
        near, far = arcs["s"][own, end, None], arcs["s"][own, 1 - end, None]
        found.append((own.repeat(len(GRADED)), (near + shares * (far - near)).ravel()))
    arc, s = map(np.concatenate, zip(*found, strict=True))
    return arc, s
