"""A whole lathe behind its serial ports, in emulated time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from types import MappingProxyType

import numpy as np

from controller.arrays import Floats
from controller.axes import AXES, AxisName
from controller.bar import Bar
from controller.boards.interface import BoardInputs, BoardOutputs
from controller.boards.registry import OWN_KIND
from controller.pulses.generation import Steps
from gcode import Point, Tool
from mechanics.machine import Axis, Machine
from mechanics.materials import find_material
from sim.emulation.boards.declaration import BoardSpecification, EmulatedKind, Firmware
from sim.emulation.boards.kinds import KINDS
from sim.emulation.boards.pins import Activity, BoardCondition, Stimulus
from sim.emulation.cables import MemoryPort, Noise
from sim.emulation.faults import Faults
from sim.emulation.lagging_cut import Gauges, LaggingCut
from sim.emulation.live_slide import LiveSlide
from sim.emulation.live_spindle import LiveSpindle
from sim.emulation.spindle_wiring import SpindleWiring
from sim.plant.process import Plant
from sim.plant.stretch import Collision, Mishap, SpindleTrip, Watcher
from sim.results import Region
from sim.stock.section import Snapshot
from sim.stock.workholding import Workholding
from sim.tools.mounting import mount
from sim.tools.orientation import OUTSIDE

SLICE_S = 0.005
_SLICES_A_BATCH = 20
_START_INSIDE_MM = Point(3.3, 4.7)
_NO_BAR = Bar(1.0, 1.0)
_OUT_OF_REACH = Point(0.0, -1e5)
"""Where the bar and the chuck go when there is no work."""
_AT_REST_S = 0.02


@dataclass(frozen=True)
class LatheState:
    """The truth, whatever the board believes. These are also the keys of state.json."""

    time_s: float
    x: float
    z: float
    """The slides, in machine coordinates."""
    rpm: float
    angle_rev: float
    lost_steps: dict[AxisName, int]
    outputs: dict[str, bool]
    spindle_duty: float
    drives_enabled: bool
    switches: dict[str, bool]
    tool: int
    threading: bool
    loads: dict[str, float]
    tangential_force_n: float
    collision: str | None
    """The first thing that the tool has run into: "chuck" or "tailstock"."""


class EmulatedClock:
    """A host's `Clock`: the lathe runs while the host sleeps."""

    def __init__(self, lathe: "VirtualLathe") -> None:
        self._lathe = lathe

    def now_s(self) -> float:
        return self._lathe.now_s

    def sleep(self, duration_s: float) -> None:
        self._lathe.advance(duration_s)


