"""A study as a table and as a picture."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .comparison import NORMS
from .convergence import Study, step_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = {"1": "1-norm", "2": "2-norm", "max": "max norm"}
MARKERS = {"1": "^", "2": "s", "max": "o"}
ZERO_SHOWN_AT = 1e-17  # below any round-off, since zero has no place on a logarithmic scale
MOST_TICKS = 9  # more labels than this overlap


def table(study: Study) -> str:
    lines = [f"Relative errors against {study.reference}"]
    for name, errors in study.errors.items():
        lines += ["", f"{name:<11}{'unknowns':>10}" + "".join(f"{LABELS[norm]:>11}  order" for norm in NORMS)]
        for k, h in enumerate(study.steps):
            cells = (
                f"{errors[norm][k]:11.2e}{'*' if study.at_round_off[name][norm][k] else ' '}"
                f"{_order(study.local_orders[name][norm][k]):>6}"
                for norm in NORMS
            )
            lines.append(f"{'h = ' + step_text(h):<15}{study.unknowns[k]:>6}" + "".join(cells))
        lines.append(f"{'fitted order':<21}" + "".join(f"{_order(study.orders[name][norm]):>18}" for norm in NORMS))
    return "\n".join(lines + ["", *study.notes] * bool(study.notes))


def _order(order: float) -> str:
    return "-" if np.isnan(order) else f"{order:.2f}"


def draw(study: Study, ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.set(xscale="log", yscale="log", xlabel="h", ylabel="relative error")
    has_noise = False
    for (name, norms), symbol, dashes in zip(study.errors.items(), ("u", "∇u"), ("-", "--"), strict=True):
        for k, (norm, errors) in enumerate(norms.items()):
            order, is_noise = study.orders[name][norm], study.at_round_off[name][norm]
            label = f"{symbol}, {LABELS[norm]}" + ("" if np.isnan(order) else f": order {order:.1f}")
            shown = np.where(errors > 0, errors, ZERO_SHOWN_AT)
            style: dict[str, Any] = {"color": f"C{k}", "marker": MARKERS[norm], "markersize": 5}
            ax.plot(study.steps, shown, linestyle=dashes, label=label, **style)
            if is_noise.any():
                ax.plot(study.steps[is_noise], shown[is_noise], linestyle="", markerfacecolor="white", **style)
                has_noise = True
    ticks = study.steps[:: 1 + len(study.steps) // MOST_TICKS]
    ax.set_xticks(ticks, [step_text(h) if "/" in step_text(h) else f"{h:.3g}" for h in ticks])
    ax.set_xticks([], minor=True)
    ax.set_title(f"Errors against {study.reference}", fontsize="medium")
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small", title="hollow: at round-off" if has_noise else None, title_fontsize="small")
    return ax
