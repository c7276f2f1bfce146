import math
from itertools import pairwise

import numpy as np
import pytest
import shapely

from controller.bar import Bar
from gcode.tools import Tool
from sim.stock.section import Stock
from sim.tools.shapes import tool_outline

STEP = 0.002
NO_BREAKS = np.array([], dtype=np.int64)
SHARP = tool_outline(None, 1)
BORING = tool_outline(None, 2, 3)
NOSED = tool_outline(
    Tool(3, diameter_mm=0.8, front_angle_deg=85, back_angle_deg=25, orientation=2), 3
)
BLADE = tool_outline(Tool(4, comment="parting width=2 reach=12"), 4)
DRILL = tool_outline(Tool(5, diameter_mm=8, comment="drill"), 5)
THREAD = tool_outline(Tool(6, comment="thread"), 6)
FACE_BLADE = tool_outline(Tool(7, orientation=7, comment="groove width=2"), 7)


def new_stock(diameter=20, length=40, bore=0):
    return Stock(Bar(diameter, length, bore_mm=bore), STEP / 2)


def sampled(points, spacing=0.05):
    """The (z, x) points joined by samples, and the indices of the points among them."""
    points = np.array(points, dtype=float)
    counts = np.ceil(np.hypot(*np.diff(points, axis=0).T) / spacing).astype(int).clip(1)
    breaks = np.concatenate([[0], np.cumsum(counts)])
    z, x = (np.interp(np.arange(breaks[-1] + 1), breaks, axis) for axis in points.T)
    return z, x, breaks


def stepped(values):
    return np.round(values / STEP) * STEP


def cut(stock, tool, *points):
    return stock.sweep(tool, *sampled(points))


def radius_at(stock, z):
    return np.interp(z, *stock.profile().T)


def test_an_uncut_bar():
    stock = Stock(Bar(20, 40, face_z_mm=1), STEP / 2)
    result = cut(stock, SHARP, (5, 30), (1, 10), (-20, 10), (5, 30))
    assert not result.area_mm2.any()
    assert result.holder_contact is None
    assert stock.removed_volume_mm3 == 0
    assert stock.profile().tolist() == [[-39, 10], [1, 10]]


@pytest.mark.parametrize("tool", [SHARP, NOSED])
def test_a_steady_chip_is_depth_times_feed(tool):
    z = np.linspace(2, -30, 161)
    result = new_stock(50, 80).sweep(tool, z, np.full(161, 23.0), NO_BREAKS)
    assert result.corners.tolist() == [0, 160]
    assert not result.area_mm2[:10].any()
    assert np.diff(result.area_mm2)[20:] == pytest.approx(0.4, abs=1e-9)
    assert np.diff(result.moment_mm3)[20:] == pytest.approx(0.4 * 24, abs=1e-8)


def test_a_cylinder_is_exact_though_its_corners_are_blended():
    stock = new_stock()
    turn = np.linspace(0, math.pi / 2, 400)
    z = np.concatenate([np.linspace(1, -19, 999), -19 - np.sin(turn), [-20]])
    x = np.concatenate([np.full(999, 8.0), 9 - np.cos(turn), [12]])
    stock.sweep(SHARP, stepped(z), stepped(x), NO_BREAKS)
    assert radius_at(stock, [-19, -10, 0]).tolist() == [8, 8, 8]


def test_a_shoulder_is_two_points_at_one_z():
    stock = new_stock()
    cut(stock, SHARP, (1, 8), (-20, 8), (-20, 12))
    assert stock.profile().tolist() == [[-40, 10], [-20, 10], [-20, 8], [0, 8]]
    assert stock.removed_volume_mm3 == pytest.approx(math.pi * 36 * 20)


def test_a_cone_from_pulses_is_one_stroke():
    stock = new_stock()
    z, x, _ = sampled([(0, 8), (-30, 10)], 0.001)
    result = stock.sweep(SHARP, stepped(z), stepped(x), NO_BREAKS)
    assert len(result.corners) == 2
    frustum = math.pi * 30 * (64 + 80 + 100) / 3
    assert stock.removed_volume_mm3 == pytest.approx(math.pi * 3000 - frustum)


