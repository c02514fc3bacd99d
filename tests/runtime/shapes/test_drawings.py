import json

import ezdxf
import numpy as np
import pytest
import shapely
from numpy import pi

import curvefd as cf
from curvefd import AccuracyWarning, CurveFDError, DataError, GeometryError, read_shape


@pytest.fixture
def dxf(tmp_path):
    """A model space, and a function that saves and reads it."""
    document = ezdxf.new()

    def read(*arguments, form="asc", **options):
        document.saveas(tmp_path / "part.dxf", fmt=form)
        return read_shape(tmp_path / "part.dxf", *arguments, **options)

    return document.modelspace(), read


@pytest.fixture
def text(tmp_path):
    def read(suffix, content, *arguments, encoding="utf-8"):
        (tmp_path / f"part.{suffix}").write_text(content, encoding)
        return read_shape(tmp_path / f"part.{suffix}", *arguments)

    return read


def svg(body, attributes='viewBox="0 0 10 10"'):
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return f"<svg {spaces} {attributes}>{body}</svg>"


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_loose_entities_in_any_order_with_gaps_and_repeats(dxf, check, form):
    space, read = dxf
    space.add_line((4, 1), (0, 1 + 1e-5), {"layer": "Rücken"})
    space.add_arc((0, 0), 1, 90, 270)
    space.add_text("M8")
    space.add_linear_dim((0, 2), (0, 1), (4, 1)).render()
    space.add_line((4, -1), (0, -1))
    space.add_line((0, -1), (4, -1))
    space.add_line((2, 2), (2, 2))
    space.add_arc((-4, 0), 1, 90, 270, dxfattribs={"extrusion": (0, 0, -1)})  # mirrored, so about (4, 0)
    space.add_circle((1, 0), 0.5, {"layer": "bore"})
    space.add_arc((1, 0), 0.5, 30, 390)
    shape = read(form=form)
    assert check(shape).area == pytest.approx(8 + 0.75 * pi, rel=1e-5)
    assert shape.bounds == pytest.approx((-1, 5, -1, 1), abs=2e-5)
    assert shape.names == ("Rücken", "0", "bore")
    assert read("bore").area == pytest.approx(pi / 4, rel=1e-14)


@pytest.mark.parametrize("kind", ["add_lwpolyline", "add_polyline2d"])
@pytest.mark.parametrize("side", [1, -1])
def test_bulges(dxf, kind, side):
    space, read = dxf
    points = [(0, 0, 0), (2, 0, 1), (2, 2, 0), (0, 2, -np.tan(pi / 8))]
    getattr(space, kind)(points, format="xyb", close=True, dxfattribs={"extrusion": (0, 0, side)})
    shape = read()
    assert shape.area == pytest.approx(4 + pi / 2 - (pi / 2 - 1), rel=1e-14)
    assert shape.contains(2.9 * side, 1)


def test_ellipses_and_splines(dxf):
    space, read = dxf
    space.add_ellipse((0, 0), (0, 3), 0.5, 0, pi, {"layer": "half"})
    space.add_line((0, 3), (0, -3), {"layer": "half"})
    corners = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)]
    weights, knots = [1, 0.5**0.5] * 4 + [1], [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4]
    space.add_rational_spline(corners, weights, 2, knots, {"layer": "circle"})
    space.add_open_spline([(-1, 0), (0, 2), (1, 0)], 2, dxfattribs={"layer": "parabola"})
    space.add_line((-1, 0), (1, 0), {"layer": "parabola"})
    ring = [(np.cos(t), np.sin(t)) for t in np.arange(24) * pi / 12]
    space.add_spline(ring, dxfattribs={"layer": "fitted"}).closed = True
    assert (read("half").area, read("half").bounds.xmin) == pytest.approx((2.25 * pi, -1.5), rel=1e-14)
    assert (read("circle").area, read("parabola").area) == pytest.approx((pi, 4 / 3), rel=1e-13)
    assert read("fitted").area == pytest.approx(pi, rel=1e-4)


