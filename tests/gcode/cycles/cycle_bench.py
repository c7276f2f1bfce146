"""Random profiles in every quadrant, and what the stock simulation makes of a cycle's moves.

A case is drawn as an outside turning job, in points Z + iX, and then mirrored and turned into its
quadrant. The moves that come back are carried the other way and cut on a bar, so that nothing
here shares a formula with the cycles.
"""

import cmath
import math
import random
from dataclasses import dataclass

import numpy as np
import shapely

from controller.bar import Bar
from gcode import Arc, Feed, Limits, Modes, Point, Rapid
from gcode.contour.compensation import TIP_FROM_CENTER, Nose
from gcode.cycles.toolpath import CycleConditions
from gcode.cycles.view import CuttingDirection
from sim.results import ToolOutline
from sim.stock.section import Stock

MODES = Modes()
CUTTING = CycleConditions(1, MODES, 100.0, Limits())
TOP = 20.0
START = complex(2, TOP)
TOLERANCE = 0.004
QUADRANTS = [(turn, mirrored) for turn in (1, 1j, -1, -1j) for mirrored in (False, True)]


def outline_of(*points):
    return ToolOutline(1, "test", np.array([(p.real, p.imag) for p in points]), [])


NEEDLE = outline_of(-0.0005, 0.0005, 0.0005 + 30j, -0.0005 + 30j)
"""Reaches into any pocket, and clears exactly what stands above its tip."""


def round_nose(radius):
    """A full-radius blade, measured at its centre."""
    half = [radius * cmath.exp(1j * math.pi * (1 + n / 24)) for n in range(25)]
    return outline_of(*half, radius + 30j, -radius + 30j)


def arc_points(start, end, center, clockwise):
    sign = -1 if clockwise else 1
    sweep = sign * cmath.phase((end - center) / (start - center)) % math.tau
    count = math.ceil(sweep / math.sqrt(8 * 0.0005 / abs(start - center)))
    turns = (cmath.exp(1j * sign * sweep * n / count) for n in range(1, count))
    return [*(center + (start - center) * turn for turn in turns), end]


def as_pairs(points):
    return [(point.real, point.imag) for point in points]


@dataclass
class Case:
    steps: list
    """(end, centre or None, clockwise); the first is the approach."""
    turn: complex = 1
    mirrored: bool = False

    @property
    def axis(self):
        return CuttingDirection.Z if self.turn.real else CuttingDirection.X

    def turned(self, vector):
        return (vector.conjugate() if self.mirrored else vector) * self.turn

    def point(self, point):
        placed = self.turned(point) + 70j
        return Point(placed.imag, placed.real)

    def shift(self, vector):
        return Point(self.turned(vector).imag, self.turned(vector).real)

    def back(self, x, z):
        point = (complex(z, x) - 70j) / self.turn
        return point.conjugate() if self.mirrored else point

    def nose(self, radius, orientation):
        return Nose(radius, self.mirrored, orientation)

    def profile(self, rapid=True):
        moves = [
            Feed(line, *self.point(end), MODES, 50.0)
            if center is None
            else Arc(line, *self.point(end), MODES, 50.0, *self.point(center), cw != self.mirrored)
            for line, (end, center, cw) in enumerate(self.steps, start=10)
        ]
        return [Rapid(*moves[0][:4]), *moves[1:]] if rapid else moves

    def outline(self):
        points = [self.steps[0][0]]
        for end, center, clockwise in self.steps[1:]:
            points += [end] if center is None else arc_points(points[-1], end, center, clockwise)
        return points

    def part(self):
        """What must be left: all under the profile, and the bar beyond its end."""
        points = self.outline()
        end = points[-1].real
        rest = [complex(end, TOP), complex(end - 5, TOP), complex(end - 5, 0), points[0].real + 0j]
        return shapely.make_valid(shapely.Polygon(as_pairs(points + rest)), method="structure")

    def bar(self):
        return Stock(Bar(2 * TOP, 5 - self.steps[-1][0].real), 1e-5)

    def strokes(self, moves, nose=None, start=None):
        """Each move with the points that the nose's centre passes."""
        tip = complex(TIP_FROM_CENTER[nose.orientation] * nose.radius_mm) if nose else 0j

        def centre(x, z):
            return self.back(x - tip.imag, z - tip.real)

        here = centre(*(start or self.point(START)))
        for move in moves:
            points = [here, centre(move.x_mm, move.z_mm)]
            if isinstance(move, Arc):
                center = centre(move.center_x_mm, move.center_z_mm)
                points = [here, *arc_points(*points, center, move.clockwise != self.mirrored)]
            yield move, points
            here = points[-1]


