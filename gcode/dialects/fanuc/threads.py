"""Handlers for the codes that cut threads."""

import itertools
import math
from collections.abc import Iterable, Iterator

from gcode.core import motion
from gcode.core.dialect import Words, not_negative, required
from gcode.core.expressions import whole_number
from gcode.core.state import MIN_FEED_MM
from gcode.cycles.thread_cycle import BoxThread, equal_area_depths_mm
from gcode.dialects.fanuc.control import FanucState
from gcode.dialects.fanuc.moves import modal_box
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM
from gcode.program import Point, Rapid, Thread


def thread(control: FanucState, words: Words) -> None:
    """G32. The lead counts along the axis that travels further."""
    if not any(letter in words for letter in "XZUW"):
        return
    motion.require_threading(control, "threading")
    if control.off_path:
        raise BlockError("the first move after G40 must be G0 or G1")
    start, end = control.position, control.target(words)
    face = abs(end.x_mm - start.x_mm) > abs(end.z_mm - start.z_mm) + SAME_POINT_MM
    lead_mm, angle_rev = _lead_mm(control, words), _start_angle_rev(control, words)
    control.commands.append(Thread(control.line, *end, control.modes, lead_mm, face, angle_rev))
    control.position = end


def box_thread(control: FanucState, words: Words) -> None:
    """G92: one pass, and back to the start."""
    if box := modal_box(control, words, "RI"):
        cycle = _cycle(control, words, *box, control.thread_chamfer_leads)
        _cut(control, cycle, [(0.0, 0.0)])


def thread_in_passes(control: FanucState, words: Words) -> None:
    """G76, in either form."""
    if not any(letter in words for letter in "XZUW"):
        _set_up(control, words)
        return
    settings = control.cycle_settings
    if "D" in words or "K" in words:
        required(words, "K", "a one-line G76", "the height of the thread")
        if words.get("P", 1) not in (1, 2, 3, 4):
            raise BlockError("P of a one-line G76 chooses the infeed, and is 1 to 4")
        height_mm, first_mm = words["K"] * control.units.mm, control.cut_mm(words, "D")
        angle_deg, leads, finishes = words.get("A", 0.0), control.thread_chamfer_leads, 1
        least_mm = allowance_mm = 0.0
        infeed, start_words = int(words.get("P", 1)), words
    elif "finishes" not in settings:
        raise BlockError("G76 needs its first line, with P, Q and R, or else K and D")
    else:
        height_mm, first_mm = control.counted_mm(words, "P"), control.cut_mm(words, "Q")
        angle_deg, leads = settings["tip angle"], settings["chamfer"]
        least_mm, allowance_mm = settings["least depth"], settings["thread allowance"]
        finishes, infeed, start_words = int(settings["finishes"]), 1, {}
    if not (0 <= angle_deg <= 120 and first_mm > 0 and allowance_mm < height_mm):
        raise BlockError(
            "G76 needs a first depth above zero, a height above the finishing allowance, "
            "and a tip angle of 0 to 120 degrees"
        )
    control.read_integers(words, but="XZUWIKA")
    taper_mm = words.get("R", words.get("I", 0.0)) * control.units.mm
    kept = {letter: words[letter] for letter in "E" if letter in words} | start_words
    cycle = _cycle(control, kept, control.target(words), taper_mm, leads)
    rough_mm = height_mm - allowance_mm
    depths = itertools.chain(
        equal_area_depths_mm(first_mm, rough_mm, first_mm if infeed > 2 else least_mm),
        itertools.repeat(height_mm, max(finishes, 1) - (allowance_mm == 0)),
    )
    _cut(control, cycle, _infeed(depths, height_mm, angle_deg, alternates=infeed in (2, 4)))


def _infeed(
    depths_mm: Iterable[float], height_mm: float, angle_deg: float, alternates: bool
) -> Iterator[tuple[float, float]]:
    """For each pass, how far it lies above the root and how far along the thread it starts."""
    flank = math.tan(math.radians(angle_deg / 2))
    for number, depth_mm in enumerate(depths_mm):
        left_mm = height_mm - depth_mm
        side = 1 if alternates and number % 2 else -1
        yield left_mm, flank * (height_mm + side * left_mm)


def _set_up(control: FanucState, words: Words) -> None:
    settings = control.cycle_settings
    if "finishes" not in settings:
        required(words, "P", "the first line of G76", "as in P010060")
        settings |= {"least depth": 0.0, "thread allowance": 0.0}
    if "P" in words:
        finishes, rest = divmod(whole_number(words["P"], "P"), 10_000)
        settings |= {"finishes": finishes, "chamfer": rest // 100 / 10, "tip angle": rest % 100}
    if "Q" in words:
        settings["least depth"] = control.counted_mm(words, "Q")
    if "R" in words:
        settings["thread allowance"] = control.counted_mm(words, "R")


def _cycle(
    control: FanucState, words: Words, end: Point, taper_mm: float, leads: float
) -> BoxThread:
    lead_mm, angle_rev = _lead_mm(control, words), _start_angle_rev(control, words)
    return BoxThread(control.position, end, lead_mm, taper_mm, leads * lead_mm, angle_rev)


def _cut(control: FanucState, cycle: BoxThread, passes: Iterable[tuple[float, float]]) -> None:
    limit = control.setup.limits.thread_passes
    listed = list(itertools.islice(passes, limit + 1))
    if len(listed) > limit:
        cause = "the thread would take more than {} passes: check its depths"
        raise BlockError(control.setup.limits.refusal("thread_passes", cause))
    with control.uncompensated():
        motion.require_threading(control, "threading")
        for above_mm, onward_mm in listed:
            for move in cycle.one_pass(above_mm, onward_mm, control.line, control.modes):
                motion.within_reach(Point(move.x_mm, move.z_mm))
                control.commands.append(move)
        control.move(Rapid(control.line, *cycle.start, control.modes))


def _lead_mm(control: FanucState, words: Words) -> float:
    if "E" in words:
        control.feed = not_negative(words["E"], "the lead E") * control.units.mm
    if control.feed < MIN_FEED_MM:
        raise BlockError("a thread needs F, its lead")
    return control.feed


def _start_angle_rev(control: FanucState, words: Words) -> float:
    degrees = not_negative(words.get("Q", 0.0), "the start angle Q")
    return (degrees if control.has_point("Q") else degrees / 1000) / 360 % 1
