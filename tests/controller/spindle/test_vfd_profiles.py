"""Profiles and machine-file keys. The frames here were sent by LinuxCNC's drivers or by mbpoll."""

import math
import re

import pytest

from controller.planning.spindle_speeds import STOP
from controller.spindle.vfd import open_vfd, profile, profile_names
from mechanics.errors import MechanicsError
from mechanics.loading import load_machine
from mechanics.machine import Spindle
from mechanics.machine.files import builtin_machines
from mechanics.machine.schema import Table
from sim.emulation.vfd import EmulatedVfd
from tests import ROOT
from tests.controller.spindle.vfd_bench import Bench, machine_with

MANUAL = (ROOT / "docs/vfd.md").read_text(encoding="utf-8")
OWN_MAP = re.search(r"```toml\n(version = 1.*?)```", MANUAL, re.DOTALL)[1]
DELTA = ["01 03 21 03 00 01 7E 36", "01 06 20 01 0B B8 D4 88", "01 06 20 00 00 12 02 07"]


@pytest.mark.parametrize(
    ("name", "frequency_hz", "frames"),
    [
        ("delta-vfd-b", 30, DELTA),
        ("delta-vfd-m", 30, DELTA),
        ("gs20", 30, DELTA),
        (
            "gs2",
            30,
            ["01 06 09 1B 00 00 FA 51", "01 06 09 1A 01 2C AB DC", "01 06 09 1B 00 01 3B 91"],
        ),
        (
            "yl620",
            250,
            ["01 03 20 0B 00 01 FE 08", "01 06 20 00 00 01 43 CA", "01 06 20 01 09 C4 D4 09"],
        ),
        (
            "h100",
            200,
            ["01 04 00 00 00 02 71 CB", "01 06 02 01 07 D0 DA 1E", "01 05 00 49 FF 00 5D EC"],
        ),
        (
            "huanyang-gt",
            200,
            ["01 06 10 00 00 05 4D 09", "01 06 20 00 13 88 8F 5C", "01 06 10 00 00 01 4C CA"],
        ),
        ("p2a", 200, ["01 03 70 0C 00 02 1E C8", "01 06 20 00 00 06 02 08"]),
        (
            "huanyang-hy",
            25,
            ["01 04 01 01 80 49", "01 03 01 08 F1 8E", "01 05 02 09 C4 BF 0F", "01 03 01 01 31 88"],
        ),
    ],
)
def test_a_start_sends_the_known_frames_in_order(name, frequency_hz, frames):
    sent = Bench(name, max_hz=400).start(frequency_hz).frames()
    assert [frame for frame in dict.fromkeys(sent) if frame in frames] == frames


def test_the_huanyang_reverse_frame():
    assert "01 03 01 11 30 44" in Bench("huanyang-hy").start(25, -1).frames()


def test_a_recorded_p2a_reply_is_read_and_written():
    recorded = bytes.fromhex("01 03 00 04 09 5D 00 00 D1 49")  # 2397 rpm
    bench = Bench("p2a")
    bench.tamper = lambda request, reply: [(0, recorded if request[1] == 3 else reply)]
    assert bench.run(0.3).driver.reading.frequency_hz == pytest.approx(2397 / 60)
    drive = EmulatedVfd(load_machine("tabletop"), "p2a")
    drive.observe(0, 2397 / 60, 0, True)
    assert drive.exchange(0, bytes.fromhex("01 03 70 0C 00 02 1E C8")) == b""
    assert drive.exchange(0.1, b"") == recorded


def test_a_p2a_is_scaled_by_its_own_top_speed_not_the_files():
    bench = Bench("p2a")
    bench.drive = EmulatedVfd(machine_with(max_hz=400), "p2a")
    assert bench.start(30).drive.command.frequency_hz == pytest.approx(30)


def test_a_drive_at_another_address_neither_answers_nor_obeys():
    bench = Bench(address=7).start()
    assert {frame[:2] for frame in bench.frames()} == {"07"}
    bench.drive = EmulatedVfd(machine_with(address=8))
    assert "address 7, 9600 baud 8N2" in bench.run(1).driver.problem
    assert bench.drive.stop_commands == 0


def test_the_model_is_never_guessed():
    machine = machine_with(profile=None)
    names = ", ".join(profile_names())
    with pytest.raises(MechanicsError, match=f"never guessed.*{names}"):
        open_vfd(machine, None, None)
    with pytest.raises(MechanicsError, match="never guessed"):
        EmulatedVfd(machine)
    with pytest.raises(MechanicsError, match=f"none is called 'delta'.*{names}"):
        open_vfd(machine, None, None, "delta")


