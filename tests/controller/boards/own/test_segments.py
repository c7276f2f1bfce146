"""Segments, replayed by the protocol's formula, against the trajectory that they stand for."""

import numpy as np
import pytest

import benchlathe
from controller.alarms import ALARMS
from controller.axes import AXES, along
from controller.boards.own.segments import segments_of, substeps
from controller.planning.planner import plan_program
from controller.planning.thread_pass import ThreadPass
from firmware.protocol import PLAN_TICKS_PER_S, SUBSTEPS, SegmentFlags
from gcode import interpret
from tests.controller.pulses.test_pulse_properties import random_job
from tests.jobs import plain_machine


def stages_of(tmp_path, program, **machine):
    machine = benchlathe.load_machine(plain_machine(tmp_path, **machine))
    return machine, plan_program(interpret(program.replace("|", "\n")), machine).stages


@pytest.mark.parametrize("seed", range(20))
def test_segments_follow_the_plan_and_end_on_it(tmp_path, seed):
    blocks, _ = random_job(np.random.default_rng(seed))
    machine, (motion,) = stages_of(tmp_path, f"G21 G64 P0.02|{blocks}|M2", steps=(400, 400))
    trajectory = motion.trajectory
    flags, ticks, *columns = np.array(segments_of(trajectory, machine)).T
    assert np.flatnonzero(flags & SegmentFlags.LAST).tolist() == [len(flags) - 1]
    assert len(flags) < 500 * trajectory.duration_s + 2

    u = np.linspace(0, 1, 12)[:, None]
    time_s = np.minimum(
        (np.cumsum(ticks) - ticks * (1 - u)) / PLAN_TICKS_PER_S, trajectory.duration_s
    )
    true = trajectory.position_at(time_s.ravel())
    for name, travel, bend in zip(AXES, columns[:2], columns[2:], strict=True):
        ends = substeps(trajectory, machine, 0)[name] + np.cumsum(travel)
        assert ends[-1] == substeps(trajectory, machine, -1)[name]
        replayed = ends - travel * (1 - u) - bend * u * (1 - u)
        assert np.abs(replayed.ravel() / SUBSTEPS - along(name, true) * 400).max() < 0.15


@pytest.mark.parametrize("seed", range(10))
def test_a_motion_sped_up_goes_on_from_the_same_place_and_speed(tmp_path, seed):
    blocks, _ = random_job(rng := np.random.default_rng(seed))
    _, (motion,) = stages_of(tmp_path, f"G21|{blocks.replace('G0', 'G1 F3000')}|M2")
    at_s = rng.random() * motion.trajectory.duration_s
    old, new = motion.trajectory.between(at_s, motion.trajectory.duration_s), motion.faster(at_s, 2)
    assert new.trajectory.position[[0, -1]] == pytest.approx(old.position[[0, -1]], abs=2e-5)
    assert new.trajectory.velocity[0] == pytest.approx(old.velocity[0], abs=0.1)
    assert new.trajectory.duration_s <= old.duration_s + 1e-3


@pytest.mark.parametrize(
    ("moves", "escape"),
    [
        ("G33 Z-9 K1|G0 X12", ("x", 12)),
        ("G33 Z-9 K1|G0 X10|M9|G0 X8", ("x", 8)),
        ("G33 Z-9 K1|G0 Z5|X30", None),
        ("G33 Z-9 K1", None),
        ("G33 Z-9 K1|G33 X11 Z-10 K1.4|G0 Z5", ("x", 11)),
        ("G33 X7 Z-9 K1|G0 X8", ("x", 11)),
        ("G33 X2 K1|G0 Z3", ("z", 3)),
        ("G76 P1 Z-9 I-1 J0.5 K0.6 E0.5 L2", ("x", 10)),
        ("G76 P1 Z-9 I1 J0.5 K0.6", ("x", 10)),
    ],
)
def test_the_escape_is_the_programs_own_way_out(tmp_path, moves, escape):
    _, stages = stages_of(tmp_path, f"G21 S200 M3|G0 X10 Z2|{moves}|M2")
    last = [stage for stage in stages if isinstance(stage, ThreadPass)][-1]
    assert last.escape == (escape and (escape[0], pytest.approx(escape[1])))


def test_the_manual_lists_every_alarm_with_what_it_does_to_the_position(request):
    rows = (request.config.rootpath / "docs" / "running.md").read_text().splitlines()
    listed = {
        int(number): row.endswith("kept |")
        for row in rows
        if row.endswith(("| kept |", "| lost |"))
        for number in row.split("|")[1].split(",")
    }
    assert listed == {alarm.number: alarm.position_kept for alarm in ALARMS}
