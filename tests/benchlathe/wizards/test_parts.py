"""Each wizard's program, cut on the simulated lathe and held against the closed form."""

import math
import random

import numpy as np
import pytest
import shapely

from benchlathe import Bar, wizards
from gcode import Tool
from tests.gcode.rs274 import assert_same_path, our_path, rs274_path
from tests.jobs import kinds, radius_at

TOOLS = {
    1: Tool(1, diameter_mm=0.8, orientation=2),
    2: Tool(2, diameter_mm=0.2, orientation=6, comment="thread"),
    3: Tool(3, diameter_mm=0.2, orientation=1, comment="parting width=2 reach=15"),
    4: Tool(4, diameter_mm=8, comment="drill"),
    5: Tool(5, diameter_mm=0.4, orientation=3, comment="bar=5"),
    6: Tool(6, orientation=8, comment="thread bar=5"),
}
STUD = [
    wizards.Facing(amount=0.5),
    wizards.Turning(diameter=10, length=16),
    wizards.Chamfer(size=1),
    wizards.Thread(thread="M10", length=12),
]
NUT = [
    wizards.Drilling(length=18),
    wizards.Boring(diameter=8.376, length=15),
    wizards.Chamfer(side="inside"),
    wizards.Thread(thread="M10", length=11, side="inside"),
    wizards.Parting(length=8),
]
KNOB = [
    wizards.Facing(amount=1),
    wizards.Taper(start_diameter=16, end_diameter=18, length=6),
    wizards.Radius(z=-7, size=0.5),
    wizards.Groove(diameter=17, distance=12, width=3),
    wizards.Drilling(length=9),
    wizards.Boring(diameter=11, length=2),
    wizards.Taper(start_diameter=11, end_diameter=9, length=5, side="inside", z=-3),
    wizards.Radius(side="inside", size=1),
]
# Half a step of the coarsest machine and the planner's tolerance, on a slope.
CLOSE_MM = 0.025


def cut(operations, stock, machine="tabletop", material="aluminium"):
    result = wizards.draft(operations, machine, stock, material, TOOLS).simulate()
    assert result.completed
    assert kinds(result) == [], result.findings
    assert result.warnings == []
    return result


def metal(result):
    return shapely.union_all(
        [shapely.Polygon(piece.outline, piece.holes) for piece in result.section]
    )


def bore_at(result, z_mm):
    return metal(result).intersection(shapely.LineString([(z_mm, 0), (z_mm, 99)])).bounds[1]


def ridges(result, diameter_mm, low_z_mm, high_z_mm):
    """Width and middle of each whole ridge of a thread, at that diameter."""
    line = shapely.LineString([(low_z_mm, diameter_mm / 2), (high_z_mm, diameter_mm / 2)])
    whole = sorted(shapely.get_parts(metal(result).intersection(line)), key=lambda p: p.bounds)[
        1:-1
    ]
    assert len(whole) >= 2
    return [piece.length for piece in whole], [piece.centroid.x for piece in whole]


def assert_m10(result, low_z_mm, high_z_mm):
    widths, middles = ridges(result, 9.026, low_z_mm, high_z_mm)
    assert widths == pytest.approx([0.75] * len(widths), abs=CLOSE_MM)
    assert np.diff(middles) == pytest.approx(1.5, abs=CLOSE_MM)


@pytest.mark.parametrize("material", ["aluminium", "mild-steel"])
@pytest.mark.parametrize("machine", ["tabletop", "mini", "toolroom"])
@pytest.mark.slow
class TestEveryMachine:
    def test_stud(self, machine, material):
        result = cut(STUD, "14x35", machine, material)
        assert metal(result).bounds[2] == pytest.approx(-0.5, abs=CLOSE_MM)
        assert radius_at(result, [-0.6, -15, -16.6]) == pytest.approx([4.1, 5, 7], abs=CLOSE_MM)
        assert_m10(result, -11, -3)

    def test_nut(self, machine, material):
        result = cut(NUT, "16x35", machine, material)
        ends = sorted((p.outline[:, 0].min(), p.outline[:, 0].max()) for p in result.section)
        assert np.ravel(ends) == pytest.approx([-35, -10, -8, 0], abs=CLOSE_MM)
        assert [bore_at(result, z) for z in (-14, -17)] == pytest.approx([4.188, 4], abs=CLOSE_MM)
        assert_m10(result, -7.9, -1.5)

    def test_knob(self, machine, material):
        result = cut(KNOB, "20x35", machine, material)
        outside = {-2: 8 + 1 / 6, -6: 9 - 1 / 6, -7.25: 9.5 + math.sqrt(0.1875), -12.9: 10}
        outside |= {-13.2: 8.5, -14.5: 8.5, -15.8: 8.5, -16.1: 10}
        assert radius_at(result, [*outside]) == pytest.approx([*outside.values()], abs=CLOSE_MM)
        inside = {-1.5: 6.5 - math.sqrt(0.75), -2.5: 5.5, -5: 5.1, -7: 4.7, -9.9: 4}
        found = [bore_at(result, z) for z in inside]
        assert found == pytest.approx([*inside.values()], abs=CLOSE_MM)


@pytest.mark.parametrize("seed", range(4))
def test_random_sizes(seed):
    draw = random.Random(seed).uniform
    bar, length, size, angle = draw(16, 30), draw(6, 15), draw(0.5, 2), draw(20, 55)
    outer, bore, amount = bar - draw(0.1, 3), draw(7.4, 8.5), draw(0.1, 1.5)
    operations = [
        wizards.Facing(amount=amount),
        wizards.Turning(diameter=outer, length=length),
        wizards.Chamfer(size=size, angle=angle),
        wizards.Boring(diameter=bore, length=length),
    ]
    result = cut(
        operations, Bar(bar, draw(25, 60), 3, 7.2), ["tabletop", "mini"][seed % 2], "brass"
    )
    face = 3 - amount
    places = [face - size / 2, face - length + 0.5, face - length - 0.1]
    wanted = [outer / 2 - size / 2 * math.tan(math.radians(angle)), outer / 2, bar / 2]
    assert radius_at(result, places) == pytest.approx(wanted, abs=CLOSE_MM)
    assert bore_at(result, face - length / 2) == pytest.approx(bore / 2, abs=CLOSE_MM)


def test_a_left_hand_leaves_its_groove_away_from_the_chuck():
    operations = [
        wizards.Groove(diameter=7.5, distance=10, width=3),
        wizards.Thread(length=10, hand="left"),
    ]
    assert_m10(cut(operations, "10x30"), -9.5, -0.5)
    text = wizards.program(operations, "tabletop", "10x30", tools=TOOLS)
    assert "M4" not in text
    assert all(move["z"] > 0 for move in our_path(text, "T2 P2\nT3 P3") if move["kind"] == "thread")


@pytest.mark.system_tool
def test_rs274_reads_the_same_path():
    table = "".join(f"T{n} P{n}\n" for n in TOOLS)
    for operations in (STUD, NUT, KNOB):
        text = wizards.program(operations, "mini", "20x35", tools=TOOLS)
        assert_same_path(our_path(text, table), rs274_path(text, table))
