"""`lathe run --board grbl` on an emulator's ptys."""

import pytest

import benchlathe
from tests.jobs import write
from tests.rig import STOCK


@pytest.mark.slow
def test_home_lasts_from_one_command_to_the_run(make_bench, tmp_path):
    program = write(tmp_path, "G21 G7 S1500 M3|G0 X19 Z1|G95 G1 Z-4 F0.2|X21|M2")
    bench = make_bench(stock=STOCK, board="grbl")
    bench.options += ["--board", "grbl"]
    assert bench.lathe("home")[0] == 0
    status, result, errors = bench.lathe("run", program, "--stock", STOCK, "--yes")
    assert (status, result["completed"]) == (0, True), errors
    simulated = benchlathe.simulate(program, stock=STOCK, machine=bench.machine)
    removed_mm3 = bench.emulator.part()["removed_volume_mm3"]
    assert removed_mm3 == pytest.approx(simulated.removed_volume_mm3, rel=0.02)
