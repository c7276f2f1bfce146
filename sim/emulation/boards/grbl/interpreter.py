"""G-code and jogs. A line is checked whole before any of it takes effect."""

import math
from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Floats
from controller.boards.interface import BoardOutputs
from sim.emulation.boards.grbl import settings as numbers
from sim.emulation.boards.grbl.arcs import chord_ends
from sim.emulation.boards.grbl.codes import GrblAlarm, GrblError, require
from sim.emulation.boards.grbl.core import GrblCore, Task
from sim.emulation.boards.grbl.motion import Pace
from sim.emulation.boards.grbl.settings import LETTERS
from sim.emulation.boards.grbl.spindle_sync import cut_thread
from sim.emulation.boards.grbl.words import SYSTEMS, Words, read_words

MM_PER_INCH = 25.4
_AT_START = {
    "motion": "G0",
    "system": "G54",
    "lathe": "G8",
    "plane": "G17",
    "units": "G21",
    "distance": "G90",
    "feed": "G94",
    "spindle": "M5",
    "coolant": "M9",
}
_AT_END = {"motion": "G1"} | {
    group: _AT_START[group]
    for group in ("system", "plane", "distance", "feed", "spindle", "coolant")
}
_OUTPUTS = {
    "M3": BoardOutputs.SPINDLE_ENABLE,
    "M4": BoardOutputs.SPINDLE_ENABLE | BoardOutputs.SPINDLE_REVERSE,
    "M7": BoardOutputs.MIST,
    "M8": BoardOutputs.FLOOD,
}
_JOG_COMMANDS = {"G20", "G21", "G90", "G91", "G53"}
_USES = {"G4": "P", "G10": "LP", "G2": "IJKR", "G3": "IJKR", "G33": "K"}


@dataclass(frozen=True)
class Modal:
    modes: dict[str, str]
    feed: float = 0.0
    """In mm a minute, or under G93 in moves a minute."""
    rpm: float = 0.0
    tool: int = 0

    @property
    def system(self) -> int:
        return SYSTEMS.index(self.modes["system"])


