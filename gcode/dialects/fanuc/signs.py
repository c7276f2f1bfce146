"""What marks a program as Fanuc's, which code system it uses, and what stays in doubt."""

from collections.abc import Iterator

from gcode.dialects.linuxcnc import signs as linuxcnc
from gcode.dialects.program_text import END, ProgramText, Sign, signs
from gcode.errors import BlockError
from gcode.notices import Notice, NoticeKind

_NO_MOTION_CODE = rf"^(?!.*G(?:[0-3]|2[38]|3[023]|53|7[3-9]|8[0-9]){END})"

_FANUC = signs(
    (rf"G50{END}.*[SXZ]|S.*G50{END}", "G50"),
    (r"^(?!.*(?:[A-Z]{2}|G10))(?=.*[UW][-+.0-9#\[])", "U or W"),
    (rf"G7[0-3]{END}(?=.*P)(?=.*Q)", "a cycle with P and Q"),
    (rf"G(?:32|7[5789]|65){END}|G76(?!.*J).*[PXD]|G74R[-.0-9]+$", "a Fanuc cycle or code"),
    (rf"M9[789]{END}", "M97, M98 or M99"),
    (r"GOTO|WHILE\[|IF\[", "a macro statement"),
    (rf",[RCA][-.0-9]|G1{END}.*[0-9.][RC][-.0-9]", "a corner word"),
    (rf"G92{END}.*[SF]", "G92 with S or F"),
    (rf"G4{END}X", "G4 with X"),
)
_TURRET = signs((r"(?<![A-Z])T[0-9]{3,4}(?![0-9])", "a T word with an offset"))
_FEED_MODE = signs((rf"G9[89]{END}", "G98 or G99 as a feed mode"))
_LINUXCNC_TOOL_CHANGE = signs((rf"M6{END}|G43{END}", "M6"))
_LINUXCNC_FEED_OR_DRILLING = signs((rf"G(?:9[045]|73|8[1-9]){END}", "G94 or G95"))
_BOX_CYCLE = signs((rf"{_NO_MOTION_CODE}.*G9[04]{END}.*[XZUW]", "G90 or G94 with axis words"))
_PROGRAM_NUMBER = signs((r"^O[0-9]+$", "a program number"))

_SYSTEM_A = signs(
    (rf"G(?:50|32){END}", "G50 or G32"),
    (rf"G92{END}.*F", "G92 with F"),
    (rf"{_NO_MOTION_CODE}.*G9[04]{END}[XZUW].*F", "G90 or G94 with a cut"),
)
_SYSTEM_B = signs(
    (rf"G(?:91|95|33|7[789]){END}", "G91, G95, G33 or G77 to G79"),
    (rf"G92{END}(?!.*F).*S", "G92 S"),
)
_SYSTEM_C = signs(
    (rf"G7[01]{END}(?!.*[PUR])", "G70 or G71 as units"),
    (rf"G24{END}|G2[01]{END}(?!.*G)[XU].*F", "G20, G21 or G24 as a cycle"),
)
_BARE_MODE = signs(
    (rf"G9[04]{END}(?!.*[XZUW])|G90G[0-3]{END}|G[0-3]G90{END}", "G90 or G94 as a mode")
)


def recognise(program: ProgramText) -> Sign | None:
    if linuxcnc.recognise(program):
        return None
    sign = program.first(_FANUC)
    if not program.first(_LINUXCNC_TOOL_CHANGE):
        sign = sign or program.first(_TURRET)
    if not program.first(_LINUXCNC_FEED_OR_DRILLING):
        sign = sign or program.first(_FEED_MODE)
    return sign


def code_system(program: ProgramText) -> tuple[str, Sign | None]:
    """Raises `BlockError` if the signs conflict."""
    sign_a, sign_b = program.first(_SYSTEM_A), program.first(_SYSTEM_B)
    if sign_c := program.first(_SYSTEM_C):
        return "C", sign_c
    if sign_a and sign_b:
        raise BlockError(
            f"{sign_a} belongs to code system A, and {sign_b} to B, in which G90, G92 and G94 "
            "mean other things: say which it is with --code-system",
            max(sign_a.line, sign_b.line),
        )
    if not (sign_a or program.first(_FEED_MODE) or program.first(_BOX_CYCLE)):
        sign_b = sign_b or program.first(_BARE_MODE)
    return ("B", sign_b) if sign_b else ("A", None)


def doubts_about_linuxcnc(program: ProgramText) -> Iterator[Notice]:
    """For a program that says nothing either way, but looks like Fanuc's."""
    sign = program.first(_BOX_CYCLE) or program.first(_TURRET) or program.first(_PROGRAM_NUMBER)
    if sign:
        text = (
            f"This is read as LinuxCNC, with X as a radius and G90 and G94 as modes, though "
            f"{sign.what} is common on Fanuc and Haas, where X is a diameter and they are "
            "cycles. Settle it with --dialect."
        )
        yield Notice(sign.line, NoticeKind.DIALECT_ASSUMED, text)


def doubts_about_diameter(program: ProgramText) -> Iterator[Notice]:
    """For a program that only its T words mark as Fanuc's."""
    sign = program.first(_TURRET)
    if sign and not (program.first(_FANUC) or program.first(_FEED_MODE)):
        text = (
            "Only its T words mark this as a Fanuc or Haas program, so X is read as a "
            "diameter. Settle it with --x-mode diameter or --x-mode radius."
        )
        yield Notice(sign.line, NoticeKind.X_MODE_ASSUMED, text)


def doubts_about_system(program: ProgramText, system: str) -> Iterator[Notice]:
    sign = program.first(_BOX_CYCLE)
    is_surely_a = program.first(_FANUC) and program.first(_FEED_MODE)
    if sign and not (system == "A" and is_surely_a):
        text = (
            f"G90 and G94 are read as in code system {system}: they are cutting cycles in A, "
            "and modes in B and C. Settle it with --code-system."
        )
        yield Notice(sign.line, NoticeKind.CODE_SYSTEM_ASSUMED, text)


def x_mode_notice(line: int, mode: str) -> Notice:
    text = (
        f"X is read as a {mode} throughout, since only then do the program's arcs fit. "
        f"Check the part's size, and confirm it with --x-mode {mode}."
    )
    return Notice(line, NoticeKind.X_MODE_ASSUMED, text)
