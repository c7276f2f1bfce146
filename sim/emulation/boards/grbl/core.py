"""What the parts of the board share: its state since the last reset."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from controller.arrays import Floats
from controller.boards.interface import BoardInputs, BoardOutputs
from sim.emulation.boards.grbl import settings as numbers
from sim.emulation.boards.grbl.codes import GrblAlarm
from sim.emulation.boards.grbl.motion import GrblMotion
from sim.emulation.boards.grbl.settings import Settings, by_axis, has_bit

Task = Iterator[None]
"""Work that takes time. It yields to wait for the next slice."""
Mode = Literal["Idle", "Jog", "Home", "Alarm", "Check"]
"""Run and Hold are Idle with blocks queued, and with `held` set."""

SWITCHES = {0: BoardInputs.X_LIMIT, 2: BoardInputs.Z_LIMIT}
_CRITICAL = (
    GrblAlarm.HARD_LIMIT,
    GrblAlarm.SOFT_LIMIT,
    GrblAlarm.EMERGENCY_STOP,
    GrblAlarm.MOTOR_FAULT,
)
_DEAF_AFTER_ALARM_S = 0.5


@dataclass
class Chip:
    """What outlasts a soft reset."""

    hal: bool
    settings: Settings
    position: list[int] = field(default_factory=lambda: [0, 0, 0])
    now_s: float = 0.0
    deaf_until_s: float = 0.0
    inputs: BoardInputs = field(default_factory=lambda: BoardInputs(0))
    angle_rev: float = 0.0
    measured_rpm: float = 0.0
    homed: bool = False
    sent: list[str] = field(default_factory=list)

    @property
    def buffer_bytes(self) -> int:
        return 1024 if self.hal else 128

    @property
    def planner_blocks(self) -> int:
        return 100 if self.hal else 15

    def say(self, *lines: str) -> None:
        self.sent += lines

    def origin_mm(self, system: int) -> Floats:
        """Work offsets are stored beside the settings, under negative numbers."""
        return np.array([self.settings.get(-1 - 3 * system - axis, 0.0) for axis in range(3)])

    def store_origin(self, system: int, origin_mm: Floats) -> None:
        self.settings |= {-1 - 3 * system - axis: mm for axis, mm in enumerate(origin_mm.tolist())}


class GrblCore:
    def __init__(self, chip: Chip, mode: Mode) -> None:
        self.chip, self.mode = chip, mode
        self.motion = GrblMotion(chip.settings, chip.position)
        self.held = False
        self.needs_reset = self.wants_reset = False
        self.stopped_dead = False
        self.sought_axis: int | None = None
        """Homing stops as this axis meets its switch."""
        self.sync: Literal["armed", "threading"] | None = None
        self.outputs = BoardOutputs(0)
        self.asked_rpm, self.spindle_percent = 0.0, 100
        self.reports_to_offset = self.reports_to_overrides = 0

    @property
    def state(self) -> str:
        if self.mode != "Idle":
            return self.mode
        if self.held and not self.sync:
            return f"Hold:{int(self.motion.speed_mm_per_s > 0)}"
        return "Run" if self.motion.blocks or self.sync else "Idle"

    @property
    def rpm(self) -> float:
        if BoardOutputs.SPINDLE_ENABLE not in self.outputs or not self.asked_rpm:
            return 0.0
        settings, rpm = self.chip.settings, self.asked_rpm * self.spindle_percent / 100
        return min(max(rpm, settings[numbers.MIN_RPM]), settings[numbers.MAX_RPM])

    def halt(self) -> None:
        self.stopped_dead |= self.motion.speed_mm_per_s > 0
        self.motion.abandon()

    def alarm(self, code: GrblAlarm) -> None:
        chip = self.chip
        self.halt()
        self.mode, self.held, self.sync, self.outputs = "Alarm", False, None, BoardOutputs(0)
        self.needs_reset = code in _CRITICAL
        chip.homed &= code == GrblAlarm.SOFT_LIMIT
        chip.say(f"ALARM:{code.value}", *["[MSG:Reset to continue]"] * self.needs_reset)
        if not chip.hal:
            chip.deaf_until_s = chip.now_s + _DEAF_AFTER_ALARM_S
            if code in (GrblAlarm.HARD_LIMIT, GrblAlarm.RESET_IN_MOTION):
                # It first waits for the motors to settle, and there 255 is just a delay.
                chip.deaf_until_s += chip.settings[numbers.IDLE_DELAY] / 1000

    def beyond_soft_limits(self, point_mm: Floats) -> bool:
        settings = self.chip.settings
        outside = (point_mm > 0) | (point_mm < -by_axis(settings, numbers.TRAVEL_MM))
        return has_bit(settings, numbers.SOFT_LIMITS) and bool(outside.any())

    def finish_moves(self) -> Task:
        while self.motion.blocks or (self.held and not self.sync):
            yield

    def wait(self, duration_s: float) -> Task:
        end_s = self.chip.now_s + duration_s
        while self.chip.now_s < end_s - 1e-9:
            yield
