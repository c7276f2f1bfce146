"""Moves and actions written back as plain G-code: metric, absolute, with X as a radius."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping

import pygcode

from gcode import geometry
from gcode.core.state import add, subtract
from gcode.errors import BlockError
from gcode.notices import Notice, NoticeKind
from gcode.program import (
    Arc,
    Command,
    Coolant,
    Dwell,
    Feed,
    MachineDependentBlock,
    Message,
    Modes,
    Move,
    Pause,
    Point,
    Program,
    Rapid,
    SpindleChange,
    Thread,
    ToolChange,
    Units,
)

_DECIMALS = 6
_RATE_DECIMALS = 9
_UNMOVED_MM = 1e-7
# Ends this close may round to one point, which a controller would take for a full circle.
_SHORTEST_CHORD_MM = 1e-4
_LONGEST_COMMENT = 200
# Besides what would end a comment, this leaves out ! ? and ~, on which Grbl acts even inside one.
_UNSAFE_IN_COMMENT = re.compile(r"[^A-Za-z0-9 .,:'\"/+*=<>\[\]_&@-]")
_BRACKETS = str.maketrans("()", "[]")


class _Word(pygcode.Word):  # type: ignore[misc]
    """pygcode's own words keep three decimals, too few for a pitch or a feed per revolution."""

    @property
    def value_str(self) -> str:
        decimals = _RATE_DECIMALS if self.letter in "FK" else _DECIMALS
        value = float(self.value)
        if self.letter in "SD" and value > 0:
            value = max(value, 10**-decimals)  # zero would mean something else
        return f"{value:z.{decimals}f}".rstrip("0").rstrip(".")


def _block(codes: str, values: Mapping[str, float] | None = None) -> str:
    words = [_Word(code[0], code[1:]) for code in codes.split()]
    words += [_Word(letter, value) for letter, value in (values or {}).items()]
    return " ".join(map(str, words))


def _comment(label: str, text: str) -> str:
    """The label comes first, so that the text cannot pose as PROBEOPEN or the like."""
    letters = unicodedata.normalize("NFKD", text[:_LONGEST_COMMENT].translate(_BRACKETS))
    plain = _UNSAFE_IN_COMMENT.sub("_", "".join(c for c in letters if not unicodedata.combining(c)))
    return str(pygcode.Comment(f"{label} {plain[:_LONGEST_COMMENT]}".strip()))


