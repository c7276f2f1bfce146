"""Our Grbl and grblHAL answer as the real ones did. docs/emulation.md says how they were recorded.

A row of a recording is what was sent (or faults to set), the seconds waited, and what came back.
"""

import json
import re
from pathlib import Path

import pytest

import benchlathe
from gcode import Point
from sim.emulation.virtual_lathe import VirtualLathe
from tests.jobs import tabletop_with
from tests.rig import HOME, SMALL

POSITION = re.compile(r"(?<=Pos:)[^|]*")
HAL_EXTRAS = re.compile(r"\|(WCO|Ov|A|H|TLR|WCS|D|Sc|MPG|T|P):[^|>]*")
AS_IN_THE_HAL_SIMULATOR = {"0": 5, "3": 0, "4": 7, "21": 0, "22": 0, "38": 0}


def replay(folder, kind):
    """Yields what was sent, the real answer and ours."""
    machine = benchlathe.load_machine(tabletop_with(folder, **SMALL))
    lathe = VirtualLathe(machine, board=kind, start=HOME if kind == "grbl" else Point(0, 0))
    if kind == "grblhal":
        lathe.faults.grbl_settings = AS_IN_THE_HAL_SIMULATOR
        lathe.advance(0.1)
        lathe.board_port.read()
    rows = (Path(__file__).parent / "grbl_exchanges" / f"{kind}.jsonl").read_text().splitlines()
    assert len(rows) > 100
    for sent, wait_s, real in map(json.loads, rows):
        if isinstance(sent, dict):
            lathe.faults = lathe.faults.model_copy(update=sent)
        else:
            lathe.board_port.write(sent.encode("latin-1"))
        lathe.advance(wait_s)
        yield sent, real.replace("\n", "\r\n"), lathe.board_port.read().decode()


def coordinates(text):
    return [float(mm) for point in POSITION.findall(text) for mm in point.split(",")]


def assert_same(sent, real, ours, timing_mm):
    """Moves go to whole millimetres, so it is the other positions that depend on timing."""
    assert (sent, POSITION.sub("", ours)) == (sent, POSITION.sub("", real))
    for real_mm, our_mm in zip(coordinates(real), coordinates(ours), strict=True):
        assert our_mm == pytest.approx(real_mm, abs=0 if real_mm.is_integer() else timing_mm), real


def settings(text):
    return {int(number): float(value) for number, value in re.findall(r"\$(\d+)=(\S+)", text)}


def test_grbl_answers_as_the_real_one_did(tmp_path):
    for sent, real, ours in replay(tmp_path, "grbl"):
        assert_same(sent, real, ours, timing_mm=0.15)


def test_grblhal_answers_as_its_simulator_did(tmp_path):
    for sent, real, ours in replay(tmp_path, "grblhal"):
        if sent.startswith("$I"):
            assert ours.splitlines() == [*real.splitlines()[:5], "ok"]
        elif listed := settings(real):
            shared = settings(ours)
            del shared[38]  # the simulator has no encoder
            assert shared == {number: listed[number] for number in shared}
        else:
            # It ran by the wall clock, so where a move was caught says nothing.
            real, ours = HAL_EXTRAS.sub("", real), HAL_EXTRAS.sub("", ours)
            assert_same(sent, real, ours, timing_mm=float("inf"))
