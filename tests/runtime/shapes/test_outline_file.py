import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curvefd import CurveFDError, DataError, GeometryError, Outline
from curvefd.shapes.outline_file import read_points
from curvefd.support.textfile import read_text

X = np.array([0, 0.02, 0.1, 0.3, 0.6, 0.8, 1])
UPPER = np.column_stack([X, [0, 0.025, 0.055, 0.075, 0.055, 0.03, 0.001]])
LOWER = np.column_stack([X, [0, -0.015, -0.03, -0.035, -0.02, -0.01, -0.001]])[[0, 1, 2, 3, 4, 6]]
POINTS = np.vstack([UPPER[::-1], LOWER[1:]])
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("outlines") / "wing.dat"

    def write(lines, encoding="utf-8", end="\n"):
        path.write_bytes(lines if isinstance(lines, bytes) else end.join(lines).encode(encoding))
        return path

    return write


def rows(points, form="{x} {y}"):
    return [form.format(x=x, y=y, k=k) for k, (x, y) in enumerate(points)]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_is_decoded(save, encoding, end):
    assert read_text(save(["Flügel 5°", "1 2", ""], encoding, end)) == "Flügel 5°\n1 2\n"


def test_unreadable_files_are_named(save, tmp_path):
    for path in (tmp_path / "absent.dat", tmp_path, save(b"PK\x03\x04\0\0\x08\0binary")):
        with pytest.raises(DataError, match=path.name):
            read_text(path)


@seeded
@given(
    st.sampled_from([(" ", "."), ("\t", "."), (",", "."), (", ", "."), (";", ","), ("\t", ","), ("  ", ",")]),
    st.sampled_from(["{}", "{:.4f}", "{:+.5E}", " {:.3f}"]),
    st.lists(st.sampled_from(["NACA 2412", "4412", "Flügel, 12% dick", "# 1 2", "", "x|y", "x (mm)|y (mm)", "|"])),
    st.lists(st.sampled_from(["", "|", "Measured on 3 May 2020", "http://example.org/1", "chord 0.5", "END"])),
    st.sampled_from(ENCODINGS),
    st.integers(0, len(POINTS)),
)
def test_files_as_people_save_them(save, marks, form, head, tail, encoding, blank):
    delimiter, decimal = marks
    lines = [delimiter.join(form.format(value).replace(".", decimal) for value in point) for point in POINTS]
    head.sort(key=lambda line: line.startswith("x"))  # titles come above the header
    lines.insert(blank, "")
    path = save([line.replace("|", delimiter) for line in head + lines + tail], encoding, "\r\n")
    assert read_points(path)[0].tolist() == POINTS.tolist()


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Y,X", "{y},{x}"),
        ("", "{x} {y} 0.0"),
        ("", "{k} {x} {y}"),
        (",x,y", "{k},{x},{y}"),
        ("name;x/c;z/c;weight", "P{k};{x};{y};{k}.5"),
        ('"x","y"', '"{x}","{y}",'),
        ("# y x", "{y} {x}  # point {k}"),
        ("", "({x}, {y})"),
        ('"y\n(mm)","x\n(mm)"', "{y},{x}"),
        ('"Height\n\ny";"Span, ""true""\nx"', "{y};{x}"),
        ('"A title\nof 2 lines"\nNodeY\tNodeX', "{y}\t{x}"),
        ('"y","x"', '"{k}",{y},{x}'),
        ("y mm  x mm", "{y} {x}"),
        ("y against x", "{x} {y}"),
        ('"An open quote', "{x} {y}"),
        ('12" wing\nof 3" depth', "{x} {y}"),
        ("MSES\n-2.0 3.0 -2.5 3.5", "{x} {y}"),
    ],
)
def test_columns(save, header, form):
    assert read_points(save([header, *rows(POINTS, form)]))[0].tolist() == POINTS.tolist()


@pytest.mark.parametrize("counts", ["7. 6.", "6 7", "", "7 7"])
@pytest.mark.parametrize("chord", [1, 100])
def test_lednicer_order(save, check, counts, chord):
    outline = Outline.read(save(["MY FOIL", counts, "", *rows(UPPER * chord), "", *rows(LOWER * chord)]))
    assert check(outline).area == pytest.approx(check(Outline(POINTS * chord)).area, rel=1e-14)


def test_points_between_stray_quotes_and_notes_with_numbers(save):
    lines = ['"Wing', *rows(POINTS), 'of mine"', "Moment(cm0):\t-0.091"]
    points, numbers = read_points(save(lines))
    assert points.tolist() == POINTS.tolist() and numbers[0] == 2
    assert read_points(save(['"x\n(m)",y', *rows(POINTS, "{x},{y}")]))[1][0] == 3


def test_too_long_a_file_is_refused(save):
    with pytest.raises(DataError, match="600,000 lines. The limit is 500,000 points"):
        Outline.read(save(["0 1"] * 600_000))


def test_a_first_point_that_looks_like_counts_is_kept(save):
    points = [(3, 3), (4, 3), (5, 3), (5, 5), (4, 5), (3, 5), (3, 4)]
    assert len(Outline.read(save(rows(points))).points) == 7


@pytest.mark.parametrize("line", [0, 5, len(POINTS) - 1])
@pytest.mark.parametrize(
    "text",
    [
        "1.0 ......",
        "1.0 (0.0013)",
        "0.5",
        "nan nan",
        "#DIV/0! 0.1",
        "#N/A #N/A",
        "ca0.5 0.1",
        "0.5 O.1",
        "100.0 0.0",
        "1e999 0",
        "0.5 0.1 0.2",
        "0,5 0,1",
    ],
)
def test_a_damaged_point_names_its_line(save, line, text):
    lines = rows(POINTS)
    lines[line] = text
    with pytest.raises(DataError, match=rf"wing.dat.*line {line + 2}\b"):
        Outline.read(save(["title", *lines]))


def test_unclear_columns_and_crossings_name_a_line(save):
    with pytest.raises(DataError, match="line 1.*decimal commas"):
        Outline.read(save(["0,5,0,25", "1,5,0,75", "2,25,1,5", "0,75,2,5"]))
    with pytest.raises(GeometryError, match=r"wing.dat.*crosses.*line \d"):
        Outline.read(save(rows(POINTS[[0, 1, 2, 9, 4, 5, 6, 7, 8, 3, 10, 11]])))


@pytest.mark.filterwarnings("ignore:The Outline")
@seeded
@given(st.one_of(st.binary(), st.lists(st.text('0123456789 .,;-e\t"x#', max_size=9), max_size=12)))
def test_any_file_gives_an_outline_or_a_named_error(save, content):
    with contextlib.suppress(CurveFDError):
        assert np.isfinite(Outline.read(save(content)).points).all()
