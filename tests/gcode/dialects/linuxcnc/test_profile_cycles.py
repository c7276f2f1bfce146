"""LinuxCNC's G70 to G72 as programs. `rs274` is no judge of these, so values are worked by hand."""

import itertools
import math

import pytest
import shapely

from gcode import Arc, Feed, Limits, Move, Rapid
from tests.gcode.snippets import commands, ends, refusal, run

HEAD = "G21 G18 G8|F100|"
SHAFT = HEAD + "o1 sub|G0 X4 Z1|G1 Z-10|X8|Z-20|X12|o1 endsub|"
UNDERCUT = HEAD + "o1 sub|G1 X12 Z0|Z-10|X6|X9 Z-18|o1 endsub|G0 X16 Z0|"


def path(blocks):
    return shapely.LineString([(z, x) for x, z in ends(blocks)])


@pytest.mark.parametrize(
    "cycles",
    ["G71.2 Q1 X16 Z0 D0.1 I1 R0.5", "G71.1 Q1 D0.1|G71.2 Q1 X16 Z0 D0.1|G70 Q1 X16 Z0 E0.1"],
)
def test_an_undercut_ends_and_stays_outside_the_profile(cycles):
    part = shapely.Polygon([(0, 0), (0, 12), (-10, 12), (-10, 6), (-18, 9), (-18, 0)])
    cut = path(UNDERCUT + cycles + "|M2")
    assert cut.distance(part) > 0.07  # the chord of the arc round the corner
    assert cut.bounds[1] == pytest.approx(6.1443, abs=1e-4)


@pytest.mark.parametrize("z", [-6, -5.999])
def test_facing_to_an_exactly_square_wall_keeps_its_passes(z):
    blocks = HEAD + f"o1 sub|G1 X5 Z-6|X20 Z{z}|o1 endsub|G0 X5 Z0|G72 Q1 X5 Z0 I2 R0.5|M2"
    assert [m.z_mm for m in commands(blocks, Feed) if m.x_mm == 20] == pytest.approx([-2, -4, z])


def test_compensated_finishing_begins_at_the_beginning():
    blocks = SHAFT + "G0 X20 Z10|G42.1 D0.8 L2|G70 Q1 X12 Z1|G40|M2"
    moves = commands(blocks, Move)
    assert all(m.z_mm > 0 for m in itertools.takewhile(lambda m: isinstance(m, Rapid), moves))
    cuts = [(4, 0.6), (4, -10), (7.6, -10), (8, -10.4), (8, -20), (11.6, -20)]
    assert ends(blocks)[-6:] == cuts


def test_a_pass_backs_off_at_45_degrees_and_the_tool_stays_at_the_end():
    assert ends(SHAFT + "G71 Q1 X12 Z1 I5 R1 D0.5") == [
        (12, 1),
        *[(7, 1), (7, -9.5), (8, -8.5), (8, 1), (4.5, 1)],
        *[(4.5, -9.5), (8, -9.5), (8.5, -10), (8.5, -19.5), (12, -19.5)],
    ]


def test_finishing_passes_run_from_d_to_e():
    cuts = ends(SHAFT + "G70 Q1 X12 Z1 D0.7 E0.1 P3")
    assert [x for x, z in cuts if z == 1 and x < 12] == [4.5, 4.3, 4.1]


@pytest.mark.parametrize(("start", "first"), [("X12 Z0", (9.6, -0.8)), ("X9 Z2", (8.4, 0.8))])
def test_the_first_move_tells_a_back_taper_from_a_dished_face(start, first):
    end = ends(HEAD + f"o1 sub|G1 X9 Z0|X5 Z-3|o1 endsub|G70 Q1 {start} E1")
    assert first in end


def test_lengths_are_radii_in_the_programs_units():
    blocks = "G20 G7 F4|o1 sub|G1 X1 Z0|W-1|U1|o1 endsub|G71 Q1 X2 Z0 I0.2 D0.01"
    assert [x for x, z in ends(blocks) if z == -25.146] == [20.32, 15.24, 12.954, 25.4]


