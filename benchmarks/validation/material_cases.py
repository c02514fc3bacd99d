"""Problems with several materials, a tensor or an axis, and their reference values, found as those of cases.py."""

from __future__ import annotations

from functools import partial

import curvefd as cf

from .cases import INSULATED, Case

ACROSS = {"left": 0, "right": 1, "default": INSULATED}
ENERGY = "a*(ux^2 + uy^2)"


def _square(half: float) -> cf.Rectangle:
    return cf.Rectangle((-half, -half), (half, half))


def _inclusion(a: float) -> cf.Problem:
    return cf.Problem(cf.Circle((0, 0), 1), g="x", regions=[cf.Region(cf.Circle((0, 0), 0.5), a=a)])


def _checkerboard(a: float) -> cf.Problem:
    return cf.Problem(
        _square(1), g=ACROSS, regions=[cf.Region(cf.Rectangle((k, k), (k + 1, k + 1)), a=a) for k in (-1, 0)]
    )


def _microstrip() -> cf.Problem:
    box = cf.Rectangle((-5, 0), (5, 5)) - cf.Rectangle((-0.5, 1), (0.5, 1.1), name="strip")
    return cf.Problem(box, g={"strip": 1, "default": 0}, regions=[cf.Region(cf.Rectangle((-5, 0), (5, 1)), a=9.8)])


def _roof() -> cf.Problem:
    """Case 2 of ISO 10211: concrete, wood and aluminium in insulation."""
    x, y = [0, 0.5, 0.5, 0.0015, 0.0015, 0.015, 0.015, 0], [0, 0, 0.0015, 0.0015, 0.035, 0.035, 0.0365, 0.0365]
    regions = [
        cf.Region(cf.Rectangle((0, 0.0415), (0.5, 0.0475)), a=1.15),
        cf.Region(cf.Rectangle((0, 0.0365), (0.015, 0.0415)), a=0.12),
        cf.Region(cf.Polygon(list(zip(x, y, strict=True))), a=230),
    ]
    g = {"top": cf.Robin(1 / 0.06, 0), "bottom": cf.Robin(1 / 0.11, 20 / 0.11), "default": INSULATED}
    return cf.Problem(cf.Rectangle((0, 0), (0.5, 0.0475)), a=0.029, g=g, regions=regions)


def _cylinder() -> cf.Problem:
    """NAFEMS's hollow cylinder, heated on a band of its bore."""
    wall = cf.Rectangle((0.02, 0), (0.1, 0.14)).label("band", within=cf.Rectangle((0, 0.04), (0.03, 0.1)))
    return cf.Problem(wall, a=52, g={"band": cf.Neumann(5e5), "left": INSULATED, "default": 273.15}, axisymmetric=True)


def _spheres() -> cf.Problem:
    half = (cf.Circle((0, 0), 2) - cf.Circle((0, 0), 1, name="inner")) & cf.Rectangle((0, -3), (3, 3))
    return cf.Problem(half, g={"inner": 1, "default": 0}, axisymmetric=True)


