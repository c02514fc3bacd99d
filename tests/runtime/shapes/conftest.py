import numpy as np
import pytest

from curvefd.shapes import as_domain
from curvefd.shapes.panels import area, bounds, evaluate


class Checked:
    """A shape's panels, checked against their contract, with points and t sampled along them."""

    def __init__(self, shape):
        self.panels = panels = as_domain(shape).panels
        s = np.linspace(-1, 1, 11)
        index = np.arange(len(panels.coefficients))[:, None]
        points, velocity = (evaluate(panels, index, s, order) @ [1, 1j] for order in (0, 1))
        self.x, self.y = points.real, points.imag
        self.t = panels.t_range[:, :1] + np.diff(panels.t_range) * (s + 1) / 2
        self.piece = panels.side_piece[panels.panel_side]
        self.area = area(panels)

        assert panels.coefficients.flags.c_contiguous and panels.t_range.flags.c_contiguous
        for name in ("side_start", "side_piece", "loop_start", "loop_region"):
            assert getattr(panels, name).dtype == np.int32
        assert abs(velocity).min() > 0
        first = panels.loop_panel_start
        following = np.arange(1, first[-1] + 1)
        following[first[1:] - 1] = first[:-1]
        assert abs(points[following, 0] - points[:, -1]).max() <= 2e-15 * abs(points).max()
        turns = abs(np.angle(velocity[following, 0] / velocity[:, -1]))
        assert turns[~np.isin(following, panels.side_start)].max(initial=0) < 0.01
        self.corners = points[turns > 0.01, -1]
        for k, is_hole in enumerate(panels.loop_is_hole):
            loop = (points[first[k] : first[k + 1]] - points[first[k], 0]).ravel()
            assert ((loop[:-1].conj() * loop[1:]).imag.sum() < 0) == is_hole
        left, right, bottom, top = bounds(panels)
        slack = 1e-15 * abs(points).max()
        assert left - slack <= self.x.min() and self.x.max() <= right + slack
        assert bottom - slack <= self.y.min() and self.y.max() <= top + slack

    def has_corners(self, expected, tolerance):
        distances = abs(self.corners[:, None] - np.array(expected))
        return len(self.corners) == len(expected) and distances.min(axis=0).max() <= tolerance


@pytest.fixture(scope="session")
def check():
    return Checked
