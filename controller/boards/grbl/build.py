"""What a Grbl says of its build and its settings, held against the machine file."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from controller.axes import AXES, AxisName, MotionLimits, axis_of, home_side
from controller.boards.grbl.link import LEAST_BUFFER_BYTES
from controller.boards.grbl.replies import fields_of
from controller.boards.interface import Remark
from controller.links.ports import DeviceError
from mechanics.machine import Machine

AXIS_INDEX: dict[AxisName, int] = {"x": 0, "z": 2}
IDLE_DELAY, DIRECTION_MASK, ARC_TOLERANCE, REPORT_INCHES = 1, 3, 12, 13
SOFT_LIMITS, HARD_LIMITS, HOMING, HOMING_MASK, SEEK_RATE, PULL_OFF = 20, 21, 22, 23, 25, 27
TOP_SPEED, LEAST_SPEED, MODE = 30, 31, 32
STEPS_PER_MM, RATE, ACCELERATION, TRAVEL = 100, 110, 120, 130
"""These four are X's; another axis adds its index."""

_NEEDED = (ARC_TOLERANCE, REPORT_INCHES, 100, 102, 110, 112, 120, 122, 130, 132)
_SETTING = re.compile(r"\$(\d+)=(-?\d+\.?\d*)")
_ACTIVE_STARTUP = re.compile(r"\$N\d=.*([XYZ]|G28|G30|M0*[34](?!\d))", re.IGNORECASE)
_LASER_MODE, _LATHE_MODE, _ALWAYS_POWERED = 1, 2, 255
_SAME_SCALE, _SAME_RATE = 2e-5, 0.02
_GRBL_STEP_RATE_HZ = 30_000