def test_a_hemisphere():
    stock = new_stock()
    angle = np.linspace(0, math.pi / 2, 20000)
    z, x = 10 * np.cos(angle) - 10, 10 * np.sin(angle)
    result = stock.sweep(SHARP, stepped(z), stepped(x), NO_BREAKS)
    assert len(result.corners) < 130
    assert stock.removed_volume_mm3 == pytest.approx(math.pi * 1000 / 3, rel=2e-3)
    assert 2 * math.pi * result.moment_mm3[-1] == pytest.approx(stock.removed_volume_mm3)
    dome = stock.profile()[1:]
    assert np.hypot(dome[:, 0] + 10, dome[:, 1]) == pytest.approx(10, abs=STEP)


@pytest.mark.parametrize("off_centre", [0, 0.25, -0.25])
def test_a_drilled_hole(off_centre):
    stock = new_stock()
    result = cut(stock, DRILL, (1, off_centre), (-20, off_centre), (1, off_centre))
    radius, slope = 4 + abs(off_centre), 1 / math.tan(math.radians(59))
    # The floor is the larger cone less the pip that the point leaves round the axis.
    apex = 20 + abs(off_centre) * slope
    volume = math.pi * (radius**2 * (apex - 2 * radius * slope / 3))
    volume -= 2 * math.pi * abs(off_centre) ** 3 * slope / 3
    assert stock.removed_volume_mm3 == pytest.approx(volume)
    assert 2 * math.pi * result.moment_mm3[-1] == pytest.approx(volume)
    assert np.diff(result.area_mm2)[100:400] == pytest.approx(radius * 0.05)
    assert result.holder_contact is None
    assert stock.profile().tolist() == [[-40, 10], [0, 10]]
    edges, outer, inner = stock.slices(4)
    assert edges.tolist() == [0, 10, 20, 30, 40]
    assert outer.tolist() == [20] * 4
    assert inner == pytest.approx([0, 0, 2 * radius, 2 * radius])


def test_a_groove():
    stock = new_stock()
    result = cut(stock, BLADE, (-10, 11), (-10, 7), (-10, 11))
    assert np.diff(result.area_mm2)[20:80] == pytest.approx(2 * 0.05)
    assert stock.removed_volume_mm3 == pytest.approx(math.pi * 51 * 2)
    assert stock.profile()[1:-1].tolist() == [[-10, 10], [-10, 7], [-8, 7], [-8, 10]]


@pytest.mark.parametrize("wall", [0, 1e-13, STEP])
def test_plunges_a_blade_apart_leave_no_fin(wall):
    stock = new_stock()
    for z in (-10.1, -12.1 - wall):
        cut(stock, BLADE, (z, 11), (z, 7), (z, 11))
    assert radius_at(stock, -10.1 - wall / 2) == pytest.approx(7)
    assert len(stock.profile()) == 6


def test_a_v_thread():
    stock, z = new_stock(), -2 - 1.5 * np.arange(10)
    half_width = math.tan(math.radians(30))
    first = stock.stamp(THREAD, z, np.full(10, 9.5))
    second = stock.stamp(THREAD, z, np.full(10, 9.2))
    spring = stock.stamp(THREAD, z, np.full(10, 9.2))
    assert first.area_mm2 == pytest.approx(0.25 * half_width)
    assert first.moment_mm3 == pytest.approx(0.25 * half_width * (10 - 0.5 / 3))
    assert second.area_mm2 == pytest.approx((0.64 - 0.25) * half_width)
    assert second.edge_mm == pytest.approx(2 * 0.8 / math.cos(math.radians(30)))
    assert not spring.area_mm2.any()
    assert not spring.edge_mm.any()
    assert second.holder_contact is None
    assert radius_at(stock, z) == pytest.approx(9.2)
    assert radius_at(stock, z + 0.75) == pytest.approx(10)


