"""Handlers for LinuxCNC's G70, G71 and G72, whose profile is a subroutine."""

from functools import partial

from gcode.contour.compensation import Contour, Nose
from gcode.contour.corners import EasedCorner, Easing, ease_corners
from gcode.core import motion
from gcode.core.dialect import Code, CodeTable, Group, Handler, Words, not_negative, required
from gcode.core.expressions import whole_number
from gcode.core.state import ControlState
from gcode.cycles.allowance import Allowance
from gcode.cycles.contouring import finish
from gcode.cycles.roughing import Pockets, Roughing, remove_stock
from gcode.cycles.toolpath import CycleConditions
from gcode.cycles.view import CuttingDirection
from gcode.dialects.linuxcnc.state import LinuxCncState
from gcode.errors import BlockError
from gcode.geometry import end_of, to_point
from gcode.notices import NoticeKind
from gcode.program import Arc, Feed, Message, Point

ROUGHING_CODES = {
    code + suffix: (axis, pockets)
    for code, axis in (("G71", CuttingDirection.Z), ("G72", CuttingDirection.X))
    for suffix, pockets in (("", Pockets.CUT), (".1", Pockets.SKIP), (".2", Pockets.ONLY))
}

_DEFAULT_DEPTH_MM = 1.0
_DEFAULT_RETRACT_MM = 0.5
_READING_MODES = (Group.UNITS, Group.PLANE, Group.DIAMETER, Group.DISTANCE, Group.ARC_DISTANCE)


def rough(state: ControlState, words: Words, *, code: str) -> None:
    axis, pockets = ROUGHING_CODES[code]
    cutting, nose, tool_at = _prepare(state, code)
    start, profile = _read_profile(state, words, code)
    cycle = Roughing(
        axis,
        depth_mm=_length_mm(state, words, "I", _DEFAULT_DEPTH_MM),
        retract_mm=_length_mm(state, words, "R", _DEFAULT_RETRACT_MM),
        allowance=Allowance(_length_mm(state, words, "D")),
        pockets=pockets,
        returns=False,
        nose=nose,
    )
    _emit(state, remove_stock(start, profile, cycle, cutting, tool_at), tool_at)


def finish_profile(state: ControlState, words: Words) -> None:
    cutting, nose, tool_at = _prepare(state, "G70")
    start, profile = _read_profile(state, words, "G70")
    moves = finish(
        start,
        profile,
        cutting,
        from_mm=_length_mm(state, words, "D"),
        to_mm=_length_mm(state, words, "E"),
        passes=whole_number(words.get("P", 1), "the number of passes P"),
        nose=nose,
        tool_at=tool_at,
    )
    _emit(state, moves, tool_at)


def _length_mm(state: ControlState, words: Words, letter: str, default_mm: float = 0.0) -> float:
    return not_negative(words[letter], letter) * state.units.mm if letter in words else default_mm


def _prepare(state: ControlState, code: str) -> tuple[CycleConditions, Nose | None, Point]:
    """What the moves will carry, the nose if it is compensated for, and where the tip stands."""
    motion.require_lathe_plane(state, code)
    if state.inverse_time:
        raise BlockError(f"{code} is not possible under G93: put G94 or G95 first")
    cutting = CycleConditions(state.line, state.modes, motion.feed_rate(state), state.setup.limits)
    if state.compensator is None:
        return cutting, None, state.position
    tip = state.compensator.close()
    return cutting, state.compensator.nose, state.position if tip is None else to_point(tip)


def _emit(state: ControlState, moves: list[Contour], tool_at: Point) -> None:
    state.count_cycle(len(moves))
    for move in moves:
        motion.within_reach(Point(move.x_mm, move.z_mm))
    state.commands += moves
    state.position = to_point(end_of(moves[-1])) if moves else tool_at
    state.motion, state.off_path = None, False


def _read_profile(state: ControlState, words: Words, code: str) -> tuple[Point, list[Contour]]:
    """The cycle's start point, and the moves that the subroutine makes from there."""
    number = whole_number(required(words, "Q", code, "the profile's subroutine"), "Q")
    start = motion.target(state, words)
    assert isinstance(state, LinuxCncState)
    assert state.run_subroutine is not None
    corners: dict[int, EasedCorner] = {}
    first = len(state.commands)
    kept = state.compensator, state.position, state.feed, state.line
    state.compensator, state.position = None, start
    state.motion, state.off_path = "G1", False
    try:
        state.run_subroutine(f"o{number}", partial(_profile_dialect, corners=corners))
    except BlockError as error:
        error.line = error.line or state.line
        raise
    finally:
        state.compensator, state.position, state.feed, state.line = kept
    recorded = state.commands[first:]
    state.count_cycle(0, len(recorded))
    state.commands[first:] = [command for command in recorded if isinstance(command, Message)]
    moves = [
        (_at_feed(move, state.feed), corners.get(index))
        for index, move in enumerate(recorded, start=first)
        if isinstance(move, Contour)
    ]
    return start, ease_corners(start, moves)


def _at_feed(move: Contour, feed: float) -> Contour:
    if isinstance(move, Arc):
        return move._replace(feed=feed)
    return Feed(move.line, move.x_mm, move.z_mm, move.modes, feed)


def _profile_dialect(dialect: CodeTable, corners: dict[int, EasedCorner]) -> CodeTable:
    """The same codes as a profile reads them. Its corners go into `corners`, by move."""

    def in_profile(name: str, code: Code) -> Code:
        if name in ("G0", "G1", "G2", "G3"):
            run = partial(_move, run=code.run, corners=corners)
            return Code(code.group, run, code.letters + "ACUW")
        return Code(code.group, partial(_pass_over, name=name, code=code), code.letters)

    codes = {name: in_profile(name, code) for name, code in dialect.codes.items()}
    return CodeTable(codes, dialect.unsupported)


def _move(
    state: ControlState, words: Words, *, run: Handler, corners: dict[int, EasedCorner]
) -> None:
    for step, axis, here in (
        ("U", "X", state.position.x_mm / state.x_word_mm),
        ("W", "Z", state.position.z_mm / state.units.mm),
    ):
        if step in words:
            if axis in words or state.incremental:
                raise BlockError(
                    f"{step} stands for a step in {axis}, under G90 and without {axis}"
                )
            words[axis] = here + words[step]
    if "A" in words and "C" in words:
        raise BlockError("a corner is either a fillet A or a chamfer C")
    run(state, words)
    for letter, easing in (("A", Easing.FILLET), ("C", Easing.CHORD)):
        if letter in words:
            corners[len(state.commands) - 1] = EasedCorner(easing, _length_mm(state, words, letter))


def _pass_over(state: ControlState, words: Words, *, name: str, code: Code) -> None:
    """LinuxCNC ignores every other code. Those that seem to shape the profile are refused."""
    if code.group in _READING_MODES:
        before = _reading(state)
        code.run(state, words)
        if _reading(state) != before:
            raise BlockError(f"{name} cannot change a mode in a profile: put it before the cycle")
    elif code.group in (Group.MOTION, Group.NON_MODAL, Group.STOP):
        raise BlockError(f"{name} cannot be part of a profile, which takes G0, G1, G2 and G3")
    elif name not in ("F", "S"):
        state.warn(
            NoticeKind.IGNORED_IN_PROFILE, f"{name} has no effect in the profile of a cycle."
        )


def _reading(state: ControlState) -> tuple[object, ...]:
    return state.units, state.plane, state.diameter_mode, state.incremental, state.absolute_centers
