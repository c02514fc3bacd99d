"""Redraws solution.png, shape.png and plots.png: python docs/images/draw_results.py"""

import io
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import curvefd as cf


def save(figure, name, dpi):
    """With a palette, which makes the file a third of the size."""
    extra = [*figure.axes, *(ax.get_legend() for ax in figure.axes if ax.get_legend())]
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=dpi, bbox_inches="tight", bbox_extra_artists=extra)
    image = Image.open(buffer).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(Path(__file__).with_name(name), optimize=True)


plate = cf.Rectangle((0, 0), (2, 1)) - cf.Circle((1, 1), 0.3, name="notch")
plate = plate.label("heater", within=cf.Rectangle((0.8, -0.1), (1.2, 0.1)))
save(plate.plot().figure, "shape.png", 90)
g = {"heater": cf.Neumann(500), "notch": cf.Robin(10, 200), "left": 20, "default": cf.Neumann(0)}
save(cf.solve(cf.Problem(plate, a=15, g=g), tol=1e-6).plot().figure, "solution.png", 110)

wall = cf.Curve("1.5*cos(t)", "sin(t) - cos(t)^2")
pipe = cf.Circle((0.5, 0), 0.3)
problem = cf.Problem(cf.Domain(wall, holes=[pipe]), a="sin(4*x*y) + 1.5", f=1, g=["exp(sin(2*t + 1))", 0])
fine = cf.solve(problem, h=1 / 60)

u = cf.solve(problem, h=1 / 16)
figure, axes = plt.subplots(2, 2, figsize=(11, 7.2), layout="compressed")
for ax, kind in zip(axes.flat, ["gradient", "flux", "error", "grid"], strict=True):
    u.plot(kind, ax=ax, exact=fine if kind == "error" else None).set_title(f'"{kind}"')
axes[1, 1].get_legend().set(in_layout=False)
save(figure, "plots.png", 85)