def test_a_thread_deeper_than_its_insert_meets_the_holder():
    stamps = new_stock().stamp(THREAD, np.array([20.0, -10, -12]), np.full(3, 3.0))
    assert stamps.holder_contact == 1


@pytest.mark.parametrize("tool", [SHARP, NOSED])
@pytest.mark.parametrize("depth", [0.5, 2, 5])
def test_facing_past_centre_leaves_a_flat_face_and_no_part(tool, depth):
    stock = new_stock(50)
    result = cut(stock, tool, (-depth, 26), (-depth, -1), (1, -1))
    assert result.holder_contact is None
    assert not stock.parted_off
    assert stock.profile().tolist() == [[-40, 25], [-depth, 25]]
    assert stock.removed_volume_mm3 == pytest.approx(math.pi * 625 * depth)


def test_the_cone_freed_by_facing_to_centre_is_swarf():
    stock = new_stock()
    cut(stock, SHARP, (-2, 11), (-2, STEP / 2))
    assert not stock.parted_off
    assert stock.removed_volume_mm3 == pytest.approx(math.pi * 200)


def test_a_rear_tool_cuts_as_a_front_one_does():
    front, rear = new_stock(), new_stock()
    z, x, breaks = sampled([(1, 6), (-5, 8), (-20, 8), (-20, 11)])
    expected = front.sweep(SHARP, z, x, breaks)
    result = rear.sweep(tool_outline(None, 1, -2), z, -x, breaks)
    assert result.area_mm2 == pytest.approx(expected.area_mm2)
    assert result.moment_mm3 == pytest.approx(expected.moment_mm3)
    assert rear.profile() == pytest.approx(front.profile())


@pytest.mark.parametrize("bore", [0, 8])
def test_a_parted_piece_stays_in_the_section_but_is_out_of_reach(bore):
    stock = new_stock(bore=bore)
    cut(stock, BLADE, (-12, 11), (-12, 0), (-12, 11))
    assert stock.parted_off
    after = cut(stock, SHARP, (1, 5), (-11, 5))
    assert not after.area_mm2.any()
    assert stock.removed_volume_mm3 == pytest.approx(math.pi * (100 - bore**2 / 4) * 2)
    assert len(stock.section()) == 2
    assert stock.profile()[1:].tolist() == [[-12, 10], [-12, 0], [-10, 0], [-10, 10], [0, 10]]
    assert stock.slices(2)[0].tolist() == [0, 14, 28]


def test_a_threaded_piece_parts_off_whole():
    stock = new_stock()
    stock.stamp(THREAD, -1 - 0.5 * np.arange(60), np.full(60, 9.7))
    before = stock.removed_volume_mm3
    assert not stock.parted_off
    cut(stock, BLADE, (-35, 11), (-35, 0))
    assert stock.parted_off
    assert len(stock.section()) == 2
    assert stock.removed_volume_mm3 - before == pytest.approx(math.pi * 200)


def test_a_freed_ring_is_swarf():
    stock = new_stock()
    cut(stock, FACE_BLADE, (1, 6), (-5, 6), (1, 6))
    cut(stock, BLADE, (-5, 11), (-5, 5))
    assert not stock.parted_off
    assert stock.removed_volume_mm3 == pytest.approx(math.pi * 75 * 5)


def test_cuts_inside_the_chuck_are_not_reported():
    stock = new_stock()
    result = cut(stock, SHARP, (1, 9), (-50, 9))
    assert result.area_mm2[-1] > 49
    assert stock.profile().tolist() == [[-40, 9], [0, 9]]
    assert stock.removed_volume_mm3 == pytest.approx(math.pi * 19 * 40)


