"""Seeded random inputs. Each trial returns, raises a CurveFDError, or shows a fault by raising anything else."""

import math
import random
import re
from pathlib import Path

import numpy as np
import shapely

import curvefd as cf
from curvefd.shapes import as_domain
from curvefd.shapes.panels import area, polylines

BOX = (-1.5, 1.5, -1.5, 1.5)
EXAMPLES = Path(cf.__file__).parent / "cli" / "examples"
NUMBER = re.compile(r"-?\d+\.?\d*(?:e-?\d+)?")
ODD_NUMBERS = [
    *("0", "-0", "1", "-1", "2", "0.5", "1e-9", "1e9", "1e-300", "1e99", "1e308", "1e999", "5e-324", "nan", "inf"),
    *("-inf", "1,5", "1.2.3", "1e", "0x10", "1_000", "٣", "²", "9" * 400, "0." + "0" * 400 + "1", "true", "[]", '""'),
]
ODD_TEXT = [
    *"()[]{}\"'#,;.=^*/+-\\|%!<>: \t\n\r\0\x1a\ufeff\u2028é−π",
    *("**", "x", "y", "t", "pi", "e", "sin(", "log(", "sqrt(", "1/", "^9^9", "#N/A", '"""', "[[boundary]]", "\n\n"),
]
TOKENS = {
    r"[a-z]+(?=\()": ["tan", "log", "sqrt", "exp", "abs", "sign", "acos", "sinh", "min", "1/sin"],
    r"[-+*/^]": [*"-+*/^"],
    r"\b[xyt]\b": ["x", "y", "t", "0", "(1/x)", "(x - x)", "(1e9*x)", "(1e-9*t)"],
    r"dirichlet|neumann": ["dirichlet", "neumann"],
}
EXPRESSIONS = [
    "sin(2*pi*x)*cos(3*y) + 1",
    "exp(-((x - 0.3)^2 + y**2)/0.1) / (2 + tanh(5*x))",
    "max(hypot(x, y) - 1, 0.2 - min(abs(x - 1), abs(y)))",
    "atan2(y, x + 2)*sqrt(1.5e0 + x) - log(3 + y)^-2",
    "heaviside(x - 0.1)*erf(y) + sign(x*y)*cosh(.5*x)",
]
PROBLEMS = [
    '[equation]\nf = { file = "f.csv" }\n[[boundary]]\nshape = "polygon"\npoints = [[0, 0], [1, 0], [1, 1], [0, 0.8]]\n'
    'dirichlet = [0, "t", 1, "1 - t"]\n[solve]\nh = "1/20"\norder = 4\norigin = [0.01, 0]\n',
    '[equation]\nc = 1\n[[boundary]]\nshape = "rectangle"\nlower = [-1, -1]\nupper = [2, 1]\nneumann = 1\n'
    '[[boundary]]\nshape = "outline"\nfile = "foil.dat"\nscale = 1.2\nangle = -0.1\nshift = [0, 0.1]\ncorners = [0]\n'
    "robin = { alpha = 2, g = 1 }\n",
]


def level_set(seed, folder):
    """Unions, intersections and differences. Few digits make parts that touch, coincide or lie on the lattice."""
    rng = random.Random(seed)
    digits = rng.choice([1, 2, 2, 6])

    def number(low, high):
        return round(rng.uniform(low, high), digits)

    def part():
        x, y, size, other = f"(x - {number(-1, 1)})", f"(y - {number(-1, 1)})", number(0.1, 0.9), number(0.1, 0.9)
        if rng.random() < 0.3:
            cos, sin = f"cos({(angle := number(0, 3))})", f"sin({angle})"
            x, y = f"({x}*{cos} + {y}*{sin})", f"({y}*{cos} - {x}*{sin})"
        return rng.choice(
            [f"(hypot({x}, {y}) - {size})"] * 3
            + [f"max(abs({x}) - {size}, abs({y}) - {other})"] * 2
            + [f"(({x}/{size})^2 + ({y}/{other})^2 - 1)", f"(abs({x}) + abs({y}) - {size})", x]
        )

    def combined(count):
        if count == 1:
            return part()
        first = rng.randrange(1, count)
        form = rng.choice(["min({}, {})", "min({}, {})", "max({}, -{})", "max({}, {})"])
        return form.format(combined(first), combined(count - first))

    frame, inner = rng.choice(["hypot(x, y) - 1", "hypot(x, y) - 1.4", "max(abs(x), abs(y)) - 1"]), rng.randint(1, 5)
    text = f"max({frame}, {rng.choice(['', '-'])}{combined(inner)})"
    panels = as_domain(cf.LevelSet(text, BOX)).panels
    # The sign of phi, worked out by numpy, must agree with the loops wherever a point is clear of them.
    x, y = np.random.default_rng(seed).uniform(-1.5, 1.5, (2, 2000))
    names = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot, "cos": np.cos, "sin": np.sin, "x": x, "y": y}
    phi = eval(text.replace("^", "**"), names)  # the text was made just above
    inside = sum(shapely.contains_xy(shapely.Polygon(loop), x, y) for loop in polylines(panels)) % 2 == 1
    assert (inside == (phi < 0))[abs(phi) > 0.01].all(), text


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        at, numbers, lines = rng.randint(0, len(text)), list(NUMBER.finditer(text)), text.split("\n")
        kind, first, second = rng.randrange(12), rng.randrange(len(lines)), rng.randrange(len(lines))
        if kind < 3 and numbers:
            found = rng.choice(numbers)
            nudged = float(found[0]) * rng.choice([1, 1, -1, 10, 0.1]) + rng.choice([0, 1e-15, -1e-5, 0.01])
            new = repr(nudged) if kind else rng.choice(ODD_NUMBERS)
            text = text[: found.start()] + new + text[found.end() :]
        elif kind < 5:
            text = text[:at] + rng.choice(ODD_TEXT) * rng.choice([1] * 8 + [3, 3000]) + text[at + kind - 3 :]
        elif kind == 5:
            text = text[:at] + text[at + rng.choice([1, 1, 5, 40, len(text)]) :]
        elif kind == 6:
            text = text[:at] + text[max(at - rng.randint(1, 30), 0) : at] * rng.choice([1, 1, 2, 200]) + text[at:]
        elif kind > 8:  # these keep the syntax, and so reach further
            pattern, choices = rng.choice(list(TOKENS.items()))
            if tokens := list(re.finditer(pattern, text)):
                found = rng.choice(tokens)
                text = text[: found.start()] + rng.choice(choices) + text[found.end() :]
        else:
            lines.insert(second, lines.pop(first) if kind == 7 else lines[first])
            text = "\n".join(lines)
    return text


