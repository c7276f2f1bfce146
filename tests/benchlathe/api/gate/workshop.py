"""A lathe with room for long bars and a few real tools, and an operator who listens."""

import numpy as np
import shapely

import benchlathe
from benchlathe import Bar
from controller.job.stock_placing import stock_origin
from gcode import Point, Units, load_tool_table
from mechanics.materials import find_material
from sim.emulation.virtual_lathe import VirtualLathe
from sim.stock.workholding import Workholding
from tests.jobs import tabletop_with, write
from tests.rig import SMALL

ROOMY = SMALL | {
    "x": ('max = "50 mm"\nhome = "50 mm"', 'max = "40 mm"|home = "40 mm"|max_speed = 50'),
    "z_max": ('max = "320 mm"', 'max = "70 mm"'),
    "z_home": ('home = "320 mm"', 'home = "70 mm"|max_speed = 50|max_acceleration = 312'),
}
TOOLS = """T1 P1 D0.4 Q2 ;turning
T2 P2 X1.3 Z0.7 D0.4 Q2 ;finishing
T3 P3 D0.2 Q3 ;boring bar=4
T4 P4 D0 Q6 ;thread
T5 P5 D0 Q1 ;parting width=2"""
START = "G21 G7 G95 S1500 M3|"
STOCK = "20x30"


class Workshop:
    """It is also the host's clock. `bar` is what is really in the chuck.

    The host sleeps for at least `tick_s`, and oversleeping makes a test much cheaper.
    """

    def __init__(
        self, folder, bar=(20, 30), board="benchlathe", material="aluminium", tick_s=0.02, **changes
    ):
        self._tick_s = tick_s
        self.folder, self.board, self._material = folder, board, material
        self.change_machine_file(**changes)
        self._tools_file = write(folder, TOOLS, "tools.tbl")
        tools = load_tool_table(self._tools_file, Units.MM)
        self.plant = VirtualLathe(
            self.machine, board=board, tools=tools, start=Point(40, 70), slice_s=tick_s
        )
        self.plant.log_steps()
        self.put_in(*bar)
        self.told, self.asked, self.agrees, self._trigger = [], [], True, None
        self.connect()
        self.lathe.home(here=True)

    def change_machine_file(self, **changes):
        self.machine = benchlathe.load_machine(tabletop_with(self.folder, **(ROOMY | changes)))

    def put_in(self, *sizes, tailstock=False):
        bar, material = Bar(*sizes), find_material(self._material)
        origin = stock_origin(self.machine, bar)
        self.plant.load_bar(Workholding(bar, material, origin, tailstock))

    def connect(self, **options):
        ports = tuple(self.plant.board_ports.values())
        self.lathe = benchlathe.connect(
            ports if len(ports) > 1 else ports[0],
            self.plant.vfd_port,
            board=self.board,
            machine=self.machine,
            tools=self._tools_file,
            offsets=self.folder / "offsets.json",
            answer=lambda prompt: self.asked.append(prompt) or self.agrees,
            tell=self.told.append,
            clock=self,
            **options,
        )

    def next_command(self, **options):
        """As between two commands of `lathe`, which share nothing but files and the board."""
        self.lathe.close()
        self.connect(**options)

    def cut_the_power(self):
        self.lathe.close()
        self.plant.faults.board_reset = True
        self.sleep(0.1)
        self.connect()

    def now_s(self):
        return self.plant.now_s

    def sleep(self, duration_s):
        if self.board != "benchlathe" and self.asked and self.asked[-1].startswith("Put tool"):
            self.plant.faults.tool = int(self.asked[-1].split()[2][1:])
        self.plant.advance(max(duration_s, self._tick_s))
        assert self.now_s() < 600, "it hangs"
        if self._trigger and self._trigger[0]():
            (_, action), self._trigger = self._trigger, None
            action()

    def when(self, condition, action):
        self._trigger = condition, action

    def at(self, diameter, z):
        """Whether the slides are within that diameter and beyond that Z of a 30 mm bar."""
        return lambda: (s := self.plant.state()).x <= diameter / 2 + 1e-6 and s.z - 30 < z

    def load(self, program, **options):
        return self.lathe.load(write(self.folder, f"{program}|M30"), **options)

    def run(self, program, line=None, force=False, **options):
        job = self.load(program, line=line, **options)
        self.lathe.run(job, force=force)
        return job

    @property
    def steps(self):
        return sum(map(len, self.plant.steps.values()))

    @property
    def said(self):
        return "\n".join(self.told)

    def diameter_at(self, z_mm):
        return 2 * np.interp(z_mm, *self.plant.profile().T)

    def record_error_mm(self, length_mm=30):
        """How far the set-up's record of the bar is from the metal that is really there."""
        saved = shapely.Polygon(self.lathe.setup.section).buffer(0)
        true = shapely.Polygon(np.add(self.plant.section()[0].outline, [length_mm, 0]))
        difference = saved.symmetric_difference(true)
        return next(mm for mm in np.arange(0.01, 30, 0.01) if difference.buffer(-mm / 2).is_empty)
