"""Each end of our line against someone else's other end, over ptys."""

import asyncio
import os
import select
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

import pytest
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

from controller.links.ports import DeviceError, WallClock
from controller.planning.spindle_speeds import STOP
from controller.spindle.driver import DriveReading
from controller.spindle.vfd import open_vfd
from sim.emulation.vfd import EmulatedVfd
from tests.controller.spindle.vfd_bench import machine_with, run_at
from tests.system_tools import require_tool

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's ptys")
PATIENCE_S = 10
NOBODY = 65534


class Pty:
    def __init__(self):
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.name = os.ttyname(self._slave)

    def read(self, wait_s=0.0):
        ready, _, _ = select.select([self._master], [], [], wait_s)
        return os.read(self._master, 4096) if ready else b""

    def write(self, data):
        os.write(self._master, data)

    def close(self):
        os.close(self._master)
        os.close(self._slave)


@pytest.fixture
def pty():
    pty = Pty()
    yield pty
    pty.close()


class Served:
    """An emulated drive on a pty, whose motor follows at once."""

    def __init__(self, pty, profile):
        self.pty = pty
        self.drive = EmulatedVfd(machine_with(max_hz=400, baud=115200), profile)
        self.replies, self.refused, self._request = [], set(), b""

    def until(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline_s, self.drive.command
            received, now_s = self.pty.read(0.002), time.monotonic()
            self.drive.observe(now_s, self.drive.command.frequency_hz, 1.0, True)
            self._request = received or self._request
            if reply := self.drive.exchange(now_s, received):
                if reply[1] & 0x80:
                    self.refused.add(self._request.hex(" "))
                self.replies.append(reply)
                self.pty.write(reply)

    def until_driving(self, direction, frequency_hz):
        """To one count: asked for 30 Hz, gs2_vfd sends 29.9 and hy_vfd 30.01."""
        wanted = pytest.approx((direction, frequency_hz), abs=0.101)
        self.until(lambda: self.drive.command[:2] == wanted)

    def answer(self, count):
        total = len(self.replies) + count
        self.until(lambda: len(self.replies) >= total)

    def output_of(self, process):
        self.until(lambda: process.poll() is not None)
        return process.stdout.read()


@contextmanager
def started(command, **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, bufsize=1, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("profile", "speed", "forward", "stop", "frequency", "reads"),
    [
        ("delta-vfd-b", "4 0x2001 3000", "4 0x2000 18", "4 0x2000 1", "4 0x2103", 3000),
        ("yl620", "4 0x2001 300", "4 0x2000 18", "4 0x2000 1", "4 0x200B", 300),
        ("h100", "4 0x0201 300", "0 0x49 1", "0 0x4B 1", "3 0", 300),
    ],
)
def test_mbpoll_runs_the_emulated_drive(pty, profile, speed, forward, stop, frequency, reads):
    program, served = require_tool("mbpoll", "mbpoll"), Served(pty, profile)

    def mbpoll(request):
        table, register, *value = request.split()
        line = ["-m", "rtu", "-b", "9600", "-P", "none", "-o", "10", "-0", "-1"]
        with started([program, *line, "-t", table, "-r", register, pty.name, *value]) as process:
            return served.output_of(process)

    assert "Written 1" in mbpoll(speed)
    assert "Written 1" in mbpoll(forward)
    assert served.drive.command[:2] == (1, 30)
    assert mbpoll(frequency).split()[-1] == str(reads)
    assert "Illegal data address" in mbpoll("4 0x7777")
    assert "Written 1" in mbpoll(stop)
    assert served.drive.command == STOP


@contextmanager
def halrun(driver):
    """LinuxCNC's HAL, reading commands from a pipe. Namespaces keep it from any other instance."""
    require_tool(driver, "linuxcnc-uspace")
    isolated = [require_tool("unshare", "util-linux"), "--ipc", "--pid", "--fork"]
    isolated += ["--kill-child", "--mount-proc"]
    trial = subprocess.run([*isolated, "true"], capture_output=True, text=True)
    if trial.returncode:
        reason = f"needs root, to give halrun its own namespaces: {trial.stderr.strip()}"
        (pytest.fail if os.environ.get("CI") and os.getuid() == 0 else pytest.skip)(reason)
    with tempfile.TemporaryDirectory() as home:  # halrun drops root, so cannot enter tmp_path
        os.chown(home, NOBODY, NOBODY)
        names = {"HOME": home, "RTAPI_UID": str(NOBODY), "RTAPI_FIFO_PATH": f"{home}/fifo"}
        with started([*isolated, "halrun"], env=os.environ | names, cwd=home) as process:
            yield process


@pytest.mark.parametrize(
    ("profile", "load", "start", "reverse", "frequency_pin"),
    [
        (
            "huanyang-hy",
            "-Wn v hy_vfd -n v -d {pty} -r 9600 -p none",
            ["v.speed-command 1800", "v.spindle-forward 1", "v.spindle-on 1", "v.enable 1"],
            ["v.spindle-forward 0", "v.spindle-reverse 1"],
            "v.OutF",
        ),
        (
            "gs2",
            "-Wn v gs2_vfd -n v -d {pty} -r 9600 -p none",
            ["v.speed-command 865", "v.spindle-fwd 1", "v.spindle-on 1"],
            ["v.spindle-fwd 0"],
            "v.frequency-out",
        ),
        (
            "huanyang-gt",
            "-W hy_gt_vfd -d {pty} -r 9600 -S 24000 -F 400 -f 1",
            ["hy_gt_vfd.speed-cmd 1800", "hy_gt_vfd.spindle-on 1"],
            [],
            "hy_gt_vfd.freq-fb",
        ),
        (
            "delta-vfd-b",
            "-Wn v vfdb_vfd -n v -I {ini}",
            ["v.speed-command 865", "v.enable 1", "v.spindle-on 1"],
            ["v.speed-command -865"],
            "v.frequency-out",
        ),
    ],
    ids=["hy_vfd", "gs2_vfd", "hy_gt_vfd", "vfdb_vfd"],
)
def test_linuxcnc_runs_the_emulated_drive(
    pty, tmp_path, profile, load, start, reverse, frequency_pin
):
    served, ini = Served(pty, profile), tmp_path / "vfd.ini"
    ini.write_text(
        f"[VFD-B]\nDEVICE={pty.name}\nBAUD=9600\nPARITY=none\nMOTOR_HZ=60\nMOTOR_RPM=1730\n"
    )
    driver = next(word for word in load.split() if word.endswith("_vfd"))
    switch = next(pin for pin in start if "spindle-on" in pin)
    with halrun(driver) as hal:

        def set_pins(pins):
            hal.stdin.writelines(f"setp {pin}\n" for pin in pins)

        hal.stdin.write(f"loadusr {load.format(pty=pty.name, ini=ini)}\n")
        if driver == "gs2_vfd":  # it never sends run if that is asked before its first round
            served.answer(12)
        set_pins(start)
        served.until_driving(1, 30)
        if reverse:
            set_pins(reverse)
            served.until_driving(-1, 30)
        served.answer(24)
        true_hz = served.drive.command.frequency_hz
        hal.stdin.write(f"getp {frequency_pin}\n")
        set_pins([switch.replace(" 1", " 0")])
        served.until_driving(0, 0)
        hal.stdin.close()
        output = served.output_of(hal)
    assert f"{true_hz:g}" in output.splitlines(), output
    assert served.refused == set()


def test_our_driver_runs_a_pymodbus_server(pty):
    asyncio.run(_against_pymodbus(pty))


async def _against_pymodbus(far):
    near, writes = Pty(), []
    registers = [0] * 0x110
    registers[0x103:0x105] = 2997, 42

    def note(sending, pdu):
        if pdu.function_code == 6 and not sending:
            writes.append((pdu.address, *pdu.registers))
        return pdu

    async def until(condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline_s, driver.problem
            driver.poll()
            far.write(near.read())
            near.write(far.read())
            await asyncio.sleep(0.002)

    device = SimDevice(1, [SimData(0x2000, values=registers, datatype=DataType.REGISTERS)])
    server = ModbusSerialServer(device, port=far.name, baudrate=9600, trace_pdu=note)
    await server.serve_forever(background=True)
    machine = machine_with(timeout_s=1.0)
    driver = open_vfd(machine, near.name, WallClock())
    try:
        with pytest.raises(DeviceError, match="in use by another program"):
            open_vfd(machine, near.name, WallClock())
        await until(lambda: driver.settled)
        assert driver.reading == DriveReading(pytest.approx(29.97), pytest.approx(4.2), 0)
        await server.async_setValues(1, 6, 0x2103, [0])
        driver.command(run_at(30, -1))
        await until(lambda: driver.settled)
        await server.async_setValues(1, 6, 0x2100, [9])
        await until(lambda: driver.problem and writes[-1] == (0x2000, 1))
        assert "fault 9" in driver.problem
    finally:
        driver.close()
        near.close()
        await server.shutdown()
    assert writes[-4:] == [(0x2000, 1), (0x2001, 3000), (0x2000, 0x22), (0x2000, 1)]
