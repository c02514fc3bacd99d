"""The error at the nodes alone, for values that solve other rows than those of their own equation."""

from __future__ import annotations

import numpy as np

from ..results.nested import Fitted
from ..results.terms import TERM
from ..scheme.rows import InteriorRows
from ..scheme.scheme import Scheme
from .estimate import Estimate, Response, truncation_errors
from .survey import PROBE


def estimate_at_nodes(scheme: Scheme, u: Fitted, respond: Response) -> Estimate:
    """Errors are absolute. The equation is that of the patches: a mode has c − λ w there, but a source in its rows."""
    truncation, misfit, diagonal = truncation_errors(scheme, u)
    truncation -= defects(scheme, u)
    nodal, none = respond(truncation), np.empty(0, PROBE)
    return Estimate(
        spread=1.0,
        largest=1.0,
        values=float(abs(nodal).max()),
        integral=0.0,
        flux=0.0,
        truncation=truncation / diagonal,
        diagonal=diagonal,
        misfit=misfit,
        nodal=nodal,
        probes=none,
        flux_probes=none,
        terms=np.empty(0, TERM),
    )


def defects(scheme: Scheme, u: Fitted) -> np.ndarray:
    """A stencil at twice the step tells its own truncation error. The true row's differs by the stencil's residual."""
    parts, growth = [], 4 << scheme.options.order
    for level, fitter in zip(scheme.levels, u.fitters, strict=True):
        values, rows = fitter.values, InteriorRows(fitter.data, scheme.options.order)
        nodes = np.flatnonzero(level.has_interior_row() & ~np.isnan(rows.truncation(fitter.data, values)))
        _, targets, weights, _ = rows.stencils(nodes)
        parts.append(defects := np.zeros(len(values)))
        defects[nodes] = (weights * (values[targets] - values[nodes, None])).sum(axis=1)
        defects[nodes] += rows.first_rhs[nodes] - rows.row_sums[nodes] * values[nodes]
    return scheme.by_row(parts) * growth / (growth - 4)
