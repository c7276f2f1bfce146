"""Whatever a program does to the lathe, the simulation ends and its books balance."""

import json

import numpy as np
import pytest

import benchlathe
from benchlathe.cli.documents import simulation_document
from tests.gcode.random_programs import TOOL_TABLE, random_program
from tests.jobs import plain_machine, write


def check_books(result):
    json.dumps(simulation_document(result), allow_nan=False)
    assert np.all(np.diff(result.trace.time_s) >= 0)
    assert np.all(np.diff(result.profile[:, 0]) >= 0)
    assert result.profile[:, 1].max(initial=0) <= result.bar.diameter_mm / 2 + 1e-9
    assert result.completed or not result.ok
    stalled = any(finding.kind == "stall" for finding in result.findings)
    assert stalled or not any(result.lost_steps.values())


@pytest.mark.parametrize("seed", range(8))
def test_any_code_on_a_machine_of_limits_alone(tmp_path, seed):
    machine = plain_machine(tmp_path, speed=(300, 300), acceleration=(9e3, 9e3), steps=(50, 50))
    tools = write(tmp_path, TOOL_TABLE, "tools.tbl")
    program = write(tmp_path, random_program(seed, passages=8))
    options = {"machine": machine, "tools": tools, "tool_units": "inch", "stock": "30x40"}
    check_books(benchlathe.simulate(program, **options))


@pytest.mark.parametrize("seed", range(12))
def test_reckless_moves_on_a_real_machine(tmp_path, seed):
    rng = np.random.default_rng(seed)
    codes = ["G0", "G94 G1 F200", "G95 G1 F0.1", "G95 G1 F0.4", "G33 K1"]
    moves = [
        f"{rng.choice(codes)} X{rng.uniform(8, 17):.3f} Z{rng.uniform(-25, 9):.3f}"
        for _ in range(12)
    ]
    spindle = rng.choice(["G97 S300", "G96 S40 D600"])
    program = write(tmp_path, f"G21 {spindle} M3|G0 X20 Z5|{'|'.join(moves)}|M2")
    machine, material = ["tabletop", "mini", "toolroom"][seed % 3], ["aluminium", "steel"][seed % 2]
    check_books(benchlathe.simulate(program, machine=machine, material=material, stock="30x60"))
