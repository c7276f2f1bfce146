"""A dialect is a table of codes. This is what a row says, and how a block's words find theirs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum, auto

from gcode.core.state import ControlState
from gcode.errors import BlockError

MAX_WORD_VALUE = 1e7
_FIRST_BUILDERS_G_CODE = 100

Words = dict[str, float]
"""A block's values by letter, in the program's units. Its codes are keys too, as in "G53"."""

Handler = Callable[[ControlState, Words], None]


class Group(IntEnum):
    """A block holds one code of each group at most, and they run in this order."""

    UNITS = auto()
    FEED_MODE = auto()
    FEED = auto()
    SPINDLE_MODE = auto()
    SPEED = auto()
    TOOL = auto()
    TOOL_CHANGE = auto()
    SPINDLE = auto()
    COOLANT = auto()
    OVERRIDES = auto()
    DWELL = auto()
    PLANE = auto()
    DIAMETER = auto()
    COMPENSATION = auto()
    TOOL_OFFSET = auto()
    WORK_OFFSET = auto()
    PATH = auto()
    DISTANCE = auto()
    ARC_DISTANCE = auto()
    RETURN_LEVEL = auto()
    NON_MODAL = auto()
    CANCEL_MOTION = auto()
    MOTION = auto()
    STOP = auto()


@dataclass(frozen=True, slots=True)
class Code:
    group: Group
    run: Handler
    letters: str = ""
    """The words that it reads."""
    not_lengths: str = ""
    """Those that are lengths to other codes, but not to this one."""


Survive = Callable[[BlockError, ControlState, str, Code, Words], bool]
"""Given a code's error, says whether the block can go on."""


@dataclass(frozen=True)
class CodeTable:
    codes: Mapping[str, Code]
    """By name: "G1", "M30", or a letter that acts by itself, such as "F"."""
    unsupported: Mapping[str, str]
    """Codes that exist elsewhere, with what they are, so that the refusal can say so."""

    def collect(self, pairs: Iterable[tuple[str, float]]) -> Words:
        """Gather a block's words, refusing what is wrong whatever came before it."""
        words: Words = {}
        groups: dict[Group, str] = {}
        for letter, value in pairs:
            if abs(value) > MAX_WORD_VALUE:
                raise BlockError(f"{letter}{value:g} is too large to be meant")
            name = self._code_name(letter, value) if letter in "GM" else letter
            if name in words:
                raise BlockError(f"{name} appears twice in the block")
            words[name] = value
            code = self.codes.get(name)
            if code and (other := groups.setdefault(code.group, name)) != name:
                raise BlockError(f"{other} and {name} cannot share a block")
        return words

    def steps(self, words: Words, motion: str | None) -> list[tuple[str, Code]]:
        """The codes that a block runs, in order, counting the motion mode in force."""
        steps = [(name, self.codes[name]) for name in words if name in self.codes]
        unread = [name for name in words if name not in self.codes]
        readers: dict[str, str] = {}
        for name, code in steps:
            if code.group in (Group.MOTION, Group.CANCEL_MOTION):
                motion = None
            _claim(name, code, unread, readers)
        loose = [letter for letter in unread if letter not in readers]
        if motion and any(letter in self.codes[motion].letters for letter in loose):
            steps.append((motion, self.codes[motion]))
            _claim(motion, self.codes[motion], unread, readers)
        for letter in loose:
            if letter not in readers:
                raise stray(letter)
        steps.sort(key=lambda step: step[1].group)
        return steps

    def run(self, state: ControlState, words: Words, survive: Survive | None = None) -> None:
        """Carry out a block."""
        steps = self.steps(words, state.motion)
        motion = next((name for name, code in steps if code.group is Group.MOTION), None)
        state.last_motion = state.motion
        for name, code in steps:
            state.motion = motion or state.motion
            if code.group > Group.SPINDLE:
                state.announce_spindle()
            try:
                code.run(state, words)
            except BlockError as error:
                if not (survive and survive(error, state, name, code, words)):
                    raise
        state.announce_spindle()

    def _code_name(self, letter: str, value: float) -> str:
        name = code_name(letter, value)
        if name in self.unsupported:
            raise BlockError(f"{name} ({self.unsupported[name]}) is not supported")
        if name not in self.codes:
            is_builders = letter == "M" or value >= _FIRST_BUILDERS_G_CODE
            raise BlockError(f"unknown code {name}" + _way_round(name) * is_builders)
        return name


def code_name(letter: str, value: float) -> str:
    return f"{letter}{round(value, 4):z.10g}"


def _way_round(name: str) -> str:
    return f": if this lathe can do without it, use --ignore-code {name}" + (
        f", or --map-code {name}=CODES" if name[1:] else ""
    )


def _claim(name: str, code: Code, letters: list[str], readers: dict[str, str]) -> None:
    for letter in letters:
        if letter in code.letters and (other := readers.setdefault(letter, name)) != name:
            raise BlockError(f"{other} and {name} would both use {letter}: give each its own line")


def stray(letter: str) -> BlockError:
    if letter in "XZ":
        return BlockError(f"{letter} needs a motion code such as G0 or G1")
    if letter in "ABCUVW":
        advice = _way_round(letter) if letter in "BC" else ""
        return BlockError(f"this lathe has no {letter} axis, only X and Z{advice}")
    return BlockError(f"no code in this block uses the {letter} word")


def required(words: Words, letter: str, code: str, meaning: str) -> float:
    if letter not in words:
        raise BlockError(f"{code} needs {letter}, {meaning}")
    return words[letter]


def not_negative(value: float, what: str) -> float:
    if value < 0:
        raise BlockError(f"{what} cannot be negative")
    return value
