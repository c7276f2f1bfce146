"""`lathe run --board grbl` as a process, on ptys, in real time."""

import pytest

import benchlathe
from tests.benchlathe.cli.test_run_command import Bench
from tests.jobs import tabletop_with, write
from tests.rig import SMALL, STOCK


def test_home_lasts_from_one_command_to_the_run(tmp_path):
    machine = tabletop_with(tmp_path, **SMALL)
    program = write(tmp_path, "G21 G7 S1500 M3|G0 X19 Z1|G95 G1 Z-4 F0.2|X21|M2")
    with benchlathe.Emulator(tmp_path / "lathe", machine=machine, stock=STOCK, board="grbl") as it:
        bench = Bench(tmp_path, it, machine)
        bench.options += ["--board", "grbl"]
        assert bench.lathe("home")[0] == 0
        status, result, errors = bench.lathe("run", program, "--stock", STOCK, "--yes")
        assert (status, result["completed"]) == (0, True), errors
        simulated = benchlathe.simulate(program, stock=STOCK, machine=machine)
        removed_mm3 = it.part()["removed_volume_mm3"]
        assert removed_mm3 == pytest.approx(simulated.removed_volume_mm3, rel=0.02)
