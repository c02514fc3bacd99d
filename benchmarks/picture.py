"""Time against error, for each problem and solver."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure


def draw(curves: dict[str, dict[str, list[Any]]], path: Path) -> None:
    """`curves` has each problem's trials by solver. A trial starts with its seconds and its error."""
    figure = Figure((12, 3.3), layout="constrained")
    axes = figure.subplots(1, len(curves), sharey=True)
    for ax, (case, trials) in zip(axes, curves.items(), strict=True):
        for name, runs in trials.items():
            if runs:
                seconds, errors = np.array(sorted(run[:2] for run in runs)).T
                is_best = (errors <= np.minimum.accumulate(errors)) & (errors > 3e-12)  # no faster run was better
                ax.loglog(seconds[is_best], errors[is_best], ".-", label=name)
        ax.set(title=case, xlabel="seconds on one thread", ylim=(1e-12, 1e-2))
        ax.grid(alpha=0.3)
    axes[0].set_ylabel("relative max-norm error")
    axes[0].legend()
    figure.savefig(path, dpi=90)
