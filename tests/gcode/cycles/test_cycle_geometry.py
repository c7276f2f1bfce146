"""Corners, pecking and box cycles, against values worked by hand."""

import math

import pytest

from gcode import Arc, Feed, Point, Rapid
from gcode.contour.compensation import Nose
from gcode.contour.corners import EasedCorner, Easing, ease_corners, line_at_angle, meet_at_angles
from gcode.cycles.allowance import Allowance
from gcode.cycles.box import box
from gcode.cycles.pecking import peck
from gcode.cycles.roughing import Roughing, remove_stock
from gcode.cycles.view import CuttingDirection
from gcode.errors import BlockError
from tests.gcode.cycles.cycle_bench import (
    CUTTING,
    MODES,
    QUADRANTS,
    TOP,
    Case,
    assert_whole,
    assert_within,
    cut,
    outline_of,
)


def line(x, z):
    return Feed(1, x, z, MODES, 1.0)


def trace(moves):
    return [(type(m).__name__[0], round(m.x_mm, 4), round(m.z_mm, 4)) for m in moves]


def test_angles_count_from_z_towards_x_in_either_sense():
    assert line_at_angle(Point(5, 0), 135, x_mm=7) == pytest.approx((7, -2))
    assert line_at_angle(Point(5, 0), -45, z_mm=-2) == pytest.approx((7, -2))
    assert meet_at_angles(Point(5, 0), 180, Point(9, -14), 135) == pytest.approx((5, -10))
    with pytest.raises(BlockError, match="X cannot say"):
        line_at_angle(Point(5, 0), 180, x_mm=7)
    with pytest.raises(BlockError, match="never meet"):
        meet_at_angles(Point(5, 0), 180, Point(9, -14), 0)


def test_corners_may_use_up_whole_moves():
    chamfer, fillet = EasedCorner(Easing.CHAMFER, 1), EasedCorner(Easing.FILLET, 2)
    moves = [(line(5, 0), chamfer), (line(5, -3), fillet), (line(7, -3), None)]
    assert trace(ease_corners(Point(4, 0), moves)) == [("F", 5, -1), ("A", 7, -3)]


@pytest.mark.parametrize("clockwise", [False, True])
def test_a_fillet_between_a_line_and_an_arc_touches_both(clockwise):
    center, end = (-10 + 5j, -10 + 0j) if clockwise else (-10 + 5j, -10 + 10j)
    arc = Arc(1, end.imag, end.real, MODES, 1.0, center.imag, center.real, clockwise)
    moves = [(line(5, -5), EasedCorner(Easing.FILLET, 1)), (arc, None)]
    shortened, fillet, rest = ease_corners(Point(5, 0), moves)
    assert rest == arc
    assert shortened.z_mm == fillet.center_z_mm == pytest.approx(math.sqrt(35) - 10)
    assert fillet.center_x_mm == pytest.approx(4 if clockwise else 6)
    assert abs(complex(fillet.z_mm, fillet.x_mm) - center) == pytest.approx(5)


def test_a_chamfer_is_measured_straight_from_the_corner_on_an_arc_too():
    arc = Arc(1, 10, -10, MODES, 1.0, 5, -10, False)
    _, chamfer, _ = ease_corners(
        Point(5, 0), [(line(5, -5), EasedCorner(Easing.CHAMFER, 2)), (arc, None)]
    )
    assert math.dist(chamfer[1:3], (5, -5)) == pytest.approx(2)
    assert math.dist(chamfer[1:3], (5, -10)) == pytest.approx(5)


def test_pecks_retract_and_only_a_free_side_gets_relief():
    moves = peck(
        Point(10, 0),
        Point(7, -1),
        CuttingDirection.X,
        CUTTING,
        peck_mm=2,
        retract_mm=0.5,
        step_mm=2,
        relief_mm=0.2,
    )
    assert trace(moves) == [
        *[("F", 8, 0), ("R", 8.5, 0), ("F", 7, 0), ("R", 10, 0), ("R", 10, -1)],
        *[("F", 8, -1), ("R", 8.5, -1), ("F", 7, -1), ("F", 7, -0.8), ("R", 10, -0.8)],
        ("R", 10, 0),
    ]


@pytest.mark.parametrize("quadrant", QUADRANTS)
def test_a_blade_pecks_out_exactly_the_groove(quadrant):
    corners = [20j, -3 + 20j, -3 + 15j, -10 + 15j, -10 + 20j]
    case = Case([(corner, None, False) for corner in corners], *quadrant)
    start, axis = (
        case.point(-5 + 21j),
        CuttingDirection.X if case.axis is CuttingDirection.Z else CuttingDirection.Z,
    )
    sizes = {"peck_mm": 1.3, "retract_mm": 0.2, "step_mm": 1.8, "relief_mm": 0.1}
    moves = peck(start, case.point(-10 + 15j), axis, CUTTING, **sizes)
    stock = case.bar()
    cut(stock, outline_of(0j, 2 + 0j, 2 + 30j, 30j), case.strokes(moves, start=start), depth=1.3)
    assert_whole(case.part(), stock)
    assert_within(case.part(), stock)


@pytest.mark.parametrize("quadrant", QUADRANTS)
@pytest.mark.parametrize("taper", [0, -1, 1])
def test_a_box_is_the_same_in_every_quadrant(quadrant, taper):
    case = Case([], *quadrant)
    corners = [complex(2, 18 + taper), -10 + 18j, complex(-10, TOP), complex(2, TOP)]
    start, end = case.point(corners[3]), case.point(corners[1])
    moves = box(start, end, case.axis, CUTTING, sum(case.shift(1j * taper)))
    assert [type(move) for move in moves] == [Rapid, Feed, Feed, Rapid]
    assert [case.back(*move[1:3]) for move in moves] == pytest.approx(corners)


def test_a_compensated_box_touches_the_taper_and_the_wall():
    moves = box(Point(20, 2), Point(18, -10), CuttingDirection.Z, CUTTING, -12, Nose(1, False, 2))
    sunk = 2 - math.sqrt(2)
    assert trace(moves)[:2] == [("R", round(6 - sunk, 4), 2), ("F", round(18 - sunk, 4), -10)]


def test_an_allowance_of_the_wrong_sign_is_refused():
    cycle = Roughing(CuttingDirection.Z, 1, 0.5, Allowance(shift=Point(0.1, 0.1)))
    with pytest.raises(BlockError, match=r"along X .* must be negative"):
        remove_stock(Point(5, 1), [line(9, 1), line(9, -5), line(5, -5)], cycle, CUTTING)
