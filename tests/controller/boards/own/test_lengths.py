"""What is very long either fits the board's fields, or is refused before anything moves."""

import tracemalloc

import pytest

import benchlathe
from controller.boards.own.abilities import OwnAbilities, machine_problems
from controller.boards.own.segments import pack
from controller.planning.planner import plan_program
from firmware.framing import encode
from firmware.protocol import PLAN_TICKS_PER_S, SUBSTEPS
from gcode import interpret
from tests.jobs import plain_machine


def planned(folder, blocks, steps_per_mm=1000):
    encoder = "encoder_counts_per_rev = 400"
    file = plain_machine(folder, steps=(steps_per_mm,) * 2, speed=(8, 8), spindle=encoder)
    machine = benchlathe.load_machine(file)
    return machine, plan_program(interpret(f"G21|{blocks}|M2".replace("|", "\n")), machine)


@pytest.mark.parametrize(
    ("rpm", "length_mm", "pitch_mm", "steps_per_mm"),
    [(40, 499, 0.5, 1000), (40, 499, 0.9, 1000), (60, 294, 1, 4000), (0.9, 10, 1, 1000)],
)
def test_the_longest_passes_go_as_two_ramps_and_the_fewest_pieces(
    tmp_path, rpm, length_mm, pitch_mm, steps_per_mm
):
    machine, plan = planned(tmp_path, f"S{rpm} M3|G33 Z-{length_mm} K{pitch_mm}", steps_per_mm)
    assert OwnAbilities().objections(plan, machine) == []
    (trajectory,) = (stage.trajectory for stage in plan.stages if hasattr(stage, "trajectory"))
    segments = [packed.segment for packed in pack(trajectory, machine, whole=True)]
    assert all(map(encode, segments))
    ticks = length_mm / pitch_mm / rpm * 60 * PLAN_TICKS_PER_S
    substeps = length_mm * steps_per_mm * SUBSTEPS
    assert len(segments) <= 3 + max(ticks, substeps) // 2**23
    assert sum(segment.z_travel for segment in segments) == -substeps


@pytest.mark.parametrize(
    ("blocks", "steps_per_mm", "words"),
    [
        ("S39 M3|G33 Z-499 K0.5", 1000, "takes 1535 s, and the board holds 1509 s"),
        ("S1 M3|G33 Z-499 K1", 1000, "takes 29940 s, and the board holds 1509 s"),
        ("S60 M3|G33 Z-296 K1", 4000, "takes 296 s, and the board holds 294 s"),
        ("S0.7 M3|G33 Z-1 K1", 1000, "Run at 0.9 rpm or more"),
        (
            "S60 M3|" + "|".join(f"G33 X{n % 2} Z-{2 * n} K1" for n in range(1, 30)),
            1000,
            "Chain fewer moves",
        ),
    ],
    ids=["minutes", "hours", "steps", "slow", "moves"],
)
def test_a_pass_beyond_the_board_is_refused_for_its_own_reason(
    tmp_path, blocks, steps_per_mm, words
):
    machine, plan = planned(tmp_path, blocks, steps_per_mm)
    (finding,) = OwnAbilities().objections(plan, machine)
    assert (finding.kind, finding.line) == ("beyond-board", 3)
    assert words in finding.message


def test_a_feed_of_a_year_is_packed_as_it_goes(tmp_path):
    machine, plan = planned(tmp_path, "G1 Z-499 F0.001")
    tracemalloc.start()
    try:
        first = next(pack(plan.stages[0].trajectory, machine))
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert first.end_s <= 0.1
    assert peak_bytes < 5e6


@pytest.mark.parametrize(("home_mm", "keys"), [(-1.0e6, []), (-1.1e6, ["z.home"])])
def test_a_home_beyond_the_boards_count_is_refused(tmp_path, home_mm, keys):
    machine, _ = planned(tmp_path, "")
    far = machine.z.model_copy(update={"min_mm": home_mm, "home_mm": home_mm})
    problems = machine_problems(machine.model_copy(update={"z": far}))
    assert [problem.partition(":")[0] for problem in problems] == keys
