"""Checks of a feed screw, with its nut, coupling and thrust bearing.

Strength is held against the motor's holding torque, which is what a crash puts through these
parts, unless the duty asks for more. Wear and life are held against the duty.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mechanics.elements.bearings import ball_equivalent_load, bearing_life
from mechanics.elements.columns import round_column
from mechanics.elements.stress import round_stress
from mechanics.errors import MechanicsError
from mechanics.machine import Screw
from mechanics.physics import feed_axis, lead_screw
from mechanics.sizing.lathe.axis import AxisSheet
from mechanics.sizing.lathe.duty import Points
from mechanics.sizing.lathe.sheet import Outcome, Rule, power_mean
from mechanics.working import unrecorded

_SELF_LOCKING_EFFICIENCY = 0.5


class _Wear(NamedTuple):
    """The steady thrust and speed that do the harm of a duty, and the point that does most."""

    thrust_n: float
    rpm: float
    point: np.void


class ScrewChecks:
    def __init__(self, sheet: AxisSheet) -> None:
        self._on = sheet

    def rules(self) -> Iterator[Rule]:
        on = self._on
        strength, rating = on.rules.screw_margin, on.rules.rating_margin
        for name, title, unit, required, work in (
            ("screw.efficiency", "efficiency", "", 1.0, self._efficiency),
            ("screw.self_locking", "self-locking", "", 1.0, self._self_locking),
            ("screw.stress", "stress at the root", "MPa", strength, self._stress),
            ("screw.buckling", "buckling", "N", strength, self._buckling),
            ("screw.whirling", "whirling speed", "rpm", on.rules.whirl_margin, self._whirling),
            ("nut.thrust", "thrust", "N", rating, self._nut_thrust),
            ("nut.wear", "pressure times speed", "MPa*m/min", rating, self._nut_wear),
            ("nut.life", "life", "h", 1.0, self._nut_life),
            ("coupling.torque", "torque", "N*m", rating, self._coupling_torque),
            ("coupling.speed", "speed", "rpm", rating, self._coupling_speed),
            ("bearing.static", "thrust", "N", rating, self._bearing_thrust),
            ("bearing.life", "life", "h", 1.0, self._bearing_life),
        ):
            part = f"{on.name.upper()} {name.partition('.')[0]}"
            yield Rule(f"{on.name}.{name}", f"{part}: {title}", unit, required, part, work)

    @property
    def _screw(self) -> Screw:
        self._on.numbers("screw.lead")
        assert self._on.axis.screw
        return self._on.axis.screw

    def _efficiencies(self) -> lead_screw.Efficiencies:
        if self._screw.efficiency is None:
            self._on.numbers("screw.pitch_diameter")
        self._on.reads_thread()
        return feed_axis.screw_efficiencies(self._screw)

    def _efficiency(self) -> Outcome:
        on, found = self._on, self._efficiencies()
        holds = "self-locking" if found.self_locking else "not self-locking"
        on.sheet.notes.append(
            f"The {on.name.upper()} screw is {found.efficiency:.0%} efficient, and {holds}."
        )
        return Outcome(on.rules.min_screw_efficiency, found.efficiency)

    def _self_locking(self) -> Outcome | None:
        """The slope of the thread against the slope at which it would slide."""
        screw = self._on.axis.screw
        if screw is None or not screw.self_locking:
            return None
        self._on.reads_thread()
        if screw.efficiency is not None:
            return Outcome(screw.efficiency, _SELF_LOCKING_EFFICIENCY)
        (diameter_mm,) = self._on.numbers("screw.pitch_diameter")
        lead_deg = lead_screw.lead_angle_deg(screw.lead_mm, diameter_mm)
        friction_deg = lead_screw.friction_angle_deg(screw.friction, screw.flank_angle_deg)
        return Outcome(*np.tan(np.radians([lead_deg, friction_deg])))

    def _greatest_torque(self) -> tuple[float, np.void | None]:
        """At the motor, with the point that asks for it if that is more than the motor holds."""
        on = self._on
        on.needs_dynamics()
        assert on.axis.motor
        on.reads("holding_torque", "torque_curve", table="motor")
        curve_nm = (torque_nm for _, torque_nm in on.axis.motor.torque_curve)
        holding_nm = on.axis.motor.holding_torque_nm or max(curve_nm)
        with unrecorded():
            asked_nm = on.torque_nm(on.points)
        if asked_nm.max(initial=0) <= holding_nm:
            return holding_nm, None
        on.needs_cut()
        point = on.points[asked_nm.argmax()]
        return float(on.torque_nm(point)), point

    def _greatest_load(self) -> tuple[float, float, np.void | None]:
        """The screw's thrust and torque."""
        motor_nm, point = self._greatest_torque()
        screw, efficiency = self._screw, float(self._efficiencies().efficiency)
        screw_nm = motor_nm * screw.reduction
        return lead_screw.screw_thrust_n(screw_nm, screw.lead_mm, efficiency), screw_nm, point

    def _stress(self) -> Outcome:
        root_mm, yield_mpa = self._on.numbers("screw.root_diameter", "screw.yield_strength")
        thrust_n, torque_nm, point = self._greatest_load()
        stress = round_stress(root_mm, torque_nm=torque_nm, axial_n=thrust_n)
        return Outcome(stress.von_mises_mpa, yield_mpa, point)

    def _buckling(self) -> Outcome:
        root_mm, length_mm, yield_mpa = self._on.numbers(
            "screw.root_diameter", "screw.unsupported_length", "screw.yield_strength"
        )
        self._on.reads("ends", "modulus", "length", table="screw")
        thrust_n, _, point = self._greatest_load()
        factor = lead_screw.fixity(self._screw.ends).length_factor
        column = round_column(root_mm, length_mm, factor, self._screw.modulus_mpa, yield_mpa)
        return Outcome(thrust_n, column.critical_load_n, point)

    def _whirling(self) -> Outcome:
        root_mm, length_mm = self._on.numbers("screw.root_diameter", "screw.unsupported_length")
        self._on.reads("ends", "modulus", "density", "length", table="screw")
        screw, point = self._screw, self._on.fastest()
        mode = lead_screw.fixity(screw.ends).eigenvalue
        critical_rpm = lead_screw.whirling_rpm(
            root_mm, length_mm, mode, screw.modulus_mpa, screw.density_kg_per_m3
        )
        return Outcome(self._screw_rpm(point["speed_mm_per_s"]), critical_rpm, point)

    def _screw_rpm(self, speed_mm_per_s: float) -> float:
        return float(feed_axis.motor_rpm(self._on.axis, speed_mm_per_s)) / self._screw.reduction

    def _nut_thrust(self) -> Outcome:
        return self._thrust_against("nut.rated_thrust")

    def _bearing_thrust(self) -> Outcome:
        return self._thrust_against("bearing.static_rating")

    def _thrust_against(self, key: str) -> Outcome:
        (rating_n,) = self._on.numbers(key)
        thrust_n, _, point = self._greatest_load()
        return Outcome(thrust_n, rating_n, point)

    def _nut_wear(self) -> Outcome | None:
        on = self._on
        if self._screw.kind == "ball" or not on.points.size:
            return None
        most, rated_n, rated_mpa, diameter_mm = on.numbers(
            "nut.max_pv", "nut.rated_thrust", "nut.rated_pressure", "screw.pitch_diameter"
        )
        on.needs_cut()
        with unrecorded():
            point = on.points[np.argmax(on.force_n(on.points) * on.points["speed_mm_per_s"])]
        if not (thrust_n := float(on.force_n(point))):
            return None
        lead_mm, rpm = self._screw.lead_mm, self._screw_rpm(point["speed_mm_per_s"])
        load = lead_screw.nut_load(thrust_n, rated_n, rated_mpa, diameter_mm, lead_mm, rpm)
        return Outcome(load.pv, most, point)

    def _coupling_torque(self) -> Outcome:
        (rated_nm,) = self._on.numbers("coupling.rated_torque")
        torque_nm, point = self._greatest_torque()
        return Outcome(torque_nm, rated_nm, point)

    def _coupling_speed(self) -> Outcome:
        rated_rpm, _ = self._on.numbers("coupling.max_speed", "screw.lead")
        point = self._on.fastest()
        rpm = feed_axis.motor_rpm(self._on.axis, point["speed_mm_per_s"])
        return Outcome(rpm, rated_rpm, point)

    def _nut_life(self) -> Outcome | None:
        if self._screw.kind != "ball":
            return None
        (rating_n,) = self._on.numbers("nut.dynamic_rating")
        if not (wear := self._wear()):
            return None
        life = bearing_life("ball", rating_n, wear.thrust_n, wear.rpm)
        return Outcome(self._on.rules.life_h, life.hours, wear.point)

    def _bearing_life(self) -> Outcome | None:
        on = self._on
        rating_n, static_n = on.numbers("bearing.dynamic_rating", "bearing.static_rating")
        on.reads("bearing.radial_load")
        if not (wear := self._wear()):
            return None
        assert on.axis.bearing
        try:
            load = ball_equivalent_load(on.axis.bearing.radial_load_n, wear.thrust_n, static_n)
        except MechanicsError as error:
            on.sheet.notes.append(f"The {on.name.upper()} bearing has no rated life: {error}.")
            return Outcome(on.rules.life_h, 0.0, wear.point)
        life = bearing_life("ball", rating_n, load.load_n, wear.rpm)
        return Outcome(on.rules.life_h, life.hours, wear.point)

    def _wear(self) -> _Wear | None:
        """Of the rated cut without a pause, or of the hardest job, run over and over."""
        on = self._on
        on.needs_cut()
        if not on.sheet.loads.jobs:
            cut = on.points[~on.points["rapid"]][0]
            return _Wear(float(on.force_n(cut)), self._screw_rpm(cut["speed_mm_per_s"]), cut)
        runs = list(on.sheet.by_job(on.points))
        with unrecorded():
            found = [self._job_wear(*run) for run in runs]
        harm = [wear.thrust_n**3 * wear.rpm for wear in found]
        return self._job_wear(*runs[int(np.argmax(harm))]) if any(harm) else None

    def _job_wear(self, points: Points, time_s: float) -> _Wear:
        with unrecorded():
            force_n = self._on.force_n(points)
        travel_mm = points["speed_mm_per_s"] * points["duration_s"]
        total_mm = float(travel_mm.sum())
        heaviest = points[np.argmax(force_n**3 * travel_mm)]
        mean_n = power_mean(force_n, travel_mm, total_mm, 3)
        return _Wear(mean_n, self._screw_rpm(total_mm / time_s), heaviest)
