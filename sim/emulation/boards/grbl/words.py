"""One line of G-code, sorted into commands and values."""

import re
from dataclasses import dataclass, field

from sim.emulation.boards.grbl.codes import GrblError, require
from sim.emulation.boards.grbl.settings import LETTERS

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")
SYSTEMS = ("G54", "G55", "G56", "G57", "G58", "G59")
_GROUPS = {
    "motion": "G0 G1 G2 G3 G80",
    "once": "G4 G10 G53 G92 G92.1",
    "system": " ".join(SYSTEMS),
    "plane": "G17 G18 G19",
    "units": "G20 G21",
    "distance": "G90 G91",
    "centres": "G91.1",
    "feed": "G93 G94",
    "compensation": "G40",
    "length": "G49",
    "path": "G61",
    "stop": "M0 M1 M2 M30",
    "spindle": "M3 M4 M5",
    "coolant": "M8 M9",
}
_GRBL = {code: group for group, codes in _GROUPS.items() for code in codes.split()}
_HAL = _GRBL | {"G33": "motion", "G7": "lathe", "G8": "lathe", "G97": "speed", "M7": "coolant"}
_TAKE_AXES = {"G0", "G1", "G2", "G3", "G33", "G10", "G92"}
_COMMENT_OR_SPACE = re.compile(r"\([^)]*\)?|;.*|[\x00-\x20/]")


@dataclass
class Words:
    commands: dict[str, str] = field(default_factory=dict)
    """By modal group."""
    values: dict[str, float] = field(default_factory=dict)

    @property
    def has_axes(self) -> bool:
        return any(letter in self.values for letter in LETTERS)


def bare(line: str) -> str:
    return _COMMENT_OR_SPACE.sub("", line).upper()


def read_words(line: str, hal: bool) -> Words:
    words, at = Words(), 0
    while at < len(line):
        letter, number = line[at], NUMBER.match(line, at + 1)
        require("A" <= letter <= "Z", GrblError.NO_LETTER)
        require(number, GrblError.BAD_NUMBER)
        assert number is not None
        value, at = float(number[0]), number.end()
        if letter in "GM":
            _add_command(words, f"{letter}{value:g}", _HAL if hal else _GRBL)
            continue
        require(letter in "FIJKLNPRSTXYZ", GrblError.UNSUPPORTED)
        require(letter not in words.values, GrblError.REPEATED_WORD)
        require(value >= 0 or letter not in "FNPST", GrblError.NEGATIVE)
        words.values[letter] = value
    return words


def _add_command(words: Words, code: str, groups: dict[str, str]) -> None:
    require(code in groups, GrblError.UNSUPPORTED)
    axes_taken = _TAKE_AXES.intersection(words.commands.values())
    require(not (axes_taken and code in _TAKE_AXES), GrblError.TWO_USE_THE_AXES)
    require(groups[code] not in words.commands, GrblError.TWO_OF_A_GROUP)
    words.commands[groups[code]] = code
