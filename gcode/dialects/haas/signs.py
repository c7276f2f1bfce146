"""What marks a program in Fanuc's style as Haas's."""

from gcode.dialects.fanuc import signs as fanuc
from gcode.dialects.program_text import END, ProgramText, Sign, signs

_HAAS = signs(
    (rf"M97{END}", "M97"),
    (r"^O[0-9]{5}$", "a five-digit program number"),
    (r"T[1-9][0-9]{2}(?![0-9])", "a three-digit T word"),
)


def recognise(text: ProgramText) -> Sign | None:
    sign = text.first(_HAAS)
    return sign if sign and fanuc.recognise(text) else None
