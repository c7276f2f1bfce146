"""What every cycle promises, judged by the stock simulation. CYCLE_SEEDS=1000 tries more."""

import itertools
import os
import random
from dataclasses import replace

import pytest
import shapely
from shapely.affinity import translate

from gcode import Feed, GcodeError, Move, Rapid, interpret
from gcode.cycles.allowance import Allowance
from gcode.cycles.contouring import finish, repeat_pattern
from gcode.cycles.roughing import Pockets, Roughing, remove_stock
from sim.tools.shapes import tool_outline
from tests.gcode.cycles.cycle_bench import (
    CUTTING,
    NEEDLE,
    START,
    TOP,
    as_pairs,
    assert_whole,
    assert_within,
    cut,
    random_case,
    round_nose,
)

SEEDS = range(int(os.environ.get("CYCLE_SEEDS", 8)))
INSERT = tool_outline(None, 1)


def some_cycle(case, seed, **fields):
    rng = random.Random(seed)
    return Roughing(case.axis, rng.choice([1, 1.5, 2, 1.37]), rng.choice([0, 0.5, 3]), **fields)


def rough(case, stock, cycle, depth=None):
    moves = remove_stock(case.point(START), case.profile(), cycle, CUTTING)
    cut(stock, NEEDLE, case.strokes(moves), depth or cycle.depth_mm)
    if moves or cycle.pockets is not Pockets.ONLY:  # there may be no pocket
        assert moves[-1][1:3] == pytest.approx(case.point(START))
    assert_whole(case.part(), stock)


def under(case):
    """What lies under the profile, without the bar beyond."""
    return case.part().intersection(shapely.box(case.steps[-1][0].real, 0, 0, TOP)).buffer(0)


def out_of_reach(case, radius, allowance=0.0):
    """What a nose cannot cut if it comes in level with the profile's beginning."""
    with_lead_in = case.part().union(shapely.box(0, 0, 3, case.steps[0][0].imag))
    return with_lead_in.buffer(allowance + radius + 0.003, 32).buffer(-radius, 32)


def smeared(shape, *vectors):
    """All that a shape covers as it slides along each vector in turn."""
    for vector in vectors:
        edges = []
        for polygon in shapely.get_parts(shape):
            ring = [complex(*pair) for pair in polygon.exterior.coords]
            edges += [
                shapely.MultiPoint(as_pairs([a, b, a + vector, b + vector])).convex_hull
                for a, b in itertools.pairwise(ring)
            ]
        shape = shapely.union_all([shape, *(e for e in edges if e.area > 1e-12)])
    return shape


@pytest.mark.parametrize("seed", SEEDS)
def test_roughing_leaves_an_even_allowance(seed):
    case, distance = random_case(seed), random.Random(seed).choice([0, 0.1, 0.5, 1.2])
    stock = case.bar()
    rough(case, stock, some_cycle(case, seed, allowance=Allowance(distance)))
    assert_within(case.part().buffer(distance, quad_segs=32), stock)
    skin = shapely.LineString(as_pairs(case.outline())).buffer(distance, 32, cap_style="flat")
    assert_whole(skin.intersection(shapely.box(-1000, 0, 0, TOP)), stock)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_shifted_allowance_spares_both_walls_of_a_pocket(seed):
    case, shift = random_case(1000 + seed), complex(0.1 * (seed % 5), 0.2 * (seed % 3))
    stock = case.bar()
    rough(case, stock, some_cycle(case, seed, allowance=Allowance(shift=case.shift(shift))))
    allowed = translate(smeared(case.part(), 2 * shift.real, 1j * shift.imag), -shift.real)
    assert_within(allowed, stock)
    moved = translate(under(case), shift.real, shift.imag)
    assert_whole(moved.intersection(shapely.box(-1000, 0, 0, TOP)), stock)


@pytest.mark.parametrize("seed", SEEDS)
def test_without_a_closing_pass_only_steps_remain(seed):
    case = random_case(2000 + seed)
    stock, cycle = case.bar(), some_cycle(case, seed, closing_pass=False)
    rough(case, stock, cycle)
    assert_within(smeared(case.part(), 1j * cycle.depth_mm), stock)