def test_a_profile_asks_for_the_figures_that_it_needs():
    machine = load_machine("tabletop").model_copy(update={"spindle": Spindle()})
    with pytest.raises(MechanicsError, match=r"spindle\.motor: is required"):
        open_vfd(machine, None, None, "p2a")
    with pytest.raises(MechanicsError, match=r"spindle\.vfd\.max_frequency: is required"):
        open_vfd(machine_with(max_hz=math.inf), None, None, "huanyang-gt")


@pytest.mark.parametrize("function", [6, 16])
def test_the_manuals_own_map_works(tmp_path, function):
    path = tmp_path / "mine.toml"
    path.write_text(OWN_MAP.replace("[speed]", f"[speed]\nfunction = {function}"))
    bench = Bench(str(path)).start(30).start(20, -1)
    assert any(frame.startswith(f"01 {function:02X} 20 00") for frame in bench.frames())
    bench.driver.command(STOP)
    assert bench.run(1).driver.reading.frequency_hz == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "version: this release reads"),
        ("version = 1", "version =", "not valid TOML"),
        ("stop = {", "stpo = {", "commands.stpo: unknown key; did you mean 'stop'?"),
        ("value = 5", "valeu = 5", "commands.stop.value: is required"),
        ("value = 5", "value = 1", "commands.forward: must differ from stop"),
        ("value = 2", "value = 1", "commands.reverse: must differ from forward"),
        ("value = 5", "value = 70000", "commands.stop.value: must be less than or equal to 65535"),
        ("value = 5", "value = 5, function = 3", "commands.stop.function: must be 5 or 6 or 16"),
        ("value = 5", "value = 5, function = 5", "commands.stop.value: must be at most 1"),
        ("0x5000", "0x5000, function = 6", "read.fault.function: must be 3 or 4"),
        ("full_scale = 10000", "", "speed.unit: give either this or full_scale"),
        ('"0.01 Hz"', '"1 rpm"', "read.frequency.unit: the unit 'rpm' does not convert to Hz"),
    ],
)
def test_a_bad_profile_is_named_with_its_key(tmp_path, old, new, message):
    path = tmp_path / "mine.toml"
    path.write_text(OWN_MAP.replace(old, new, 1))
    with pytest.raises(MechanicsError, match=re.escape(f"{path}: {message}")):
        open_vfd(load_machine("tabletop"), None, None, str(path))


def test_the_manual_names_every_profile_and_key():
    tables = [t for t in vars(profile).values() if isinstance(t, type) and issubclass(t, Table)]
    keys = {key for table in tables for key in table.fields_by_key()} - {"assumed"}
    assert [n for n in [*keys, *profile_names()] if not re.search(rf"[`\[]{n}[`\]]", MANUAL)] == []


@pytest.fixture
def load_edited(tmp_path):
    def load(old, new):
        text = (ROOT / "mechanics/machine/builtin/mini.toml").read_text(encoding="utf-8")
        (tmp_path / "lathe.toml").write_text(text.replace(old, new, 1))
        return load_machine(tmp_path / "lathe.toml")

    return load


@pytest.mark.parametrize("name", builtin_machines())
def test_the_built_in_machines_assume_a_delta(name):
    machine = load_machine(name)
    assert (machine.spindle.control, machine.spindle.vfd.profile) == ("modbus", "delta-vfd-b")
    assert "spindle.vfd.profile" in machine.assumed


def test_with_no_profile_the_spindle_is_manual(load_edited):
    assert load_edited("profile =", "#").spindle.control == "manual"
    spindle = load_edited(
        "ratio =", 'control = "pwm"\nbelt_speeds = [400, "800 rpm"]\nratio ='
    ).spindle
    assert (spindle.control, spindle.belt_rpms) == ("pwm", (400, 800))


def test_an_own_map_is_found_beside_the_machine_file(tmp_path):
    tables = {"vfd": {"profile": "maps/mine.toml"}}
    spindle = Spindle.model_validate(tables, context={"folder": tmp_path})
    assert spindle.vfd.profile == str(tmp_path / "maps/mine.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("address = 1", "address = 0", "spindle.vfd.address: must be greater than or equal to 1"),
        ('"none"', '"N"', "spindle.vfd.parity: must be 'none', 'even' or 'odd'"),
        ("address = 1", "timeout = 100", "spindle.vfd.timeout: must be at most 1 s"),
        ("ratio =", "belt_speeds = [9000]\nratio =", "spindle.belt_speeds: must all lie between"),
    ],
)
def test_bad_keys_are_named(load_edited, old, new, message):
    with pytest.raises(MechanicsError, match=re.escape(message)):
        load_edited(old, new)