def foil_text(rng):
    x = (1 - np.cos(np.linspace(0, math.pi, rng.choice([4, 9, 17, 40])))) / 2
    half, camber = 0.15 * np.sqrt(x) * (rng.choice([1, 1.01]) - x), rng.choice([0, 0.2]) * x * (1 - x)
    upper, lower = np.column_stack([x, camber + half]), np.column_stack([x, camber - half])
    head, points = rng.choice(
        [
            ("A FOIL", [*upper[::-1], *lower[1:]]),
            (f"A FOIL\n{len(x)}. {len(x)}.\n", [*upper, *lower]),
            ('"x\n(m)","y\n(m)"', [*upper[::-1], *lower[1:]]),
        ]
    )
    mark, digits = "," if "," in head else rng.choice([" ", "\t", ";"]), rng.choice([4, 5, 15])
    return "\n".join([head] + [f"{x:.{digits}f}{mark}{y:.{digits}f}" for x, y in points]) + "\n"


def outline_file(seed, folder):
    rng = random.Random(seed)
    data = mutated(foil_text(rng), rng).encode(rng.choice(["utf-8"] * 6 + ["utf-16", "cp1252"]), "replace")
    (folder / "mutated.dat").write_bytes(data[: rng.choice([None] * 20 + [-1])])
    outline = cf.Outline.read(folder / "mutated.dat")
    assert 0 < area(as_domain(outline).panels) < math.inf


def expression(seed, folder):
    rng = random.Random(seed)
    text, use = mutated(rng.choice(EXPRESSIONS), rng), rng.randrange(20)
    if use == 0:
        cf.LevelSet(f"max(hypot(x, y) - 1, {text})", BOX)
    elif use == 1:
        in_t = re.sub(r"\by\b", "sin(t)", re.sub(r"\bx\b", "cos(t)", text))
        cf.Curve(f"cos(t)*(9 + ({in_t}))", f"sin(t)*(9 + ({in_t}))")
    elif use == 2:
        solved(cf.Problem.manufactured(cf.Circle((0, 0), 1), text), {"h": 0.2})
    elif use < 7:
        solved(cf.Problem(cf.Circle((0, 0), 1), **{rng.choice("acfg"): text}), {"h": 0.2})
    else:
        assert np.isfinite(cf.Problem(cf.Circle((0, 0), 1), f=text).f(*np.array([[0, 0.5], [0.1, -0.5]]))).all()


def problem_file(seed, folder):
    rng = random.Random(seed)
    samples = "x,y,f\n" + "".join(f"{i / 3},{j / 3},{i + j}\n" for i in range(4) for j in range(4))
    text = rng.choice([path.read_text("utf-8") for path in sorted(EXAMPLES.glob("*.toml"))] + PROBLEMS)
    text = re.sub(r"(?m)^#.*\n", "", text)  # or most changes would fall in comments
    if "f.csv" in text and seed % 2:
        samples = mutated(samples, rng)
    else:
        text = mutated(text, rng)
    for name, content in {"f.csv": samples, "foil.dat": foil_text(rng), "mutated.toml": text}.items():
        (folder / name).write_text(content, "utf-8")
    problem, options = cf.read_problem(folder / "mutated.toml")
    if seed % 3 == 0:  # on a coarse grid, since a fine one may rightly take long
        options = {key: options[key] for key in ("order", "closure", "origin", "solver") if key in options}  # no modes
        solved(problem, options | {"h": math.sqrt(area(problem.domain.panels)) / 25, "tol": None})


def solved(problem, options):
    assert np.isfinite(cf.solve(problem, **options).values).all()


TRIALS = {trial.__name__: trial for trial in (level_set, outline_file, expression, problem_file)}
