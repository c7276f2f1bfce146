"""A kind of board is a folder and a row."""

import json
import pickle
import subprocess
import sys
from typing import get_args

import pytest

import benchlathe
from controller.boards.drives import leadshine, scl
from controller.boards.drives.abilities import DriveAbilities
from controller.boards.registry import BOARD_NAMES, board_kind
from mechanics.machine.axis_parts import StepperDrive
from sim.emulation.boards.kinds import KINDS
from sim.emulation.cables import MemoryPort
from tests import ROOT


def printed_by_python(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout


@pytest.mark.slow
def test_a_made_up_kind_is_offered_emulated_and_connected():
    found = json.loads(printed_by_python("-m", "tests.controller.boards.made_up.trial"))
    assert found["z_mm"] == pytest.approx(318, abs=0.02)
    assert found["emulated"] == [*KINDS, "made-up"]
    assert f"{', '.join(BOARD_NAMES)}, made-up or not-emulated." in found["help"].replace("- ", "-")


def test_the_command_line_names_the_kinds_without_importing_any():
    loaded = printed_by_python("-c", "import sys, benchlathe.cli; print(*sys.modules)").split()
    boards = {name for name in loaded if name.startswith("controller.boards.")}
    assert boards == {"controller.boards.registry"}
    assert not {"numpy", "pydantic"} & set(loaded)


def test_a_machine_file_may_link_just_the_kinds_that_can_be_watched():
    """The machine file's schema is below the registry, and so has its own list."""
    links, _ = get_args(StepperDrive.model_fields["link"].annotation)
    assert set(get_args(links)) == {name for name in BOARD_NAMES if board_kind(name).watch}


def test_a_drive_port_with_no_link_is_told_the_kinds_that_have_one(rig):
    rig.lathe.close()
    with pytest.raises(benchlathe.InputError, match=r'both to be "scl", or both "leadshine-rs"$'):
        benchlathe.connect(rig.plant.board_port, drive_port=MemoryPort(), clock=rig)


@pytest.mark.parametrize("make", [scl.MAKE, leadshine.MAKE], ids=lambda make: make.title)
def test_the_abilities_of_drives_can_be_sent_to_another_process(make):
    assert pickle.loads(pickle.dumps(DriveAbilities(make))) == DriveAbilities(make)
