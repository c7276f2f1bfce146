"""What the plant tells those who watch it."""

from dataclasses import dataclass
from typing import Literal, Protocol

from controller.arrays import Floats, Points
from controller.axes import AxisName
from controller.planning.labels import Labels
from sim.plant.cutter import Forces, Removal
from sim.plant.spindle import SpindleSamples
from sim.results import ToolOutline


@dataclass(frozen=True)
class Stall:
    axis: AxisName
    needed_nm: float
    """The most that the block would have asked, had the motor kept up."""
    available_nm: float


@dataclass(frozen=True)
class SpindleTrip:
    cause: Literal["stall", "heat"]
    needed_nm: float


@dataclass(frozen=True)
class Collision:
    obstacle: str


@dataclass(frozen=True)
class LimitSwitch:
    axis: AxisName


Mishap = Stall | SpindleTrip | Collision | LimitSwitch
"""The controller cannot see a stall, so the job goes on. Every other mishap ends it."""


@dataclass(frozen=True)
class AxisWork:
    speed_mm_per_s: Floats
    top_speed_mm_per_s: Floats
    """That at which `available_nm` is read."""
    acceleration_mm_per_s2: Floats
    thrust_n: Floats
    torque_nm: Floats
    """NaN where unknown, like `available_nm`."""
    available_nm: Floats

    @property
    def load(self) -> Floats:
        return self.torque_nm / (self.available_nm + 1e-9)


@dataclass(frozen=True)
class Stretch:
    """Samples of a motion. The first is the last of the stretch before."""

    start_s: float
    labels: Labels
    tool: ToolOutline
    tip: Points
    """Its true place, in the stock's coordinates."""
    axes: dict[AxisName, AxisWork]
    spindle: SpindleSamples
    removal: Removal
    forces: Forces
    deflection_mm: Floats
    mishap: Mishap | None = None
    """What happens at the last sample."""

    @property
    def time_s(self) -> Floats:
        return self.start_s + self.spindle.elapsed_s


class Watcher(Protocol):
    def moved(self, stretch: Stretch) -> None: ...

    def idled(self, start_s: float, spindle: SpindleSamples, line: int) -> None: ...
