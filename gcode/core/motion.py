"""Handlers for the codes that move."""

import itertools
import math

from gcode import geometry
from gcode.core.dialect import Words, not_negative, required
from gcode.core.expressions import whole_number
from gcode.core.state import MAX_LENGTH_MM, MIN_FEED_MM, ControlState, add, subtract
from gcode.cycles.thread_cycle import ThreadCycle, degressive_depths_mm
from gcode.errors import BlockError, ErrorKind
from gcode.geometry import SAME_POINT_MM, to_complex, to_point
from gcode.notices import NoticeKind
from gcode.program import Arc, Feed, Point, Rapid, Thread

_LEAST_TIMED_FEED_MM_PER_MIN = 0.1


def named_axes(state: ControlState, words: Words, otherwise: Point) -> Point:
    """A block's X and Z in mm, with `otherwise` standing in for an axis that it leaves out."""
    if words.get("Y"):
        raise BlockError("this lathe has no Y axis: only Y0 is accepted")
    if not state.units_settled and (words.get("X") or words.get("Z")):
        state.units_settled = True
        state.warn(
            NoticeKind.UNITS_ASSUMED,
            "The program moves before it names its units, so millimetres are assumed. "
            "Start it with G21 (mm) or G20 (inch), or give --units.",
        )
    return Point(
        words["X"] * state.x_word_mm if "X" in words else otherwise.x_mm,
        words["Z"] * state.units.mm if "Z" in words else otherwise.z_mm,
    )


def only_named(words: Words, point: Point) -> dict[str, float]:
    """The point as X and Z words, for the axes that the block names."""
    return {letter: mm for letter, mm in zip("XZ", point, strict=True) if letter in words}


def require_lathe_plane(state: ControlState, what: str) -> None:
    if state.plane != "G18":
        raise BlockError(
            f"{what} needs the XZ plane, but {state.plane} is in force: put G18 first",
            kind=ErrorKind.MODE_MISSING,
        )


def rapid(state: ControlState, words: Words) -> None:
    end = target(state, words)
    _tie_machine_move(state, words, "G53 G0", end)
    state.move(Rapid(state.line, *end, state.modes))


def feed(state: ControlState, words: Words) -> None:
    end = target(state, words)
    if state.inverse_time:
        _feed_from_time(state, words, math.dist(state.position, end))
    _tie_machine_move(state, words, "G53 G1", end)
    state.move(Feed(state.line, *end, state.modes, feed_rate(state)))


def _tie_machine_move(state: ControlState, words: Words, codes: str, end: Point) -> None:
    if "G53" in words:
        _tie_return_to_path(state, words)
        state.depend_on_machine(codes, only_named(words, state.to_machine(end)), moves=1)


def _tie_return_to_path(state: ControlState, words: Words) -> None:
    """After G40 an axis that a block leaves out moves too. Written G-code has to say so."""
    if state.off_path:
        unnamed = {a: mm for a, mm in zip("XZ", state.position, strict=True) if a not in words}
        if unnamed:
            state.depend_on_machine("G0", unnamed)


def _feed_from_time(state: ControlState, words: Words, length_mm: float) -> None:
    """G93, whose F is how many such moves would fit in a minute."""
    if not words.get("F"):
        raise BlockError("under G93 every feed move needs its own F, above zero")
    state.feed = max(words["F"] * length_mm, _LEAST_TIMED_FEED_MM_PER_MIN)


def arc(state: ControlState, words: Words, *, clockwise: bool) -> None:
    state.move(arc_move(state, words, clockwise))


def arc_move(state: ControlState, words: Words, clockwise: bool) -> Arc:
    require_lathe_plane(state, "an arc")
    _require_on_path(state)
    start, end = to_complex(state.position), to_complex(target(state, words))
    if abs(end - start) < SAME_POINT_MM:
        end = start  # rounding must not turn a full circle into a speck
    center = within_reach(to_point(_arc_center(state, words, start, end, clockwise)))
    if state.inverse_time:
        sweep_rad = geometry.sweep_rad(start, end, to_complex(center), clockwise)
        _feed_from_time(state, words, sweep_rad * abs(start - to_complex(center)))
    return Arc(state.line, *to_point(end), state.modes, feed_rate(state), *center, clockwise)


