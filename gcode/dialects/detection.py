"""Which dialect and which code system a program is written in, going by its own text."""

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from gcode.errors import BlockError
from gcode.notices import Notice, NoticeKind

# A program shows its dialect early, and subprograms stand at its end.
_FIRST_LINES, _LAST_LINES = 3000, 500
_LONGEST_LINE = 1000
_COMMENT = re.compile(r"\((?:[^()]|\([^()]*+\))*+\)")
_LEADING_ZEROS = re.compile(r"(?<=[GM])0+(?=[0-9])")
_END = r"(?![0-9.])"
_NO_MOTION_CODE = rf"^(?!.*G(?:[0-3]|2[38]|3[023]|53|7[3-9]|8[0-9]){_END})"


def _signs(*signs: tuple[str, str]) -> Mapping[re.Pattern[str], str]:
    return {re.compile(pattern, re.MULTILINE): what for pattern, what in signs}


_LINUXCNC = _signs(
    (rf"G[78]{_END}", "G7 or G8"),
    (r"O(?:[0-9]+|<.*>)(?:SUB|CALL|IF|WHILE|DO|REPEAT)", "an O-word"),
    (r"#<", "a named parameter"),
    (r"G(?:33|4[123]|59|7[12]|9[012])\.[123]|G96.*D|G33.*K", "a code of LinuxCNC's"),
    (r"G76(?=.*J)|G7[012](?=.*Q)(?!.*P)", "a cycle in LinuxCNC's form"),
)
_FANUC = _signs(
    (rf"G50{_END}.*[SXZ]|S.*G50{_END}", "G50"),
    (r"^(?!.*(?:[A-Z]{2}|G10))(?=.*[UW][-+.0-9#\[])", "U or W"),
    (rf"G7[0-3]{_END}(?=.*P)(?=.*Q)", "a cycle with P and Q"),
    (rf"G(?:32|7[5789]|65){_END}|G76(?!.*J).*[PXD]|G74R[-.0-9]+$", "a Fanuc cycle or code"),
    (rf"M9[789]{_END}", "M97, M98 or M99"),
    (r"GOTO|WHILE\[|IF\[", "a macro statement"),
    (rf",[RCA][-.0-9]|G1{_END}.*[0-9.][RC][-.0-9]", "a corner word"),
    (rf"G92{_END}.*[SF]", "G92 with S or F"),
    (rf"G4{_END}X", "G4 with X"),
)
_HAAS = _signs(
    (rf"M97{_END}", "M97"),
    (r"^O[0-9]{5}$", "a five-digit program number"),
    (r"T[1-9][0-9]{2}(?![0-9])", "a three-digit T word"),
)
_TURRET = _signs((r"(?<![A-Z])T[0-9]{3,4}(?![0-9])", "a T word with an offset"))
_FEED_MODE = _signs((rf"G9[89]{_END}", "G98 or G99 as a feed mode"))
_LINUXCNC_TOOL_CHANGE = _signs((rf"M6{_END}|G43{_END}", "M6"))
_LINUXCNC_FEED_OR_DRILLING = _signs((rf"G(?:9[045]|73|8[1-9]){_END}", "G94 or G95"))
_BOX_CYCLE = _signs((rf"{_NO_MOTION_CODE}.*G9[04]{_END}.*[XZUW]", "G90 or G94 with axis words"))
_PROGRAM_NUMBER = _signs((r"^O[0-9]+$", "a program number"))

_SYSTEM_A = _signs(
    (rf"G(?:50|32){_END}", "G50 or G32"),
    (rf"G92{_END}.*F", "G92 with F"),
    (rf"{_NO_MOTION_CODE}.*G9[04]{_END}[XZUW].*F", "G90 or G94 with a cut"),
)
_SYSTEM_B = _signs(
    (rf"G(?:91|95|33|7[789]){_END}", "G91, G95, G33 or G77 to G79"),
    (rf"G92{_END}(?!.*F).*S", "G92 S"),
)
_SYSTEM_C = _signs(
    (rf"G7[01]{_END}(?!.*[PUR])", "G70 or G71 as units"),
    (rf"G24{_END}|G2[01]{_END}(?!.*G)[XU].*F", "G20, G21 or G24 as a cycle"),
)
_BARE_MODE = _signs(
    (rf"G9[04]{_END}(?!.*[XZUW])|G90G[0-3]{_END}|G[0-3]G90{_END}", "G90 or G94 as a mode")
)


