"""Whatever a problem file holds, it is read or refused with its name and line."""

import json
import os
import re
import tomllib

import pytest
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st

import curvefd as cf
from curvefd.cli.example import examples
from curvefd.problem_file.reader import TABLES
from curvefd.problem_file.shapes import CONDITIONS, PIECES, SHAPES
from curvefd.problem_file.syntax import Lines

DISC = '[[boundary]]\nshape = "circle"\ncenter = [0, 0]\nradius = 1\n'
SQUARE = '[[boundary]]\nshape = "rectangle"\nlower = [0, 0]\nupper = [1, 1]\n'
SEEDED = settings(
    derandomize=True, deadline=None, database=None, max_examples=100, suppress_health_check=list(HealthCheck)
)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (DISC + "dirichelt = 1", 5, "Did you mean 'dirichlet'"),
        (DISC.replace("center", "centre"), 3, "Did you mean 'center'"),
        (DISC.replace("circle", "cirle"), 2, "Did you mean 'circle'"),
        (DISC.replace("shape", "shap"), 2, "Did you mean 'shape'"),
        (DISC + "robin = { alfa = 1, g = 0 }", 5, "Did you mean 'alpha'"),
        (DISC + "[solve]\ntolerance = 1e-3", 6, "Did you mean 'tol'"),
        (DISC + '[solve]\nsolver = "multgrid"', 6, "Did you mean 'multigrid'"),
        (DISC + "[equations]", 5, "Did you mean 'equation'"),
        (DISC + "[[hole]]", 5, "Did you mean 'boundary'"),
        (DISC + "h = 0.1", 5, r"belongs under the heading \[solve\]"),
        (DISC + "[solve]\nh = 1/60", 6, "go in quotes"),
        (DISC + "[solve]\nh = 0,1", 6, "decimals with a point"),
        (DISC + "[solve]\nh = 0", 6, "h must be a positive number"),
        (DISC + "[solve]\norder = 5", 6, "order must be one of"),
        (DISC + "[study]\nsteps = [0.1, 0.1]", 6, "steps that all differ"),
        (DISC + "radius = 2", 5, "each key once"),
        (DISC.replace("radius = 1\n", ""), 1, "needs radius"),
        (DISC.replace("= 1", "= -1"), 4, "must be positive"),
        (DISC.replace("= 1", "= true"), 4, "not true or false"),
        (DISC.replace("= 1", "= nan"), 4, "not nan"),
        (DISC.replace("= 1", "= 0x" + "f" * 9000), 4, "so large"),
        (DISC + "dirichlet = 1\nneumann = 0", 6, "dirichlet and neumann conflict"),
        (DISC + "robin = { alpha = 1 }", 5, "needs g"),
        (DISC + DISC.replace("[0, 0]", "[5, 0]"), 5, "the hole at line 5.* lies outside"),
        (SQUARE + "dirichlet = [0, 1]", 5, "lists 2, but this boundary has 4 pieces"),
        (SQUARE + "pieces = [\n{ neumann = 0 },\n{},\n{}, {}]", 7, "has no condition"),
        (SQUARE + "dirichlet = [0, 0, 0, 0]\npieces = [{}, {}, {}, { neumann = 0 }]", 6, "conflicts"),
        ('[equation]\nf = 1\nmanufactured = "x"\n' + DISC, 3, "f and manufactured conflict"),
        ('[equation]\nmanufactured = "x"\n' + DISC + "neumann = 0", 7, "conflicts with manufactured"),
        ('[equation]\na = { file = "a.csv", x = [0, 1] }\n' + DISC, 2, "file and x conflict"),
        ("[equation]\n\na = 0\n" + DISC, 3, "a must be positive"),
        ('[equation]\nf = "9^9^9^9"\n' + DISC, 2, "too large"),
        ("[equation]\nf = \"__import__('os').getcwd()\"\n" + DISC, 2, "unknown name '__import__'"),
        ('[[boundary]]\nshape = "outline"\nfile = "absent.dat"', 3, "There is no file"),
        ('[[boundary]]\nshape = "outline"\nfile = "a.dat"\npoints = []', 4, "file and points conflict"),
        ('[[boundary]]\nshape = "curve"\nx = "t"\ny = "t^2"', 1, "does not close"),
        ('[[boundary]]\nshape = "polygon"\npoints = [\n[0, 0], # [\n[1, "o"],\n[0, 1]]', 5, "unknown name 'o'"),
        ("\na = " + "[" * 100_000, 2, "nested more than 16"),
        ("a." * 100_000 + "a = 1", 1, "nested more than 16"),
        ('a = "' + '\\"' * 100_000, 1, "cannot read"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_mistake_names_its_line(read, text, line, message):
    with pytest.raises(cf.CurveFDError, match=f"problem.toml, line {line}: .*{message}"):
        read(text)


def test_absurd_files_are_refused_unread(read, tmp_path):
    with pytest.raises(cf.DataError, match="the limit is 4 MiB"):
        read("#" * 5_000_000)
    with pytest.raises(cf.DataError, match="thousands of digits"):
        read("a = " + "9" * 9000)
    for path in (tmp_path, os.devnull):
        with pytest.raises(cf.DataError, match="not a file"):
            cf.read_problem(path)


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[ # ] \n" + ",\n".join(map(toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value)


def places(value, keys=()):
    yield keys, value
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield from places(item, (*keys, key))


KEYS = sorted(
    {key for _, needed, optional in [*SHAPES.values(), *PIECES.values()] for key in needed + optional}
    | {*CONDITIONS, *TABLES, *(key for keys in TABLES.values() for key in keys), "alpha", "g", "values"}
)
SCALARS = st.one_of(
    st.sampled_from([0, 1, -1, 0.5, 1e308, 1e-320, 10**400, float("nan"), float("inf"), True]),
    st.sampled_from([*SHAPES, *PIECES, "", "x", "t", "pi/2", "1/0", ".", "\0", "problem.toml"]),
)
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3)
)


