import cmath
import math
import re

import pytest
from shapely import LineString

from gcode import Arc, GcodeError, Move, Tool, interpret
from tests.gcode.random_programs import random_sharp_outline
from tests.gcode.snippets import commands, ends, refusal, run

START = "G21 F100 G0 X5 Z5|"


def test_a_shoulder_has_an_inside_and_an_outside_corner():
    blocks = START + "G42.1 D2|G1 Z-5|X8|Z-9|G40|G0 X20"
    assert ends(blocks)[1:] == [(6, -4), (8, -4), (9, -5), (9, -9), (20, -9)]
    (arc,) = commands(blocks, Arc)
    assert (arc.line, arc.center_x_mm, arc.center_z_mm, arc.clockwise) == (5, 8, -5, False)


def test_a_rapid_crosses_an_outside_corner_in_a_straight_line_as_in_linuxcnc():
    assert ends(START + "G42.1 D2|G1 Z0|G0 X0")[1:] == [(6, 0), (5, -1), (0, -1)]


def test_a_turning_tool_needs_no_correction_on_diameters_and_faces():
    tools = {1: Tool(1, diameter_mm=0.8, orientation=2)}
    assert ends(START + "G42|G1 Z-5|X8", tools=tools, tool=1)[1] == (5, -5)


def test_a_tool_that_no_table_names_is_sharp():
    assert ends(START + "T7 M6|G43 G42|G1 Z-5|X8|Z-9")[1:] == [(5, -5), (8, -5), (8, -9)]


def test_a_lead_in_arc_starts_at_the_tool_and_ends_on_the_offset():
    (arc,) = commands("G21 F1 G0 X10 Z5|G42.1 D2|G2 X10 Z-5 R5", Arc)
    assert arc[1:3] + arc[5:7] == pytest.approx((10, -4, 10, 0.5))


@pytest.mark.parametrize(
    ("outline", "line"),
    [
        ("G1 Z0|X5.2|Z-5", 4),  # a step lower than the nose
        ("G1 Z0|X2|Z-1.5|X5", 5),  # a groove narrower than the nose
        ("G1 Z0|G2 X5.5 Z-0.5 R0.5", 4),  # a fillet tighter than the nose
        ("G1 Z0|X5.4|X9", 4),  # LinuxCNC runs this one backwards, into the diameter
    ],
)
def test_gouging_is_refused_with_its_line(outline, line):
    (problem,) = refusal(f"{START}G42.1 D2|{outline}").problems
    assert problem.line == line
    assert "gouge" in problem.cause


def traces(text):
    """(line, points) for each move, with arcs as fine chords."""
    here = 0j
    for move in interpret(text).commands:
        if isinstance(move, Move):
            end = complex(move.z_mm, move.x_mm)
            points = [here, end]
            if isinstance(move, Arc):
                center = complex(move.center_z_mm, move.center_x_mm)
                sign = -1 if move.clockwise else 1
                sweep = sign * (sign * cmath.phase((end - center) / (here - center)) % math.tau)
                turns = (cmath.exp(1j * sweep * n / 200) for n in range(201))
                points = [center + (here - center) * turn for turn in turns]
            yield move.line, LineString([(point.real, point.imag) for point in points])
            here = end


def test_the_nose_runs_one_radius_from_the_move_that_it_follows():
    checked = 0
    for seed in range(150):
        text = re.sub(r"(?im)^.*(G4[12]).*$", r"\1.1 D0.8", random_sharp_outline(seed))
        text = re.sub(r"(?i)G0(?= ?X)", "G1", text)  # a rapid cannot roll round a corner
        try:
            nose = list(traces(text))
        except GcodeError:
            continue
        outline = dict(traces(text.replace("D0.8", "D0")))
        # The first two moves approach and lead in, and the last leads out.
        for line, path in nose[2:-1]:
            if line != nose[1][0] and outline[line].length > 0:
                assert path.distance(outline[line]) == pytest.approx(0.4, abs=0.002), (seed, line)
                checked += 1
    assert checked > 500


def test_a_slight_bend_before_a_tiny_arc_does_not_make_a_circle():
    blocks = START + "G42.1 D2|G1 Z0|G3 X5.0004 Z-0.01 I-0.9992 K-0.04|G1 X5.2 Z-5"
    assert commands(blocks, Arc) == []
    assert len(ends(blocks)) == 4


def test_a_full_circle_survives_a_slight_bend():
    for bend in (0.04, -0.04):
        text = f"{START}G42.1 D2|G1 Z0|G3 I-4.9998 K{bend}".replace("|", "\n")
        length = sum(path.length for line, path in traces(text) if line == 4)
        assert length == pytest.approx(6 * math.tau, abs=0.02)


def bottle(neck):
    """A chamber 8 mm wide under a neck, each of whose corners the nose fits."""
    near, far = -5 + neck / 2, -5 - neck / 2
    return f"{START}G42.1 D2|G1 Z3|Z{near}|X3|Z-1|X-3|Z-9|X3|Z{far}|X5|Z-12"


@pytest.mark.parametrize("ending", ["|G40|M2", "|M2", "", "|G0 X20|M2"])
def test_a_neck_narrower_than_the_nose_is_refused(ending):
    (problem,) = refusal(bottle(1.9) + ending).problems
    assert problem.line == 5
    assert "gouge" in problem.cause
    assert (6, -6) in ends(bottle(2) + ending)


def test_passes_that_overlap_are_no_neck():
    passes = "".join(f"|G1 X{5 - n / 4}|Z-10|X12|Z5" for n in range(1, 6))
    assert (4.75, -9) in ends(f"G21 F100 G0 X12 Z5|G42.1 D2{passes}|M2")


def test_a_rapid_that_clips_a_corner_is_reported():
    (notice,) = run(START + "G42.1 D2|G1 Z0|G0 X0|M2").notices
    assert (notice.line, notice.kind) == (4, "rapid-clips-corner")
    assert "0.293 mm" in notice.text
    assert run(START + "G42.1 D2|G1 Z0|G0 X9|M2").notices == []