def random_case(seed, pockets=True, count=6):
    """Half of the profiles lie on a half-millimetre grid, so that levels fall on their flats."""
    rng = random.Random(seed)
    on_grid = rng.random() < 0.5

    def size(most):
        return rng.randint(1, round(2 * most)) / 2 if on_grid else rng.uniform(0.05, most)

    here = complex(0, 13 + size(2))
    steps = [(here, None, False)]
    last_wall = 0
    while len(steps) <= count or here.real > -3:
        kind = rng.choice(["flat", "wall", "wall", "taper", "round", "arc", "bead"])
        sign = rng.choice([1, -1]) if pockets and len(steps) > 1 else 1
        rise = sign * min(size(2.5), TOP - here.imag if sign > 0 else here.imag - 10)
        end, center, clockwise = here + complex(-size(3), rise), None, rng.random() < 0.5
        if kind == "flat" or abs(rise) < 0.01 or (kind == "wall" and last_wall * sign < 0):
            end = complex(end.real, here.imag)
        elif kind == "wall":
            end = here + 1j * rise
        elif kind == "round":
            end = here + complex(-abs(rise), rise)
            center = here + 1j * rise if clockwise == (rise > 0) else here - abs(rise)
        elif kind == "arc":
            chord = end - here
            room = min(abs(cmath.phase(-chord)), math.pi / 2 - abs(cmath.phase(-chord)))
            lean = (-0.5j if clockwise else 0.5j) / math.tan(room * rng.uniform(0.3, 1))
            center = here + chord * (0.5 + lean)
        elif kind == "bead" and pockets:
            end, center, clockwise = here - 2 * abs(rise), here - abs(rise), rise < 0
        last_wall = sign if end.real == here.real else 0
        steps.append((end, center, clockwise))
        here = end
    if last_wall < 0:
        steps.append((here - 1, None, False))
    return Case(steps, *QUADRANTS[seed % 8])


def sweep(stock, tool, points):
    path = np.array(points)
    stock.sweep(tool, path.real, path.imag, np.arange(len(path)))


def cut(stock, tool, strokes, depth=None):
    """Make the moves. No rapid may remove anything, nor any feed go deeper than `depth`."""
    for move, points in strokes:
        before = left(stock)
        if isinstance(move, Rapid):
            swept = [p + complex(*corner) for p in points for corner in tool.insert]
            hull = shapely.MultiPoint(as_pairs(swept)).convex_hull
            assert not hull.intersects(before.buffer(-TOLERANCE)), f"rapid through metal: {points}"
        elif depth is not None:
            ceiling = [p + 1j * (depth + tool.insert[:, 1].min()) for p in points]
            path = shapely.LineString(as_pairs(ceiling))
            assert not path.intersects(before.buffer(-TOLERANCE)), f"too deep: {points}"
        sweep(stock, tool, points)


def left(stock):
    return stock.snapshot().attached.whole


def assert_whole(part, stock):
    lost = part.buffer(-TOLERANCE).difference(left(stock))
    assert lost.area < 1e-9, f"cut below the profile within {lost.bounds}"


def assert_within(allowed, stock):
    view = shapely.box(allowed.bounds[0] + 2, 0.5, 5, 2 * TOP)
    extra = left(stock).intersection(view).difference(allowed.buffer(TOLERANCE))
    assert extra.buffer(-0.0005).is_empty, f"left too much within {extra.bounds}"
