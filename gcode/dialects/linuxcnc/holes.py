"""Handlers for LinuxCNC's drilling cycles and rigid tapping, all along Z."""

from dataclasses import replace

from gcode.core import motion
from gcode.core.dialect import Words, not_negative, required
from gcode.core.expressions import whole_number
from gcode.core.state import ControlState, DrillingMemory
from gcode.cycles.drilling import Hole
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM
from gcode.program import Feed, Modes, Point, Rapid, Thread

_MEANINGS = {
    "Z": "the bottom of the hole",
    "R": "the level at which feeding starts",
    "Q": "the depth of each peck",
    "P": "the dwell in seconds",
}
_OWN_LETTERS = {"G73": "Q", "G81": "", "G82": "P", "G83": "Q", "G85": "", "G89": "P"}
LETTERS = {code: f"XYZRL{own}" for code, own in _OWN_LETTERS.items()}


def set_return_level(state: ControlState, words: Words, *, to_start: bool) -> None:
    state.returns_to_start = to_start


def drill(state: ControlState, words: Words, *, code: str) -> None:
    _check_block(state, words, code)
    cycle = state.drilling = _remembered(state, words, code)
    hole = _hole(state, cycle)
    repeats = whole_number(words.get("L", 1), "the number of repeats L")
    if repeats == 0:
        raise BlockError("the number of repeats L must be 1 or more")
    state.make_room(3 * repeats * (hole.pecks + 1))
    feed = motion.feed_rate(state)
    modes = replace(state.modes, tolerance_mm=0.0)  # a rounded corner would bend the drill
    level_mm = hole.start_z_mm
    clear_mm = max(cycle.start_z_mm, level_mm) if state.returns_to_start else level_mm
    if cycle.start_z_mm < level_mm:
        state.move(Rapid(state.line, state.position.x_mm, level_mm, modes))
    across = {letter: words[letter] for letter in "XY" if letter in words}
    for _ in range(repeats):
        hole = replace(hole, x_mm=motion.target(state, across).x_mm)
        _approach(state, hole, clear_mm, modes)
        state.commands.extend(hole.strokes(state.line, modes, feed))
        if code == "G85":
            state.move(Feed(state.line, hole.x_mm, level_mm, modes, feed))
        if code == "G89":
            state.move(Feed(state.line, hole.x_mm, clear_mm, modes, feed))
        else:
            state.move(Rapid(state.line, hole.x_mm, clear_mm, modes))


def _check_block(state: ControlState, words: Words, code: str) -> None:
    state.forbid_compensation(code)
    if state.plane == "G19":
        raise BlockError(f"{code} under G19 would drill along X: put G17 or G18 first")
    if state.inverse_time:
        raise BlockError(f"{code} cannot use inverse-time feed: put G94 or G95 first")
    if not any(letter in words for letter in "XYZ"):
        raise BlockError(f"{code} needs X or Z to drill a hole")


def _remembered(state: ControlState, words: Words, code: str) -> DrillingMemory:
    """The block's values in mm, over those of the last block if it ran the same cycle."""
    last = state.drilling if state.last_motion in LETTERS else None
    values = dict(last.values) if last and last.code == code else {}
    for letter in f"ZR{_OWN_LETTERS[code]}":
        if letter in words or letter not in values:
            value = required(words, letter, code, _MEANINGS[letter])
            values[letter] = value if letter == "P" else value * state.units.mm
    return DrillingMemory(code, last.start_z_mm if last else state.position.z_mm, values)


def _hole(state: ControlState, cycle: DrillingMemory) -> Hole:
    level_mm, bottom_mm = cycle.values["R"], cycle.values["Z"]
    if state.incremental:
        level_mm += cycle.start_z_mm
        bottom_mm += level_mm
    if level_mm < bottom_mm:
        raise BlockError("R, the level at which feeding starts, cannot be below the bottom Z")
    for z_mm in (level_mm, bottom_mm):
        motion.within_reach(Point(0.0, z_mm))
    not_negative(cycle.values.get("P", 0.0), "the dwell P")
    return Hole(
        state.position.x_mm,
        level_mm,
        bottom_mm,
        peck_mm=cycle.values.get("Q"),
        clears_chips=cycle.code != "G73",
        dwell_s=cycle.values.get("P"),
    )


def _approach(state: ControlState, hole: Hole, clear_mm: float, modes: Modes) -> None:
    """Across to the hole, never below its R level, and then down to that level."""
    z_mm = state.position.z_mm if state.position.z_mm > hole.start_z_mm else clear_mm
    state.move(Rapid(state.line, hole.x_mm, z_mm, modes))
    if z_mm != hole.start_z_mm:
        state.move(Rapid(state.line, hole.x_mm, hole.start_z_mm, modes))


def tap(state: ControlState, words: Words) -> None:
    """G33.1: in, reverse, out to the start, and the spindle as it was."""
    motion.require_threading(state, "G33.1")
    required(words, "Z", "G33.1", _MEANINGS["Z"])
    if state.off_path:
        raise BlockError("the first move after G40 must be G0 or G1")
    if state.spindle.surface_m_per_min is not None:
        raise BlockError("G33.1 needs a fixed speed: put G97 first")
    if words.get("I", 1.0) != 1:
        raise BlockError("a faster way out (I) is not supported: leave I out")
    pitch_mm = motion.pitch_mm(state, words, "K", "G33.1")
    start, bottom = state.position, motion.target(state, words)
    if abs(bottom.x_mm - start.x_mm) > SAME_POINT_MM:
        raise BlockError("G33.1 would move the tap sideways: go to its X first")
    if abs(bottom.z_mm - start.z_mm) < SAME_POINT_MM:
        raise BlockError("the tapped hole has no depth: Z is where the tool already stands")
    for end in (bottom, start):
        state.commands.append(Thread(state.line, *end, state.modes, pitch_mm, tap=True))
        state.spindle = state.spindle._replace(direction=-state.spindle.direction)
        state.announce_spindle()
