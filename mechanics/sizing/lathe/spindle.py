"""Checks of the spindle's drive, and of the bar in it."""

import math
from collections.abc import Iterator

import numpy as np

from mechanics.physics import spindle_drive
from mechanics.physics.cutting import power_w
from mechanics.ranges import Floats
from mechanics.sizing.lathe.duty import Points, most_wearing
from mechanics.sizing.lathe.sheet import Outcome, Rule, Worksheet, factored, power_mean
from mechanics.working import unrecorded

_ENVELOPE_KEYS = (
    "spindle.ratio",
    "spindle.efficiency",
    "spindle.motor.rated_power",
    "spindle.motor.rated_torque",
    "spindle.motor.rated_speed",
)
_STALL_KEYS = ("spindle.motor.breakdown_ratio", "spindle.vfd.overload_ratio")


class SpindleChecks:
    def __init__(self, sheet: Worksheet) -> None:
        self._sheet = sheet
        self._spindle = sheet.machine.spindle
        self._factor = sheet.machine.sizing.spindle_factor
        self._points = sheet.loads.spindle
        self._cuts = self._points[self._points["tangential_n"] > 0]

    def rules(self) -> Iterator[Rule]:
        margin = self._sheet.machine.sizing.spindle_margin
        times = "" if self._factor == 1 else f" x {self._factor:g}"
        for name, title, unit, required, work in (
            ("motor.torque", f"torque{times}", "N*m", margin, self._torque),
            ("motor.power", f"power{times}", "W", margin, self._power),
            ("motor.rms", f"RMS torque{times}", "N*m", margin, self._rms),
            ("motor.stall", "torque against a stall", "N*m", margin, self._stall),
            ("motor.run_up", "run-up time", "s", 1.0, self._run_up),
            ("motor.speed", "speed", "rpm", 1.0, self._speed),
        ):
            title = f"Spindle motor: {title}"
            yield Rule(f"spindle.{name}", title, unit, required, "spindle motor", work)
        yield Rule("bar.deflection", "Bar: bending at the tool", "mm", 1.0, "bar", self._bending)

    def _needs_motor(self) -> None:
        self._sheet.require([] if self._spindle.has_dynamics else ["spindle.motor"])
        self._sheet.reads(*_ENVELOPE_KEYS)

    def _has_cuts(self) -> bool:
        self._needs_motor()
        self._sheet.rests_on("torque")
        return bool(self._cuts.size)

    def _loads(self, points: Points) -> Floats:
        with unrecorded():
            continuous_nm = spindle_drive.rated_torque_nm(self._spindle, points["rpm"])
        return np.asarray(points["torque_nm"] / continuous_nm)

    def _torque(self) -> Outcome | None:
        if not self._has_cuts():
            return None
        point = self._cuts[self._loads(self._cuts).argmax()]
        demand_nm = factored(point["torque_nm"], self._factor)
        return Outcome(demand_nm, spindle_drive.rated_torque_nm(self._spindle, point["rpm"]), point)

    def _power(self) -> Outcome | None:
        """Against the most that the motor gives at any speed."""
        if not self._has_cuts():
            return None
        point = self._cuts[np.argmax(self._cuts["torque_nm"] * self._cuts["rpm"])]
        demand_w = power_w(factored(point["torque_nm"], self._factor), point["rpm"])
        (motor_rpm,) = self._sheet.numbers("spindle.motor.rated_speed")
        rpm = min(motor_rpm / self._spindle.ratio, self._spindle.max_rpm)
        most_w = power_w(spindle_drive.rated_torque_nm(self._spindle, rpm), rpm)
        return Outcome(demand_w, most_w, point)

    def _rms(self) -> Outcome | None:
        """Of the job that heats the motor most. The capacity is weighted as the demand is."""
        if not self._sheet.loads.jobs or not self._has_cuts():
            return None
        runs = [(self._loads(own), own, time_s) for own, time_s in self._sheet.by_job(self._cuts)]
        loads, points, time_s = max(runs, key=lambda r: r[0] ** 2 @ r[1]["duration_s"] / r[2])
        rms_nm = power_mean(points["torque_nm"], points["duration_s"], time_s, 2)
        rms_load = power_mean(loads, points["duration_s"], time_s, 2)
        heaviest = most_wearing(points, loads)
        return Outcome(factored(rms_nm, self._factor), rms_nm / rms_load, heaviest)

    def _stall(self) -> Outcome | None:
        if not self._has_cuts():
            return None
        self._sheet.reads(*_STALL_KEYS)
        with unrecorded():
            most_nm = spindle_drive.stall_torque_nm(self._spindle, self._cuts["rpm"])
        point = self._cuts[np.argmax(self._cuts["torque_nm"] / most_nm)]
        stall_nm = spindle_drive.stall_torque_nm(self._spindle, point["rpm"])
        return Outcome(point["torque_nm"], stall_nm, point)

    def _run_up(self) -> Outcome | None:
        """The time that the motor needs against the time that the VFD's ramp allows it."""
        sheet, spindle = self._sheet, self._spindle
        self._needs_motor()
        sheet.numbers("spindle.vfd.ramp_up", "spindle.inertia", "spindle.motor.inertia")
        sheet.reads(*_STALL_KEYS, "spindle.max_speed", "spindle.vfd.max_frequency")
        if not sheet.loads.jobs and math.isfinite(spindle.max_rpm):
            sheet.reads("cutting.diameter", "cutting.length")
            rpm, point = spindle.max_rpm, None
        elif self._points.size:
            point = self._points[self._points["rpm"].argmax()]
            rpm = float(point["rpm"])
        else:
            return None
        needed_s = spindle_drive.quickest_run_up_s(spindle, sheet.loads.work_inertia_kg_m2, rpm)
        return Outcome(needed_s, rpm / spindle_drive.ramp_rpm_per_s(spindle)[0], point)

    def _speed(self) -> Outcome | None:
        self._sheet.require([] if math.isfinite(self._spindle.max_rpm) else ["spindle.max_speed"])
        self._sheet.require(self._sheet.loads.lacks.get("cut", ()))
        self._sheet.reads("spindle.max_speed", "spindle.vfd.max_frequency", "cutting.speed")
        if not self._points.size:
            return None
        point = self._points[self._points["rpm"].argmax()]
        return Outcome(point["rpm"], self._spindle.max_rpm, point)

    def _bending(self) -> Outcome | None:
        self._sheet.rests_on("bar", "modulus_mpa")
        if not self._cuts.size:
            return None
        point = self._cuts[self._cuts["deflection_mm"].argmax()]
        (allowed_mm,) = self._sheet.numbers("cutting.max_deflection")
        return Outcome(point["deflection_mm"], allowed_mm, point)