class BlockWriter:
    """Writes one command at a time, and remembers what the receiving controller has been told."""

    def __init__(self, start: Point) -> None:
        """`start` is in machine coordinates."""
        self.notices: list[Notice] = []
        self._machine = start
        self._unsettled_axes = ""
        self._modes = Modes()
        self._feed: float | None = None
        self._spindle = SpindleChange(0, 0, 0.0)
        self._coolant: set[str] = set()
        self._threading = self._tapping = False
        self._moves_to_skip = 0

    @staticmethod
    def opening() -> list[str]:
        return [_block("G21"), _block("G18 G8 G90 G91.1 G94 G40")]

    def blocks(self, command: Command) -> list[str]:
        if not isinstance(command, Move):
            return [] if self._tapping else self._action(command)
        frame = command.modes.frame
        offset = add(frame.origin, frame.tool)
        start = subtract(self._machine, offset)
        self._machine = add(Point(command.x_mm, command.z_mm), offset)
        if self._moves_to_skip:
            self._moves_to_skip -= 1
            blocks = []
        else:
            blocks = [*self._change_modes(command.modes), *self._move(command, start)]
        self._threading = isinstance(command, Thread)
        return blocks

    def repeat(self, dependent: MachineDependentBlock, following: Command | None) -> list[str]:
        """The lines of a block that comes before the command `following`."""
        self._unsettled_axes, self._moves_to_skip = (
            dependent.unsettled_axes,
            self._moves_to_skip + dependent.moves,
        )
        if not dependent.codes:
            return []
        before, values = [], dict(dependent.values)
        if dependent.moves and isinstance(following, Move):
            before = self._change_modes(following.modes)
            values |= self._change_feed(following)
        after = [_block("G90")] if "G91" in dependent.codes else []
        return [*before, _block(dependent.codes, values), *after]

    def _action(self, action: Command) -> list[str]:
        self._threading = False
        match action:
            case Dwell():
                return [_block("G4", {"P": action.duration_s})]
            case SpindleChange():
                changed, self._spindle = action[1:] != self._spindle[1:], action
                return [_spindle_block(action)] if changed else []
            case ToolChange():
                # M6 stops the spindle, which a turret's T word does not.
                restart = [_spindle_block(self._spindle)] if self._spindle.direction else []
                return [_block(f"T{action.number} M6"), *restart]
            case Coolant():
                return self._change_coolant(action)
            case Pause():
                return [_block("M1" if action.optional else "M0")]
            case Message():
                return [_comment("MSG,", action.text)]
        raise TypeError(f"{type(action).__name__} cannot be written")

    def _change_coolant(self, coolant: Coolant) -> list[str]:
        old = self._coolant
        new = self._coolant = {"M7"} if coolant.mist else set()
        if coolant.flood:
            new.add("M8")
        codes = sorted(new - old) if old <= new else ["M9", *sorted(new)]
        return [_block(code) for code in codes]

    def _change_modes(self, new: Modes) -> list[str]:
        old, self._modes = self._modes, new
        blocks = []
        if new.per_revolution != old.per_revolution:
            self._feed = None
            blocks.append(_block("G95" if new.per_revolution else "G94"))
        if (new.tolerance_mm, new.exact_stop) != (old.tolerance_mm, old.exact_stop):
            if new.tolerance_mm == 0:
                blocks.append(_block("G61.1" if new.exact_stop else "G61"))
            else:
                blocks.append(_block("G64", {"P": new.tolerance_mm} if new.tolerance_mm else {}))
        return blocks

    def _change_feed(self, move: Move) -> dict[str, float]:
        if not isinstance(move, Feed | Arc) or move.feed == self._feed:
            return {}
        self._feed = move.feed
        return {"F": move.feed}

    def _move(self, move: Move, start: Point) -> list[str]:
        if isinstance(move, Thread):
            return self._thread(move, start)
        values = self._axes(move, start)
        code = "G0" if isinstance(move, Rapid) else "G1"
        if isinstance(move, Arc) and (center := _center_offset(move, start)):
            code = "G2" if move.clockwise else "G3"
            values |= {"I": round(center.imag, _DECIMALS), "K": round(center.real, _DECIMALS)}
        return [_block(code, values | self._change_feed(move))]

    def _axes(self, move: Move, start: Point) -> dict[str, float]:
        """An axis whose place only the machine knows is left alone until the program moves it."""
        values = {"X": move.x_mm, "Z": move.z_mm}
        for letter, was_mm in zip("XZ", start, strict=True):
            if letter not in self._unsettled_axes:
                continue
            if abs(values[letter] - was_mm) < _UNMOVED_MM:
                del values[letter]
                continue
            self._unsettled_axes = self._unsettled_axes.replace(letter, "")
            self._warn(
                move.line,
                NoticeKind.POSITION_ASSUMED,
                f"This move depends on where {letter} stood, which only the machine knows. It is "
                f"written as if from {letter}{was_mm:z.3f}: move to a given {letter} first.",
            )
        return values

    def _thread(self, thread: Thread, start: Point) -> list[str]:
        if thread.tap:
            self._tapping = not self._tapping
            if not self._tapping:
                return []  # G33.1 comes back out by itself
        travel = complex(thread.z_mm, thread.x_mm) - geometry.to_complex(start)
        along_mm = abs(travel.imag if thread.face else travel.real)
        lead_mm = thread.pitch_mm * (abs(travel) / along_mm if along_mm else 1.0)
        values = self._axes(thread, start) or {"Z": thread.z_mm}
        blocks = [_block("G33.1" if thread.tap else "G33", values | {"K": lead_mm})]
        if (turns := thread.start_angle_rev % 1) and travel and not self._threading:
            early = geometry.to_complex(start) - travel / abs(travel) * lead_mm * turns
            blocks.insert(0, _block("G0", {"X": early.imag, "Z": early.real}))
            self._warn(
                thread.line,
                NoticeKind.THREAD_START_MOVED,
                "G33 has no start angle, so this pass starts up to one pitch further back, which "
                "cuts the same groove. Check that the tool has room there.",
            )
        return blocks

    def _warn(self, line: int, kind: NoticeKind, text: str) -> None:
        if all(notice.kind != kind for notice in self.notices):
            self.notices.append(Notice(line, kind, text))


def plain_blocks(program: Program, writer: BlockWriter) -> Iterator[str]:
    """A whole program. The `writer` starts at `program.start`, and is left with the notices."""
    yield _comment("From", re.split(r"[/\\]", program.name)[-1])
    yield from writer.opening()
    by_position: dict[int, list[MachineDependentBlock]] = {}
    for dependent in program.machine_dependent_blocks:
        by_position.setdefault(dependent.position, []).append(dependent)
    for index, command in enumerate([*program.commands, None]):
        for dependent in by_position.get(index, ()):
            yield from writer.repeat(dependent, command)
        yield from writer.blocks(command) if command else [_block("M2")]


def _spindle_block(change: SpindleChange) -> str:
    if not change.direction:
        return _block("M5")
    direction = "M3" if change.direction > 0 else "M4"
    if change.surface_m_per_min is None:
        return _block(f"G97 {direction}", {"S": change.rpm})
    cap = {"D": change.max_rpm} if change.max_rpm else {}
    return _block(f"G96 {direction}", {"S": change.surface_m_per_min, **cap})


def _center_offset(arc: Arc, start_point: Point) -> complex | None:
    """From an arc's start to its centre, or None if it is too small to be more than a line."""
    start, end = geometry.to_complex(start_point), complex(arc.z_mm, arc.x_mm)
    center, chord = complex(arc.center_z_mm, arc.center_x_mm), end - start
    if abs(chord) < _SHORTEST_CHORD_MM and (
        geometry.sweep_rad(start, end, center, arc.clockwise) < math.pi
    ):
        return None
    try:
        geometry.check_radii(start, end, center, Units.MM)
    except BlockError:
        # Inch programs are allowed a looser fit. Take the nearest centre that fits both ends.
        middle = start + chord / 2
        if not chord or abs(center - middle) + abs(chord) < _SHORTEST_CHORD_MM * 100:
            return None
        center = middle + 1j * chord * ((center - middle) / chord).imag
    return center - start
