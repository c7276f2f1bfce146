"""The tables that describe a feed axis: its drive, motor and screw."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, StrictBool, StrictInt

from mechanics.machine.schema import (
    Count,
    Current,
    Efficiency,
    Fraction,
    Frequency,
    Gap,
    Inertia,
    PerRevolution,
    Position,
    Problem,
    Ratio,
    Rpm,
    Size,
    Speed,
    Table,
    Torque,
    key,
    measured,
)
from mechanics.ranges import NOT_NEGATIVE, Range

# The upper bounds catch bare numbers that were meant as microseconds and millihenries.
PulseTime = Annotated[float, measured("s", Range(0, 0.01, excludes_low=True))]
Inductance = Annotated[float, measured("H", Range(0, 0.2, excludes_low=True))]
Drag = Annotated[float, measured("N*m", NOT_NEGATIVE)]
Voltage = Annotated[float, measured("V")]
Rating = Annotated[float, measured("N")]
# The lower bound catches a bare number that was meant as GPa.
Modulus = Annotated[float, measured("MPa", Range(1000, 1e6))]
Strength = Annotated[float, measured("MPa", Range(0, 5000, excludes_low=True))]
ScrewEnds = Literal["fixed-free", "supported-supported", "fixed-supported", "fixed-fixed"]
CurvePoint = tuple[Annotated[float, measured("rpm", NOT_NEGATIVE)], Drag]


class StepperDrive(Table):
    """A step and direction drive with its supply. The default timing suits most drives."""

    model: str = ""
    pulses_per_rev: Count | None = None
    supply_v: Voltage | None = key("supply", None)
    current_a: Current | None = key("current", None)
    max_supply_v: Voltage | None = key("max_supply", None)
    max_current_a: Current | None = key("max_current", None)
    step_high_s: PulseTime = key("step_high", 2.5e-6)
    step_low_s: PulseTime = key("step_low", 2.5e-6)
    direction_setup_s: PulseTime = key("direction_setup", 5e-6)
    direction_hold_s: PulseTime = key("direction_hold", 5e-6)
    max_step_rate_hz: Frequency = key("max_step_rate", math.inf)
    link: Literal["scl", "leadshine-rs"] | None = None
    address: Annotated[StrictInt, Field(ge=1, le=247)] | None = None
    baud: Annotated[StrictInt, Field(ge=1200, le=1_000_000)] | None = None

    def _complete(self) -> None:
        self._default("max_step_rate_hz", 1 / (self.step_high_s + self.step_low_s))

    def _conflicts(self) -> Iterator[Problem]:
        fastest_hz = 1 / (self.step_high_s + self.step_low_s)
        if self.max_step_rate_hz > fastest_hz * (1 + 1e-9):
            yield "max_step_rate", f"step_high and step_low allow at most {fastest_hz:g} Hz"


class StepperMotor(Table):
    """A two-phase hybrid stepper, known by its data sheet or by a measured pull-out curve."""

    model: str = ""
    full_steps_per_rev: Count = 200
    holding_torque_nm: Torque | None = key("holding_torque", None)
    running_torque_nm: Torque | None = key("running_torque", None)
    current_a: Current | None = key("current", None)
    resistance_ohm: Annotated[float, measured("ohm")] | None = key("resistance", None)
    inductance_h: Inductance | None = key("inductance", None)
    inertia_kg_m2: Inertia | None = key("inertia", None)
    max_rpm: Rpm = key("max_speed", 1500.0)
    torque_curve: tuple[CurvePoint, ...] = ()

    def _conflicts(self) -> Iterator[Problem]:
        speeds = [rpm for rpm, _ in self.torque_curve]
        if len(speeds) == 1 or any(low >= high for low, high in pairwise(speeds)):
            yield "torque_curve", "needs two or more [speed, torque] points, with speeds rising"
        if (self.running_torque_nm or 0) > (self.holding_torque_nm or math.inf):
            yield "running_torque", "must not exceed holding_torque"


class Screw(Table):
    """A lead screw, with any belt between it and the motor."""

    kind: Literal["acme", "ball"]
    lead_mm: PerRevolution = key("lead")
    reduction: Ratio = 1.0
    diameter_mm: Size | None = key("diameter", None)
    pitch_diameter_mm: Size | None = key("pitch_diameter", None)
    root_diameter_mm: Size | None = key("root_diameter", None)
    length_mm: Size | None = key("length", None)
    unsupported_length_mm: Size | None = key("unsupported_length", None)
    self_locking: StrictBool = False
    ends: ScrewEnds = "fixed-supported"
    modulus_mpa: Modulus = key("modulus", 200_000.0)
    yield_mpa: Strength | None = key("yield_strength", None)
    density_kg_per_m3: Annotated[float, measured("kg/m^3")] = key("density", 7850.0)
    friction: Fraction = 0.2
    flank_angle_deg: Annotated[float, measured("deg", Range(0, 45))] = key("flank_angle", 14.5)
    efficiency: Efficiency | None = None
    drag_torque_nm: Drag = key("drag_torque", 0.0)
    coupling_inertia_kg_m2: Inertia = key("coupling_inertia", 0.0)

    @property
    def mm_per_motor_rev(self) -> float:
        return self.lead_mm / self.reduction

    def _complete(self) -> None:
        if self.kind == "ball":
            self._default("efficiency", 0.9)
        self._default("unsupported_length_mm", self.length_mm)

    def _conflicts(self) -> Iterator[Problem]:
        if (self.pitch_diameter_mm or 0) > (self.diameter_mm or math.inf) and self.kind == "acme":
            yield "pitch_diameter", "must not exceed diameter"
        outer_mm = min(self.diameter_mm or math.inf, self.pitch_diameter_mm or math.inf)
        if (self.root_diameter_mm or 0) > outer_mm:
            yield "root_diameter", f"must not exceed diameter or pitch_diameter, {outer_mm:g} mm"
        if (self.unsupported_length_mm or 0) > (self.length_mm or math.inf):
            yield "unsupported_length", f"must not exceed length, {self.length_mm:g} mm"


class Nut(Table):
    """A sliding nut's rated thrust gives `rated_pressure` on its flanks; a ball nut's is static."""

    model: str = ""
    rated_thrust_n: Rating = key("rated_thrust")
    rated_pressure_mpa: Strength = key("rated_pressure", 9.8)
    max_pv_mpa_m_per_min: Annotated[float, measured("MPa*m/min")] | None = key("max_pv", None)
    dynamic_rating_n: Rating | None = key("dynamic_rating", None)


class Coupling(Table):
    """What joins the motor's shaft to the screw, or to its pulley."""

    model: str = ""
    rated_torque_nm: Torque = key("rated_torque")
    max_rpm: Rpm | None = key("max_speed", None)


