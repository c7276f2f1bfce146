"""The fast path, for the long runs of bare G0 to G3 lines that CAM writes.

It gives exactly what the handlers would, and reports nothing: at a line that is unusual or
wrong it stops, and leaves that line to them.
"""

import math
import re

from gcode.core.state import MIN_FEED_MM, ControlState
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM, check_radii
from gcode.program import Arc, Feed, Point, Rapid

# Four digits before the point keep every value well inside the limits that the handlers check.
_NUMBER = r"(-?(?:[0-9]{1,4}+(?:\.[0-9]{0,20}+)?+|\.[0-9]{1,20}+))"
_MOTIONS = {"0": "G0", "1": "G1", "2": "G2", "3": "G3"}


def plain_line(number: str, after_semicolon: str) -> re.Pattern[str]:
    """What a dialect counts as plain, given its patterns for those two."""
    return re.compile(
        rf" *+(?:[Nn][0-9]{{1,12}}+ *+)?+(?:[Gg]0?([0-3]) *+)?+(?:[Xx]{number} *+)?+"
        rf"(?:[Yy]0(?:\.0{{0,20}}+)?+ *+)?+(?:[Zz]{number} *+)?+"
        rf"(?:[Ii]{number} *+)?+(?:[Kk]{number} *+)?+(?:[Ff]{number} *+)?+"
        rf"(?:;{after_semicolon}|\([^(),]*+\) *+)?"
    )


_PLAIN_LINE = plain_line(_NUMBER, ".*")


def run_plain_lines(
    state: ControlState, lines: list[str], first: int, plain: re.Pattern[str] = _PLAIN_LINE
) -> int:
    """Run lines from index `first` for as long as they are plain; return the next one's index."""
    if not plain.fullmatch(lines[first]) or not _is_plain(state):
        return first
    match, append, modes = plain.fullmatch, state.commands.append, state.modes
    new = tuple.__new__  # a third of the time of a named tuple's own constructor
    unit_mm, x_word_mm = state.units.mm, state.x_word_mm
    least_feed = math.inf if modes.per_revolution and not state.spindle.turning else MIN_FEED_MM
    (x_mm, z_mm), motion, feed = state.position, state.motion, state.feed

    done = first
    for line in range(first + 1, len(lines) + 1):
        found = match(lines[line - 1])
        if found is None:
            break
        g, x, z, i, k, f = found.groups()
        code = _MOTIONS[g] if g else motion
        rate = float(f) * unit_mm if f else feed
        end_x = float(x) * x_word_mm if x else x_mm
        end_z = float(z) * unit_mm if z else z_mm
        if not (x or z) or rate < (0.0 if code == "G0" else least_feed):
            break
        if i or k:
            center = complex(z_mm + float(k or 0) * unit_mm, x_mm + float(i or 0) * unit_mm)
            if not _is_plain_arc(state, code, complex(z_mm, x_mm), complex(end_z, end_x), center):
                break
            append(Arc(line, end_x, end_z, modes, rate, center.imag, center.real, code == "G2"))
        elif code == "G1":
            append(new(Feed, (line, end_x, end_z, modes, rate)))
        elif code == "G0":
            append(new(Rapid, (line, end_x, end_z, modes)))
        else:
            break
        x_mm, z_mm = end_x, end_z
        motion, feed, done = code, rate, line

    state.position, state.motion, state.feed = Point(x_mm, z_mm), motion, feed
    return done


def _is_plain(state: ControlState) -> bool:
    if state.unsettled_axes or state.inverse_time:
        return False
    return state.units_settled and not (state.incremental or state.compensator or state.off_path)


def _is_plain_arc(
    state: ControlState, code: str | None, start: complex, end: complex, center: complex
) -> bool:
    if code not in ("G2", "G3") or state.plane != "G18" or state.absolute_centers:
        return False
    try:
        check_radii(start, end, center, state.units)
    except BlockError:
        return False
    return abs(end - start) >= SAME_POINT_MM
