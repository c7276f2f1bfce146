"""Adds a kind's folders and its row before anything reads the registry, and then uses it."""

import json
from pathlib import Path

from typer.testing import CliRunner

import controller.boards
import sim.emulation.boards
from controller.boards.registry import KIND_MODULES


def add_kinds():
    controller.boards.__path__.append(str(Path(__file__).with_name("host")))
    sim.emulation.boards.__path__.append(str(Path(__file__).with_name("emulated")))
    KIND_MODULES["made-up"] = "inverted.kind"
    KIND_MODULES["not-emulated"] = "nowhere.kind"


def use_kind():
    import benchlathe
    from benchlathe.cli import app
    from sim.emulation.boards.kinds import KINDS
    from sim.emulation.virtual_lathe import VirtualLathe

    plant = VirtualLathe(benchlathe.load_machine("tabletop"), board="made-up")
    with benchlathe.connect(plant.board_port, board="made-up", clock=plant.clock) as lathe:
        lathe.home()
        lathe.jog(z=-2)
    shown = CliRunner().invoke(app, ["run", "--help"]).output
    return {"z_mm": plant.state().z, "emulated": list(KINDS), "help": " ".join(shown.split())}


if __name__ == "__main__":
    add_kinds()
    print(json.dumps(use_kind()))
