"""What marks a program as LinuxCNC's."""

from gcode.dialects.program_text import END, ProgramText, Sign, signs

_LINUXCNC = signs(
    (rf"G[78]{END}", "G7 or G8"),
    (r"O(?:[0-9]+|<.*>)(?:SUB|CALL|IF|WHILE|DO|REPEAT)", "an O-word"),
    (r"#<", "a named parameter"),
    (r"G(?:33|4[123]|59|7[12]|9[012])\.[123]|G96.*D|G33.*K", "a code of LinuxCNC's"),
    (r"G76(?=.*J)|G7[012](?=.*Q)(?!.*P)", "a cycle in LinuxCNC's form"),
)


def recognise(text: ProgramText) -> Sign | None:
    return text.first(_LINUXCNC)
