"""Nose radius compensation.

The program gives the part's outline. The centre of the nose runs beside it, one radius away,
and the moves that come out are those of the imaginary tip from which the tool was measured.

At an outside corner the nose rolls round on an added arc. At an inside corner both neighbours
are cut short where their offset paths cross, which changes a move that is already in the
program. If they do not cross, or nothing is left of one, the nose does not fit: an error.
Once a run of cuts is complete, `necks` holds the nose against the rest of its outline.

Points are complex, as in `geometry`.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gcode import geometry
from gcode.contour.necks import Stroke, find_neck
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM, ContourPiece, end_of
from gcode.notices import NoticeKind
from gcode.program import Arc, Command, Feed, Move, Rapid

TIP_FROM_CENTER = (0, 1 - 1j, -1 - 1j, -1 + 1j, 1 + 1j, 1, -1j, -1, 1j, 0)
"""In nose radii, by tool orientation."""

# As in LinuxCNC, a smaller bend is no corner. That leaves at most 0.13 % of the nose radius.
_SMOOTH_RAD = 0.05
_FIT_TOLERANCE_MM = 1e-6
_UNSEEN_MM = 0.001

Contour = Rapid | Feed | Arc


class Nose(NamedTuple):
    radius_mm: float
    left: bool
    """G41."""
    orientation: int

    @property
    def tip(self) -> complex:
        """The tool's measured tip, from the centre of the nose."""
        return TIP_FROM_CENTER[self.orientation] * self.radius_mm


@dataclass(slots=True)
class _Path:
    """What the nose centre follows for one move."""

    move: Contour
    start: complex
    end: complex
    start_heading: complex
    end_heading: complex
    length_mm: float
    """What is left of it once corners have been cut short."""
    center: complex | None = None
    clockwise: bool = False

    @property
    def segment(self) -> ContourPiece:
        is_speck = self.length_mm < _FIT_TOLERANCE_MM
        return ContourPiece(self.start, self.end, None if is_speck else self.center, self.clockwise)

    def distance_mm(self, start: complex, end: complex) -> float:
        """From one point on the path to a nearby one, negative against the travel."""
        if self.center is None:
            return ((end - start) / self.end_heading).real
        turn_rad = geometry.turn_rad(start, end, self.center, self.clockwise)
        return turn_rad * abs(self.end - self.center)


