"""The whole controller on a virtual lathe, in emulated time, through the public API."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import benchlathe
from controller.bar import Bar
from controller.job.stock_placing import stock_origin
from gcode import Point
from mechanics.materials import find_material
from sim.emulation.virtual_lathe import VirtualLathe
from sim.stock.workholding import Workholding
from tests.jobs import tabletop_with, write
from tests.system_tools import require_tool

STOCK = "20x30"
SMALL = {
    "x": (
        'max = "50 mm"\nhome = "50 mm"',
        'max = "15 mm"|home = "15 mm"|max_speed = 50|max_acceleration = 500',
    ),
    "z_max": ('max = "320 mm"', 'max = "36 mm"'),
    "z_home": ('home = "320 mm"', 'home = "36 mm"|max_speed = 50|max_acceleration = 312'),
    "up": ('ramp_up = "1.5 s"', 'ramp_up = "0.5 s"'),
    "down": ('ramp_down = "2 s"', 'ramp_down = "0.5 s"'),
}
"""Changes that put the tabletop lathe's home beside the bar, so that jobs are short."""
HOME = Point(15, 36)


def needs(firmware):
    if firmware == "avr":
        require_tool("avr-gcc", "gcc-avr")
        require_tool("gcc", "gcc, with libsimavr-dev")


@cache
def _machine(changes):
    """Hundreds of rigs share a few machines, which are frozen."""
    with TemporaryDirectory() as folder:
        return benchlathe.load_machine(tabletop_with(Path(folder), **dict(changes)))


class Rig:
    """It is also the host's clock, and does what is scheduled as emulated time passes."""

    def __init__(
        self, folder, firmware, *, board="benchlathe", start=HOME, vfd=True, answer=None, **changes
    ):
        """`board` is a kind's name, or a pair: the host's name for it and the emulated kind."""
        needs(firmware)
        self.folder = folder
        self.machine = _machine(tuple((SMALL | changes).items()))
        bar = Bar(20, 30)
        work = Workholding(bar, find_material("aluminium"), stock_origin(self.machine, bar))
        self.board, emulated = board if isinstance(board, tuple) else (board, board)
        self.plant = VirtualLathe(
            self.machine, board=emulated, firmware=firmware, work=work, start=start
        )
        self.plant.log_steps()
        self.faults, self.prompts, self.told, self.marks = self.plant.faults, [], [], {}
        self._triggers, self._uses_vfd = [], vfd
        self._answer = answer or (lambda prompt: self.prompts.append(prompt) or True)
        self.lathe = None
        self.connect()
        if start == HOME:
            self.lathe.home(here=True)

    def connect(self):
        ports = tuple(self.plant.board_ports.values())
        self.lathe = benchlathe.connect(
            ports if len(ports) > 1 else ports[0],
            self.plant.vfd_port if self._uses_vfd else None,
            board=self.board,
            machine=self.machine,
            offsets=self.folder / "offsets.json",
            stock=STOCK,
            answer=self._answer,
            tell=self.told.append,
            clock=self,
        )

    def now_s(self):
        return self.plant.now_s

    def sleep(self, duration_s):
        self.plant.advance(duration_s)
        assert self.now_s() < 300, "the job hangs"
        if self._triggers and self._triggers[0][1]():
            name, _, action = self._triggers.pop(0)
            self.marks[name] = self.plant.state()
            action()

    def when(self, name, condition, action=lambda: None):
        """In turn: once `condition` holds, note the lathe's state under `name`, and act."""
        self._triggers.append((name, condition, action))

    def after(self, name, mark, delay_s, action=lambda: None):
        self.when(name, lambda: self.now_s() >= self.marks[mark].time_s + delay_s, action)

    def past(self, z_mm):
        """Whether the tool is beyond this work Z."""
        return lambda: self.plant.state().z - 30 < z_mm

    def fault(self, **faults):
        return lambda: [setattr(self.faults, name, value) for name, value in faults.items()]

    def watch(self, duration_s):
        """Time passes with the loop turning, as the lathe's own thread sees to on a real clock."""
        until_s = self.now_s() + duration_s
        while self.now_s() < until_s:
            self.lathe._supervisor.tick()
            self.sleep(0.005)

    def pause(self, duration_s):
        """An action: the host does nothing for that long, while the lathe runs on."""
        return lambda: self.plant.advance(duration_s)

    def load(self, program):
        return self.lathe.load(write(self.folder, f"G21 G7|{program}|M2"), stock=STOCK)

    def run(self, program, **options):
        self.lathe.run(self.load(program), **options)

    def alarm(self, program):
        with pytest.raises(benchlathe.AlarmError) as raised:
            self.run(program)
        return raised.value.alarm

    def times(self, name):
        return self.plant.steps[name].time_s

    @property
    def error_steps(self):
        """How far the controller's idea of the position is from the truth."""
        truth, status = self.plant.state(), self.lathe.status()
        return 80 * max(abs(truth.x - status.machine_x), abs(truth.z - status.machine_z))


@pytest.fixture
def make_rig(tmp_path):
    rigs = []

    def make(firmware="python", **options):
        rigs.append(Rig(tmp_path, firmware, **options))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.plant.close()


@pytest.fixture
def rig(make_rig):
    return make_rig()


@pytest.fixture(params=["python", "avr"])
def firmware(request):
    return request.param


@pytest.fixture
def each_rig(make_rig, firmware):
    return make_rig(firmware)
