"""Assembled matrices of every kind that the solvers must cope with."""

import math

import curvefd as cf
from curvefd.shapes.panels import area
from paper_examples import example1, example2, example3, example4

DISC = cf.Circle((0, 0), 1)
HOLED = cf.Domain(cf.Ellipse((0, 0), (1.3, 0.9)), holes=[cf.Circle((0.3, 0.1), 0.25)])
RING = cf.Domain(DISC, holes=[cf.Circle((0, 0), 0.97)])
DUMBBELL = cf.LevelSet("y^2 - (0.0004 + x^2)*(1 - x^2)", (-1.2, 1.2, -0.7, 0.7))
PIECES = cf.LevelSet("(x^2 - 0.5)^2 + y^2 - 0.2", (-1.2, 1.2, -0.7, 0.7))
SLIT = cf.Polygon([(0, 0), (1, 0), (1, 0.498), (0.1, 0.47), (0.1, 0.475), (1, 0.503), (1, 1), (0, 1)])
INSULATED = cf.Neumann(0)
ISLANDS = "10^(3*sin(5*x)*sin(4*y))"


def sieve(side):
    centres = [((i + 0.5) / side, (j + 0.5) / side) for i in range(side) for j in range(side)]
    return cf.Domain(cf.Rectangle((0, 0), (1, 1)), holes=[cf.Circle(c, 0.3 / side) for c in centres])


PROBLEMS = {
    "example1": example1,
    "example2": example2,
    "example3": example3,
    "example4": example4,
    "neumann": lambda: cf.Problem(HOLED, g=INSULATED),
    "mixed": lambda: cf.Problem(HOLED, a="2 + x*y", g=[INSULATED, 0]),
    "robin": lambda: cf.Problem(HOLED, g=cf.Robin(0.1, 0)),
    "channel": lambda: cf.Problem(cf.Rectangle((0, 0), (20, 1)), g=[[INSULATED, INSULATED, INSULATED, 0]]),
    "cold holes": lambda: cf.Problem(sieve(10)),
    "insulated holes": lambda: cf.Problem(sieve(10), g=[0] + 100 * [INSULATED]),
    "ring": lambda: cf.Problem(RING),
    "insulated ring": lambda: cf.Problem(RING, g=INSULATED),
    "neck": lambda: cf.Problem(DUMBBELL, g=INSULATED),
    "pieces": lambda: cf.Problem(PIECES, g=INSULATED),
    "slit": lambda: cf.Problem(SLIT, g=[[0] + 7 * [INSULATED]]),
    "steep a": lambda: cf.Problem(DISC, a="10^(3*x)"),
    "islands": lambda: cf.Problem(HOLED, a=ISLANDS),
    "insulated islands": lambda: cf.Problem(HOLED, a=ISLANDS, g=[INSULATED, 0]),
    "swirl": lambda: cf.Problem(HOLED, b=("-3*y", "3*x")),
    "fast swirl": lambda: cf.Problem(DISC, b=("-100*y", "100*x")),
    "eddies": lambda: cf.Problem(DISC, b=("80*sin(6*x)*cos(6*y)", "-80*cos(6*x)*sin(6*y)")),
    "wind": lambda: cf.Problem(HOLED, b=(80, 30), g=[0, INSULATED]),
    "reaction": lambda: cf.Problem(HOLED, c="2000*(2 + x*y)"),
    "faint reaction": lambda: cf.Problem(HOLED, c=1e-6, g=INSULATED),
    "helmholtz": lambda: cf.Problem(HOLED, c=-30),
    "many waves": lambda: cf.Problem(HOLED, c=-900, g=INSULATED),
}


def assembled(name, nodes, **options):
    """The matrix that the solver is given for about so many nodes, and whether it is indefinite."""
    problem = PROBLEMS[name]()
    system = cf.assemble(problem, math.sqrt(area(problem.domain.panels) / nodes), **options)
    return (
        system._steady.floating.pinned if system._steady.floating else system._steady.scheme.matrix,
        system._steady.scheme.is_indefinite,
    )
