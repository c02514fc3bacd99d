"""Redraws rows.png from the matrix of a real problem: python docs/images/draw_rows.py"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import curvefd as cf

RADIUS, CENTRE = 9.4, np.array([0.3, 0.2])  # in grid steps
INTERIOR, COLLOCATION = "#2166ac", "#d95f02"
CHOSEN = {INTERIOR: (3, 3), COLLOCATION: (7, 6)}  # the nodes whose rows are drawn

sampled = set()


def zero(x, y):
    sampled.update(zip(x, y, strict=True))
    return 0 * x


def wall_points_of(row):
    """Those whose datum enters the right-hand side of the row."""

    def weight(point):
        datum = lambda x, y: 1.0 * (np.hypot(x - point[0], y - point[1]) < 1e-9)  # noqa: E731
        return cf.assemble(cf.Problem(disc, g=datum), 1).rhs[row]

    return [point for point in sorted(sampled) if np.hypot(*(point - nodes[row])) < 5 and weight(point)]


disc = cf.Circle(CENTRE, RADIUS)
system = cf.assemble(cf.Problem(disc, g=zero), 1)
nodes = system.points
is_interior = np.hypot(*(abs(nodes - CENTRE) + 1).T) < RADIUS  # the farthest corner of its 3 × 3 square is inside

figure, ax = plt.subplots(figsize=(7.6, 4.6), layout="constrained")
ax.add_patch(plt.Circle(CENTRE, RADIUS, facecolor="#f3f3f3", edgecolor="black", zorder=0, label="the wall"))
ax.plot(*nodes[is_interior].T, "o", color=INTERIOR, markersize=5, label="node with an interior row")
ax.plot(*nodes[~is_interior].T, "s", color=COLLOCATION, markersize=5, label="node with a collocation row")
for colour, node in CHOSEN.items():
    row = np.argmin(np.hypot(*(nodes - node).T))
    on_wall = np.reshape(wall_points_of(row), (-1, 2))
    for target in [*nodes[system.matrix[[row]].nonzero()[1]], *on_wall]:
        arc = {"arrowstyle": "-", "color": colour, "connectionstyle": "arc3,rad=0.12", "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", target, node, arrowprops=arc, zorder=1)
    ax.plot(*node, "o", markersize=13, markerfacecolor="none", markeredgecolor=colour)
    if len(on_wall):
        ax.plot(*on_wall.T, "D", color="black", markersize=4, label="wall point in that row")
ax.plot([], [], color="grey", linewidth=1, label="weight in a ringed node's row")
ax.set(xlim=(0.5, 10.4), ylim=(0.5, 10.2), aspect="equal")
ax.set_axis_off()
figure.legend(loc="outside right center", frameon=False)
figure.savefig(Path(__file__).with_name("rows.png"), dpi=100)
