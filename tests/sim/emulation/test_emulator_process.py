"""The emulator in real time, through its ports and files."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import pytest
from pymodbus.client import ModbusSerialClient

from benchlathe.api.emulating import Emulator
from controller.errors import InputError
from controller.links.ports import DeviceError, SerialPort
from firmware import protocol as wire
from firmware.framing import Decoder, encode
from gcode import Tool

RUN = wire.Control(0, 0, wire.Outputs.SPINDLE_ENABLE, 0, *[wire.FULL_RATE] * 3)


def eventually(condition):
    deadline_s = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def wait_emulated(emulator, duration_s):
    until_s = emulator.state()["time_s"] + duration_s
    eventually(lambda: emulator.state()["time_s"] > until_s)


@pytest.fixture
def command(tmp_path):
    arguments = ["--dir", tmp_path, "--fault", "droop=.5", "--fault", "x-limit"]
    with subprocess.Popen(
        [sys.executable, "-m", "benchlathe", "emulate", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert str(tmp_path / "board") in process.stdout.readline()
            yield process
        finally:
            process.kill()


def state_in(folder):
    return json.loads((folder / "state.json").read_text())


@pytest.mark.real_time
def test_hosts_come_and_go_and_find_no_stale_bytes(tmp_path):
    with Emulator(tmp_path) as emulator:
        for nonce in (1, 2):
            port = os.open(emulator.board_port, os.O_RDWR | os.O_NOCTTY)
            os.write(port, encode(wire.Hello(nonce)))
            wait_emulated(emulator, 0.2)
            frames = Decoder().feed(os.read(port, 4096))
            assert wire.Identity(nonce, wire.VERSION) in [frame.message for frame in frames[:3]]
            wait_emulated(emulator, 0.2)
            os.close(port)
            wait_emulated(emulator, 0.2)
        with pytest.raises(InputError, match="another emulator"), Emulator(tmp_path):
            pass
        assert (tmp_path / "board").exists()
    assert sorted(file.name for file in tmp_path.iterdir()) == ["part.json", "state.json"]


@pytest.mark.real_time
def test_the_vfd_runs_alone_until_a_host_greets_the_board(tmp_path):
    with (
        Emulator(tmp_path, vfd="gs2") as emulator,
        ModbusSerialClient(emulator.vfd_port, baudrate=9600) as client,
    ):
        client.write_register(0x091A, 100)
        client.write_register(0x091B, 1)
        eventually(lambda: emulator.state()["rpm"] == pytest.approx(400))
        emulator.set_faults(vfd_trip=3)
        assert client.read_holding_registers(0x2100).registers == [3]
        eventually(lambda: emulator.state()["rpm"] == 0)
        client.write_register(0x091E, 1)
        client.write_register(0x091B, 1)
        eventually(lambda: emulator.state()["rpm"] > 0)
        with closing(SerialPort(emulator.board_port, wire.BAUD)) as board:
            board.write(encode(wire.Hello(1)))
            eventually(lambda: emulator.state()["rpm"] == 0)


@pytest.mark.real_time
def test_faults_are_kept_and_checked(tmp_path):
    with Emulator(tmp_path, faults={"droop": 0.2}) as emulator:
        emulator.set_faults(emergency_stop=True, board_reset=True)
        assert emulator.state()["switches"]["emergency_stop"]
        emulator.set_faults(x_limit=True)
        with pytest.raises(InputError, match="fault droop"):
            emulator.set_faults(droop=2)
        assert emulator.state()["faults"] == {"droop": 0.2, "emergency_stop": True, "x_limit": True}
    with pytest.raises(DeviceError, match="not running"):
        emulator.set_faults(x_limit=False)


@pytest.mark.real_time
def test_the_part_is_published_as_it_changes(tmp_path):
    with (
        Emulator(tmp_path, stock="50x315") as emulator,
        closing(SerialPort(emulator.board_port, wire.BAUD)) as board,
    ):
        assert emulator.part()["profile"] == [[-315, 25], [0, 25]]
        moves = [(0, -40), (-900, 0), (-876, 0)]
        segments = [wire.Segment(4, 65_000, x * 256, z * 256, 0, 0) for x, z in moves]
        segments[:2] = [segment._replace(flags=0) for segment in segments[:2]]
        messages = [wire.Configure(2e4, 2e4, 0, 0), *segments, wire.Start(0, 0, 0, 0)]
        board.write(encode(wire.Hello(1)) + b"".join(map(encode, messages, range(9))))
        eventually(lambda: board.write(encode(RUN)) or emulator.part()["removed_volume_mm3"])
        eventually(lambda: board.write(encode(RUN)) or emulator.state()["x"] == pytest.approx(24.5))


@pytest.mark.slow
def test_a_bar_and_tools_reach_the_process(tmp_path):
    with Emulator(tmp_path, stock="20x30") as emulator:
        emulator.load_bar("12x32")
        assert emulator.part()["profile"] == [[-32, 6], [0, 6]]
        emulator.set_tools({4: Tool(4, diameter_mm=8, comment="drill")})
        with pytest.raises(InputError, match="tool 4: its comment says drill"):
            emulator.set_tools({4: Tool(4, comment="drill")})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"faults": {"gremlins": True}}, "no fault 'gremlins'"),
        ({"vfd": "nonesuch"}, "nonesuch"),
        ({"bore": 5}, "give --stock"),
    ],
)
@pytest.mark.slow
def test_bad_options_are_named(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause), Emulator(tmp_path, **options):
        pass


@pytest.mark.slow
def test_a_users_file_is_not_replaced_by_a_port(tmp_path):
    (tmp_path / "board").write_text("mine")
    with pytest.raises(InputError, match="board: File exists"), Emulator(tmp_path):
        pass
    assert (tmp_path / "board").read_text() == "mine"


@pytest.mark.real_time
def test_a_bad_faults_file_is_reported_and_sigint_ends_cleanly(command, tmp_path):
    (tmp_path / "faults.json").write_text("{oops")
    assert "faults.json: this is not JSON" in command.stderr.readline()
    assert state_in(tmp_path)["faults"] == {"droop": 0.5, "x_limit": True}
    command.send_signal(signal.SIGINT)
    assert command.wait(20) == 0
    assert not (tmp_path / "board").is_symlink()


@pytest.mark.real_time
def test_time_lost_by_the_emulator_is_not_made_up(command, tmp_path):
    started_s, first_s = time.monotonic(), state_in(tmp_path)["time_s"]
    command.send_signal(signal.SIGSTOP)
    time.sleep(0.6)
    command.send_signal(signal.SIGCONT)
    eventually(lambda: state_in(tmp_path)["time_s"] > first_s + 0.3)
    assert time.monotonic() - started_s > 0.7