class Compensator:
    """Appends compensated moves to `commands`, from G41 or G42 until G40."""

    def __init__(
        self,
        commands: list[Command],
        radius_mm: float,
        left: bool,
        orientation: int,
        warn: Callable[[NoticeKind, str], None] | None = None,
    ) -> None:
        """`warn` takes the kind and text of a notice. Without it, their causes are errors."""
        self.nose = Nose(radius_mm, left, orientation)
        self._warn = warn
        self._commands = commands
        self._radius_mm = radius_mm
        self._left = left
        self._tip = self.nose.tip
        self._previous: _Path | None = None
        self._cuts: list[tuple[ContourPiece, _Path, ContourPiece | None]] = []
        """Since the last rapid: each move's outline, its path and the roll that leads to it."""
        self._unsettled: list[tuple[int, Contour]] = []
        """The moves, with their places in `commands`, that end where `_previous` does."""

    @property
    def engaged(self) -> bool:
        """Whether the tool has left the programmed path."""
        return self._previous is not None

    def add(self, start: complex, move: Contour) -> None:
        """Take the next move of the outline, which begins at `start`."""
        end = complex(move.z_mm, move.x_mm)
        previous = self._previous
        if previous is None:
            self._follow(self._entry(start, end, move))
        elif not isinstance(move, Arc) and abs(end - start) < SAME_POINT_MM:
            self._unsettled.append((len(self._commands), move))
            self._commands.append(self._ending_at(move, previous.end))
        else:
            path = self._offset(start, end, move)
            roll = self._join(previous, path, start)
            self._follow(path)
            if isinstance(move, Rapid):
                self._check_cuts()
            else:
                self._cuts.append((ContourPiece.of(start, move), path, roll))

    def begin_on(self, start: complex, move: Contour) -> None:
        """Take the first move of an outline beside which the nose already stands."""
        path = self._offset(start, end_of(move), move)
        self._follow(path)
        self._cuts.append((ContourPiece.of(start, move), path, None))

    def close(self) -> complex | None:
        """End the outline and check it. Returns where the tip is, if it has left the path.

        A move that is added after this leads in afresh.
        """
        self._check_cuts()
        last, self._previous = self._previous, None
        return None if last is None else last.end + self._tip

    def _check_cuts(self) -> None:
        strokes = [
            Stroke(path.move.line, outline, [roll, path.segment] if roll else [path.segment])
            for outline, path, roll in self._cuts
        ]
        self._cuts = []
        if lines := find_neck(strokes, self._radius_mm):
            raise BlockError(
                f"a nose radius of {self._radius_mm:.4f} mm would gouge the part, since it cannot "
                f"pass between this move and line {lines[1]}: use a smaller nose or widen the gap",
                lines[0],
            )

    def _offset(self, start: complex, end: complex, move: Contour) -> _Path:
        aside = self._radius_mm * (1j if self._left else -1j)
        if not isinstance(move, Arc):
            heading = _unit(end - start)
            shift = aside * heading
            return _Path(move, start + shift, end + shift, heading, heading, abs(end - start))
        center = complex(move.center_z_mm, move.center_x_mm)
        radius_mm = min(abs(start - center), abs(end - center))
        inside = self._left != move.clockwise
        offset_radius_mm = radius_mm + (-self._radius_mm if inside else self._radius_mm)
        if offset_radius_mm < _FIT_TOLERANCE_MM:
            raise self._gouge(f"inside this arc of radius {radius_mm:.4f} mm", move)
        quarter_turn = -1j if move.clockwise else 1j
        first, last = (quarter_turn * _unit(point - center) for point in (start, end))
        length_mm = geometry.sweep_rad(start, end, center, move.clockwise) * offset_radius_mm
        start, end = start + aside * first, end + aside * last
        return _Path(move, start, end, first, last, length_mm, center, move.clockwise)

    def _entry(self, start: complex, end: complex, move: Contour) -> _Path:
        """The first move, on which the tool drifts from the programmed path to its offset."""
        if abs(end - start) <= self._radius_mm:
            raise BlockError(
                "the first move under nose compensation must be longer than the nose radius, "
                f"{self._radius_mm:.4f} mm"
            )
        path = self._offset(start, end, move)
        if path.center is None:
            path.length_mm = math.inf  # a lead-in is no part of the outline
            return path
        # An arc becomes the one from `start` that arrives with the same heading.
        inward = _unit(path.center - path.end)
        chord = (start - path.end) / inward
        if chord.real < _FIT_TOLERANCE_MM:
            raise self._gouge("on this lead-in arc", move)
        radius_mm = abs(chord) ** 2 / (2 * chord.real)
        path.start, path.center = start, path.end + inward * radius_mm
        path.length_mm = (
            geometry.sweep_rad(start, path.end, path.center, path.clockwise) * radius_mm
        )
        if self._tip:
            self._commands.append(self._ending_at(_straightened(move), start))
        return path

    def _join(self, previous: _Path, path: _Path, corner: complex) -> ContourPiece | None:
        """Returns the arc on which the nose rolls round the corner, if it does."""
        bend_rad = cmath.phase(path.start_heading / previous.end_heading)
        away_rad = -bend_rad if self._left else bend_rad
        if abs(away_rad) <= _SMOOTH_RAD:
            path.length_mm -= path.distance_mm(path.start, previous.end)
            path.start = previous.end
        elif self._is_inside_corner(previous, path, away_rad):
            self._cut_short(previous, path, corner)
        elif isinstance(path.move, Rapid):
            if not isinstance(previous.move, Rapid):
                self._report_clipping(previous.end, path.start, corner)
            self._commands.append(self._ending_at(path.move, path.start))
        else:
            move = path.move
            self._commands.append(self._arc(move, move.feed, path.start, corner, self._left))
            return ContourPiece(previous.end, path.start, corner, self._left)
        return None

    def _report_clipping(self, start: complex, end: complex, corner: complex) -> None:
        """A rapid cannot roll. As in LinuxCNC it takes the chord, which passes inside the arc."""
        depth_mm = self._radius_mm - abs((start + end) / 2 - corner)
        if depth_mm < _UNSEEN_MM:
            return
        cause = (
            f"Under nose compensation this G0 crosses the corner at which it starts in a straight "
            f"line, {depth_mm:.3f} mm inside the outline. If there is metal, leave it with G1."
        )
        if self._warn is None:
            raise BlockError(cause)
        self._warn(NoticeKind.RAPID_CLIPS_CORNER, cause)

    def _is_inside_corner(self, previous: _Path, path: _Path, away_rad: float) -> bool:
        if abs(away_rad) < math.pi - _SMOOTH_RAD:
            return away_rad < 0
        # The outline doubles back. It is a notch if it curves so as to close in on the tool.
        return self._curvature_away(previous) + self._curvature_away(path) > 0

    def _curvature_away(self, path: _Path) -> float:
        if path.center is None:
            return 0.0
        curvature = 1 / abs(path.end - path.center)
        return curvature if path.clockwise == self._left else -curvature

    def _cut_short(self, previous: _Path, path: _Path, corner: complex) -> None:
        crossings = _crossings(previous, path)
        if not crossings:
            raise self._gouge("in the corner where this move starts", path.move)
        # Of two crossings equally near, the right one lies ahead on the new path.
        crossing = min(
            crossings,
            key=lambda point: (
                path.distance_mm(path.start, point) < -_FIT_TOLERANCE_MM,
                abs(point - corner),
            ),
        )
        previous.length_mm -= previous.distance_mm(crossing, previous.end)
        path.length_mm -= path.distance_mm(path.start, crossing)
        for shortened in (previous, path):
            if shortened.length_mm < -_FIT_TOLERANCE_MM:
                raise self._gouge("along this move, beside an inside corner", shortened.move)
        previous.end = path.start = crossing
        (index, _), *standstills = self._unsettled
        self._commands[index] = self._move_along(previous)
        for index, move in standstills:
            self._commands[index] = self._ending_at(move, crossing)

    def _follow(self, path: _Path) -> None:
        move = path.move
        if isinstance(move, Arc) and path.center is not None:
            # A smooth join can stretch a full circle past one turn, which no single arc can say.
            radius_mm = abs(path.start - path.center)
            sweep_rad = geometry.sweep_rad(path.start, path.end, path.center, path.clockwise)
            if path.length_mm > (sweep_rad + math.pi) * radius_mm:
                path.start = 2 * path.center - path.start
                path.length_mm -= math.pi * radius_mm
                half = self._arc(move, move.feed, path.start, path.center, path.clockwise)
                self._commands.append(half)
        self._previous = path
        self._unsettled = [(len(self._commands), move)]
        self._commands.append(self._move_along(path))

    def _move_along(self, path: _Path) -> Move:
        move = path.move
        if not isinstance(move, Arc) or path.center is None:
            return self._ending_at(move, path.end)
        if path.length_mm < _FIT_TOLERANCE_MM:
            # With its ends met or crossed, the arc would be taken for a full circle.
            return self._ending_at(_straightened(move), path.end)
        return self._arc(move, move.feed, path.end, path.center, path.clockwise)

    def _ending_at(self, move: Contour, nose: complex) -> Contour:
        tip = nose + self._tip
        return move._replace(x_mm=tip.imag, z_mm=tip.real)

    def _arc(
        self, move: Contour, feed: float, end: complex, center: complex, clockwise: bool
    ) -> Arc:
        end, center = end + self._tip, center + self._tip
        return Arc(
            move.line, end.imag, end.real, move.modes, feed, center.imag, center.real, clockwise
        )

    def _gouge(self, where: str, move: Contour) -> BlockError:
        return BlockError(
            f"a nose radius of {self._radius_mm:.4f} mm would gouge the part {where}: "
            "use a smaller nose or ease the outline",
            move.line,
        )


