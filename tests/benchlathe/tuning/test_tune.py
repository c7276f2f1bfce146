import json
import random

import numpy as np
import pytest

import benchlathe
from controller.job.placing import Job
from gcode.output.feed_editing import feed_moves_by_line
from tests.command_line import lathe
from tests.jobs import radius_at, tabletop_with, write

START = "G21 G18 G7 G95|S1500 M3|"
LIGHT = START + "G0 X19 Z8|G1 Z2 F0.05|Z-10|X24|G0 Z2|X18|G1 Z-11|X24|M2"


def feeds(file):
    moves = feed_moves_by_line(Job.load(file, {}).program)
    return {line: runs[0].feed for line, runs in moves.items()}


def tuned(folder, text, stock="20x30", **options):
    output = folder / "tuned.ngc"
    return benchlathe.tune(write(folder, text), output, stock=stock, **options), output


def test_air_and_roughing_speed_up_and_the_final_cut_does_not(tmp_path):
    result, output = tuned(tmp_path, LIGHT, max_chip=0.15)
    reasons = {change.line: change.reason for change in result.changes}
    assert (reasons[4], reasons[5]) == ("air", "chip")
    assert feeds(output)[4] > feeds(output)[5] == 0.15
    assert feeds(output)[9] == 0.05
    assert result.cycle_time_after_s == benchlathe.simulate(output, stock="20x30").cycle_time_s


def test_a_move_within_the_oversize_allowance_is_not_air(tmp_path):
    _, output = tuned(tmp_path, LIGHT, oversize=3)
    assert feeds(output)[4] == 0.25


def test_roughness_and_the_tools_row_set_the_feeds(tmp_path):
    tools = write(tmp_path, "T1 D0.8 Q2 ; chip=0.18", "tools.tbl")
    _, output = tuned(tmp_path, "T1 M6 " + LIGHT, tools=tools, roughness=0.8)
    assert feeds(output)[5] == 0.18
    assert feeds(output)[9] ** 2 / (32 * 0.4) * 1000 == pytest.approx(0.8, rel=0.02)


def test_a_final_cut_that_stalls_is_slowed_and_says_so(tmp_path):
    result, output = tuned(tmp_path, START + "G0 X32 Z2|G1 Z-10 F0.4|X44|M2", "40x30")
    assert not benchlathe.simulate(tmp_path / "job.ngc", stock="40x30").ok
    assert benchlathe.simulate(output, stock="40x30").peak.z_load.value < 0.95
    assert result.changes[0].reason == "z-motor"
    assert "final surface" in result.changes[0].message


def test_no_feed_saves_a_rapid_into_the_stock(tmp_path):
    result, output = tuned(tmp_path, START + "G0 X18 Z2|Z-10|M2")
    assert result.refusal.startswith("No feed can save it: line 4")
    assert not output.exists()


def test_a_different_part_is_not_written(tmp_path):
    slow = ("guide_friction", 'max_acceleration = "10 mm/s^2"\nguide_friction')
    machine, tools = tabletop_with(tmp_path, slow=slow), write(tmp_path, "T1 D1.6 Q2", "t.tbl")
    corner = "T1 M6 G64 P1 " + START + "G0 X18 Z2|G1 Z-8 F0.02|X26|M2"
    result, output = tuned(tmp_path, corner, machine=machine, tools=tools, roughness=3.2)
    assert "different part" in result.refusal
    assert not output.exists()


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_the_input_is_never_overwritten(tmp_path, link):
    program = write(tmp_path, LIGHT)
    getattr(tmp_path / "link.ngc", link)(program)
    with pytest.raises(benchlathe.InputError, match="is also an input"):
        benchlathe.tune(program, tmp_path / "link.ngc")


def test_the_command_gives_json_and_warns_of_inferred_stock(tmp_path):
    arguments = ["tune", write(tmp_path, LIGHT), "-o", tmp_path / "out.ngc", "--json"]
    done = lathe(*arguments)
    done.check_returncode()
    document = json.loads(done.stdout)
    assert document["cycle_time_after_s"] < document["cycle_time_before_s"]
    assert document["changes"][0]["reason"] == "air"
    assert "THE STOCK IS A GUESS" in done.stderr


@pytest.mark.parametrize("seed", range(5))
def test_any_job_keeps_its_path_part_and_final_feed_and_does_not_stall(tmp_path, seed):
    chance = random.Random(seed)
    mode, scale = chance.choice([("G95", 1), ("G94", 1500)])
    lines, diameter, length = [f"G21 G18 G7 {mode}", "S1500 M3"], 40.0, chance.uniform(6, 12)
    for _ in range(chance.randint(1, 3)):
        diameter -= chance.uniform(0.5, 7)
        feed = chance.choice([0.05, 0.1, 0.6]) * scale
        lines += [f"G0 X{diameter:.2f} Z3", f"G1 Z-{length:.2f} F{feed:g}", "X44", "G0 Z3"]
    lines += [f"X{diameter - 0.4:.2f}", f"G1 Z-{length + 0.2:.2f} F{0.06 * scale:g}", "X44", "M2"]

    result, output = tuned(tmp_path, "|".join(lines), "40x30")

    assert result.ok
    assert result.changes
    assert benchlathe.path(output) == benchlathe.path(tmp_path / "job.ngc")
    assert feeds(output)[len(lines) - 2] == pytest.approx(0.06 * scale)
    after = benchlathe.simulate(output, stock="40x30")
    assert (after.findings, after.lost_steps) == ([], {"x": 0, "z": 0})
    turned_mm = radius_at(after, np.linspace(-length + 0.5, -0.1))
    assert turned_mm == pytest.approx(diameter / 2 - 0.2, abs=0.015)