class Sign(NamedTuple):
    line: int
    what: str

    def __str__(self) -> str:
        return f"{self.what} on line {self.line}"


class Evidence:
    """The start and end of a program, without comments or spaces."""

    def __init__(self, lines: list[str]) -> None:
        last = range(max(_FIRST_LINES, len(lines) - _LAST_LINES), len(lines))
        self._rows = list(itertools.chain(range(min(_FIRST_LINES, len(lines))), last))
        self._text = "\n".join(_code_of(lines[row]) for row in self._rows)

    def dialect(self) -> tuple[str, Sign | None]:
        """With the reason, where it is not LinuxCNC."""
        if self._first(_LINUXCNC):
            return "linuxcnc", None
        sign = self._first(_FANUC)
        if not self._first(_LINUXCNC_TOOL_CHANGE):
            sign = sign or self._first(_TURRET)
        if not self._first(_LINUXCNC_FEED_OR_DRILLING):
            sign = sign or self._first(_FEED_MODE)
        if sign is None:
            return "linuxcnc", None
        haas = self._first(_HAAS)
        return ("haas", haas) if haas else ("fanuc", sign)

    def doubts_about_linuxcnc(self) -> Iterator[Notice]:
        """For a program that says nothing either way, but looks like Fanuc's."""
        sign = self._first(_BOX_CYCLE) or self._first(_TURRET) or self._first(_PROGRAM_NUMBER)
        if sign and not self.is_linuxcnc:
            text = (
                f"This is read as LinuxCNC, with X as a radius and G90 and G94 as modes, though "
                f"{sign.what} is common on Fanuc and Haas, where X is a diameter and they are "
                "cycles. Settle it with --dialect."
            )
            yield Notice(sign.line, NoticeKind.DIALECT_ASSUMED, text)

    def doubts_about_diameter(self) -> Iterator[Notice]:
        """For a program that only its T words mark as Fanuc's."""
        sign = self._first(_TURRET)
        if sign and not (self._first(_FANUC) or self._first(_FEED_MODE)):
            text = (
                "Only its T words mark this as a Fanuc or Haas program, so X is read as a "
                "diameter. Settle it with --x-mode diameter or --x-mode radius."
            )
            yield Notice(sign.line, NoticeKind.X_MODE_ASSUMED, text)

    @property
    def is_linuxcnc(self) -> bool:
        return self._first(_LINUXCNC) is not None

    def code_system(self) -> tuple[str, Sign | None]:
        """Raises `BlockError` if the signs conflict."""
        sign_a, sign_b = self._first(_SYSTEM_A), self._first(_SYSTEM_B)
        if sign_c := self._first(_SYSTEM_C):
            return "C", sign_c
        if sign_a and sign_b:
            raise BlockError(
                f"{sign_a} belongs to code system A, and {sign_b} to B, in which G90, G92 and G94 "
                "mean other things: say which it is with --code-system",
                max(sign_a.line, sign_b.line),
            )
        if not (sign_a or self._first(_FEED_MODE) or self._first(_BOX_CYCLE)):
            sign_b = sign_b or self._first(_BARE_MODE)
        return ("B", sign_b) if sign_b else ("A", None)

    def doubts_about_system(self, system: str) -> Iterator[Notice]:
        sign = self._first(_BOX_CYCLE)
        is_surely_a = self._first(_FANUC) and self._first(_FEED_MODE)
        if sign and not (system == "A" and is_surely_a):
            text = (
                f"G90 and G94 are read as in code system {system}: they are cutting cycles in A, "
                "and modes in B and C. Settle it with --code-system."
            )
            yield Notice(sign.line, NoticeKind.CODE_SYSTEM_ASSUMED, text)

    def _first(self, signs: Mapping[re.Pattern[str], str]) -> Sign | None:
        for pattern, what in signs.items():
            if found := pattern.search(self._text):
                return Sign(self._rows[self._text.count("\n", 0, found.start())] + 1, what)
        return None


def _code_of(line: str) -> str:
    code = "".join(_COMMENT.sub("", line[:_LONGEST_LINE]).split()).upper()
    return _LEADING_ZEROS.sub("", code.partition("(")[0].partition(";")[0])
