"""The `lathe` command and the Python API, as users call them."""

import json
import re

import pytest
from typer.main import get_command

import benchlathe
from benchlathe.cli import app
from tests import ROOT
from tests.command_line import lathe, lathe_process
from tests.jobs import radius_at, write

EXAMPLES = ROOT / "examples"
TURN = "G21 G7 S1000 M3|T7 M6|M3|G0 X28 Z2|G1 Z-20 F100|G3 X30 Z-21 K-1|G0 X40|M2"


@pytest.mark.parametrize("command", get_command(app).commands)
def test_each_command_has_help(command):
    done = lathe(command, "--help")
    assert done.returncode == 0
    assert done.stdout.startswith(f"Usage: lathe {command} ")


def test_a_missing_argument_is_named():
    done = lathe("simulate")
    assert done.returncode == 2
    assert "Missing argument" in done.stderr


def test_path_prints_a_move_a_line(tmp_path):
    done = lathe("path", write(tmp_path, TURN), "--json")
    moves = [json.loads(line) for line in done.stdout.splitlines()]
    assert moves == benchlathe.path(tmp_path / "job.ngc")
    assert moves[2] == {
        "line": 6,
        "kind": "arc",
        "x": 15,
        "z": -21,
        "center_x": 14,
        "center_z": -21,
        "clockwise": False,
    }
    assert "28.0000   -20.0000" in lathe("path", tmp_path / "job.ngc").stdout


def test_plan_starts_at_home(tmp_path):
    done = lathe("plan", write(tmp_path, TURN), "--stock", "30x50", "--json")
    assert json.loads(done.stdout)["steps"] == {"x": (36 + 6) * 80, "z": (320 - 50 + 21) * 80}


def test_simulate_prints_only_json_and_warns_beside_it(tmp_path):
    report = tmp_path / "report.html"
    done = lathe_process("simulate", write(tmp_path, TURN), "--json", "--report", report)
    result = json.loads(done.stdout)
    assert done.returncode == 0
    assert (result["findings"], result["lost_steps"]) == ([], {"x": 0, "z": 0})
    assert result["peak"]["tangential_force_n"] == pytest.approx(208.5 / 4, rel=0.01)
    assert result["profile"] == sorted(result["profile"], key=lambda point: point[0])
    assert "job.ngc:2: warning: No tool table names T7" in done.stderr
    assert "inferred from the program: 30x35 mm" in done.stderr
    assert "No tool table names T7" in report.read_text()


@pytest.mark.parametrize(("name", "status"), [("knob", 0), ("shaft", 0), ("too-heavy", 1)])
@pytest.mark.slow
def test_each_example_does_what_it_says(tmp_path, name, status):
    lathe("examples", tmp_path)
    command = re.search(r"\(lathe (.*)\)", (tmp_path / f"{name}.ngc").read_text())[1]
    done = lathe_process(*command.split(), cwd=tmp_path)
    assert (done.returncode, done.stderr) == (status, "")
    assert done.stdout.endswith("would fail.\n" if status else "runs clean.\n")


def test_the_knob_is_a_ball_on_a_thread():
    result = benchlathe.simulate(EXAMPLES / "knob.ngc", stock="25x60", tools=EXAMPLES / "tools.tbl")
    ball_mm = [(12**2 - (z_mm + 25.747) ** 2) ** 0.5 for z_mm in (-18, -25, -33)]
    assert radius_at(result, [-18, -25, -33]) == pytest.approx(ball_mm, abs=0.02)
    thread_mm = [radius for z_mm, radius in result.profile if -9 < z_mm < -3]
    assert (min(thread_mm), max(thread_mm)) == pytest.approx((4.005, 4.925), abs=0.007)
    assert len(result.section) == 2


def test_examples_overwrite_nothing(tmp_path):
    mine = write(tmp_path, "(mine)", "knob.ngc")
    assert "was kept" in lathe("examples", tmp_path).stdout
    assert mine.read_text() == "(mine)\n"


def test_a_printed_machine_loads_as_the_same_machine(tmp_path):
    file = write(tmp_path, lathe("machines", "mini").stdout, "mine.toml")
    assert benchlathe.load_machine(file) == benchlathe.load_machine("mini")


def test_bad_input_is_status_2_and_cannot_steer_the_terminal(tmp_path):
    done = lathe("simulate", write(tmp_path, "G21|G12 (\x1b[2J)|M2"), "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert re.search(r"job\.ngc:2: .*G12", done.stderr)
    assert "\x1b" not in done.stderr


def test_a_report_never_replaces_the_program(tmp_path):
    program = write(tmp_path, TURN)
    assert lathe("simulate", program, "--report", program).returncode == 2
    assert program.read_text().startswith("G21")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"stock": "30"}, "DIAMETERxLENGTH"),
        ({"stock": "30,5x80"}, "decimals with a point"),
        ({"stock": "0x80"}, "diameter is 0 mm"),
        ({"stock": "120x400"}, "does not fit tabletop"),
        ({"stock": "30x80", "bore": 30}, "bore of 30"),
        ({"stock_face": float("nan")}, "face"),
        ({"material": "cheese"}, "cheese"),
        ({"machine": "nowhere.toml"}, "nowhere.toml"),
        ({"tools": "nowhere.tbl"}, "nowhere.tbl"),
        ({"units": "cubit"}, "mm or inch"),
        ({"dialect": "latin"}, "latin"),
    ],
)
def test_bad_options_name_their_cause(tmp_path, options, words):
    with pytest.raises(benchlathe.InputError, match=words):
        benchlathe.simulate(write(tmp_path, TURN), **options)


def test_a_misspelt_option_is_refused(tmp_path):
    with pytest.raises(TypeError, match="stok"):
        benchlathe.simulate(write(tmp_path, TURN), stok="30x80")


@pytest.mark.parametrize("stock", ["1x2in", '1"X2"', "25.4 x 50.8 mm", "25.4mmx2in"])
def test_stock_sizes(tmp_path, stock):
    bar = benchlathe.simulate(write(tmp_path, "M2"), stock=stock).bar
    assert bar == benchlathe.Bar(25.4, 50.8)


@pytest.mark.parametrize(
    ("moves", "bar"),
    [
        ("G0 X46 Z2|G1 Z-30|G0 X52", (48, 40, 0)),
        ("G0 X32 Z-0.5|G1 X0", (32, 15, 0)),
        ("G0 X20 Z2|G1 Z-9|X30|G0 Z-20|X21|G1 X10", (21, 30, 0)),
        ("G0 X10 Z30|G1 Z12|X14", (14, 30, 30)),
    ],
)
def test_inferred_stock(tmp_path, moves, bar):
    result = benchlathe.simulate(write(tmp_path, f"G21 G7 S900 M3 F50|{moves}|M2"))
    assert result.bar == benchlathe.Bar(*bar)


def test_every_public_name_resolves():
    assert all(getattr(benchlathe, name).__name__ == name for name in benchlathe.__all__)
