"""The names and numbers that users type and scripts switch on."""

import dataclasses
import os
from pathlib import Path
from unittest.mock import patch

import benchlathe
from benchlathe import wizards
from controller.alarms import ALARMS
from controller.boards.registry import BOARD_NAMES
from controller.job.offsets import WORK_SYSTEMS, offsets_file
from controller.planning.labels import MoveKind
from controller.spindle.vfd.profile import profile_names
from gcode.options import DIALECTS
from gcode.settings import Limits
from mechanics.machine.files import builtin_machines
from mechanics.materials import material_names
from mechanics.sizing.design.loading import builtin_designs
from sim.emulation.boards.kinds import KINDS
from tests.released.facts import SAMPLES


def describe(folder):
    lists = {
        "machine": builtin_machines(),
        "design": builtin_designs(),
        "material": material_names(),
        "VFD profile": profile_names(),
        "board": BOARD_NAMES,
        "emulated board": KINDS,
        "dialect": DIALECTS,
        "limit": [field.name for field in dataclasses.fields(Limits)],
        "work system": WORK_SYSTEMS,
        "thread": wizards.thread_names(),
    }
    facts = {f"{what} {name}": True for what, names in lists.items() for name in names}
    facts |= {f"alarm {a.number}": {"position_kept": a.position_kept} for a in ALARMS}
    facts |= {f"tool path kind {kind.name.lower()}": kind.value for kind in MoveKind}
    return facts | _checks() | _offsets_places(folder)


def _checks():
    for_a_job = benchlathe.size(jobs=[SAMPLES / "programs" / "light.ngc"], stock="20x30")
    results = [for_a_job, *map(benchlathe.size, ("tabletop", "mini", SAMPLES / "design.toml"))]
    return {f"check {c.id}": {"unit": c.unit} for result in results for c in result.checks}


def _offsets_places(folder):
    """Offsets that are sought in another place are as good as lost."""
    (folder / "emulator").mkdir()
    (folder / "emulator" / "state.json").touch()
    ports = {"a real lathe": folder / "port", "an emulator": folder / "emulator" / "board"}
    with patch.dict(os.environ, XDG_DATA_HOME=str(folder / "XDG_DATA_HOME")):
        files = {whose: offsets_file("shed lathe", str(port)) for whose, port in ports.items()}
    return {f"offsets of {w}": Path(f).relative_to(folder).as_posix() for w, f in files.items()}
