"""The [board] table, `lathe firmware`, and the cache of builds."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from controller.links.ports import DeviceError, SerialPort
from firmware import avr, toolchain
from mechanics.errors import MachineFileError
from mechanics.loading import load_machine
from mechanics.machine.board_parts import BoardPins
from sim.emulation.boards.own.avr_board import AvrBoard
from tests import ROOT, command_line
from tests.firmware.boot_loader import BootLoader
from tests.system_tools import require_tool

TABLETOP = (ROOT / "mechanics/machine/builtin/tabletop.toml").read_text()


def lathe(*arguments, **environment):
    return command_line.lathe("firmware", *arguments, **environment)


def machine_file(folder, board):
    path = folder / "lathe.toml"
    path.write_text(f"{TABLETOP}\n[board]\n{board}\n")
    return path


@pytest.fixture
def image():
    require_tool("avr-gcc", "gcc-avr")
    return avr.build(BoardPins().wiring)


@pytest.mark.parametrize(
    ("board", "message"),
    [
        ('x_step = "D9"', "board.x_step: D9 is also x_limit"),
        ('mist = "!d2"', "board.mist: D2 is also x_step"),
        ('flood = "D1"', "board.flood: D1 carries the serial line"),
        ('flood = "A6"', 'board.flood: must be "D2" to "D13"'),
        ("flood = 7", 'board.flood: must be "D2" to "D13"'),
        ('z_step = "none"', "board.z_step: needs a pin"),
        ('x_direction = "!D5"', "board.x_direction: .* x.invert"),
        ('spindle_pwm = "A2"', "board.spindle_pwm: must be D3 or D11"),
        ('encoder_index = "none"', "board.encoder_index: needs a pin"),
        ('spindle_reverse = "A2"\nspindle_enable = "D13"', "board.spindle_enable: .* blinks"),
        ('e_stop = "A2"', "board.e_stop: unknown key"),
    ],
)
def test_a_bad_pin_is_refused_by_its_key(tmp_path, board, message):
    with pytest.raises(MachineFileError, match=message):
        load_machine(machine_file(tmp_path, board))


def test_pin_names_are_the_unos():
    wiring = BoardPins(flood="none").wiring
    assert [wiring[signal] for signal in ("x_step", "drive_enable", "spindle_reverse")] == [
        ("D", 2, False),
        ("B", 0, True),
        ("B", 5, False),
    ]
    assert (wiring["spindle_enable"], wiring["flood"]) == (("C", 5, False), None)


@pytest.mark.system_tool
def test_build_writes_the_image_for_the_machines_pins(tmp_path, image):
    output = tmp_path / "uno.hex"
    assert lathe("build", "-o", output).returncode == 0
    assert output.read_bytes() == image.hex_file.read_bytes()
    moved = machine_file(tmp_path, 'flood = "A2"')
    assert lathe("build", "--machine", moved, "-o", output).returncode == 0
    assert output.read_bytes() != image.hex_file.read_bytes()
    assert lathe("build", "--machine", moved, "-o", moved).returncode == 2
    assert lathe("build", "-o", tmp_path / "no/folder.hex").returncode == 2


def test_a_missing_compiler_names_its_package(tmp_path, machine, monkeypatch):
    done = lathe("build", "-o", tmp_path / "uno.hex", PATH=str(tmp_path))
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "apt install gcc-avr avr-libc" in done.stderr
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DeviceError, match="apt install gcc-avr"):
        AvrBoard(machine)


@pytest.mark.system_tool
def test_a_missing_header_names_its_package():
    with pytest.raises(toolchain.MissingToolError, match="apt install libnone-dev"):
        toolchain.require_header([require_tool("gcc", "gcc")], "no/such.h", "libnone-dev")


def test_racing_builds_agree_and_a_failed_one_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(toolchain, "user_cache_path", lambda *_, **__: tmp_path)
    all_building = threading.Barrier(3)

    def make(folder):
        all_building.wait(10)
        (folder / "out").write_text((folder / "in").read_text())

    def fail(folder):
        raise toolchain.ToolFailedError

    def build(text, how):
        return toolchain.cached_build({"in": text}, [sys.executable], how)

    with ThreadPoolExecutor(3) as pool:
        (folder,) = set(pool.map(build, "aaa", [make] * 3))
    assert (build("a", fail) / "out").read_text() == "a"
    with pytest.raises(toolchain.ToolFailedError):
        build("b", fail)
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.real_time
def test_flash_writes_the_image_through_avrdude(image):
    require_tool("avrdude", "avrdude")
    with BootLoader() as uno:
        done = lathe("flash", "--port", uno.port)
    assert done.returncode == 0, done.stderr
    assert uno.flash == image.flash.ljust(32768, b"\xff")


@pytest.mark.usefixtures("image")
@pytest.mark.real_time
def test_flash_refuses_another_chip_a_busy_port_and_a_missing_one(tmp_path):
    require_tool("avrdude", "avrdude")
    with BootLoader(signature=b"\x1e\x98\x01") as mega:
        wrong = lathe("flash", "--port", mega.port)
        holder = SerialPort(mega.port, 115_200)
        busy = lathe("flash", "--port", mega.port)
        holder.close()
    missing = lathe("flash", "--port", tmp_path / "none")
    assert set(mega.flash) == {0xFF}
    for done, cause in ((wrong, "signature"), (busy, "in use"), (missing, "no such port")):
        assert done.returncode == 3
        assert cause in done.stderr
