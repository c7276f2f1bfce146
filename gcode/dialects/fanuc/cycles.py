"""Handlers for the turning, grooving and drilling cycles: from their words to `gcode.cycles`."""

import copy
import itertools
from collections.abc import Iterable
from dataclasses import replace

from gcode.contour.compensation import Contour, Nose
from gcode.core import motion
from gcode.core.dialect import Words, not_negative
from gcode.core.expressions import whole_number
from gcode.core.state import add
from gcode.cycles import box as boxes
from gcode.cycles import contouring, pecking
from gcode.cycles.allowance import Allowance
from gcode.cycles.drilling import Hole
from gcode.cycles.roughing import Roughing, remove_stock
from gcode.cycles.toolpath import CycleConditions
from gcode.cycles.view import ROUNDING_MM, CuttingDirection
from gcode.dialects.fanuc.control import FanucState
from gcode.dialects.fanuc.modal import seconds
from gcode.dialects.fanuc.moves import modal_box
from gcode.errors import BlockError
from gcode.notices import NoticeKind
from gcode.program import Feed, Point, Rapid

# A control keeps these as settings. The values are assumed.
_RETRACT_MM = 0.5
_PECK_RETRACT_MM = 0.5


def box(control: FanucState, words: Words, *, facing: bool) -> None:
    """G90 and G94."""
    if corner := modal_box(control, words, "RK" if facing else "RI"):
        (end, taper_mm), axis = corner, CuttingDirection.X if facing else CuttingDirection.Z
        nose = control.nose(control.side)
        _make(control, boxes.box(control.position, end, axis, _cutting(control), taper_mm, nose))


def rough(control: FanucState, words: Words, *, facing: bool) -> None:
    """G71 and G72."""
    settings, depth_letter = control.cycle_settings, "W" if facing else "U"
    if "P" not in words and "Q" not in words:
        _set(control, words, {depth_letter: "depth", "R": "retract"})
        return
    depth_mm = control.cut_mm(words, "D") if "D" in words else settings.get("depth")
    if depth_mm is None:
        raise BlockError(f"the cycle needs its depth of cut: D, or {depth_letter} in a line before")
    shift, extra = _allowance(control, words), _radial(control, words, "I", "K")
    cutting, start = _cutting(control), control.position
    profile, nose = _sketch(control, words)
    control.faced[words["P"]] = facing
    _warn_of_pockets(control, profile, facing)
    cycle = Roughing(
        CuttingDirection.X if facing else CuttingDirection.Z,
        depth_mm,
        settings.get("retract", _RETRACT_MM),
        Allowance(shift=add(shift, extra)),
        nose=nose,
    )
    _make(control, remove_stock(start, profile, cycle, cutting))
    if extra != Point():
        last = contouring.repeat_pattern(
            start, profile, cutting, relief=Point(), allowance=shift, passes=1, nose=nose
        )
        _make(control, last)


def repeat_pattern(control: FanucState, words: Words) -> None:
    """G73."""
    settings = control.cycle_settings
    if "P" not in words and "Q" not in words:
        _set(control, words, {"U": "relief x", "W": "relief z", "R": "patterns"})
        if "R" in words:
            settings["patterns"] = words["R"]
        return
    if "D" in words:
        passes, relief = words["D"], _radial(control, words, "I", "K")
    elif "patterns" in settings:
        passes = settings["patterns"]
        relief = Point(settings.get("relief x", 0.0), settings.get("relief z", 0.0))
    else:
        raise BlockError("the cycle needs its number of passes: D, or R in a line before")
    count, shift = whole_number(passes, "the number of passes"), _allowance(control, words)
    cutting, (profile, nose) = _cutting(control), _sketch(control, words)
    moves = contouring.repeat_pattern(
        control.position, profile, cutting, relief=relief, allowance=shift, passes=count, nose=nose
    )
    _make(control, moves)


def finish(control: FanucState, words: Words) -> None:
    """G70: the profile's blocks as they stand, and back to the start."""
    start, mode, count = control.position, control.motion, len(control.commands)
    control.run_profile(control, words, False)
    control.motion = mode
    moves = [each for each in control.commands[count:] if isinstance(each, Contour)]
    if not moves:
        raise BlockError("the profile holds no move")
    first, end = Point(moves[0].x_mm, moves[0].z_mm), control.position
    facing = control.faced.get(words["P"], abs(first.x_mm - start.x_mm) < ROUNDING_MM)
    across = 1 if facing else 0
    # A straight way back could cross the part: first rise to the start's level, if that is higher.
    rises = (start[across] - first[across]) * (start[across] - end[across]) >= 0
    x_first = rises != facing
    with control.uncompensated():
        control.rapid_to(Point(start.x_mm, end.z_mm) if x_first else Point(end.x_mm, start.z_mm))
        control.rapid_to(start)


def peck(control: FanucState, words: Words, *, along_z: bool) -> None:
    """G74 and G75. P or I counts along X, as a radius, and Q or K along Z."""
    if not any(letter in words for letter in "XZUW"):
        _set(control, words, {"R": "peck retract"})
        return
    x_mm, z_mm = (
        control.cut_mm(words, counted) or abs(words.get(plain, 0.0)) * control.units.mm
        for counted, plain in (("P", "I"), ("Q", "K"))
    )
    relief_mm = abs(words.get("R", 0.0)) * control.units.mm or control.counted_mm(words, "D")
    moves = pecking.peck(
        control.position,
        control.target(words),
        CuttingDirection.Z if along_z else CuttingDirection.X,
        _cutting(control),
        peck_mm=z_mm if along_z else x_mm,
        step_mm=x_mm if along_z else z_mm,
        retract_mm=control.cycle_settings.get("peck retract", _PECK_RETRACT_MM),
        relief_mm=relief_mm,
    )
    _make(control, moves)