@pytest.mark.parametrize(
    ("tool", "points", "where"),
    [
        (BLADE, [(-20, 26), (-20, 5)], (-20, 13)),
        (DRILL, [(1, 0), (-70, 0)], (-64, 0)),
        (SHARP, [(5, 5), (-10, 5)], (-1.118, 5)),
    ],
)
def test_a_cut_deeper_than_the_insert_meets_the_holder(tool, points, where):
    z, x, breaks = sampled(points, 0.01)
    contact = new_stock(50, 80).sweep(tool, z, x, breaks).holder_contact
    assert (z[contact], x[contact]) == pytest.approx(where, abs=0.02)


def test_a_boring_bar_needs_a_hole():
    path = [(1, 5.5), (-20, 5.5), (-20, 5), (1, 5)]
    assert cut(new_stock(), BORING, *path).holder_contact is not None
    tube = new_stock(bore=8)
    assert cut(tube, BORING, *path).holder_contact is None
    assert tube.slices(4)[2].tolist() == [8, 8, 11, 11]


def test_the_default_bar_fits_a_5_mm_hole():
    assert cut(new_stock(bore=5), BORING, (1, 2.7), (-20, 2.7)).holder_contact is None


def test_restoring_undoes_a_parting():
    stock = new_stock()
    before = stock.snapshot()
    cut(stock, BLADE, (-12, 11), (-12, 0))
    assert before.slices(1)[0].tolist() == [0, 40]
    stock.restore(before)
    assert not stock.parted_off
    assert stock.removed_volume_mm3 == 0


def test_reversals_along_one_line_are_kept():
    z, x, breaks = sampled([(1, 9.5), (-10, 9), (-4.5, 9.25), (-21, 8.5)])
    result = new_stock().sweep(SHARP, z, x, NO_BREAKS)
    assert result.corners.tolist() == breaks.tolist()


def test_retracing_and_standing_still_change_nothing():
    stock = new_stock()
    path = [(1, 5), (-3.3, 7.1), (-9.7, 6.3), (-20, 8), (-20, 11)]
    cut(stock, NOSED, *path)
    profile = stock.profile()
    for points in (path, path[::-1], [path[2], path[2]]):
        assert cut(stock, NOSED, *points).area_mm2[-1] < 1e-9
    for count in (0, 1):
        result = stock.sweep(NOSED, np.zeros(count), np.full(count, 20.0), NO_BREAKS)
        assert len(result.area_mm2) == count
    assert stock.profile() == pytest.approx(profile)


@pytest.mark.parametrize(("slope", "most_corners"), [(0, 6), (0.0713, 80)])
@pytest.mark.slow
def test_corners_do_not_pile_up_when_a_cut_comes_in_bits(slope, most_corners):
    stock = new_stock()
    z = np.linspace(0.5, -25, 1501)
    x = 7 - slope * z
    area = sum(
        stock.sweep(SHARP, stepped(z[i : i + 3]), stepped(x[i : i + 3]), NO_BREAKS).area_mm2[-1]
        for i in range(0, 1500, 2)
    )
    assert len(stock.section()[0].outline) <= most_corners
    assert radius_at(stock, z[50:-50]) == pytest.approx(x[50:-50], abs=2 * STEP)
    assert area == pytest.approx(
        40 * 10 - shapely.Polygon(stock.section()[0].outline).area, rel=2e-3
    )


def test_a_position_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match="not a finite number"):
        new_stock().sweep(SHARP, np.array([0, np.nan]), np.zeros(2), NO_BREAKS)


def raster_entry(insert, start, end, cells):
    """The share of the way from start to end at which the insert first covers each cell."""
    sides = np.roll(insert, -1, axis=0) - insert
    normals = np.column_stack([-sides[:, 1], sides[:, 0]])
    closing = normals @ (end - start)
    entry = np.full(len(cells), np.inf)
    for side in (1, -1):
        depth = (cells * [1, side] - start) @ normals.T - (normals * insert).sum(axis=1)
        enters = (depth / closing)[:, closing < 0].max(axis=1).clip(0)
        leaves = (depth / closing)[:, closing > 0].min(axis=1).clip(max=1)
        entry = np.minimum(entry, np.where(enters <= leaves, enters, np.inf))
    return entry


