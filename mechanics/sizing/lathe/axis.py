"""Checks of a feed axis's motor and drive, and of the supply."""

from collections.abc import Iterator

import numpy as np

from mechanics.machine import Axis
from mechanics.physics import feed_axis, stepper
from mechanics.physics.inertia import inertia_ratio
from mechanics.ranges import Floats
from mechanics.sizing.lathe.duty import AXES, AxisName, Points, RatedDuty, most_wearing
from mechanics.sizing.lathe.sheet import Outcome, Rule, Worksheet, factored, power_mean
from mechanics.working import unrecorded

_STEADY_SHARE = 0.1
"""Of the full acceleration, below which a rapid counts as steady."""
_FORCE_KEYS = ("moving_mass", "guide_friction", "max_acceleration")
_THREAD_KEYS = ("lead", "efficiency", "pitch_diameter", "friction", "flank_angle")
_TRAIN_KEYS = ("reduction", "diameter", "length", "density", "coupling_inertia")
_MOTOR_KEYS = ("holding_torque", "running_torque", "current", "resistance", "inductance")
_PACE_KEYS = ("max_speed", "motor.max_speed", "screw.lead", "screw.reduction")
_STEP_KEYS = ("steps_per_mm", "drive.pulses_per_rev", "screw.lead", "screw.reduction")


class AxisSheet:
    """One axis on the sheet. Keys are relative to it."""

    def __init__(self, sheet: Worksheet, name: AxisName) -> None:
        self.sheet = sheet
        self.name = name
        self.axis: Axis = getattr(sheet.machine, name)
        self.rules = sheet.machine.sizing
        self.pace = sheet.loads.paces[name]
        points = sheet.loads.axes[name]
        self.points: Points = points[points["speed_mm_per_s"] > 0]

    def numbers(self, *keys: str) -> list[float]:
        return self.sheet.numbers(*(f"{self.name}.{key}" for key in keys))

    def reads(self, *keys: str, table: str = "") -> None:
        prefix = f"{self.name}.{table}." if table else f"{self.name}."
        self.sheet.reads(*(prefix + key for key in keys))

    def needs_dynamics(self) -> None:
        self.sheet.require(f"{self.name}.{key}" for key in self.axis.missing_for_dynamics)

    def needs_cut(self) -> None:
        self.sheet.rests_on("cut", "feed_force_ratio")

    def reads_thread(self) -> None:
        self.reads(*_THREAD_KEYS, table="screw")

    def fastest(self) -> np.void:
        """The point of the highest speed; one at rest if the axis never moves."""
        self.reads(*_PACE_KEYS)
        points = np.append(np.zeros(1, self.points.dtype), self.points)
        fastest: np.void = points[points["speed_mm_per_s"].argmax()]
        return fastest

    def force_n(self, points: Points | np.void) -> Floats:
        """On the nut, whichever way."""
        (mass_kg,) = self.numbers("moving_mass")
        self.reads(*_FORCE_KEYS)
        rate = points["acceleration_mm_per_s2"]
        forces = self._cutting_forces_n(points)
        force_n = feed_axis.axial_force_n(*forces, mass_kg, self.axis.guide_friction, rate)
        return np.asarray(np.abs(force_n))

    def torque_nm(self, points: Points | np.void) -> Floats:
        self.needs_dynamics()
        self.reads_thread()
        self.reads(*_FORCE_KEYS, "motor.inertia", "screw.drag_torque")
        self.reads(*_TRAIN_KEYS, table="screw")
        speed, rate = points["speed_mm_per_s"], points["acceleration_mm_per_s2"]
        return feed_axis.motor_torque_nm(self.axis, speed, rate, *self._cutting_forces_n(points))

    def available_nm(self, speed_mm_per_s: Floats | float) -> Floats:
        self.reads(*_MOTOR_KEYS, "torque_curve", "full_steps_per_rev", table="motor")
        self.reads("drive.supply", "drive.current", *_PACE_KEYS)
        return feed_axis.available_torque_nm(self.axis, speed_mm_per_s)

    def phase_current_a(self) -> float:
        return self.numbers("drive.current" if self.axis.drive.current_a else "motor.current")[0]

    def _cutting_forces_n(self, points: Points | np.void) -> tuple[Floats, Floats]:
        forces = points["thrust_n"], points["tangential_n"]
        if (factor := self.rules.feed_factor) == 1 or not np.any(forces):
            return forces
        return factored(forces[0], factor), factored(forces[1], factor)


