"""What u and a second opinion say between the nodes and on the wall of one material (see survey.h)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..results.flux import WallQuadrature
from ..results.nested import PLACE, Fitted, Nested
from ..results.terms import joint_terms
from ..scheme.rows import AROUND
from ..scheme.scheme import Scheme
from ..support import kernels
from ..support.records import joined

PROBE, SIDE_SUMS = kernels.record("probe", position=("x", "y")), kernels.constant("SIDE_SUMS")
FLUX, CHANGE, BY_MISFITS, GROSS, SUM_OF_A, ARCS = range(SIDE_SUMS)
SOURCE_MISFIT_TO_ERROR = 10.0  # for K₀ it is 4 to 8, and 23 if the source is on a node


class Survey(NamedTuple):
    """Errors are absolute."""

    scheme: Scheme
    u: Fitted
    wall: WallQuadrature
    nodal: np.ndarray
    high: float
    low: float
    worst: float
    probes: np.ndarray
    terms: np.ndarray
    flux_probes: np.ndarray  # one for each arc
    by_side: np.ndarray  # (sides, SIDE_SUMS)


def survey(scheme: Scheme, u: Fitted, wall: WallQuadrature, nodal: np.ndarray, second: Nested) -> Survey:
    first, comm = u.nested, scheme.grid.comm
    places = joined([wall.locate(first), *(_beside_rows(scheme, first, k) for k in range(scheme.depth))])
    both = {"first": _opinion(first, wall, places), "second": _opinion(second, wall, places), "q": wall.struct}
    probes, on_wall = np.empty(len(places), PROBE), np.empty(wall.points.shape)
    worst = kernels.call(
        "compare_values",
        **both,
        round_off=wall.wall.round_off,
        n=len(places),
        places=places,
        probes=probes,
        on_wall=on_wall,
    )
    flux_probes, sums = np.empty(len(wall.arcs), PROBE), np.zeros((len(wall.wall.side_length), SIDE_SUMS))
    kernels.call("compare_fluxes", **both, places=places, probes=flux_probes, sums=sums)

    terms, at_nodes = joint_terms(first), abs(nodal[scheme.grid.owned]).max(initial=0)
    by_peaks = joined([_by_peaks(first, at_nodes), _by_sources(first, u.joints.logarithms[0])])
    worst = np.concatenate([(worst, at_nodes), abs(terms["amplitude"]) * terms["blur"], by_peaks["error"]]).max()
    high, low = _extremes(scheme, u, wall, on_wall.ravel())
    probes = joined([probes, by_peaks])
    return Survey(scheme, u, wall, nodal, high, low, comm.max(worst), probes, terms, flux_probes, comm.sum(sums))


def _beside_rows(scheme: Scheme, u: Nested, level: int) -> np.ndarray:
    nodes = scheme.levels[level].collocation.nodes
    places = np.empty(2 * len(nodes), PLACE)
    count = kernels.call(
        "places_beside", u=u.struct, level=level, tolerance=u.tolerance, n=len(nodes), nodes=nodes, places=places
    )
    return places[:count]


def _opinion(u: Nested, wall: WallQuadrature, places: np.ndarray) -> kernels.Struct:
    values, gradients = u.read(places)
    fluxes = wall.fluxes_from(u, places, values, gradients)
    return kernels.Struct("opinion", u=u.struct, values=values, gradients=gradients, fluxes=fluxes)


def _by_peaks(u: Nested, nodal: float) -> np.ndarray:
    """The rows know f, so they may follow a peak that no polynomial through the nodes does."""
    return kernels.listed("probe_peaks", "probes", PROBE, 1024, u=u.struct, least=nodal / 2)


def _by_sources(u: Nested, positions: np.ndarray) -> np.ndarray:
    """Unless a is constant and alone, weaker singularities come with a logarithm. Both opinions lack them alike."""
    if not len(positions) or not len(positions := positions[u.levels[0].grid.owns(positions)]):
        return np.empty(0, PROBE)
    steps, probes = u.steps(positions), np.empty(len(positions), PROBE)
    around = positions[:, None] + steps[:, None, None] * np.vstack([(0, 0), AROUND])
    misfits = u.misfits(u.locate(around.reshape(-1, 2))).reshape(len(positions), -1).max(axis=1)
    probes["position"], probes["scale"], probes["error"] = positions, 1 / steps, SOURCE_MISFIT_TO_ERROR * misfits
    return probes


def _extremes(scheme: Scheme, u: Fitted, wall: WallQuadrature, on_wall: np.ndarray) -> tuple[float, float]:
    """Of u less the logarithms of its point sources, with room for the largest factor on one."""
    values, size, room = u.values, scheme.grid.wall.size, 0.0
    for position, factor in zip(*u.joints.logarithms, strict=True):
        distances = np.hypot(*(scheme.points - position).T)
        distances = np.where(distances > 2 * scheme.grid.wall.round_off, distances, 1 / scheme.scales)
        values, room = values - factor * np.log(distances / size), max(room, abs(factor))
        on_wall = on_wall - factor * np.log(np.hypot(*(wall.points.ravel()["position"] - position).T) / size)
    high, low = scheme.grid.extremes(values, on_wall)
    return max(high, low + room), low