class VirtualLathe:
    """The board's pins drive the simulation's plant. With no `work` it cuts air.

    `vfd` is a profile in place of the machine's, and `start` is where the slides stand.
    A longer `slice_s` costs less, and makes replies and the cut later in proportion.
    """

    def __init__(
        self,
        machine: Machine,
        *,
        board: str | EmulatedKind = OWN_KIND,
        firmware: Firmware = "python",
        work: Workholding | None = None,
        tools: Mapping[int, Tool] = MappingProxyType({}),
        vfd: str | None = None,
        start: Point | None = None,
        watchers: Sequence[Watcher] = (),
        slice_s: float = SLICE_S,
    ) -> None:
        self.now_s, self._slice_s = 0.0, slice_s
        self.clock = EmulatedClock(self)
        self.faults = Faults()
        self._kind = KINDS[board] if isinstance(board, str) else board
        self.board_ports = {name: MemoryPort() for name in self._kind.ports}
        self.board_port, *self._more_ports = self.board_ports.values()
        self.vfd_port = MemoryPort()
        self._specification, self._tools = BoardSpecification(machine, firmware), tools
        self._asked_tool: int | None = None
        self._wiring = SpindleWiring(machine, vfd, self.vfd_port)
        self.vfd = self._wiring.vfd
        """None if the spindle is not driven over a serial line."""
        for number in tools:
            mount(tools, number, OUTSIDE)  # so that a bad row is refused now, not in mid-job

        self._has_work = work is not None
        work = work or Workholding(_NO_BAR, find_material(machine.cutting.material), _OUT_OF_REACH)
        start = start or Point(*map(_inside_home_mm, (machine.x, machine.z), _START_INSIDE_MM))
        self._gauges = Gauges()
        self._plant = Plant(machine, work, mount(tools, 0, OUTSIDE), [self._gauges], start)
        self._plant.watchers += watchers
        self._cut = LaggingCut(self._plant, self._suffer, _SLICES_A_BATCH * slice_s)
        self._slides = {name: LiveSlide(slide) for name, slide in self._plant.slides.items()}
        self._spindle = LiveSpindle(machine.spindle, self._plant.spindle)
        self._collision: str | None = None
        self._noise = Noise()
        self._step_log: dict[AxisName, list[Steps]] | None = None
        self._stepped_s = -math.inf
        self._power_up()

    def advance(self, duration_s: float) -> None:
        if duration_s <= 0:
            return
        # Where a pass ends and its retract begins is known only to a slice.
        slice_s = min(self._slice_s, SLICE_S) if self._cut.threading else self._slice_s
        start_s, slices = self.now_s, max(math.ceil(duration_s / slice_s - 1e-6), 1)
        for done in range(1, slices + 1):
            if (end_s := start_s + duration_s * done / slices) > self.now_s:
                self._run_slice(end_s)

    def state(self) -> LatheState:
        loads, activity = asdict(self._gauges), self._activity
        force_n = loads.pop("tangential_force_n")
        active = self._forced_inputs() | self._slides["x"].on_switch * BoardInputs.X_LIMIT
        active |= self._slides["z"].on_switch * BoardInputs.Z_LIMIT
        return LatheState(
            time_s=self.now_s,
            x=self._slides["x"].position_mm,
            z=self._slides["z"].position_mm,
            rpm=self._spindle.rpm,
            angle_rev=self._spindle.angle_rev,
            lost_steps={name: slide.lost_steps for name, slide in self._plant.slides.items()},
            outputs={str(flag.name).lower(): flag in activity.outputs for flag in BoardOutputs},
            spindle_duty=activity.spindle_duty,
            drives_enabled=activity.drives_enabled,
            switches={str(flag.name).lower(): flag in active for flag in BoardInputs},
            tool=self._plant.tool.outline.number,
            threading=self._cut.threading,
            loads=loads,
            tangential_force_n=force_n,
            collision=self._collision,
        )

    def profile(self) -> Floats:
        """The part's outer contour as [z, radius], in work coordinates."""
        self._catch_up_if_resting()
        return self._plant.stock.profile() if self._has_work else np.empty((0, 2))

    def section(self) -> list[Region]:
        self._catch_up_if_resting()
        return self._plant.stock.section() if self._has_work else []

    @property
    def removed_volume_mm3(self) -> float:
        self._catch_up_if_resting()
        return self._plant.stock.removed_volume_mm3

    @property
    def stock(self) -> Snapshot:
        """As far as the cut has been worked. It stays the same object until metal is met."""
        return self._plant.stock.snapshot()

    def load_bar(self, work: Workholding) -> None:
        """A fresh bar takes the place of the part."""
        self._catch_up_if_resting()
        self._plant.load(work)
        self._has_work, self._collision = True, None

    def set_tools(self, tools: Mapping[int, Tool]) -> None:
        """These shapes cut from now on, the one in the post too."""
        for number in tools:
            mount(tools, number, OUTSIDE)
        self._tools = tools
        self.mount(self._plant.tool.outline.number)

    def mount(self, tool: int) -> None:
        """Put that tool in the post. Only our own board does so by itself."""
        self._catch_up_if_resting()
        self._plant.tool = mount(self._tools, tool, OUTSIDE)

    def log_steps(self) -> None:
        """Keep every step from now on, and forget those kept so far."""
        self._step_log = {name: [] for name in AXES}

    @property
    def steps(self) -> dict[AxisName, Steps]:
        """Since `log_steps`, on the lathe's clock, with +1 towards the axis's plus."""
        if self._step_log is None:
            raise RuntimeError("steps are kept only after log_steps()")
        return {name: Steps.joined(parts) for name, parts in self._step_log.items()}

    def close(self) -> None:
        self.board.close()

    def _power_up(self) -> None:
        self.board = self._kind.build(self._specification)
        self._powered_s = self.now_s
        self._activity = Activity(b"", {}, BoardOutputs(0), 0.0, False)
        self._observer = self._kind.observer()
        self._condition = BoardCondition("idle")

    def _run_slice(self, end_s: float) -> None:
        faults, spindle = self.faults, self._spindle
        if faults.board_reset:
            faults.board_reset = False
            self._end_motion(cut_off=True)
            self.board.close()
            self._power_up()
        if faults.tool != self._asked_tool:
            self._asked_tool = faults.tool
            if faults.tool is not None:
                self.mount(faults.tool)

        command = self._wiring.command(
            self.now_s, self._activity, spindle.ramp.rpm, self._gauges.spindle, faults
        )
        from_rev = spindle.angle_rev
        spindle.turn(end_s - self.now_s, command, faults, self._condition.phase == "threading")
        stimulus = Stimulus(
            self._noise.spoil(self.board_port.device_read(), faults),
            self._forced_inputs(),
            {name: slide.switch_pulses for name, slide in self._slides.items()},
            *spindle.encoder(from_rev, faults),
            tuple(self._noise.spoil(port.device_read(), faults) for port in self._more_ports),
            faults,
        )
        self._activity = activity = self.board.run(end_s - self._powered_s, stimulus)
        self.now_s = end_s
        for name, pulses in activity.steps.items():
            if len(pulses):
                self._step(name, Steps(pulses.time_s + self._powered_s, pulses.direction))
        self._cut.add_slice(end_s, spindle.ramp.rpm, spindle.angle_rev)
        for condition in self._observer.follow(activity):
            self._note(condition)
        self._wiring.bridged &= self._observer.bridged
        sent = (activity.transmitted, *activity.more_transmitted)
        for port, data in zip(self.board_ports.values(), sent, strict=False):
            port.device_write(b"" if faults.replies_lost else self._noise.spoil(data, faults))
        for slide in self._slides.values():
            slide.reconcile()

    def _step(self, name: AxisName, pulses: Steps) -> None:
        steps = self._slides[name].drive(pulses)
        self._cut.add_steps(name, steps)
        self._stepped_s = self.now_s
        if self._step_log is not None:
            self._step_log[name].append(steps)

    def _forced_inputs(self) -> BoardInputs:
        faults = self.faults
        return BoardInputs(
            faults.x_limit * BoardInputs.X_LIMIT
            | faults.z_limit * BoardInputs.Z_LIMIT
            | faults.emergency_stop * BoardInputs.EMERGENCY_STOP
            | faults.drive_alarm * BoardInputs.DRIVE_FAULT
        )

    def _note(self, condition: BoardCondition) -> None:
        if condition.phase == "idle" and self._condition.phase != "idle":
            self._end_motion(condition.cut_off)
        elif condition.phase in ("armed", "threading") and not self._cut.threading:
            self._cut.catch_up()
            self._cut.threading = True
        elif condition.phase in ("moving", "held") and self._condition.phase == "threading":
            self._cut.end_thread()
        # A board that was reset has forgotten the tool, but it is still in the post.
        if condition.tool != self._condition.tool:
            self.mount(condition.tool)
        self._condition = condition

    def _end_motion(self, cut_off: bool) -> None:
        self._cut.catch_up(cut_off)
        self._cut.threading = False

    def _catch_up_if_resting(self) -> None:
        """In mid-motion the cut must lag, or it would take the last pulse for a dead stop."""
        if self._condition.phase in ("idle", "held") and (
            self.now_s - self._stepped_s >= _AT_REST_S
        ):
            self._cut.catch_up()

    def _suffer(self, mishap: Mishap) -> None:
        if isinstance(mishap, Collision):
            self._collision = self._collision or mishap.obstacle
        elif isinstance(mishap, SpindleTrip):
            self._wiring.overload()


def _inside_home_mm(axis: Axis, distance_mm: float) -> float:
    to_middle_mm = (axis.min_mm + axis.max_mm) / 2 - axis.home_mm
    distance_mm = min(distance_mm, (axis.max_mm - axis.min_mm) / 2)
    return axis.home_mm + (distance_mm if to_middle_mm > 0 else -distance_mm)