def held_cells(solid):
    """The solid cells that are joined to the first column."""
    held = solid & (np.arange(solid.shape[1]) == 0)
    while True:
        padded = np.pad(held, 1)
        grown = held | padded[2:, 1:-1] | padded[:-2, 1:-1] | padded[1:-1, 2:] | padded[1:-1, :-2]
        if (grown & solid).sum() == held.sum():
            return held
        held = grown & solid


@pytest.mark.parametrize("seed", range(12))
def test_random_paths_agree_with_a_raster(seed):
    random = np.random.default_rng(seed)
    rear = tool_outline(None, 1, -2)
    tool = [SHARP, NOSED, BLADE, THREAD, rear, BORING][seed % 6]
    points = random.uniform([-8, 1], [0, 5], (7, 2))
    points = np.vstack([[3, 3], points]) * [1, -1 if tool is rear else 1]
    pitch = 0.04
    grid = np.stack(np.meshgrid(np.arange(-250, 0), np.arange(125)), axis=-1)
    cells = ((grid + random.uniform(0, 1, grid.shape)) * pitch).reshape(-1, 2)
    solid, stock, total_mm2 = np.ones(len(cells), dtype=bool), new_stock(10, 10), 0.0
    for start, end in pairwise(points):
        z, x, breaks = sampled([start, end], 0.2)
        result = stock.sweep(tool, z, x, breaks)
        entry = np.where(solid, raster_entry(tool.insert, start, end, cells), np.inf)
        taken = (entry < np.linspace(0, 1, len(z))[:, None]) * pitch**2
        assert result.area_mm2 == pytest.approx(taken.sum(axis=1), abs=0.06)
        assert result.moment_mm3 == pytest.approx(taken @ cells[:, 1], abs=0.2)
        solid = held_cells((solid & (entry > 1)).reshape(125, 250)).ravel()
        total_mm2 += result.area_mm2[-1]
    assert total_mm2 > 10
    attached = stock.section()[0]
    inside = shapely.contains_xy(shapely.Polygon(attached.outline, attached.holes), *cells.T)
    assert (inside != solid).mean() < 0.001


def test_a_path_cuts_the_same_whole_as_stroke_by_stroke():
    points = np.random.default_rng(1).uniform([-30, 5], [2, 12], (40, 2))
    whole = cut(new_stock(), NOSED, [5, 15], *points)
    stock = new_stock()
    steps = [np.diff(cut(stock, NOSED, *ends).area_mm2) for ends in pairwise([[5, 15], *points])]
    assert np.diff(whole.area_mm2) == pytest.approx(np.concatenate(steps), abs=1e-7)


@pytest.mark.parametrize("seed", range(25))
def test_any_path_on_round_numbers_leaves_a_sound_section(seed):
    """Round numbers make cuts touch, retrace and pass the axis exactly."""
    random = np.random.default_rng(seed)
    stock, chips_mm3 = new_stock(20, 60, bore=4 * (seed % 2)), 0.0
    for _ in range(8):
        tool = random.choice([SHARP, NOSED, NOSED, BLADE, THREAD, BORING, DRILL, FACE_BLADE])
        points = random.integers([-30, -1 if random.random() < 0.3 else 7], [3, 13], (6, 2))
        chips_mm3 += 2 * math.pi * cut(stock, tool, *points).moment_mm3[-1]
    parts = [shapely.Polygon(part.outline, part.holes) for part in stock.section()]
    assert all(part.is_valid for part in parts)
    left_mm3 = sum(2 * math.pi * part.area * part.centroid.y for part in parts)
    blank_mm3 = math.pi * (100 - 4 * (seed % 2)) * 60
    assert left_mm3 + stock.removed_volume_mm3 == pytest.approx(blank_mm3, abs=0.5)
    assert chips_mm3 <= stock.removed_volume_mm3 + 1e-3
    assert (np.diff(stock.profile()[:, 0]) >= 0).all()