def test_blocks(dxf):
    space, read = dxf
    space.doc.blocks.new("hole", base_point=(1, 1)).add_circle((1.5, 1), 0.25)
    space.doc.blocks.new("pair").add_blockref("hole", (0, 0), {"xscale": -2}).grid((2, 1), (1, 0))
    space.add_blockref("pair", (5, 5), {"rotation": 90, "layer": "holes"})
    space.add_lwpolyline([(0, 0), (9, 0), (9, 9), (0, 9)], close=True)
    space.doc.layers.add("construction").off()
    space.add_line((-1, 5), (10, 5), {"layer": "construction"})
    shape = read()
    assert (shape.area, shape.names) == (pytest.approx(81 - pi / 4, rel=1e-14), ("0", "holes"))
    assert read("holes").bounds == pytest.approx((3.75, 5.25, 3.5, 4.5))


def test_an_open_chain_gives_its_ends(dxf):
    space, read = dxf
    space.add_lwpolyline([(0, 0), (2, 0), (2, 1), (0, 1), (0, 0.01)], dxfattribs={"layer": "wall"})
    with pytest.raises(GeometryError, match=r"part.dxf: .*loose ends at \(0, 0\), \(0, 0.01\).*these is 0.01"):
        read()
    assert read(gap=0.02).area == pytest.approx(2)
    space.add_line((1, -1), (1, 2), {"layer": "axis\x1b[2J"})
    with pytest.raises(GeometryError, match=r"\(1, -1\), \(1, 2\), on 'axis \[2J'.*choose a layer from 'wall'"):
        read(gap=0.02)
    with pytest.raises(DataError, match="Did you mean 'wall'"):
        read("Walls")


def test_a_text_file_as_editors_leave_it(dxf, text, tmp_path):
    space, read = dxf
    space.add_circle((0, 0), 1, {"layer": "Rücken"})
    read()
    content = (tmp_path / "part.dxf").read_text("utf-8")
    for changed, encoding in ((content.replace("\n", " \r\n"), "cp1252"), (f"\n{content}\n\n", "utf-16")):
        assert text("DXF", changed, encoding=encoding).names == ("Rücken",)


def test_doubtful_drawings_warn(dxf):
    space, read = dxf
    space.add_circle((0, 0), 1)
    other = space.add_circle((1, 0), 1)
    with pytest.warns(AccuracyWarning, match=r"cross or touch at \(0.5, -?0.866"):
        read()
    space.delete_entity(other)
    space.doc.add_xref_def("other.dxf", "other")
    space.add_blockref("other", (0, 0))
    with pytest.warns(AccuracyWarning, match="reference to another file"):
        assert read().area == pytest.approx(pi)
    space.add_circle((0, 0), 0.5, {"extrusion": (0, 1, 1)})
    with pytest.raises(GeometryError, match="parallel to the xy plane"):
        read()


def test_blocks_that_never_end(dxf):
    space, read = dxf
    block = space.doc.blocks.new("self")
    reference = space.add_blockref("self", (0, 0)).grid((30000, 30000), (1, 1))
    with pytest.raises(DataError, match="expands to more than"):
        read()
    reference.grid()
    block.add_blockref("self", (1, 0))
    with pytest.raises(DataError, match="contains itself"):
        read()


SQUARES = "M1 1H9V9H1Z M3 3H7V7H3Z"