class ScrewBearing(Table):
    """The ball bearing at the screw's fixed end, which takes the thrust."""

    model: str = ""
    dynamic_rating_n: Rating = key("dynamic_rating")
    static_rating_n: Rating = key("static_rating")
    radial_load_n: Annotated[float, measured("N", NOT_NEGATIVE)] = key("radial_load", 0.0)


class Supply(Table):
    """The DC supply that both drives share. Its voltage is each drive's `supply`."""

    model: str = ""
    current_a: Current = key("current")


class Axis(Table):
    """A slide. `max_speed` and `max_acceleration` are as given: plan with `axis_limits`."""

    min_mm: Position = key("min")
    max_mm: Position = key("max")
    home_mm: Position = key("home", math.nan)
    max_speed_mm_per_s: Speed | None = key("max_speed", None)
    max_acceleration_mm_per_s2: Annotated[float, measured("mm/s^2")] | None = key(
        "max_acceleration", None
    )
    steps_per_mm: Annotated[float, measured("1/mm")] = math.nan
    invert: StrictBool = False
    backlash_mm: Gap = key("backlash", 0.0)
    error_map: tuple[tuple[Position, Position], ...] = ()
    switch_overtravel_mm: Gap = key("switch_overtravel", 1.0)
    moving_mass_kg: Annotated[float, measured("kg")] | None = key("moving_mass", None)
    guide_friction: Fraction = 0.2
    drive: StepperDrive = Field(default_factory=StepperDrive)
    motor: StepperMotor | None = None
    screw: Screw | None = None
    nut: Nut | None = None
    coupling: Coupling | None = None
    bearing: ScrewBearing | None = None

    @property
    def has_dynamics(self) -> bool:
        """Whether the torque demanded and the torque available can be worked out."""
        return not self.missing_for_dynamics

    @property
    def missing_for_dynamics(self) -> list[str]:
        """The keys, within this axis, that the torque models still need."""
        motor, screw = self.motor, self.screw
        needed: dict[str, object] = {
            "motor": motor,
            "screw": screw,
            "moving_mass": self.moving_mass_kg,
        }
        if motor:
            needed["motor.inertia"] = motor.inertia_kg_m2
        if motor and not motor.torque_curve:
            needed["motor.holding_torque"] = motor.holding_torque_nm
            needed["motor.current"] = motor.current_a
            needed["motor.resistance"] = motor.resistance_ohm
            needed["motor.inductance"] = motor.inductance_h
            needed["drive.supply"] = self.drive.supply_v
        if screw:
            needed["screw.diameter"] = screw.diameter_mm
            needed["screw.length"] = screw.length_mm
            needed["screw.pitch_diameter"] = screw.pitch_diameter_mm or screw.efficiency
        return [name for name, value in needed.items() if value is None]

    def _geared_steps_per_mm(self) -> float:
        if self.screw is None or self.drive.pulses_per_rev is None:
            return math.nan
        return self.drive.pulses_per_rev / self.screw.mm_per_motor_rev

    def _complete(self) -> None:
        self._default("home_mm", self.max_mm)
        self._default("steps_per_mm", self._geared_steps_per_mm())

    def _conflicts(self) -> Iterator[Problem]:
        if self.min_mm >= self.max_mm:
            yield "max", f"must be above the lower limit, {self.min_mm:g} mm"
        elif not self.min_mm <= self.home_mm <= self.max_mm:
            travel = f"{self.min_mm:g} to {self.max_mm:g} mm"
            yield "home", f"{self.home_mm:g} mm is outside the travel, {travel}"
        steps = [(b[0] - a[0], abs(b[1] - a[1])) for a, b in pairwise(self.error_map)]
        if len(self.error_map) == 1 or any(length <= 0 for length, _ in steps):
            yield "error_map", "needs two or more [position, error] points, with positions rising"
        elif any(change > 0.02 * length for length, change in steps):
            yield "error_map", "changes by over 2 % of the distance, which no screw does"
        geared = self._geared_steps_per_mm()
        if math.isnan(self.steps_per_mm):
            yield "steps_per_mm", "is required, or else drive.pulses_per_rev and screw.lead"
        elif abs(self.steps_per_mm / geared - 1) > 0.02:  # room for a calibrated figure
            yield "steps_per_mm", f"is {self.steps_per_mm:g}, but drive and screw give {geared:g}"
        if missing := ", ".join(self.missing_for_dynamics):
            advice = f"is required, or else give {missing} to derive it from"
            if self.max_speed_mm_per_s is None:
                yield "max_speed", advice
            if self.max_acceleration_mm_per_s2 is None:
                yield "max_acceleration", advice
