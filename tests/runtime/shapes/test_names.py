import numpy as np
import pytest
from matplotlib.figure import Figure

import curvefd as cf
from curvefd import Circle, DataError, GeometryError, Rectangle
from curvefd.shapes.panels import named_sides, names_from_arrays, names_to_arrays

PLATE = (Rectangle((0, 0), (2, 1)) - Circle((1, 1), 0.3, name="notch")).label(
    "heater", within=Rectangle((0.8, -0.1), (1.2, 0.1))
)


def length(shape, name):
    panels = cf.Domain(shape).panels
    chosen = np.isin(panels.panel_side, named_sides(panels, name))
    return 2 * np.hypot(*panels.coefficients[chosen, :, 1].T).sum()  # of straight pieces


def test_names_survive_set_operations_and_transforms():
    assert PLATE.names == ("bottom", "heater", "right", "top", "left", "notch")
    moved = PLATE.scale((-2, 2)).rotate(1) - Circle((0, 0), 0.5)
    for name, expected in {"heater": 0.8, "bottom": 2.7, "top": 2.8, "left": 1.5}.items():
        assert length(moved, name) == pytest.approx(expected, rel=1e-13)


def test_a_label_covers_the_edge_of_its_shape():
    assert length(PLATE.label("foot", within=Rectangle((0, 0), (0.5, 0.25))), "foot") == pytest.approx(0.75)
    with pytest.raises(GeometryError, match="would name nothing"):
        PLATE.label("foot", within=Circle((0.5, 0.5), 0.1))


def test_a_label_across_the_start_of_a_circle_is_one_piece():
    disc = Circle((0, 0), 1).label("east", within=Rectangle((0.5, -1), (2, 1)))
    assert cf.Domain(disc).panels.piece_counts.tolist() == [2]


def test_the_narrowest_name_gives_the_condition():
    domain = cf.Domain(Circle((0, 0), 5), [Rectangle((0, 0), (1, 1), name="box"), Circle((-2, 0), 1, name="boxer")])
    problem = cf.Problem(domain, g={"box.left": 1, "default": 3, "box": 2})
    assert [[condition.g.constant for condition in row] for row in problem.conditions] == [[3], [2, 2, 2, 1], [3]]


def test_named_conditions_are_solved_and_replaced():
    pieces = [
        cf.Segment((0, 0), (0, 1), name="cold"),
        cf.Segment((0, 1), (2, 1)),
        cf.Segment((2, 0), (2, 1), name="hot"),
        cf.Segment((0, 0), (2, 0)),
    ]
    system = cf.assemble(cf.Problem(cf.Loop(pieces), g={"cold": 0, "hot": 4, "default": cf.Neumann(0)}), 0.1)
    assert system.solve()(0.5, 0.3) == pytest.approx(1, abs=1e-10)
    assert system.solve(g={"hot": 8, "default": 0})(0.5, 0.3) == pytest.approx(2, abs=1e-10)


@pytest.mark.parametrize(
    ("shape", "g", "message"),
    [
        (PLATE, {"Heatr": 1, "default": 0}, "named 'Heatr'. Did you mean 'heater'"),
        (PLATE, {"top": 1, "left": 0, "right": 0, "bottom": 0}, "no condition for 'heater', 'notch'"),
        (PLATE | Circle((5, 0), 1), dict.fromkeys(PLATE.names, 0), "for the unnamed boundary 1, through"),
        (Circle((0, 0), 1), {"rim": 0}, "has no names"),
        (PLATE, {0: 1}, "must be names"),
    ],
)
def test_mistakes_in_g(shape, g, message):
    with pytest.raises(DataError, match=message):
        cf.Problem(shape, g=g)


@pytest.mark.parametrize("name", ["", "default", "a\nb", "\x1b[2J", "a\u202eb", 3, "x" * 2000])
def test_bad_names(name):
    with pytest.raises(GeometryError, match="name"):
        Circle((0, 0), 1, name=name)


def test_names_as_arrays():
    panels = cf.Domain(PLATE.label('Süd, "1"', within=Circle((0, 0), 0.1)) | Circle((5, 0), 1)).panels
    text, lines = names_to_arrays(panels)
    assert names_from_arrays(text, lines, len(lines)).tolist() == panels.names.tolist()
    for damaged in ((text, lines + 1), (text, lines[1:]), (text ^ 0x80, lines), (text & 0x1F, lines)):
        with pytest.raises(ValueError, match="name"):
            names_from_arrays(*damaged, len(lines))


def test_the_picture_shows_numbers_corners_and_names_as_plain_text():
    name = "_$\\broken{$ <b>"
    shape = PLATE.label(name, within=Rectangle((1.9, -1), (3, 2)))
    ax = shape.plot(Figure().subplots())
    assert name in [text.get_text() for text in ax.get_legend().get_texts()]
    numbers = {text.get_text(): text.xy for text in ax.texts}
    assert numbers["1"] == pytest.approx((1, 0)) and numbers["9"] == pytest.approx((1, 0.7))
    assert len(ax.lines[0].get_xdata()) == 6
    assert shape._repr_png_().startswith(b"\x89PNG")
