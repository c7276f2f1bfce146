"""The manual's tables say what the code does."""

import re
from enum import Enum

import pytest

from firmware import protocol as p
from firmware.framing import encode, layout
from mechanics.machine.board_parts import BoardPins
from tests import ROOT

DOCS = ROOT / "docs"
PROTOCOL = (DOCS / "protocol.md").read_text(encoding="utf-8")
ENUMS = [
    kind
    for kind in vars(p).values()
    if isinstance(kind, type) and issubclass(kind, Enum) and kind.__members__
]


def table_under(heading, page=PROTOCOL):
    """The cells of each row, as far as the next heading."""
    section = re.search(rf"^#+ {re.escape(heading)}\n(.*?)(?=^#|\Z)", page, re.M | re.S)[1]
    rows = [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("|")]
    return [[cell.strip(" `") for cell in row] for row in rows[2:]]


@pytest.mark.parametrize("kind", p.CODES)
def test_every_byte_of_a_message_is_documented(kind):
    rows, offset = [], 2
    for name, wire in layout(kind).items():
        letter = {"unsigned": "u", "signed": "i", "float": "f"}[wire.kind]
        rows.append([str(offset), f"{letter}{8 * wire.size}", name])
        offset += wire.size
    assert [row[:3] for row in table_under(f"{kind.__name__}, 0x{p.CODES[kind]:02X}")] == rows


@pytest.mark.parametrize("kind", ENUMS)
def test_every_value_is_documented(kind):
    rows = [[str(member.value), name] for name, member in kind.__members__.items()]
    assert [row[:2] for row in table_under(kind.__name__)] == rows


def test_every_constant_is_documented():
    constants = {n: v for n, v in vars(p).items() if n.isupper() and isinstance(v, int)}
    assert {row[0]: int(row[1].replace(",", "")) for row in table_under("Constants")} == constants


def test_the_example_frame_is_right():
    assert encode(p.SetTool(3), 5).hex(" ").upper() in PROTOCOL


def test_the_pin_table_gives_every_default():
    rows = table_under("Pins", (DOCS / "firmware.md").read_text(encoding="utf-8"))
    board = BoardPins()
    assert {row[0]: row[1] for row in rows} == {s: f'"{getattr(board, s)}"' for s in board.wiring}