def use_machine_coordinates(state: ControlState, words: Words) -> None:
    """G53 only checks its block here; the move itself reads the coordinates."""
    state.forbid_compensation("G53")
    if state.incremental:
        raise BlockError("G53 takes absolute coordinates, but G91 is in force")
    if state.motion not in ("G0", "G1"):
        raise BlockError("G53 needs G0 or G1")


def go_to_stored_position(state: ControlState, words: Words, *, code: str) -> None:
    """G28 and G30: by way of the given point, and only on the axes named, if any are."""
    state.forbid_compensation(code)
    via = target(state, words)
    axes = only_named(words, via)
    if state.off_path and len(axes) != 1:
        state.depend_on_machine(code, {"X": via.x_mm, "Z": via.z_mm}, moves=2)
    elif state.off_path:
        _tie_return_to_path(state, words)
        state.depend_on_machine(code, axes, moves=2)
    elif via == state.position and len(axes) != 1:
        state.depend_on_machine(code, {}, moves=2)
    elif state.incremental or via == state.position:
        state.depend_on_machine(
            f"G91 {code}", only_named(words, subtract(via, state.position)), moves=2
        )
    else:
        state.depend_on_machine(code, axes, moves=2)
    state.move(Rapid(state.line, *via, state.modes))
    x_mm, z_mm = state.to_work(state.stored_positions[code])
    if "X" in words and "Z" not in words:
        z_mm = state.position.z_mm
    if "Z" in words and "X" not in words:
        x_mm = state.position.x_mm
    state.move(Rapid(state.line, x_mm, z_mm, state.modes))


def thread(state: ControlState, words: Words) -> None:
    """G33, whose K is the travel per revolution along the path."""
    require_threading(state, "G33")
    _require_on_path(state)
    if "X" not in words and "Z" not in words:
        raise BlockError("G33 needs X or Z, the end of the thread")
    if "F" in words:
        raise BlockError("G33 takes its pitch from K, not F")
    lead_mm = pitch_mm(state, words, "K", "G33")
    end = target(state, words)
    travel = to_complex(end) - to_complex(state.position)
    along_z = abs(travel.real) >= SAME_POINT_MM
    axial_mm = lead_mm * (abs(travel.real) / abs(travel)) if along_z else lead_mm
    face = not along_z and abs(travel.imag) >= SAME_POINT_MM
    state.commands.append(Thread(state.line, *end, state.modes, axial_mm, face))
    state.position = end


def thread_in_passes(state: ControlState, words: Words) -> None:
    """LinuxCNC's G76. I, J and K are diameters under G7."""
    require_threading(state, "G76")
    require_lathe_plane(state, "G76")
    cycle = _thread_cycle(state, words)
    for depth_mm in _pass_depths_mm(state, words, cycle.depth_mm):
        for move in cycle.one_pass(depth_mm, state.line, state.modes):
            within_reach(Point(move.x_mm, move.z_mm))
            state.commands.append(move)
    state.move(Rapid(state.line, cycle.start.x_mm, cycle.end_z_mm, state.modes))


def _thread_cycle(state: ControlState, words: Words) -> ThreadCycle:
    required(words, "Z", "G76", "the end of the thread")
    crest = required(words, "I", "G76", "the offset from the drive line to the crest")
    if crest == 0:
        raise BlockError("I cannot be zero: it is negative for an outside thread, positive inside")
    angle_deg = words.get("Q", 0.0)
    if abs(angle_deg) >= 90:
        raise BlockError("the infeed angle Q must be less than 90 degrees")
    taper_mm = not_negative(words.get("E", 0.0), "the taper length E") * state.units.mm
    if taper_mm < SAME_POINT_MM:
        taper_mm = 0.0
    ends = whole_number(words.get("L", 0), "L")
    if ends > 3:
        raise BlockError("L says which ends taper: 0 neither, 1 the entry, 2 the exit, 3 both")
    return ThreadCycle(
        start=state.position,
        end_z_mm=target(state, words).z_mm,
        pitch_mm=pitch_mm(state, words, "P", "G76"),
        crest_offset_mm=crest * state.x_word_mm,
        depth_mm=required(words, "K", "G76", "the full depth of the thread") * state.x_word_mm,
        infeed_angle_deg=angle_deg,
        entry_taper_mm=taper_mm if ends in (1, 3) else 0.0,
        exit_taper_mm=taper_mm if ends in (2, 3) else 0.0,
    )


