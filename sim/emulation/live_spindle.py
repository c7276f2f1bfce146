"""The spindle and its encoder, slice by slice."""

import math

from controller.planning.spindle_speeds import STOP, VfdCommand
from mechanics.machine import Spindle
from sim.emulation.faults import Faults
from sim.plant.spindle import SpindlePlant

ASSUMED_ENCODER_COUNTS = 400
"""For a machine that has an encoder of unknown count."""
_LOSS_LAG_S = 0.05
"""The plant gives the speed lost to the cut once a batch; this smooths those jumps."""
_DROOP_LAG_S = 0.15
_STALL_LAG_S = 0.03


class LiveSpindle:
    """Follows the plant's ramps at once, and the speed that the cut costs a little later."""

    def __init__(self, spindle: Spindle, plant: SpindlePlant) -> None:
        self.rpm = self.angle_rev = 0.0
        self.ramp = plant.ramp
        self._plant = plant
        self._command = STOP
        self._loss_rpm = self._droop = self._stall = 0.0
        counts = spindle.encoder_counts_per_rev or ASSUMED_ENCODER_COUNTS
        self._counts_per_rev = counts if spindle.has_encoder else 0
        self._encoder_rev = 0.0

    def turn(self, duration_s: float, command: VfdCommand, faults: Faults, threading: bool) -> None:
        if command != self._command:
            self._command, self.ramp = command, self.ramp.aimed_at(self._plant.target_rpm(command))
        if self.ramp.rpm != self.ramp.target_rpm:
            self.ramp, _ = self.ramp.after(duration_s)

        loss_rpm = abs(self._plant.ramp.rpm) - abs(self._plant.rpm)
        droop = max(faults.droop, faults.thread_droop * threading)
        self._loss_rpm = _eased(self._loss_rpm, loss_rpm, duration_s / _LOSS_LAG_S)
        self._droop = _eased(self._droop, droop, duration_s / _DROOP_LAG_S)
        self._stall = _eased(self._stall, faults.spindle_stalled, duration_s / _STALL_LAG_S)
        speed_rpm = max(abs(self.ramp.rpm) - self._loss_rpm, 0) * (1 - self._droop)
        rpm = math.copysign(speed_rpm * (1 - self._stall), self.ramp.rpm)
        self.angle_rev += (self.rpm + rpm) / 2 * duration_s / 60
        self.rpm = rpm

    def encoder(self, from_rev: float, faults: Faults) -> tuple[tuple[float, float], int]:
        """Its positions as the spindle came here from that angle, and its counts per index."""
        per_rev = faults.encoder_counts or self._counts_per_rev
        if faults.encoder_lost:
            from_rev = self._encoder_rev
        else:
            self._encoder_rev = self.angle_rev
        counts = from_rev * per_rev, self._encoder_rev * per_rev
        return counts, 0 if faults.index_lost else per_rev


def _eased(value: float, goal: float, lags: float) -> float:
    gap = (value - goal) * math.exp(-lags)
    return goal + gap if abs(gap) > 1e-6 else float(goal)