class MotorChecks:
    def __init__(self, sheet: AxisSheet, board_rate_hz: float | None) -> None:
        self._on = sheet
        self._board_rate_hz = board_rate_hz

    def rules(self) -> Iterator[Rule]:
        on = self._on
        torque = on.rules.motor_margin or on.sheet.machine.motion.torque_margin
        rating = on.rules.rating_margin
        for name, title, unit, required, work in (
            ("motor.cutting", "torque in the cut", "N*m", torque, self._cutting),
            ("motor.rapid", "torque at full speed", "N*m", torque, self._running),
            ("motor.acceleration", "torque on the ramp", "N*m", torque, self._accelerating),
            ("motor.rms", "RMS torque", "N*m", torque, self._rms),
            ("motor.inertia", "inertia ratio", "", 1.0, self._inertia),
            ("motor.current", "set current", "A", 1.0, self._motor_current),
            ("drive.pulse_rate", "pulse rate", "Hz", 1.0, self._drive_rate),
            ("drive.resolution", "travel for one pulse", "mm", 1.0, self._resolution),
            ("drive.current", "current", "A", rating, self._drive_current),
            ("drive.voltage", "voltage", "V", rating, self._voltage),
            ("board.pulse_rate", "pulse rate", "Hz", 1.0, self._board_rate),
        ):
            part = f"{on.name.upper()} {name.partition('.')[0]}"
            yield Rule(f"{on.name}.{name}", f"{part}: {title}", unit, required, part, work)

    def _cutting(self) -> Outcome | None:
        on = self._on
        on.needs_dynamics()
        on.needs_cut()
        return self._worst(on.points[on.points["tangential_n"] > 0])

    def _running(self) -> Outcome | None:
        return self._worst(self._in_air(cruising=True))

    def _accelerating(self) -> Outcome | None:
        return self._worst(self._in_air(cruising=False))

    def _in_air(self, cruising: bool) -> Points:
        points, full = self._on.points, self._on.pace.acceleration_mm_per_s2
        steady = points["rapid"] & (np.abs(points["acceleration_mm_per_s2"]) < _STEADY_SHARE * full)
        return np.asarray(points[(points["tangential_n"] == 0) & (steady == cruising)])

    def _worst(self, points: Points) -> Outcome | None:
        """The point that comes nearest to the pull-out curve."""
        on = self._on
        if not points.size:
            return None
        with unrecorded():
            spare = on.torque_nm(points) / (on.available_nm(points["speed_mm_per_s"]) + 1e-12)
        point = points[spare.argmax()]
        return Outcome(on.torque_nm(point), on.available_nm(point["speed_mm_per_s"]), point)

    def _rms(self) -> Outcome | None:
        """Of the job that works the motor hardest, against its torque at low speed."""
        on = self._on
        with unrecorded():
            runs = [(on.torque_nm(own), own, time_s) for own, time_s in on.sheet.by_job(on.points)]
        if not runs:
            return None
        on.needs_cut()
        torque_nm, points, time_s = max(runs, key=lambda r: r[0] ** 2 @ r[1]["duration_s"] / r[2])
        rms_nm = power_mean(torque_nm, points["duration_s"], time_s, 2)
        heaviest = most_wearing(points, torque_nm)
        return Outcome(rms_nm, on.available_nm(0.0), heaviest)

    def _inertia(self) -> Outcome:
        on = self._on
        rotor_kg_m2, mass_kg, *_ = on.numbers(
            "motor.inertia", "moving_mass", "screw.lead", "screw.diameter", "screw.length"
        )
        on.reads(*_TRAIN_KEYS, table="screw")
        ratio = inertia_ratio(feed_axis.load_inertia_kg_m2(on.axis, mass_kg), rotor_kg_m2)
        return Outcome(ratio, on.rules.max_inertia_ratio)

    def _motor_current(self) -> Outcome | None:
        if self._on.axis.drive.current_a is None:
            return None
        set_a, rated_a = self._on.numbers("drive.current", "motor.current")
        return Outcome(set_a, rated_a)

    def _drive_rate(self) -> Outcome:
        self._on.reads("max_step_rate", "step_high", "step_low", table="drive")
        return self._rate(self._on.axis.drive.max_step_rate_hz)

    def _board_rate(self) -> Outcome | None:
        return self._rate(self._board_rate_hz) if self._board_rate_hz else None

    def _rate(self, most_hz: float) -> Outcome:
        self._on.reads(*_STEP_KEYS)
        point = self._on.fastest()
        rate_hz = stepper.pulse_rate_hz(point["speed_mm_per_s"], self._on.axis.steps_per_mm)
        return Outcome(rate_hz, most_hz, point)

    def _resolution(self) -> Outcome:
        on = self._on
        on.reads(*_STEP_KEYS)
        return Outcome(stepper.resolution_mm(on.axis.steps_per_mm), on.rules.resolution_mm)

    def _drive_current(self) -> Outcome:
        (most_a,) = self._on.numbers("drive.max_current")
        return Outcome(self._on.phase_current_a(), most_a)

    def _voltage(self) -> Outcome:
        supply_v, most_v = self._on.numbers("drive.supply", "drive.max_supply")
        return Outcome(supply_v, most_v)


def feed_rule(on: AxisSheet, duty: RatedDuty) -> Rule:
    """Whether the planner would run the rated feed, and not slow it."""

    def work() -> Outcome:
        on.needs_cut()
        on.reads(*_PACE_KEYS)
        return Outcome((duty.feed_mm_per_rev or 0) * (duty.rpm or 0), on.pace.speed_mm_per_s * 60)

    part = f"{on.name.upper()} axis"
    return Rule(f"{on.name}.feed.speed", f"{part}: rated feed", "mm/min", 1.0, part, work)


def supply_rule(sheet: Worksheet) -> Rule:
    rules = sheet.machine.sizing

    def work() -> Outcome:
        (most_a,) = sheet.numbers("supply.current")
        currents_a = [AxisSheet(sheet, name).phase_current_a() for name in AXES]
        return Outcome(stepper.supply_current_a(currents_a, rules.supply_factor), most_a)

    return Rule("supply.current", "Supply: current", "A", rules.rating_margin, "supply", work)
