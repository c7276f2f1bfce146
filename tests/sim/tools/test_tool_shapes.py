import math

import numpy as np
import pytest
import shapely

from controller.bar import Bar
from gcode.program import Feed, Modes, Rapid
from gcode.tools import Tool
from sim.tools.shapes import ToolShapeError, infer_orientation, tool_outline


def outline(inferred=2, **row):
    return tool_outline(Tool(1, **row), 1, inferred)


def bounds(points):
    return pytest.approx(shapely.Polygon(points).bounds, abs=1e-9)


def edge_angles(tool):
    return sorted(round(math.degrees(math.atan2(x, z)), 6) for z, x in tool.insert if z or x)


@pytest.mark.parametrize(
    ("orientation", "angles"),
    [(2, [52, 87]), (3, [-87, -52]), (1, [93, 128]), (7, [-17.5, 17.5]), (-2, [-87, -52])],
)
def test_the_default_insert(orientation, angles):
    assert edge_angles(tool_outline(None, 1, orientation)) == angles


@pytest.mark.parametrize(
    ("q", "bisector", "centre"),
    [
        (1, 135, (-1, 1)),
        (2, 45, (1, 1)),
        (3, 315, (1, -1)),
        (4, 225, (-1, -1)),
        (5, 180, (-1, 0)),
        (6, 90, (0, 1)),
        (7, 0, (1, 0)),
        (8, 270, (0, -1)),
        (9, 45, (0, 0)),
    ],
)
def test_the_nose_lies_where_q_says(q, bisector, centre):
    front, back = (bisector - 30) % 360, bisector + 30
    tool = outline(diameter_mm=2, front_angle_deg=front, back_angle_deg=back, orientation=q)
    distances = np.sort(np.hypot(*(tool.insert - centre).T))
    assert distances[:-2] == pytest.approx(1)
    assert shapely.Polygon(tool.insert).exterior.distance(shapely.Point(centre)) > 0.999


def test_a_row_without_angles_keeps_its_nose_and_its_q():
    assert outline(3, diameter_mm=0.8).insert[:, 1].max() == 0
    assert outline(3, diameter_mm=0.8).description.startswith("35-degree insert, 0.4 mm nose")
    assert edge_angles(outline(2, orientation=1)) == [93, 128]


def test_q3_at_negative_x_is_an_outside_tool():
    rear = outline(-2, front_angle_deg=275, back_angle_deg=335, orientation=3)
    assert edge_angles(rear) == [-85, -25]
    assert rear.holder[0][:, 1].min() < -60


@pytest.mark.parametrize(
    ("q", "box"),
    [
        (0, (0, 0, 3, 9)),
        (1, (-3, 0, 0, 9)),
        (6, (-1.5, 0, 1.5, 9)),
        (3, (0, -9, 3, 0)),
        (7, (0, -1.5, 9, 1.5)),
    ],
)
def test_blades(q, box):
    assert box == bounds(outline(orientation=q, comment="Groove, width=3, reach = 9 mm").insert)


def test_sizes_may_be_in_inches():
    assert bounds(outline(comment="parting width=0.125in").insert) == (0, 0, 3.175, 20)
    assert bounds(outline(comment="parting width=2 in slot 4").insert) == (0, 0, 2, 20)


def test_drills_threading_inserts_and_bars():
    assert edge_angles(outline(diameter_mm=6, comment="tap drill for a thread"))[::3] == [-59, 59]
    assert edge_angles(outline(comment="thread")) == [60, 120]
    assert edge_angles(outline(3, comment="threading")) == [-120, -60]
    whitworth = outline(comment="thread", front_angle_deg=117.5, back_angle_deg=62.5, orientation=6)
    assert edge_angles(whitworth) == [62.5, 117.5]
    assert np.ptp(outline(3, comment="bar=10").holder[0][:, 1]) == pytest.approx(10)


@pytest.mark.parametrize("orientation", [*range(1, 9), -2, -3])
@pytest.mark.parametrize("comment", ["", "thread", "groove", "drill", "bar=16"])
def test_every_part_is_convex_and_the_holder_is_clear_of_the_tip(orientation, comment):
    tool = outline(orientation, diameter_mm=0.8, comment=comment)
    insert, holder = shapely.Polygon(tool.insert), shapely.Polygon(tool.holder[0])
    assert insert.area == pytest.approx(insert.convex_hull.area)
    assert holder.area == pytest.approx(holder.convex_hull.area)
    assert holder.distance(insert) < 1e-9
    assert holder.distance(shapely.Point(0, 0)) > 1.4


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"comment": "drill"}, "D must give its diameter"),
        ({"comment": "parting width=wide"}, "width=wide is not a size"),
        ({"comment": "parting width=1,5"}, "width=1,5 is not a size"),
        ({"comment": "groove reach=0"}, "reach=0 is not a size"),
        ({"comment": "parting", "diameter_mm": 3}, "corner radius"),
        ({"diameter_mm": -1}, "D must be"),
        ({"diameter_mm": math.nan}, "D must be"),
        ({"orientation": 12}, "Q must be"),
        ({"orientation": 2, "front_angle_deg": 40, "back_angle_deg": 40}, "makes no point"),
        ({"orientation": 2, "front_angle_deg": 265, "back_angle_deg": 205}, "away from the side"),
    ],
)
def test_nonsense_names_the_tool_and_the_cause(row, cause):
    with pytest.raises(ToolShapeError, match=f"^tool 1: .*{cause}"):
        outline(**row)


def moves(text, side):
    """'R2,5 F-9,5' is a rapid to Z2 X5 and a feed to Z-9."""
    made = []
    for word in text.split():
        z, x = map(float, word[1:].split(","))
        fields = (1, side * x, z, Modes())
        made.append(Rapid(*fields) if word[0] == "R" else Feed(*fields, 100))
    return made


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        pytest.param("R2,8 F-20,8 R-19,9 R2,9 R2,7 F-9,7 R-8,8 R2,8", 2, id="turning"),
        pytest.param("R-1,11 F-1,-1 R2,-1", 2, id="facing"),
        pytest.param("R2,9 R-1,9 F-1,2 F-0.8,1.8 R2,1.8", 2, id="facing a tube's end"),
        pytest.param("R-12,11 F-12,0 R-12,11", 2, id="parting"),
        pytest.param("R2,9 R-9,9 F-9,6 R-9,9 R2,9", 2, id="groove in a turned diameter"),
        pytest.param("R2,5 F-20,5 F-20,4.5 R2,4.5 R30,30", 3, id="boring"),
        pytest.param("R2,7 F-20,5 R-20,4.5 R2,4.5", 3, id="taper bore"),
        pytest.param("R2,4 R-9,4 F-9,6 F-9,4 R2,4", 3, id="inside groove"),
    ],
)
@pytest.mark.parametrize("side", [1, -1])
def test_orientation_from_moves(text, expected, side):
    assert infer_orientation(moves(text, side), Bar(20, 40)) == side * expected


def test_orientation_of_a_drill_and_of_no_cut():
    assert infer_orientation(moves("R9,30 R2,0 F-9,0 R2,0 F-20,0 R2,0", 1), Bar(20, 40)) == 7
    assert infer_orientation(moves("F-9,0", 1), Bar(20, 40)) == 2
    assert infer_orientation([], Bar(20, 40)) == 2