@pytest.mark.parametrize(
    ("body", "area"),
    [
        (f'<path d="{SQUARES}"/>', 64),
        (f'<g style="fill-rule:evenodd"><path d="{SQUARES}"/></g>', 48),
        (f'<style>.a{{fill-rule:evenodd}}</style><path class="a" d="{SQUARES}"/>', 48),
        (f'<path fill="none" stroke="red" d="{SQUARES}"/>', 48),
        ('<path d="M1 1H9V9H1 M3 3V7H7V3"/>', 48),
        ('<polygon points="0,0 2,2 2,0 0,2"/>', 2),
        ('<path d="M0 0Q1 2 2 0"/>', 4 / 3),
        ('<path d="M0 0H9V9H0z" fill="none"/><path d=""/><path/><path d="M1 1z"/><circle r="0"/><circle r="1"/>', pi),
        (
            '<svg x="1" width="4" height="2" viewBox="0 0 1 1"><rect width="1" height="1"/></svg>'
            '<rect width="30%" height="1"/>',
            6,
        ),
        ('<path d="M0 0C0 0 3 4 3 0z"/>', 3.6),
        ('<path d="M0 0A2 1 90 1 0 0 4z"/>', pi),
        ('<path d="M0 0a1 1 0 0 1 2 0a0 0 0 0 1 -1 1z" transform="skewX(30) scale(2 -1)"/>', pi + 2),
        ('<ellipse rx="2" ry="1" transform="matrix(1 .5 .2 2 3 4)"/>', 3.8 * pi),
        ('<rect width="4" height="2" rx=".5"/><text>8</text><circle r="9" display="none"/>', 7 + pi / 4),
        ('<rect width="50%" height="2"/><rect x="3" y="1" width="4" height="2"/>', 16),
        ('<circle r="1"/><circle r="3"/><circle r="2"/>', 6 * pi),
        ('<rect width="10" height="10" fill="#fff"/><rect width="4" height="4"/><circle r="2" fill="white"/>', 16 - pi),
        ('<defs><circle id="c" r="1"/></defs><use xlink:href="#c" x="2"/><use href="#c" x="5"/>', 2 * pi),
        (
            '<symbol id="s" viewBox="0 0 2 2"><circle r="1"/></symbol><use href="#s" width="6" height="6"/>',
            9 * pi,
        ),
        ('<g stroke="red"><line x2="2"/><path d="M2 0V2"/><polyline fill="none" points="0,0 0,2 2,2"/></g>', 4),
    ],
)
def test_svg(text, check, body, area):
    assert check(text("svg", svg(body))).area == pytest.approx(area, rel=1e-9)


def test_svg_units_direction_and_names(text):
    body = '<g id="parts"><rect id="Tür" x="2" y="5" width="4" height="1"/><circle cx="9" cy="9" r="1"/></g>'
    content = '<?xml version="1.0" encoding="cp437"?>' + svg(body, 'width="20mm" height="1in" viewBox="2 5 10 10"')
    assert text("svg", content, encoding="cp437").names == ("Tür", "parts")
    assert text("svg", content, "Tür", encoding="utf-16").bounds == pytest.approx((2, 6, 14, 15))
    assert text("svg", svg('<rect width="4" height="1"/>', "")).bounds == pytest.approx((0, 4, -1, 0))
    with pytest.warns(AccuracyWarning, match="clipping paths"):
        text("svg", svg('<rect width="4" height="1" clip-path="url(#a)"/>'))


def test_geojson(text):
    def feature(name, geometry):
        return {"type": "Feature", "properties": {"NAME": name}, "geometry": geometry.__geo_interface__}

    west, east = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2), shapely.box(3, 0, 4, 1) | shapely.box(5, 5, 6, 6)
    features = [feature("west", west), feature("east", shapely.force_3d(east)), feature("well", shapely.Point(0, 0))]
    content = json.dumps({"type": "FeatureCollection", "features": features})
    shape = text("geojson", content)
    assert (shape.area, shape.names, text("json", content, "east").area) == (10, ("west", "east"), 2)
    assert cf.Domain(shape).panels.loop_region.tolist() == [0, 1, 0]


def test_geo_interface_stands_for_a_shape():
    box, disc = shapely.box(0, 0, 2, 2), cf.Circle((0, 0), 1)
    assert (disc - box).area == pytest.approx(0.75 * pi)
    assert (box.__geo_interface__ & disc).area == pytest.approx(0.25 * pi)
    assert cf.Domain(disc.scale(3), box).area == pytest.approx(9 * pi - 4)
    assert disc.label("a", within=box).names == ("a",)
    assert cf.solve(cf.Problem(box, g="x*y"), 0.1)(1, 1.5) == pytest.approx(1.5)
    with pytest.warns(AccuracyWarning, match="crosses itself"):
        assert cf.Domain(shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])).area == pytest.approx(2)
    with pytest.raises(GeometryError, match="The domain: It holds no polygon"):
        cf.Problem(shapely.Point(0, 0))


