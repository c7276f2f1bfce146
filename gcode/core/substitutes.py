"""Codes that belong to another machine, dropped or replaced as the user has said."""

import re
from collections.abc import Iterable, Mapping

from gcode.core.dialect import code_name
from gcode.core.expressions import UNSIGNED_NUMBER
from gcode.core.state import ControlState
from gcode.errors import BlockError
from gcode.notices import NoticeKind

Pairs = list[tuple[str, float]]

_CODE = re.compile(r"([GM])([0-9]{1,6}(?:\.[0-9])?)")
_SPARE_LETTERS = tuple("ABCEHJVY")
_ACTIVE_LETTERS = "XZUWFST"


def read_substitutes(
    ignored: Iterable[str], mapped: Iterable[tuple[str, str]]
) -> dict[str, tuple[str, ...]]:
    """From lists such as "M10,B" and pairs such as ("M13", "M3 M8"). Raises `BlockError`."""
    table: dict[str, tuple[str, ...]] = {}
    for name in re.findall(r"[^\s,]+", ",".join(ignored).upper()):
        table[name if name in _SPARE_LETTERS else _one_code(name)] = ()
    for name, codes in mapped:
        names = re.findall(rf"[GM]{UNSIGNED_NUMBER}|[^\s,]+", codes.upper())
        if not names:
            raise BlockError(f"{name!r} is mapped to nothing: write it as in M13=M3,M8")
        table[_one_code(name.strip().upper())] = tuple(map(_one_code, names))
    return table


def _one_code(text: str) -> str:
    found = _CODE.fullmatch(text)
    if found is None:
        raise BlockError(
            f"{text!r} is no G or M code; of the letters, {' '.join(_SPARE_LETTERS)} can be ignored"
        )
    return code_name(found[1], float(found[2]))


def substitute(
    state: ControlState,
    pairs: Iterable[tuple[str, float]],
    harmless: Mapping[str, str] | None = None,
) -> Pairs:
    """A block's words after substitution, with a warning for each code that it changed.

    `harmless` codes are dropped unasked, each for the reason given.
    """
    table, harmless = state.setup.language.substitutes, harmless or {}
    if not (table or harmless):
        return list(pairs)
    kept: Pairs = []
    dropped = ""
    for letter, value in pairs:
        name = code_name(letter, value) if letter in "GM" else letter
        if name in harmless and name not in table:
            dropped += letter
            state.warn(
                NoticeKind.SUBSTITUTED_CODE, f"{name} is passed over: {harmless[name]}.", name
            )
            continue
        if name not in table:
            kept.append((letter, value))
            continue
        kept.extend((code[0], float(code[1:])) for code in table[name])
        dropped += "" if table[name] else letter
        fate = f"read as {' '.join(table[name])}" if table[name] else "ignored"
        state.warn(
            NoticeKind.SUBSTITUTED_CODE, f"{name} is {fate}, here and wherever it follows.", name
        )
    if not dropped:
        return kept
    if any(letter in "GM" for letter, _ in kept):
        moves = any(letter == "G" and value in (0, 1, 2, 3) for letter, value in kept)
        if "G" in dropped and not moves and any(letter in "XZUW" for letter, _ in kept):
            raise BlockError("the axis words may be the ignored G code's: give it its own line")
        return kept
    # The other words were the dropped code's own: the X of a G code must not become a move.
    if "G" in dropped:
        return []
    if "M" in dropped and not any(letter in _ACTIVE_LETTERS for letter, _ in kept):
        return []
    return kept