@pytest.mark.filterwarnings("ignore:The Outline")
@settings(SEEDED, max_examples=200)
@given(st.sampled_from(list(examples().values())), st.data())
def test_any_value_anywhere_is_read_or_refused(read, text, data):
    top = tomllib.loads(text)
    holder = data.draw(st.sampled_from([value for _, value in places(top) if value and type(value) in (dict, list)]))
    keys = st.sampled_from(list(holder)) | st.sampled_from(KEYS) if isinstance(holder, dict) else st.integers(-1, 0)
    holder[data.draw(keys)] = data.draw(VALUES)
    try:
        assert isinstance(read("\n".join(f"{key} = {toml(value)}" for key, value in top.items()))[0], cf.Problem)
    except cf.CurveFDError as error:
        assert re.search(r"problem.toml(, line \d+: |: There is no)", str(error))


@SEEDED
@given(
    st.sampled_from(list(examples().values())), st.integers(0, 900), st.integers(0, 9), st.text("[]{}\"'=,.#\\\n x1é")
)
def test_any_damage_to_the_text_is_read_or_refused(read, text, start, cut, inserted):
    start %= len(text)
    try:
        assert isinstance(read(text[:start] + inserted + text[start + cut :])[0], cf.Problem)
    except cf.CurveFDError as error:
        assert "problem.toml" in str(error)


@SEEDED
@given(st.text("[]{}\"'=,.#\\\n 1", max_size=6), st.sampled_from(['"', "'", '"""', "'''"]))
def test_lines_are_found_past_any_string(content, quote):
    text = (
        f"s = {quote}{content}{quote}\n"
        "[[a]]\n[[a]]\nwhen = 1979-05-27 07:32:00\n[[a . 'b.c']]\nd.e = [\n  [],\n  { f = 'HERE' },\n]\n"
        "[a.g]\nh = 'HERE' # the last line has no end"
    )
    try:
        marked = [keys for keys, value in places(tomllib.loads(text)) if value == "HERE"]
    except tomllib.TOMLDecodeError:
        reject()
    expected = [number for number, line in enumerate(text.split("\n"), 1) if "HERE" in line]
    assert [Lines(text).of(keys) for keys in marked] == expected
