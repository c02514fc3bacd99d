"""From a problem to its modes: the weight of each part, and the first grid."""

from __future__ import annotations

import dataclasses
import math
from functools import partial

import numpy as np

from ..errors import warn
from ..problem.breaks import split_at_breaks
from ..problem.materials import Materials, in_parts, plain_problems, with_source
from ..problem.options import Options, coarse_step
from ..problem.problem import Problem, with_data
from ..results.series import Modes
from ..shapes.panels import area, perimeter
from .modes import FIRST_PHASE, Eigen, Request
from .pencil import features_of, inside_only, to_tolerance
from .tolerance import FIRST_UNKNOWNS


def find_modes(
    problem: Problem, request: Request, h: float | None, tol: float | None, options: Options, features: np.ndarray
) -> Modes:
    problem = with_data(problem, f=0, g=0)
    problem.sources = ()
    problem = in_parts(split_at_breaks(problem))
    weights = [request.weight]
    if isinstance(problem, Materials):
        weights = [(material.region and material.region.weight) or request.weight for material in problem.parts]
        problem = with_source(problem, lambda *_: 0)
    of_weights = list(map(inside_only, plain_problems(problem), weights))
    request = dataclasses.replace(request, weights=weights, searched=[*plain_problems(problem), *of_weights])
    if tol is None:
        assert h is not None
        eigen = Eigen(request, problem, h, options)
        attempt = eigen.attempt()
        found = eigen.finish(attempt, eigen.judge(attempt))
        for text in found.report.warnings:
            warn(text)
        return found
    panels = problem.domain.panels
    # By Weyl's law with its boundary term, so many modes have a wavenumber below this.
    length, size = perimeter(panels), area(panels)
    wavenumber = (length + math.sqrt(length**2 + 16 * math.pi * size * request.count)) / (2 * size)
    h = min(h or min(coarse_step(panels), math.sqrt(size / FIRST_UNKNOWNS)), FIRST_PHASE / wavenumber)
    return to_tolerance(
        partial(Eigen, request), problem, tol, h, options, np.concatenate([features, features_of(of_weights, h)])
    )