class GrblInterpreter:
    def __init__(self, core: GrblCore) -> None:
        self.modal = Modal(_AT_START)
        self.shift_mm = np.zeros(3)
        """G92's."""
        self._core, self._chip = core, core.chip
        self._at_mm = core.motion.position_mm

    @property
    def offset_mm(self) -> Floats:
        return self._chip.origin_mm(self.modal.system) + self.shift_mm

    def find_position(self) -> None:
        """After the axes have stopped where no line sent them."""
        self._at_mm = self._core.motion.position_mm

    def execute(self, line: str) -> Task:
        words = read_words(line, self._chip.hal)
        modal, once = self._modal_after(words), words.commands.get("once", "")
        moves = once not in ("G10", "G92") and (words.has_axes or "motion" in words.commands)
        motion = modal.modes["motion"] if moves else ""
        self._check_once(words, modal, once)
        ends_mm = self._path(words, modal, motion) if motion else np.empty((0, 3))
        used = "FNST" + LETTERS + _USES.get(once, "") + _USES.get(motion, "")
        require(set(words.values) <= set(used), GrblError.UNUSED_WORD)

        yield from self._adopt(modal, words.commands.get("coolant"))
        yield from self._do_once(words, once)
        if len(ends_mm):
            yield from self._move(words, motion, ends_mm)
        if stop := words.commands.get("stop"):
            yield from self._stop(stop)

    def jog(self, line: str) -> Task:
        words = read_words(line, self._chip.hal)
        require(set(words.commands.values()) <= _JOG_COMMANDS, GrblError.BAD_JOG)
        require("F" in words.values, GrblError.NO_FEED)
        require(set(words.values) <= set("FN" + LETTERS), GrblError.UNUSED_WORD)
        require(words.has_axes, GrblError.NO_AXIS_WORD)
        core = self._core
        modal = self._modal_after(replace(words, commands=words.commands | {"feed": "G94"}))
        end_mm = self._target_mm(words, modal)
        require(not core.beyond_soft_limits(end_mm), GrblError.JOG_PAST_TRAVEL)
        yield from self._queue(end_mm, "fixed", modal.feed / 60, 0)
        if core.motion.blocks:
            core.mode = "Jog"

    def _modal_after(self, words: Words) -> Modal:
        old, values = self.modal, words.values
        modes = {group: words.commands.get(group, code) for group, code in old.modes.items()}
        feed = old.feed if modes["feed"] == old.modes["feed"] == "G94" else 0.0
        if "F" in values:
            in_inches = (modes["units"], modes["feed"]) == ("G20", "G94")
            feed = values["F"] * (MM_PER_INCH if in_inches else 1)
        return Modal(modes, feed, values.get("S", old.rpm), int(values.get("T", old.tool)))

    def _check_once(self, words: Words, modal: Modal, once: str) -> None:
        values = words.values
        if once in ("G10", "G92"):
            require(words.has_axes, GrblError.NO_AXIS_WORD)
        if once in _USES:
            require(all(letter in values for letter in _USES[once]), GrblError.MISSING_WORD)
        if once == "G10":
            require(values["P"] <= len(SYSTEMS), GrblError.NO_SUCH_SYSTEM)
            require(values["L"] in (2, 20), GrblError.UNSUPPORTED)
        if once == "G53":
            require(modal.modes["motion"] in ("G0", "G1"), GrblError.G53_NEEDS_A_LINE)

    def _path(self, words: Words, modal: Modal, motion: str) -> Floats:
        """The end of each straight piece."""
        require(not (motion == "G80" and words.has_axes), GrblError.UNUSED_AXIS_WORD)
        if motion in ("G1", "G2", "G3"):
            require(modal.feed, GrblError.NO_FEED)
        if motion in ("G2", "G3", "G33"):
            require(words.has_axes, GrblError.NO_AXIS_WORD)
        if motion == "G33":
            require(self._chip.settings[numbers.SPINDLE_PULSES], GrblError.UNSUPPORTED)
            require("K" in words.values, GrblError.MISSING_WORD)
        end_mm = self._target_mm(words, modal)
        if motion not in ("G2", "G3"):
            return end_mm[None] if words.has_axes else np.empty((0, 3))
        lengths_mm, plane = _lengths_mm(words, modal), modal.modes["plane"]
        tolerance_mm = self._chip.settings[numbers.ARC_TOLERANCE_MM]
        return chord_ends(self._at_mm, end_mm, lengths_mm, plane, motion == "G2", tolerance_mm)

    def _target_mm(self, words: Words, modal: Modal) -> Floats:
        if words.commands.get("once") == "G53":
            base_mm = np.zeros(3)
        elif modal.modes["distance"] == "G91":
            base_mm = self._at_mm
        else:
            base_mm = self._chip.origin_mm(modal.system) + self.shift_mm
        return _where_given(base_mm + _axis_words_mm(words, modal), self._at_mm)

    def _adopt(self, modal: Modal, coolant: str | None) -> Task:
        """Whatever changes an output or the offset waits for the axes, and so stops them."""
        core, old = self._core, self.modal
        outputs = _OUTPUTS.get(modal.modes["spindle"], BoardOutputs(0))
        if coolant != "M9":
            outputs |= core.outputs & (BoardOutputs.FLOOD | BoardOutputs.MIST)
            outputs |= _OUTPUTS.get(coolant or "", BoardOutputs(0))
        new_speed = modal.rpm != old.rpm and old.modes["spindle"] != "M5"
        if core.mode != "Check":
            if outputs != core.outputs or new_speed:
                yield from core.finish_moves()
                core.reports_to_overrides = 0
            core.outputs, core.asked_rpm = outputs, modal.rpm
        if modal.system != old.system:
            yield from self._before_new_offset()
        self.modal = modal

    def _do_once(self, words: Words, once: str) -> Task:
        core, chip = self._core, self._chip
        if once == "G4" and core.mode != "Check":
            yield from core.finish_moves()
            yield from core.wait(words.values["P"])
        if once not in ("G10", "G92", "G92.1"):
            return
        yield from self._before_new_offset()
        given_mm = _axis_words_mm(words, self.modal)
        if once == "G10":
            system = int(words.values["P"]) - 1 if words.values["P"] >= 1 else self.modal.system
            if words.values["L"] == 20:
                given_mm = self._at_mm - self.shift_mm - given_mm
            chip.store_origin(system, _where_given(given_mm, chip.origin_mm(system)))
        elif once == "G92":
            shift_mm = self._at_mm - chip.origin_mm(self.modal.system) - given_mm
            self.shift_mm = _where_given(shift_mm, self.shift_mm)
        else:
            self.shift_mm = np.zeros(3)

    def _before_new_offset(self) -> Task:
        yield from self._core.finish_moves()
        self._core.reports_to_offset = 0

    def _move(self, words: Words, motion: str, ends_mm: Floats) -> Task:
        core, line, mm_per_s = self._core, int(words.values.get("N", 0)), self.modal.feed / 60
        if self.modal.modes["feed"] == "G93":
            pieces_mm = np.diff(ends_mm, axis=0, prepend=self._at_mm[None])
            mm_per_s *= sum(math.hypot(*piece) for piece in pieces_mm)
        for end_mm in ends_mm:
            if core.beyond_soft_limits(end_mm):
                yield from self._stop_for_soft_limit()
            elif core.mode == "Check":
                self._at_mm = end_mm
            elif motion == "G33":
                yield from cut_thread(core, end_mm, _lengths_mm(words, self.modal)["K"], line)
                self._at_mm = end_mm
            else:
                yield from self._queue(
                    end_mm, "rapid" if motion == "G0" else "feed", mm_per_s, line
                )

    def _queue(self, end_mm: Floats, pace: Pace, mm_per_s: float, line: int) -> Task:
        while len(self._core.motion.blocks) >= self._chip.planner_blocks:
            yield
        self._core.motion.add(end_mm, pace, mm_per_s, line)
        self._at_mm = end_mm

    def _stop_for_soft_limit(self) -> Task:
        """Only a reset ends this."""
        self._core.held = True
        while self._core.motion.speed_mm_per_s:
            yield
        self._core.alarm(GrblAlarm.SOFT_LIMIT)
        while True:
            yield

    def _stop(self, code: str) -> Task:
        core = self._core
        yield from core.finish_moves()
        if code == "M0" and core.mode != "Check":
            core.held = True
            yield from core.finish_moves()
        elif code in ("M2", "M30"):
            yield from self._adopt(replace(self.modal, modes=self.modal.modes | _AT_END), "M9")
            core.motion.percents |= {"feed": 100, "rapid": 100}
            core.spindle_percent, core.reports_to_offset = 100, 0
            self._chip.say("[MSG:Pgm End]")


def _lengths_mm(words: Words, modal: Modal) -> dict[str, float]:
    scale = MM_PER_INCH if modal.modes["units"] == "G20" else 1
    lengths_mm = {letter: value * scale for letter, value in words.values.items()}
    if "X" in lengths_mm and modal.modes["lathe"] == "G7":
        lengths_mm["X"] /= 2
    return lengths_mm


def _axis_words_mm(words: Words, modal: Modal) -> Floats:
    """NaN where there is none."""
    lengths_mm = _lengths_mm(words, modal)
    return np.array([lengths_mm.get(letter, math.nan) for letter in LETTERS])


def _where_given(given: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(given), otherwise, given)
