"""Motors, chains and gears, and a hand tool's cut."""

import math
from collections.abc import Iterator
from typing import Annotated

from mechanics.elements import gears
from mechanics.elements.belts import rim_speed_m_per_s
from mechanics.elements.drives import (
    ChainDrive,
    Rotation,
    chain_drive,
    rim_force_n,
    torque_from_power_nm,
)
from mechanics.elements.peeling import peeling
from mechanics.machine.schema import Efficiency, Factor, Problem, Ratio, Rpm, Size, key, measured
from mechanics.physics.cutting import power_w
from mechanics.ranges import Range
from mechanics.sizing.design.parts.part import (
    DRIVERS,
    Case,
    Driven,
    Driver,
    ElementOutcome,
    Modulus,
    Newtons,
    PendingCheck,
    Power,
    Puller,
    Strength,
    given,
)


class Motor(Driver):
    """A motor or an engine at its rated point."""

    model: str = ""
    power_w: Power = key("power")
    rpm: Rpm = key("speed")

    def output(self, case: Case) -> Rotation:
        return Rotation(torque_from_power_nm(self.power_w, self.rpm), self.rpm)


class Chain(Puller):
    """A roller chain. `ratio` is for a drive with a countershaft between the two sprockets."""

    driver: str
    driver_mm: Size = key("driver_sprocket")
    driven_mm: Size = key("driven_sprocket")
    ratio: Ratio | None = None
    efficiency: Efficiency = 1.0
    working_load_n: Newtons | None = key("working_load", None)

    def output(self, case: Case) -> Rotation:
        drive = self._drive(case)
        return Rotation(drive.torque_nm, drive.rpm)

    def pull_n(self, case: Case) -> float:
        return 0.0 if case.slack else self._drive(case).driven_tension_n

    def references(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        yield "driver", self.driver, DRIVERS

    def trials(self, name: str) -> Iterator[PendingCheck]:
        def tension(case: Case) -> ElementOutcome:
            drive = self._drive(case)
            allowed_n = given(self.working_load_n, f"chain.{name}.working_load")
            return ElementOutcome(max(drive.driver_tension_n, drive.driven_tension_n), allowed_n)

        yield PendingCheck(
            f"{name}.chain.tension", "Chain tension", "N", f"the {name} chain", tension
        )

    def _drive(self, case: Case) -> ChainDrive:
        source = case.rotation(self.driver)
        return chain_drive(
            source.torque_nm,
            source.rpm,
            self.driver_mm,
            self.driven_mm,
            self.ratio,
            self.efficiency,
        )


class Gear(Driven):
    """A spur pinion on a rack, or on a gear `ratio` times its size."""

    pinion_mm: Size = key("pinion_diameter")
    face_mm: Size = key("face_width")
    ratio: Annotated[float, measured("", Range(1))] = math.inf
    quality: Annotated[float, measured("", gears.QUALITY)]
    pressure_deg: Annotated[float, measured("deg", gears.PRESSURE_ANGLE_DEG)] = key(
        "pressure_angle", 20.0
    )
    modulus_mpa: Modulus = key("modulus")
    poisson: Annotated[float, measured("", gears.POISSON)] = 0.3
    contact_strength_mpa: Strength = key("contact_strength")
    overload_factor: Factor = 1.0
    distribution_factor: Factor = 1.0
    life_factor: Ratio = 1.0

    def trials(self, name: str) -> Iterator[PendingCheck]:
        yield PendingCheck(
            f"{name}.gear.wear",
            "Contact stress on the teeth",
            "MPa",
            f"the {name} pinion",
            self._wear,
        )

    def _wear(self, case: Case) -> ElementOutcome:
        speed_m_per_s = rim_speed_m_per_s(self.pinion_mm, self.turning_rpm(case))
        contact = gears.gear_contact(
            rim_force_n(self.carried_nm(case), self.pinion_mm),
            self.pinion_mm,
            self.face_mm,
            self.modulus_mpa,
            ratio=self.ratio,
            poisson=self.poisson,
            pressure_deg=self.pressure_deg,
            overload_factor=self.overload_factor,
            dynamic_factor=gears.gear_dynamic_factor(self.quality, speed_m_per_s),
            distribution_factor=self.distribution_factor,
        )
        return ElementOutcome(
            contact.stress_mpa, gears.gear_allowed_mpa(self.contact_strength_mpa, self.life_factor)
        )

    def _conflicts(self) -> Iterator[Problem]:
        return self._needs("torque", "speed")


class PeelingCut(Driven):
    """A hand tool's cut in wood, against the power of its driver."""

    strength_mpa: Strength = key("strength")
    diameter_mm: Size = key("diameter")
    depth_mm: Size = key("depth")
    feed_m_per_s: Annotated[float, measured("m/s")] = key("feed")

    def trials(self, name: str) -> Iterator[PendingCheck]:
        yield PendingCheck(f"{name}.cut.power", "Power of the cut", "W", "the motor", self._power)

    def _power(self, case: Case) -> ElementOutcome:
        radius_mm = self.diameter_mm / 2
        cut = peeling(self.strength_mpa, radius_mm, radius_mm - self.depth_mm, self.feed_m_per_s)
        return ElementOutcome(
            cut.power_w, float(power_w(self.carried_nm(case), self.turning_rpm(case)))
        )

    def _conflicts(self) -> Iterator[Problem]:
        yield from self._needs("torque", "speed")
        if 2 * self.depth_mm > self.diameter_mm:
            yield "depth", f"must not exceed the radius, {self.diameter_mm / 2:g} mm"
