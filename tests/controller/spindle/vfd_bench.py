"""Our driver and an emulated drive on one line, in emulated time, with a motor that ramps."""

from controller.links.ports import DeviceError
from controller.planning.spindle_speeds import VfdCommand
from controller.spindle.vfd import open_vfd
from mechanics.loading import load_machine
from sim.emulation.vfd import EmulatedVfd

TICK_S = 0.002
RAMP_HZ_PER_S = 100


def machine_with(**vfd):
    """The tabletop lathe, with these attributes of its VFD replaced."""
    machine = load_machine("tabletop")
    spindle = machine.spindle.model_copy(update={"vfd": machine.spindle.vfd.model_copy(update=vfd)})
    return machine.model_copy(update={"spindle": spindle})


def run_at(frequency_hz, direction=1):
    return VfdCommand(direction, frequency_hz, 40 * frequency_hz)


class Bench:
    """It is the driver's port and clock. `tamper(request, reply)` gives (delay, bytes) pairs."""

    def __init__(self, profile="delta-vfd-b", *, drive_profile=None, **vfd):
        machine = machine_with(**vfd)
        self.drive = EmulatedVfd(machine, drive_profile or profile)
        self.driver = open_vfd(machine, self, self, profile)
        self.time_s = self.frequency_hz = self.load = 0.0
        self.enabled = True
        self.unplugged = self.closed = False
        self.tamper = lambda request, reply: [(0, reply)]
        self.sent, self.readings, self.problems = [], [], []
        self._outgoing, self._incoming = b"", []

    def now_s(self):
        return self.time_s

    def read(self):
        self._check_plug()
        due = b"".join(data for at_s, data in self._incoming if at_s <= self.time_s)
        self._incoming = [entry for entry in self._incoming if entry[0] > self.time_s]
        return due

    def write(self, data):
        self._check_plug()
        self.sent.append((self.time_s, data))
        self._outgoing += data

    def close(self):
        self.closed = True

    def inject(self, data):
        self._incoming.append((self.time_s, data))

    def frames(self, since_s=0.0):
        return [data.hex(" ").upper() for at_s, data in self.sent if at_s >= since_s]

    def run(self, duration_s):
        for _ in range(round(duration_s / TICK_S)):
            self._tick()
        return self

    def until(self, condition, limit_s=3.0):
        """How long it took."""
        start_s = self.time_s
        while not condition():
            assert self.time_s - start_s < limit_s, self.driver.problem
            self._tick()
        return self.time_s - start_s

    def start(self, frequency_hz=30, direction=1):
        self.driver.command(run_at(frequency_hz, direction))
        self.until(lambda: abs(self.frequency_hz - direction * frequency_hz) < 0.1)
        return self

    def _tick(self):
        self.time_s += TICK_S
        self.driver.poll()
        self.readings.append(self.driver.reading)
        if self.driver.problem:
            self.problems.append(self.driver.problem)
        self.drive.observe(self.time_s, self.frequency_hz, self.load, self.enabled)
        outgoing, self._outgoing = self._outgoing, b""
        if reply := self.drive.exchange(self.time_s, outgoing):
            request = self.sent[-1][1]
            self._incoming += [(self.time_s + s, data) for s, data in self.tamper(request, reply)]
        direction, target_hz, _ = self.drive.command
        most_hz = RAMP_HZ_PER_S * TICK_S
        self.frequency_hz += max(-most_hz, min(most_hz, direction * target_hz - self.frequency_hz))

    def _check_plug(self):
        if self.unplugged:
            raise DeviceError("ttyUSB0: the port is gone; check the cable")
