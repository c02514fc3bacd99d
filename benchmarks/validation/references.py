"""The peer's values for the random problems, in a cache.

`python -m benchmarks.validation.references FIRST LAST` fills it, and lists those that are in doubt.
"""

from __future__ import annotations

import argparse
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import curvefd as cf

from .random_problems import Case, random_case

CACHE = Path(__file__).parents[2] / "build" / "validation" / "references.json"
GOAL = 1e-8  # for `doubt`, the largest of the errors of the peer's last setting but one against its last
Reference = dict[str, Any]


def errors(reference: Reference, result: Reference) -> dict[str, float]:
    """Of values relative to the range of u, of ∫u relative to ∫|u|, and of fluxes relative to the largest finite one.

    If the finite fluxes are all zero, as on insulated walls, their error is absolute. NaN counts as infinite.
    """
    right, given = (np.array(sum(source["fluxes"], []), float) for source in (reference, result))
    finite = np.isfinite(right)
    found = {
        "values": abs(np.subtract(result["values"], reference["values"])).max() / reference["range"],
        "integral": abs(result["integral"] - reference["integral"]) / reference["integral_of_abs"],
        "fluxes": abs(given - right)[finite].max(initial=0) / (abs(right[finite]).max(initial=0) or 1),
    }
    return {name: float(np.nan_to_num(error, nan=np.inf, posinf=np.inf)) for name, error in found.items()}


def measure(u: cf.Solution, reference: Reference) -> Reference:
    """What the reference lists, read from a solution."""
    return {
        "values": u(*np.transpose(reference["points"])).tolist(),
        "integral": u.integral(),
        "fluxes": [
            [None if flux is None else u.flux(boundary, piece) for piece, flux in enumerate(row)]
            for boundary, row in enumerate(reference["fluxes"])
        ],
    }


def load(seeds: Sequence[int], cache: Path = CACHE, is_checked: bool = False) -> dict[int, Reference]:
    """The references of the seeds. Those that the cache lacks, or holds for another problem, need NGSolve.

    A checked one has a `doubt`, from finer settings. That costs three times as much, and adds nothing where curvefd
    agrees with the first.
    """
    stored = json.loads(cache.read_text()) if cache.exists() else {}
    for seed in seeds:
        case = random_case(seed)
        if not describes(stored.get(str(seed)), case) or (is_checked and "doubt" not in stored[str(seed)]):
            stored[str(seed)] = _compute(case, is_checked)
            cache.parent.mkdir(parents=True, exist_ok=True)
            draft = cache.with_suffix(f".{os.getpid()}.tmp")
            draft.write_text(json.dumps(stored))
            draft.replace(cache)
    return {seed: stored[str(seed)] for seed in seeds}


def describes(reference: Reference | None, case: Case) -> bool:
    """Whether the reference was computed for this case."""
    if reference is None:
        return False
    return all(
        np.shape(reference[key]) == np.shape(value) and np.allclose(reference[key], value, rtol=1e-12, atol=1e-12)
        for key, value in _identity(case).items()
    )


def _identity(case: Case) -> Reference:
    conditions = [number for wall in case.walls for number in (-1 if wall.alpha is None else wall.alpha, wall.g)]
    return {
        "points": [[z.real, z.imag] for z in case.points],
        "data": [case.f, case.scale, case.swing, *case.wave, case.phase, *conditions],
    }


def _compute(case: Case, is_checked: bool) -> Reference:
    from . import hp_peer

    result = hp_peer.solve(case, hp_peer.SETTINGS[0])
    if not is_checked:
        return _identity(case) | result
    for setting in hp_peer.SETTINGS[1:]:
        coarser, result = result, hp_peer.solve(case, setting)
        doubt = max(errors(result, coarser).values())
        if doubt <= GOAL:
            break
    return _identity(case) | result | {"doubt": doubt}


def seed_arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the last seed, which is included")
    parser.add_argument("--cache", type=Path, default=CACHE, help="the file of references")
    return parser


def main() -> None:
    arguments = seed_arguments(__doc__).parse_args()
    references = load(range(arguments.first, arguments.last + 1), arguments.cache, is_checked=True)
    doubts = {seed: reference["doubt"] for seed, reference in references.items()}
    print(f"{len(doubts)} references. The two settings differ by {np.median(list(doubts.values())):.1e} at the median.")
    for seed, doubt in doubts.items():
        if doubt > GOAL:
            print(f"Seed {seed} is good to {doubt:.1e} only.")


if __name__ == "__main__":
    main()
