"""For each real problem and tolerance, the fastest setting of the hp elements that a search found."""

from __future__ import annotations

from typing import NamedTuple


class Setting(NamedTuple):
    degree: int
    step: float  # the largest element, over the model's size
    grading: float  # netgen's
    layers: int = 0  # round each singular corner
    ratio: float = 0.25  # of one layer to the one before
    mild: float = 0  # the share of the layers that a mild corner gets
    local: float = 1  # elements at small places and on arcs, over their size or radius
    taper: float = 0  # degrees that small elements lose for each factor of ten in width


TUNED = {
    "square": {
        1e-4: Setting(7, 0.5, 0.7, 11, 0.2, 0.1, 1, 0),
        1e-6: Setting(10, 0.6, 1.5, 6, 0.15, 0.2, 0.5, 0),
        1e-8: Setting(12, 0.4, 0.9, 12, 0.15, 0.2, 0.5, 0),
    },
    "lshape_g": {
        1e-4: Setting(4, 0.7, 0.5, 5, 0.25, 0.2, 1, 0),
        1e-6: Setting(7, 0.2, 0.9, 5, 0.2, 0.2, 1, 0),
        1e-8: Setting(10, 0.25, 0.3, 20, 0.3, 0.1, 1, 2),
    },
    "lshape_f": {
        1e-4: Setting(6, 0.35, 0.6, 7, 0.3, 0.2, 1, 2),
        1e-6: Setting(9, 0.25, 0.3, 10, 0.25, 0.2, 1, 3),
        1e-8: Setting(12, 0.2, 0.5, 11, 0.25, 0.2, 1, 2),
    },
    "motz": {
        1e-4: Setting(5, 0.35, 0.7, 6, 0.2, 0, 1, 0),
        1e-6: Setting(9, 0.4, 0.4, 8, 0.2, 0, 0.5, 0),
        1e-8: Setting(13, 0.5, 0.9, 16, 0.25, 0, 1, 2),
    },
    "nafems_t4": {
        1e-4: Setting(8, 0.6, 0.7, 4, 0.3, 0, 1, 0),
        1e-6: Setting(11, 0.5, 0.3, 10, 0.2, 0, 1, 3),
        1e-8: Setting(10, 0.2, 0.5, 7, 0.35, 0, 1, 2),
    },
    "square_coax": {
        1e-4: Setting(6, 0.25, 1.5, 4, 0.25, 0, 1, 0.3),
        1e-6: Setting(10, 0.3, 1.5, 8, 0.2, 0, 1, 2),
        1e-8: Setting(12, 0.3, 0.7, 13, 0.25, 0, 1, 2),
    },
    "keyway": {
        1e-4: Setting(5, 0.4, 1.5, 5, 0.3, 0.35, 0.5, 0),
        1e-6: Setting(10, 0.3, 0.7, 8, 0.2, 0.2, 1, 2),
        1e-8: Setting(13, 0.15, 0.7, 10, 0.25, 0.2, 1, 2),
    },
    "wire": {
        1e-4: Setting(8, 0.3, 1.5, 0, 0.3, 0, 2, 0),
        1e-6: Setting(7, 0.35, 0.5, 0, 0.3, 0, 5, 0),
        1e-8: Setting(10, 0.25, 0.5, 0, 0.3, 0, 3, 0),
    },
    "gaussian": {
        1e-4: Setting(7, 2, 0.3, 3, 0.2, 0, 0.7, 2),
        1e-6: Setting(11, 0.5, 0.7, 3, 0.2, 0, 0.7, 3),
        1e-8: Setting(14, 0.2, 0.5, 3, 0.25, 0, 0.7, 4),
    },
    "gap": {
        1e-4: Setting(5, 0.3, 0.4, 0, 0.5, 0, 1, 0),
        1e-6: Setting(8, 0.25, 0.4, 0, 0.5, 0, 1, 0),
        1e-8: Setting(9, 0.7, 0.3, 0, 0.5, 0, 0.5, 0),
    },
    "inclusion_1e-4": {
        1e-4: Setting(6, 0.4, 0.7, 0, 0.2, 0, 2, 0),
        1e-6: Setting(10, 0.5, 0.7, 0, 0.2, 0, 2, 0),
        1e-8: Setting(13, 0.5, 0.7, 0, 0.3, 0, 3, 0),
    },
    "inclusion_1e-2": {
        1e-4: Setting(6, 0.5, 0.5, 0, 0.3, 0, 2, 0),
        1e-6: Setting(10, 0.35, 0.5, 0, 0.3, 0, 3, 0),
        1e-8: Setting(13, 0.35, 0.9, 0, 0.3, 0, 2, 0),
    },
    "inclusion_1e2": {
        1e-4: Setting(7, 0.4, 0.5, 0, 0.2, 0, 2, 0),
        1e-6: Setting(10, 0.4, 0.5, 0, 0.3, 0, 20, 0),
        1e-8: Setting(13, 0.35, 0.5, 0, 0.2, 0, 1.4, 0),
    },
    "inclusion_1e4": {
        1e-4: Setting(7, 0.35, 0.7, 0, 0.2, 0, 3, 0),
        1e-6: Setting(10, 0.4, 1.5, 0, 0.2, 0, 3, 0),
        1e-8: Setting(13, 0.4, 0.5, 0, 0.2, 0, 5, 0),
    },
    "square_inclusion": {
        1e-4: Setting(6, 0.25, 0.3, 2, 0.1, 0, 1, 0),
        1e-6: Setting(8, 0.3, 0.3, 6, 0.2, 0, 1, 2),
        1e-8: Setting(12, 0.3, 0.3, 15, 0.2, 0, 1, 2),
    },
    "checker_10": {
        1e-4: Setting(6, 0.5, 0.9, 8, 0.2, 0, 1, 3),
        1e-6: Setting(8, 0.6, 1.5, 14, 0.25, 0, 1, 1),
        1e-8: Setting(11, 0.6, 0.7, 20, 0.3, 0, 1, 1),
    },
    "checker_100": {
        1e-4: Setting(5, 0.35, 0.9, 23, 0.2, 0, 1, 0),
        1e-6: Setting(10, 0.4, 0.7, 36, 0.2, 0, 1, 0.5),
        1e-8: Setting(13, 0.6, 0.9, 55, 0.25, 0, 0.5, 0.3),
    },
    "microstrip": {
        1e-4: Setting(6, 0.35, 0.9, 5, 0.2, 0, 1, 0),
        1e-6: Setting(10, 0.2, 0.7, 10, 0.25, 0, 1, 2),
        1e-8: Setting(14, 0.2, 0.5, 13, 0.2, 0, 1, 2),
    },
    "iso10211_2": {
        1e-4: Setting(4, 0.6, 0.5, 1, 0.15, 0, 3, 0.5),
        1e-6: Setting(7, 1, 0.5, 6, 0.2, 0, 2, 2),
        1e-8: Setting(11, 0.4, 0.5, 10, 0.2, 0, 2, 2),
    },
}