@pytest.mark.parametrize(
    ("content", "area"),
    [
        ("POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 2 1, 2 2, 1 1))", 15.5),
        ("SRID=4326;multipolygon z(((0 0 1,1e0 0 1,0 1 1)),EMPTY,((2 0 0,3 0 0,2 -1 0,2 0 0)))", 1),
        ("GEOMETRYCOLLECTION (MULTIPOINT ((1 2)), POLYGON ((0 0, 1 0, 0 1)))\nPOLYGON ((1 1, 1 0, 0 1))", 1),
        (
            "CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (2 0, -2 0, 0 -2), (0 -2, 2 0)), "
            "CIRCULARSTRING (0 0, 1 0, 0 0))",
            2.75 * pi + 2,
        ),
        ("MULTILINESTRING ((0 0, 1 0, 1 1), (0 0, 1 1))", 0.5),
    ],
)
def test_wkt(text, content, area):
    assert text("wkt", content).area == pytest.approx(area, rel=1e-14)


def test_other_files_are_outlines(text, tmp_path):
    assert text("csv", "x,y\n0,0\n2,0\n0,1\n").area == pytest.approx(1)
    assert cf.Polygon.read(tmp_path / "part.csv", name="wedge").names == ("wedge",)


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        ("dxf", "", "DXF|no line"),
        ("dxf", "0\nSECTION\n2\nENTITIES\n0\nLINE\n10\n", "not a valid DXF"),
        ("dwg", "AC1032", "Export the shape as a 2D DXF"),
        ("svg", "<svg", "not valid XML"),
        ("svg", "<html/>", "not SVG"),
        ("svg", svg("<text>A</text>"), "no path"),
        ("svg", svg('<path d="M0 0L1 0L1 1L2"/>'), "not valid SVG"),
        ("svg", svg('<path d="M0 0L1e999 0L1 1"/>'), "finite|not valid SVG"),
        ("svg", svg('<path fill="none" d="M0 0H1V1"/>'), r"loose ends at \(0, 10\), \(1, 9\)"),
        ("svg", svg('<g id="a"><use href="#a"/></g>'), "contains itself"),
        ("svg", svg('<use href="other.svg#a"/>'), "not in this file"),
        ("svg", '<!DOCTYPE svg [<!ENTITY a SYSTEM "other.txt">]>' + svg("&a;"), "entity"),
        ("svg", '<!DOCTYPE svg [<!ENTITY a "a"><!ENTITY b "&a;&a;">]>' + svg("&b;"), "entity"),
        ("json", '{"type":\n', "line 2"),
        ("json", "[" * 100_000, "nested"),
        ("json", '{"a": 1}', "Expected GeoJSON"),
        ("json", '{"type": "Polygon", "coordinates": [[0, 0], [1, 0], [0, 1]]}', "list of positions"),
        ("json", '{"type": "Polygon", "coordinates": [[[0, 0], [1, NaN], [0, 1]]]}', "finite"),
        ("wkt", "POLYGON ((0 0,\n1,5 0, 0 1))", "line 2: expected a point"),
        ("wkt", "POLYGON ((0 0, 1 0, 0 1)", "not the end"),
        ("wkt", "POLYGON " + "(" * 99, "nested"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_files(text, suffix, content, message):
    with pytest.raises(CurveFDError, match=f"part.{suffix}.*({message})"):
        text(suffix, content)


def test_geojson_that_is_not_unicode_warns_if_a_name_may_be_garbled(tmp_path):
    def names(name, encoding, note=""):
        triangle = {"type": "Polygon", "coordinates": [[[0, 0], [4, 0], [0, 3], [0, 0]]]}
        feature = {"type": "Feature", "properties": {"name": name, "note": note}, "geometry": triangle}
        (path := tmp_path / "lake.geojson").write_bytes(json.dumps(feature, ensure_ascii=False).encode(encoding))
        return list(cf.read_shape(path).names)

    assert names("озеро", "utf-8") == names("озеро", "utf-16") == ["озеро"]
    assert names("lake", "cp1251", note="озеро") == ["lake"]
    with pytest.warns(cf.AccuracyWarning, match="lake.geojson is not in UTF-8.*may be garbled"):
        assert names("étang", "cp1252") == ["étang"]
