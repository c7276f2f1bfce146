"""`lathe setup`, and the set-up that separate commands share through it."""

import json

import pytest

from benchlathe.cli import terminal
from tests import command_line
from tests.benchlathe.api.gate.test_overrides import HEAVY
from tests.benchlathe.api.gate.workshop import Workshop
from tests.jobs import write
from tests.rig import STOCK

TURN = "G21 G7 S900 M3|G0 X19 Z1|G1 Z-5 F300|X21|G0 Z2|X10|M2"


@pytest.fixture
def setup(tmp_path):
    return lambda *flags: command_line.lathe("setup", "--offsets", tmp_path / "my.json", *flags)


@pytest.fixture
def bench(make_bench):
    return make_bench(stock=STOCK)


def shown(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_new_lathe_knows_nothing_and_showing_it_writes_nothing(setup, tmp_path):
    assert "Bar         not known" in setup().stdout
    assert list(tmp_path.iterdir()) == []


def test_each_flag_changes_its_own_thing_alone(setup):
    setup("--stock", "20x30", "--bore", "8", "--material", "brass", "--tool", "2", "--tailstock")
    now = shown(setup("--stock-face", "1", "--json"))
    assert now["stock"] == {"diameter_mm": 20, "length_mm": 30, "face_z_mm": 1, "bore_mm": 8}
    assert (now["material"], now["tailstock"], now["tool"]) == ("brass", True, 2)
    now = shown(setup("--no-stock", "--no-tailstock", "--json"))
    assert (now["stock"], now["tailstock"]) == (None, False)
    assert (now["material"], now["tool"]) == ("brass", 2)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--stock", "20"], "20"),
        (["--stock", "20x30", "--no-stock"], "not both"),
        (["--stock", "25x40", "--material", "cheese"], "cheese"),
        (["--stock", "25x40", "--tool", "-1"], "not -1"),
        (["--stock", "25x40", "--forget-touch-off", "y"], "x or z"),
        (["--bore", "20"], "bore"),
    ],
)
def test_bad_input_changes_nothing(setup, flags, words):
    before = shown(setup("--stock", "20x30", "--json"))
    done = setup(*flags)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert shown(setup("--json")) == before


def test_a_touch_off_of_another_bar_is_named_until_it_is_forgotten(setup, tmp_path):
    (tmp_path / "my.json").write_text('{"version": 1, "work": {"G54": {"z": 30}}, "tools": {}}')
    assert "30" in shown(setup("--stock", "20x60", "--json"))["warnings"][0]
    now = shown(setup("--forget-touch-off", "z", "--json"))
    assert (now["warnings"], now["touch_offs"]) == ([], {})


@pytest.mark.slow
def test_commands_share_the_bar_that_a_job_left(bench):
    job = write(bench.folder, TURN)
    status, _, errors = bench.lathe("run", job, "--stock", STOCK, "--home", "--yes")
    assert (status, "on tabletop." in errors) == (0, True), errors
    assert bench.lathe("mdi", "G21 G7 G0 X10 Z5")[1]["machine_z"] == 35
    status, _, errors = bench.lathe("mdi", "G21 G7 G0 Z-3")
    assert (status, "A rapid" in errors) == (1, True), errors
    assert bench.emulator.state()["z"] == pytest.approx(35)

    flags = ("--port", bench.emulator.board_port, "--machine", bench.machine, "--json")
    section = shown(command_line.lathe("setup", *flags))["section"]
    assert max(radius for out_mm, radius in section if out_mm > 26) == pytest.approx(9.5, abs=0.02)

    assert bench.lathe("mdi", "--force", "G21 G7 G0 Z-3")[0] == 0
    assert bench.emulator.state()["z"] == pytest.approx(27)


def test_a_restart_says_first_where_it_really_starts(bench):
    threads = "G21 G7 S300 M3|G0 X22 Z3|G33 Z-3 K1|G33 Z-6 K1|G0 X24|M2"
    flags = ("--stock", STOCK, "--home", "--from-line", "4")
    status, result, errors = bench.lathe("run", write(bench.folder, threads), *flags)
    assert (status, result["completed"]) == (1, False)
    assert errors.index("line 3") < errors.index("Go on?")


def test_a_key_stops_at_the_safe_override_and_only_the_bang_goes_past(tmp_path):
    shop, refused, seen = Workshop(tmp_path), {}, []

    def press(keys):
        for key in keys:
            terminal._press(shop.lathe, key, refused)
        seen.append(shop.lathe.status().feed_override)

    shop.when(shop.at(16, -2), lambda: [press(keys) for keys in ("!", 9 * "+", "!", "!", "-!")])
    job = shop.run(HEAVY, stock=STOCK)
    shop.plant.close()
    safe = job.highest_safe_feed_override
    assert seen == pytest.approx([1, safe, safe + 0.1, safe + 0.1, safe], abs=0.011)