def drill(control: FanucState, words: Words, *, code: str) -> None:
    """G81, G82, G83 and G85."""
    if control.last_motion in ("G0", "G1", "G2", "G3"):
        control.motion_before_drilling = control.last_motion
    hole = _hole(control, words, code)
    repeats = whole_number(words.get("L", words.get("K", 1)), "the count of holes")
    if repeats > 1 or ("K" in words and control.haas):
        raise BlockError("a hole on the spindle's axis cannot be repeated, nor its pecks reduced")
    if not repeats:
        return
    cutting = _cutting(control)
    cutting.require_passes(hole.pecks)
    line, modes, feed, _ = cutting
    level_mm = hole.start_z_mm if control.returns_to_r_level else control.cycle_words["start"]
    with control.uncompensated():
        control.rapid_to(Point(hole.x_mm, control.position.z_mm))
        control.rapid_to(Point(hole.x_mm, hole.start_z_mm))
        control.commands.extend(hole.strokes(line, modes, feed))
        if code == "G85":
            control.move(Feed(line, hole.x_mm, hole.start_z_mm, modes, 2 * feed))
        control.move(Rapid(line, hole.x_mm, level_mm, modes))


def _hole(control: FanucState, words: Words, code: str) -> Hole:
    kept, unit_mm, end = control.cycle_words, control.units.mm, control.target(words)
    start_mm = kept.setdefault("start", control.position.z_mm)
    is_system_a = control.setup.language.code_system == "A"
    r_is_step = control.incremental or (is_system_a and not control.haas)
    if "R" in words:
        kept["R"] = words["R"] * unit_mm + start_mm * r_is_step
    r_level_mm = kept.get("R", start_mm)
    if "W" in words or ("Z" in words and control.incremental):
        kept["Z"] = end.z_mm + (0.0 if control.haas else r_level_mm - control.position.z_mm)
    elif "Z" in words:
        kept["Z"] = end.z_mm
    elif "Z" not in kept:
        raise BlockError(f"{code} needs Z, the bottom of the hole")
    if "Q" in words:
        kept["Q"] = control.cut_mm(words, "Q")
    if "P" in words:
        kept["P"] = seconds(control, words, "P")
    if (r_level_mm - kept["Z"]) * (start_mm - kept["Z"]) <= 0:
        raise BlockError("the R level is at or beyond the bottom of the hole")
    if r_is_step and abs(r_level_mm - kept["Z"]) > abs(start_mm - kept["Z"]) + ROUNDING_MM:
        control.warn(
            NoticeKind.DRILLING_LEVEL,
            "R counts from where the tool stands, so this one leads away from the hole. "
            "With --dialect haas it is a Z coordinate.",
        )
    hole = Hole(end.x_mm, r_level_mm, kept["Z"], dwell_s=kept.get("P"))
    return replace(hole, peck_mm=kept.get("Q") or None) if code == "G83" else hole


def _set(control: FanucState, words: Words, names: dict[str, str]) -> None:
    """The first line of a two-line cycle."""
    given = [letter for letter in "UWRDIKPQ" if letter in words]
    if not given or any(letter not in names for letter in given):
        raise BlockError(f"the cycle's first line takes {', '.join(names)}; the second says where")
    for letter in given:
        length = words[letter] if "relief" in names[letter] else not_negative(words[letter], letter)
        control.cycle_settings[names[letter]] = length * control.units.mm


def _allowance(control: FanucState, words: Words) -> Point:
    return Point(words.get("U", 0.0) * control.x_word_mm, words.get("W", 0.0) * control.units.mm)


def _radial(control: FanucState, words: Words, *letters: str) -> Point:
    return Point(*(words.get(letter, 0.0) * control.units.mm for letter in letters))


def _cutting(control: FanucState) -> CycleConditions:
    return CycleConditions(
        control.line, control.modes, motion.feed_rate(control), control.setup.limits
    )


def _sketch(control: FanucState, words: Words) -> tuple[list[Contour], Nose | None]:
    """The profile's moves, from a copy of the control: its feeds and speeds are for G70."""
    sketch = copy.copy(control)
    sketch.commands, sketch.machine_dependent_blocks = [], []
    sketch.compensator, sketch.off_path = None, False
    sketch.sketching = True
    control.run_profile(sketch, words, True)
    moves = [command for command in sketch.commands if isinstance(command, Contour)]
    if not moves:
        raise BlockError("the profile holds no move")
    control.count_cycle(0, len(moves))
    return moves, control.nose(sketch.side)


def _warn_of_pockets(control: FanucState, profile: list[Contour], facing: bool) -> None:
    if control.position[not facing] != profile[0][1 + (not facing)]:
        return  # type II
    heights_mm = [move.z_mm if facing else move.x_mm for move in profile]
    steps_mm = [after - before for before, after in itertools.pairwise(heights_mm)]
    if steps_mm and min(steps_mm) < -ROUNDING_MM and max(steps_mm) > ROUNDING_MM:
        control.warn(
            NoticeKind.POCKET,
            "The profile has a pocket, which is roughed too: check that the tool clears its walls. "
            "The original control does so only if the profile's first block names both axes.",
        )


def _make(control: FanucState, moves: Iterable[Contour]) -> None:
    """A cycle's moves, which allow for the nose already."""
    with control.uncompensated():
        control.rapid_to(control.position)
        for move in moves:
            control.count_cycle(1)
            motion.within_reach(Point(move.x_mm, move.z_mm))
            control.move(move)