@pytest.mark.parametrize("seed", SEEDS)
def test_pockets_can_be_left_and_then_cut_alone(seed):
    case = random_case(3000 + seed)
    stock, cycle = case.bar(), some_cycle(case, seed, allowance=Allowance(0.3))
    rough(case, stock, replace(cycle, pockets=Pockets.SKIP))
    assert_whole(smeared(under(case), -100).intersection(case.part().envelope), stock)
    rest = replace(cycle, pockets=Pockets.ONLY)
    if seed % 2:
        rough(case, stock, rest)
    else:  # a thinner allowance shaves whole walls, which a vertical measure would call deep
        rough(case, stock, replace(rest, allowance=Allowance(0.1)), depth=TOP)
    assert_within(case.part().buffer(0.3, quad_segs=32), stock)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_real_insert_roughs_and_finishes_a_rising_profile(seed):
    case = random_case(4000 + seed, pockets=False)
    stock, start = case.bar(), case.point(START)
    cycle = some_cycle(case, seed, allowance=Allowance(0.4), returns=False)
    moves = remove_stock(start, case.profile(), cycle, CUTTING)
    tool_at = type(start)(*moves[-1][1:3])
    moves += finish(start, case.profile(), CUTTING, from_mm=0.4, passes=2, tool_at=tool_at)
    cut(stock, INSERT, case.strokes(moves))
    assert_whole(case.part(), stock)
    # Above the profile's end, the insert's leading edge leaves ridges on the wall.
    end = case.steps[-1][0]
    assert_within(case.part().union(shapely.box(end.real, end.imag, end.real + 0.5, TOP)), stock)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_compensated_nose_roughs_all_that_it_can_reach(seed):
    case, radius = random_case(5000 + seed, count=4), 0.4
    stock, nose = case.bar(), case.nose(radius, 1 + seed % 9)
    cycle = some_cycle(case, seed, allowance=Allowance(0.2), nose=nose)
    start = case.point(START + 1j)
    moves = remove_stock(start, case.profile(), cycle, CUTTING)
    cut(stock, round_nose(radius), case.strokes(moves, nose, start), cycle.depth_mm)
    assert_whole(case.part(), stock)
    assert_within(out_of_reach(case, radius, 0.2), stock)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_repeated_pattern_takes_a_forging_down_in_equal_cuts(seed):
    case = random_case(6000 + seed)
    stock, start = case.bar(), case.point(START)
    forging = Roughing(case.axis, 10, 0.5, Allowance(shift=case.shift(2.3j)))
    rough(case, stock, forging)
    lead = replace(case, steps=[(case.steps[0][0] + START.real, None, False), *case.steps])
    moves = repeat_pattern(
        start,
        lead.profile(),
        CUTTING,
        relief=case.shift(1.4j),
        allowance=case.shift(0.2j),
        passes=3,
    )
    cut(stock, NEEDLE, case.strokes(moves), depth=0.7)
    assert moves[-1][1:3] == pytest.approx(start)
    assert_whole(case.part(), stock)
    assert_within(smeared(case.part(), 0.2j), stock)


def compensated(case, nose):
    """The case as a program under G41.1 or G42.1, led in and out along Z."""
    side = "G41.1" if nose.left else "G42.1"
    first = case.steps[0][0]
    lines = ["G21 F100", "G0 X{:.9f} Z{:.9f}".format(*case.point(first + 6))]
    lines += [f"{side} D{2 * nose.radius_mm} L{nose.orientation}"]
    lines += ["G90.1 G1 X{:.9f} Z{:.9f}".format(*case.point(first + 3))]
    for move in case.profile(rapid=False):
        words = f"X{move.x_mm:.12f} Z{move.z_mm:.12f}"
        if isinstance(move, Feed):
            lines.append(f"G1 {words}")
        else:
            centre = f"I{move.center_x_mm:.12f} K{move.center_z_mm:.12f}"
            lines.append(f"{'G2' if move.clockwise else 'G3'} {words} {centre}")
    return [m for m in interpret("\n".join([*lines, "M2"])).commands if isinstance(m, Move)]


@pytest.mark.parametrize("seed", range(len(SEEDS) * 9 // 8))
def test_a_compensated_nose_leaves_the_programmed_profile_or_is_refused(seed):
    radius, orientation = [0.2, 0.4, 0.8][seed // 9 % 3], 1 + seed % 9
    for attempt in range(100):
        case = random_case(100 * seed + attempt)
        nose = case.nose(radius, orientation)
        try:
            first, *moves = compensated(case, nose)
            break
        except GcodeError as error:
            cause = error.problems[0].cause
        assert "gouge" in cause
    assert isinstance(first, Rapid)
    stock = case.bar()
    cut(stock, round_nose(radius), case.strokes(moves, nose, first[1:3]))
    # The nose stops square to the last move, so it may stand beyond the profile's end.
    assert_whole(under(case), stock)
    assert_within(out_of_reach(case, radius), stock)
