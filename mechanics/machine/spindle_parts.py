"""The tables that describe the spindle, its motor and its VFD."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StrictBool, StrictInt, ValidationInfo

from mechanics.constants import RAD_PER_S_PER_RPM
from mechanics.machine.schema import (
    Count,
    Duration,
    Efficiency,
    Factor,
    Fraction,
    Frequency,
    Inertia,
    Problem,
    Ratio,
    Rpm,
    Table,
    Torque,
    key,
    measured,
)
from mechanics.ranges import NOT_NEGATIVE, Range

NOMINAL_HZ = 50.0
NOMINAL_RPM = 3000.0
# The lower bound catches a bare number that was meant as kW or hp.
Power = Annotated[float, measured("W", Range(20))]
# The upper bound catches a bare number that was meant as ms.
LineDelay = Annotated[float, measured("s", Range(0.001, 1))]


class InductionMotor(Table):
    """A three-phase motor, as its name plate gives it."""

    model: str = ""
    rated_rpm: Rpm = key("rated_speed")
    rated_hz: Frequency = key("rated_frequency")
    rated_power_w: Power | None = key("rated_power", None)
    rated_torque_nm: Torque = key("rated_torque", math.nan)
    breakdown_ratio: Factor = 2.5
    inertia_kg_m2: Inertia = key("inertia", 0.0)

    @property
    def synchronous_rpm(self) -> float:
        """The field's speed at the rated frequency: the next one up from the rated speed."""
        pole_pairs = max(1, math.floor(60 * self.rated_hz / self.rated_rpm))
        return 60 * self.rated_hz / pole_pairs

    def _torque_from_power_nm(self) -> float:
        return (self.rated_power_w or math.nan) / (self.rated_rpm * RAD_PER_S_PER_RPM)

    def _complete(self) -> None:
        self._default("rated_torque_nm", self._torque_from_power_nm())

    def _conflicts(self) -> Iterator[Problem]:
        from_power_nm = self._torque_from_power_nm()
        if math.isnan(self.rated_torque_nm):
            yield "rated_power", "is required, or else rated_torque"
        elif abs(self.rated_torque_nm / from_power_nm - 1) > 0.1:
            yield "rated_torque", f"disagrees with rated_power, which gives {from_power_nm:.3g} N*m"
        if self.rated_rpm >= self.synchronous_rpm:
            field = f"{self.synchronous_rpm:g} rpm of the field at {self.rated_hz:g} Hz"
            yield "rated_speed", f"must be the name plate's full-load speed, below the {field}"


def is_profile_file(profile: str) -> bool:
    """Whether a VFD profile is given as a user's file, and not by a built-in name."""
    return profile.lower().endswith(".toml")


def _beside_machine_file(profile: str, info: ValidationInfo) -> str:
    if info.context and is_profile_file(profile):
        return str(info.context["folder"] / profile)
    return profile


class Vfd(Table):
    """The drive's settings. A ramp is the time between standstill and the highest frequency."""

    max_hz: Frequency = key("max_frequency", math.inf)
    ramp_up_s: Duration | None = key("ramp_up", None)
    ramp_down_s: Duration | None = key("ramp_down", None)
    slip_compensation: Fraction = 0.0
    overload_ratio: Factor = 1.5
    overload_s: Duration = key("overload_time", 60.0)
    profile: Annotated[str, AfterValidator(_beside_machine_file)] | None = None
    # Address 0 is a broadcast, which every drive obeys and none answers.
    address: Annotated[StrictInt, Field(ge=1, le=254)] = 1
    baud: Annotated[StrictInt, Field(ge=1200, le=1_000_000)] = 9600
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Annotated[StrictInt, Field(ge=1, le=2)] = 1
    timeout_s: LineDelay = key("timeout", 0.1)
    gap_s: LineDelay | None = key("gap", None)
    echo: StrictBool = False

    @property
    def byte_s(self) -> float:
        """How long one byte takes on the line."""
        return (1 + 8 + (self.parity != "none") + self.stop_bits) / self.baud

    def _complete(self) -> None:
        self._default("ramp_down_s", self.ramp_up_s)


class Spindle(Table):
    """The spindle. `inertia_kg_m2` is that of shaft, pulleys and chuck, without the rotor."""

    max_rpm: Rpm = key("max_speed", math.inf)
    min_rpm: Annotated[float, measured("rpm", NOT_NEGATIVE)] = key("min_speed", 0.0)
    encoder_counts_per_rev: Count | None = None
    has_encoder: StrictBool = False
    ratio: Ratio = 1.0
    efficiency: Efficiency = 0.95
    inertia_kg_m2: Inertia = key("inertia", 0.0)
    at_speed_tolerance: Annotated[float, measured("", Range(0, 0.5, excludes_low=True))] = 0.05
    control: Literal["modbus", "pwm", "manual"] = "manual"
    belt_rpms: tuple[Rpm, ...] = key("belt_speeds", ())
    motor: InductionMotor | None = None
    vfd: Vfd = Field(default_factory=Vfd)

    @property
    def has_dynamics(self) -> bool:
        """Whether the spindle's torque and droop can be worked out."""
        return self.motor is not None

    @property
    def rpm_per_hz(self) -> float:
        """Unloaded spindle speed for each hertz; a nominal scale if the motor is unknown."""
        if self.motor:
            return self.motor.synchronous_rpm / self.motor.rated_hz / self.ratio
        top_rpm = self.max_rpm if math.isfinite(self.max_rpm) else NOMINAL_RPM
        return top_rpm / (self.vfd.max_hz if math.isfinite(self.vfd.max_hz) else NOMINAL_HZ)

    def _complete(self) -> None:
        self._default("has_encoder", self.encoder_counts_per_rev is not None)
        self._default("control", "modbus" if self.vfd.profile else "manual")
        if self.motor:
            self._default("max_rpm", self.vfd.max_hz * self.rpm_per_hz)

    def _conflicts(self) -> Iterator[Problem]:
        reachable_rpm = self.vfd.max_hz * self.rpm_per_hz
        if math.isinf(self.max_rpm) and math.isfinite(reachable_rpm):
            yield "max_speed", "is required with vfd.max_frequency, or else give the motor"
        elif self.max_rpm > reachable_rpm * (1 + 1e-9):
            yield "max_speed", f"vfd.max_frequency and ratio allow at most {reachable_rpm:g} rpm"
        if self.min_rpm > self.max_rpm:
            yield "min_speed", f"must not exceed the highest speed, {self.max_rpm:g} rpm"
        if not all(self.min_rpm <= rpm <= self.max_rpm for rpm in self.belt_rpms):
            yield "belt_speeds", "must all lie between min_speed and max_speed"
        if self.encoder_counts_per_rev and not self.has_encoder:
            yield "has_encoder", "is false, but encoder_counts_per_rev is given"