def _pass_depths_mm(state: ControlState, words: Words, full_mm: float) -> list[float]:
    first_mm = required(words, "J", "G76", "the depth of the first pass") * state.x_word_mm
    if not 0 < first_mm < full_mm:
        raise BlockError("the first depth J must be above zero and less than the full depth K")
    degression = words.get("R", 1.0)
    if degression < 1:
        raise BlockError("the depth degression R must be 1 or more")
    spring_passes = whole_number(words.get("H", 0), "the number of spring passes H")
    limit = state.setup.limits.thread_passes
    depths = itertools.chain(
        degressive_depths_mm(first_mm, full_mm, degression),
        itertools.repeat(full_mm, spring_passes),
    )
    depths_mm = list(itertools.islice(depths, limit + 1))
    if len(depths_mm) > limit:
        cause = "the thread would take more than {} passes: check J, R and H"
        raise BlockError(state.setup.limits.refusal("thread_passes", cause))
    return depths_mm


def target(state: ControlState, words: Words) -> Point:
    if "G53" in words:
        here = state.to_machine(state.position)
        return within_reach(state.to_work(named_axes(state, words, otherwise=here)))
    if state.incremental:
        return within_reach(add(state.position, named_axes(state, words, otherwise=Point())))
    before = state.unsettled_axes
    if before and (after := "".join(axis for axis in before if axis not in words)) != before:
        state.depend_on_machine("", {}, unsettled_axes=after)
    return within_reach(named_axes(state, words, otherwise=state.position))


def within_reach(point: Point) -> Point:
    distance_mm = math.hypot(*point)
    if distance_mm > MAX_LENGTH_MM:
        raise BlockError(f"a point {distance_mm:g} mm from the origin is too far to be meant")
    return point


def _arc_center(
    state: ControlState, words: Words, start: complex, end: complex, clockwise: bool
) -> complex:
    unit_mm = state.units.mm
    has_center = "I" in words or "K" in words
    if has_center == ("R" in words):
        raise BlockError("an arc needs either its radius R or its centre I and K")
    if not has_center:
        return geometry.center_from_radius(start, end, words["R"] * unit_mm, clockwise)
    center = complex(words.get("K", 0.0) * unit_mm, words.get("I", 0.0) * unit_mm)
    if not state.absolute_centers:
        center += start
    elif "I" not in words or "K" not in words:
        raise BlockError("under G90.1 an arc needs both I and K")
    geometry.check_radii(start, end, center, state.units)
    return center


def feed_rate(state: ControlState) -> float:
    if state.feed < MIN_FEED_MM:
        raise BlockError(
            "no feed is set: give F, and give it again after changing G94 or G95",
            kind=ErrorKind.MODE_MISSING,
        )
    if state.modes.per_revolution:
        _require_spindle(state, "a feed per revolution (G95)")
    return state.feed


def pitch_mm(state: ControlState, words: Words, letter: str, code: str) -> float:
    length_mm = required(words, letter, code, "the pitch") * state.units.mm
    if length_mm < MIN_FEED_MM:
        raise BlockError(f"the pitch {letter} must be above zero")
    return length_mm


def require_threading(state: ControlState, code: str) -> None:
    state.forbid_compensation(code)
    _require_spindle(state, code)


def _require_spindle(state: ControlState, what: str) -> None:
    if not state.spindle.turning:
        raise BlockError(
            f"{what} needs a turning spindle: give a speed S and M3 or M4 first",
            kind=ErrorKind.MODE_MISSING,
        )


def _require_on_path(state: ControlState) -> None:
    if state.off_path:
        raise BlockError("the first move after G40 must be G0 or G1")