def compensate_outline(start: complex, moves: Sequence[Contour], nose: Nose) -> list[Contour]:
    """The tip's moves along a whole outline, for a nose that already touches its beginning."""
    commands: list[Command] = []
    compensator = Compensator(commands, *nose)
    for move in moves:
        if compensator.engaged:
            compensator.add(start, move)
        elif ContourPiece.of(start, move).length_mm >= SAME_POINT_MM:
            compensator.begin_on(start, move)
        start = end_of(move)
    compensator.close()
    return [command for command in commands if isinstance(command, Contour)]


def _unit(vector: complex) -> complex:
    return vector / abs(vector)


def _straightened(move: Contour) -> Contour:
    if isinstance(move, Arc):
        return Feed(move.line, move.x_mm, move.z_mm, move.modes, move.feed)
    return move


def _crossings(before: _Path, after: _Path) -> list[complex]:
    """Where two paths, extended, cross."""
    if before.center is not None:
        radius_mm = abs(before.end - before.center)
        if after.center is None:
            return geometry.line_meets_circle(
                after.end, after.end_heading, before.center, radius_mm
            )
        other_mm = abs(after.start - after.center)
        return geometry.circle_meets_circle(before.center, radius_mm, after.center, other_mm)
    if after.center is not None:
        radius_mm = abs(after.start - after.center)
        return geometry.line_meets_circle(before.end, before.end_heading, after.center, radius_mm)
    gap_mm = ((after.start - before.end) / after.start_heading).imag
    closing = (before.end_heading / after.start_heading).imag
    return [before.end + before.end_heading * gap_mm / closing]