MATERIAL_CASES = {
    "inclusion_1e-4": Case(
        partial(_inclusion, 1e-4),
        points=[(0.49, 0.05), (0.5, 0.1), (-0.6, 0.4)],
        values=[0.7839529628222307, 0.7845698488859899, -0.7107515087556285],
        peak=1.0,
        quantity=1.8851566420207135,
        digits=13,
        source="a closed form",
        integrand=ENERGY,
    ),
    "inclusion_1e-2": Case(
        partial(_inclusion, 1e-2),
        points=[(0.49, 0.05), (0.5, 0.1), (-0.6, 0.4)],
        values=[0.7793240556660039, 0.7800886985777642, -0.7090074935005353],
        peak=1.0,
        quantity=1.9049418674848646,
        digits=13,
        source="a closed form",
        integrand=ENERGY,
    ),
    "inclusion_1e2": Case(
        partial(_inclusion, 1e2),
        points=[(0.49, 0.05), (0.5, 0.1), (-0.6, 0.4)],
        values=[0.012852459016393442, 0.03808322824716269, -0.4202269861286254],
        peak=1.0,
        quantity=5.181052802477593,
        digits=13,
        source="a closed form",
        integrand=ENERGY,
    ),
    "inclusion_1e4": Case(
        partial(_inclusion, 1e4),
        points=[(0.49, 0.05), (0.5, 0.1), (-0.6, 0.4)],
        values=[0.00013064489251791368, 0.025767500288413504, -0.41543383795008526],
        peak=1.0,
        quantity=5.235429343691066,
        digits=13,
        source="a closed form",
        integrand=ENERGY,
    ),
    "square_inclusion": Case(
        lambda: cf.Problem(_square(1), g=ACROSS, regions=[cf.Region(_square(0.5), a=10)]),
        points=[(0.51, 0.51), (0.3, 0.2), (-0.7, 0.6)],
        values=[0.6008096728624622, 0.5362681672876556, 0.22228778091123513],
        peak=1.0,
        quantity=1.5442199922988695,
        digits=11,
        source="Obnosov's formula",
        names=("right",),
    ),
    "checker_10": Case(
        partial(_checkerboard, 10),
        points=[(0.01, 0.02), (-0.02, 0.01), (0.5, -0.3)],
        values=[0.5967966814194982, 0.4607753238972387, 0.7217935529606427],
        peak=1.0,
        quantity=3.1622776601683795,
        digits=11,
        source="Keller's duality, and a fitted series",
        names=("right",),
    ),
    "checker_100": Case(
        partial(_checkerboard, 100),
        points=[(0.01, 0.02), (-0.02, 0.01), (0.5, -0.3)],
        values=[0.7927831753378205, 0.38019451872420074, 0.7305706936708268],
        peak=1.0,
        quantity=10.0,
        digits=11,
        source="Keller's duality, and a fitted series",
        names=("right",),
        least_tol=1e-6,
    ),
    "microstrip": Case(
        _microstrip,
        points=[(0.51, 0.99), (0, 0.5), (1, 2)],
        values=[0.8875576628263023, 0.4371012155257692, 0.31817239417486437],
        peak=1.0,
        quantity=19.962292736967306,
        digits=10,
        source="hp elements on another mesh",
        names=("strip",),
    ),
    "iso10211_2": Case(
        _roof,
        points=[
            (0, 0.0475),
            (0.5, 0.0475),
            (0, 0.0415),
            (0.015, 0.0415),
            (0.5, 0.0415),
            (0, 0.0365),
            (0.015, 0.0365),
            (0, 0),
            (0.5, 0),
        ],
        values=[
            7.064168036111378,
            0.7612935296455968,
            7.897187169974481,
            6.272291744156469,
            0.8274985489442277,
            16.407862403282525,
            16.33355693697696,
            16.76717095086523,
            18.333664614117087,
        ],
        peak=18.33,
        quantity=9.491447753578639,
        digits=10,
        source="hp elements on another mesh",
        names=("bottom",),
        least_tol=1e-6,
    ),
    "anisotropic": Case(
        lambda: cf.Problem(cf.Rectangle((0, 0), (1, 1)), f=1, a=cf.Tensor(7.75, "9*sqrt(3)/4", 3.25)),
        points=[(0.01, 0.01), (0.5, 0.5), (0.3, 0.1)],
        values=[0.00028175281410905444, 0.01477625299614103, 0.006597452387853108],
        peak=0.01478,
        quantity=0.006843124361826191,
        digits=10,
        source="hp elements on another mesh",
    ),
    "nafems_axisym": Case(
        _cylinder,
        points=[(0.0205, 0.0405), (0.04, 0.04), (0.02, 0.07)],
        values=[399.06703979108835, 332.9705139215391, 478.2269146254454],
        peak=478.2,
        quantity=-3769.9111843077517,
        digits=13,
        source="a Fourier-Bessel series",
        names=("bottom", "right", "top"),
    ),
    "spheres": Case(
        _spheres,
        points=[(0.01, 1.01), (0, -1.5), (1.2, 0.7)],
        values=[0.9801009679225969, 0.33333333333333326, 0.4396315014973893],
        peak=1.0,
        quantity=25.132741228718345,
        digits=13,
        source="a closed form",
        names=("inner",),
    ),
}