@dataclass(frozen=True)
class Build:
    name: str
    is_hal: bool
    options: str
    """The letters of `[OPT:]`."""
    extras: frozenset[str]
    """The words of grblHAL's `[NEWOPT:]`."""
    buffer_bytes: int
    settings: dict[int, float]
    startup_lines: tuple[str, ...]

    @classmethod
    def read(cls, banner: str, replies: Sequence[str]) -> "Build":
        """From the replies to `$I`, `$$` and `$N`."""
        fields = fields_of(line for line in replies if line.startswith("["))
        options, *sizes = fields.get("OPT", "").split(",")
        found = filter(None, map(_SETTING.fullmatch, replies))
        settings = {int(setting[1]): float(setting[2]) for setting in found}
        if missing := [number for number in _NEEDED if number not in settings]:
            raise DeviceError(f"Grbl's settings came without ${missing[0]}; check the cable")
        return cls(
            banner.partition(" [")[0],
            "HAL" in banner or "NEWOPT" in fields,
            options,
            frozenset(fields.get("NEWOPT", "").split(",")),
            int(sizes[1]) if len(sizes) > 1 and sizes[1].isdecimal() else LEAST_BUFFER_BYTES,
            settings,
            tuple(line for line in replies if re.match(r"\$N\d=.", line)),
        )

    def setting(self, number: int, axis: AxisName = "x") -> float:
        return self.settings.get(number + AXIS_INDEX[axis], 0.0)

    def has_bit(self, number: int, bit: int = 0) -> bool:
        return bool(int(self.setting(number)) >> bit & 1)

    @property
    def report_unit_mm(self) -> float:
        return 25.4 if self.setting(REPORT_INCHES) else 1.0

    @property
    def modes(self) -> str:
        """The line that puts its parser as our blocks need it."""
        return "G18G21G90G94G54G49" + "G8" * (self.setting(MODE) == _LATHE_MODE)

    def hazards(self, machine: Machine) -> Iterator[str]:
        """Why no program may run."""
        for name in AXES:
            theirs, ours = self.setting(STEPS_PER_MM, name), axis_of(machine, name).steps_per_mm
            if not math.isclose(theirs, ours, rel_tol=_SAME_SCALE, abs_tol=5e-4):
                yield (
                    f"{self._shown(STEPS_PER_MM, name)} steps/mm, but the machine file gives "
                    f"{name.upper()} {ours:.3f}. One of them would cut the wrong size: correct it."
                )
        if self.setting(MODE) == _LASER_MODE:
            yield "$32=1 is laser mode, which stops the spindle between cuts. Set $32=0."
        for line in filter(_ACTIVE_STARTUP.match, self.startup_lines):
            yield f"{line} runs after every stop, and may move or start something. Empty it."

    def homing_problems(self, machine: Machine) -> Iterator[str]:
        if not self.has_bit(HOMING):
            yield "Grbl's homing is off. Set $22=1, or use `lathe home --here`."
            return
        for name in AXES:
            side = home_side(axis_of(machine, name))
            if self.has_bit(HOMING_MASK, AXIS_INDEX[name]) != (side < 0):
                yield (
                    f"{self._shown(HOMING_MASK)} homes {name.upper()} away from {name}.home in "
                    "the machine file. Correct one of them."
                )

    def remarks(self, machine: Machine) -> list[Remark]:
        threads = "with" if "SS" in self.extras else "without"
        faults = [*self.hazards(machine)]
        notes: list[str] = []
        (faults if self.has_bit(HOMING) else notes).extend(self.homing_problems(machine))
        if not self.has_bit(HARD_LIMITS):
            notes.append("$21=0, so a limit switch stops nothing.")
        if self.setting(IDLE_DELAY) != _ALWAYS_POWERED:
            faults.append(
                f"{self._shown(IDLE_DELAY)} lets the motors go at rest, when they can slip "
                "unseen. Set $1=255."
            )
        for name in AXES:
            for is_fault, message in self._axis_differences(machine, name):
                (faults if is_fault else notes).append(message)
        return [
            Remark("board", True, f"answers as {self.name}, {threads} spindle sync"),
            *(Remark("settings", False, message) for message in faults),
            *(Remark("settings", None, message) for message in notes),
        ]

    def _axis_differences(self, machine: Machine, name: AxisName) -> Iterator[tuple[bool, str]]:
        axis, limits = axis_of(machine, name), MotionLimits.of(machine).axes[name]
        for number, ours, unit in (
            (RATE, limits.speed_mm_per_s * 60, "mm/min"),
            (ACCELERATION, limits.acceleration_mm_per_s2, "mm/s2"),
        ):
            theirs = self.setting(number, name)
            if not math.isclose(theirs, ours, rel_tol=_SAME_RATE):
                effect = "The motor may stall." if theirs > ours else "Jobs will take longer."
                text = f"{self._shown(number, name)} {unit}, but the machine file gives {ours:.0f}."
                yield theirs > ours, f"{text} {effect}"
        rate_hz = self.setting(RATE, name) / 60 * self.setting(STEPS_PER_MM, name)
        if not self.is_hal and rate_hz > _GRBL_STEP_RATE_HZ:
            yield True, f"{self._shown(RATE, name)} needs over {_GRBL_STEP_RATE_HZ:,} steps/s."
        # Unless inverted, Grbl raises the direction pin to go minus, and our own board to go plus.
        if self.has_bit(DIRECTION_MASK, AXIS_INDEX[name]) == axis.invert:
            text = f"{self._shown(DIRECTION_MASK)} and {name}.invert differ; only $3 counts."
            yield False, f"{text} Jog {name.upper()} to see that it goes the right way."
        travel_mm = axis.max_mm - axis.min_mm
        if self.setting(SOFT_LIMITS) and self.setting(TRAVEL, name) < travel_mm:
            text = f"{self._shown(TRAVEL, name)} mm is less than the travel of {travel_mm:g}."
            yield True, f"{text} Grbl's soft limit may end a job."

    def _shown(self, number: int, axis: AxisName = "x") -> str:
        return f"${number + AXIS_INDEX[axis]}={self.setting(number, axis):g}"