def test_fillets_and_chamfers_share_their_ends():
    profile = HEAD + "o1 sub|G1 X5 Z0|Z-10 {}2|X10 Z-15|o1 endsub|G70 Q1 X12 Z0"
    back = 2 * math.tan(math.pi / 8)
    assert ends(profile.format("A")) == ends(profile.format("C"))
    assert ends(profile.format("C"))[2] == (5, round(back - 10, 4))
    (fillet,) = commands(profile.format("A"), Arc)
    assert fillet[5:] == pytest.approx((7, back - 10, True))
    assert commands(profile.format("C"), Arc) == []


def test_a_profile_may_compute_and_its_feeds_and_codes_have_no_effect():
    profile = "o1 sub|G0 X0 Z0|o2 repeat [2]|G1 X[#<_x>+2] F9|Z[#<_z>-3] M8|o2 endrepeat|o1 endsub"
    blocks = f"{HEAD}{profile}|G70 Q1 X6 Z0|G1 X20|M2"
    assert ends(blocks)[-5:] == [(2, 0), (2, -3), (4, -3), (4, -6), (20, -6)]
    assert {move.feed for move in commands(blocks, Feed)} == {100}
    assert [notice.kind for notice in run(blocks).notices] == ["ignored-in-profile"]


@pytest.mark.parametrize(
    ("blocks", "line", "cause"),
    [
        (SHAFT + "G71 X12 Z1", 10, "needs Q"),
        (SHAFT + "G71 Q2 X12 Z1", 10, "o2"),
        (SHAFT + "G71 Q1 X12 Z1 I0", 10, "depth of cut"),
        (SHAFT + "G71 Q1 X12 Z1 I0.00001", 10, "cycle_passes"),
        (SHAFT + "G71 Q1 X12 Z1 D-1", 10, "negative"),
        (SHAFT + "G70 Q1 X12 Z1 P0", 10, "at least one pass"),
        (SHAFT + "G71 Q1 X6 Z-15", 10, "inside the finished part"),
        (SHAFT + "G71 Q1 X4 Z1", 10, "which side the stock is"),
        (SHAFT + "G41.1 D1|G71 Q1 X12 Z1", 11, "needs G42"),
        (SHAFT + "G42.1 D9|G70 Q1 X12 Z1", 6, "gouge"),
        (SHAFT + "G17 G71 Q1 X12 Z1", 10, "G18"),
        (SHAFT + "G71 Q1 X12 Z1|X5", 11, "needs a motion code"),
        (UNDERCUT + "G72 Q1 X16 Z1", 7, "turns back along X"),
        (HEAD + "o1 sub|o1 endsub|G71 Q1", 5, "no length"),
        (HEAD + "o1 sub|G71 Q1|o1 endsub|G71 Q1", 4, "cannot be part of a profile"),
        (HEAD + "o1 sub|G91 G1 X1|o1 endsub|G71 Q1", 4, "cannot change a mode"),
        (HEAD + "o1 sub|G1 X1|Z-1 A5|X3|o1 endsub|G71 Q1 X4", 5, "does not fit"),
        (HEAD + "o1 sub|G1 X9 Z0|X5 Z-5|o1 endsub|G70 Q1 X12 Z2 E1", 7, "either side"),
        (HEAD + "G1 X1 A2", 3, "no A axis"),
    ],
)
def test_faults_are_named(blocks, line, cause):
    (problem,) = refusal(blocks).problems
    assert problem.line == line
    assert cause in problem.cause


def test_a_cycle_can_be_repeated():
    once = len(ends(SHAFT + "G0 X12 Z1|G71 Q1|G0 X13"))
    assert len(ends(SHAFT + "o2 repeat [200]|G0 X12 Z1|G71 Q1|G0 X13|o2 endrepeat")) == 200 * once


def test_cycles_in_an_endless_loop_are_stopped():
    blocks = SHAFT + "o2 while [1]|G71 Q1 X12 Z1|o2 endwhile"
    (problem,) = refusal(blocks, limits=Limits(cycle_work=5000)).problems
    assert "cycle_work" in problem.cause
