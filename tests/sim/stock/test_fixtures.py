import math

import numpy as np
import pytest
import shapely

from controller.bar import Bar
from sim.stock.fixtures import Obstacle, chuck_outlines, tailstock_outlines
from sim.tools.shapes import tool_outline

BAR = Bar(20, 40, face_z_mm=1)
CHUCK = chuck_outlines(BAR, 80, 50, 15, 12)
TAILSTOCK = tailstock_outlines(BAR, 12, 60, 25, 22)
TOOL = tool_outline(None, 1)


def contact(outlines, *points):
    return Obstacle(outlines).first_contact(TOOL, *np.array(points, dtype=float).T)


def test_the_jaws_stand_proud_of_the_body():
    assert [shapely.Polygon(outline).bounds for outline in CHUCK] == [
        (-104, 10, -54, 40),
        (-54, 10, -39, 22),
    ]


def test_the_centre_seats_in_a_bar_or_a_tube():
    centre, quill = (shapely.Polygon(outline) for outline in TAILSTOCK)
    assert centre.bounds == (0, 0, 25, 6)
    assert centre.area == pytest.approx(25 * 6 - 18 * math.sqrt(3))
    assert quill.bounds[0::3] == (25, 11)
    in_tube = tailstock_outlines(Bar(20, 40, bore_mm=8), 12, 60, 25, 22)[0]
    assert in_tube[:, 0].min() == pytest.approx(-4 * math.sqrt(3))


def test_touching_is_no_contact():
    assert contact(CHUCK, (0, 12), (-39, 12), (-39, 22), (-54, 22)) is None
    assert contact(CHUCK, (0, 12), (-39, 12), (-39.001, 12)) == 2


def test_the_far_side_counts():
    assert contact(CHUCK, (0, -50), (-45, -50)) == 1


def test_a_move_cannot_jump_through():
    assert contact(CHUCK, (-200, 30), (200, 30)) == 1


def test_no_samples_and_no_outlines():
    assert Obstacle(CHUCK).first_contact(TOOL, np.array([]), np.array([])) is None
    assert contact([], (0, 0)) is None


@pytest.mark.parametrize("seed", range(12))
def test_random_moves_agree_with_overlapping_polygons(seed):
    start, end = np.random.default_rng(seed).uniform([-70, -20], [40, 45], (2, 2))
    points = np.linspace(start, end, 150)
    outlines = CHUCK + TAILSTOCK
    solid = shapely.union_all([shapely.Polygon(o * [1, s]) for o in outlines for s in (1, -1)])
    hits = (
        index
        for index, point in enumerate(points)
        if any(
            shapely.Polygon(part + point).intersects(solid) for part in [TOOL.insert, *TOOL.holder]
        )
    )
    assert contact(outlines, *points) == next(hits, None)
