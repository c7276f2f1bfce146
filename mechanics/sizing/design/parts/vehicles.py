"""A load driven up an incline, and its brake."""

from collections.abc import Iterator
from typing import Annotated

from mechanics.elements.belts import rim_speed_m_per_s
from mechanics.elements.drives import Rotation, rim_force_n
from mechanics.elements.vehicles import TYRE_FRICTION, Braking, Climb, braking, climb
from mechanics.machine.schema import Fraction, Problem, Size, key, measured
from mechanics.physics.cutting import power_w
from mechanics.sizing.design.parts.part import (
    Case,
    Driven,
    Driver,
    ElementOutcome,
    Mass,
    Newtons,
    PendingCheck,
    Slope,
    given,
)


class Incline(Driven):
    """Wheels or a winch drum that take a weight up a slope, through one fixed ratio."""

    weight_n: Newtons = key("weight")
    slope_deg: Slope = key("slope")
    rolling_resistance: Fraction = 0.0
    wheel_mm: Size = key("wheel_diameter")
    climb_m_per_s: Annotated[float, measured("m/s")] = key("climb_speed")

    def trials(self, name: str) -> Iterator[PendingCheck]:
        def force(case: Case) -> ElementOutcome:
            available_n, climbing = self._climb(case)
            note = f"The drive takes at most {climbing.max_weight_n:.0f} N up the {name}."
            return ElementOutcome(climbing.force_n, available_n, note)

        def power(case: Case) -> ElementOutcome:
            rated_w = float(power_w(self.carried_nm(case), self.turning_rpm(case)))
            return ElementOutcome(self._climb(case)[1].power_w, rated_w)

        yield PendingCheck(
            f"{name}.climb.force", "Force at the wheels", "N", "the drive's ratio", force
        )
        yield PendingCheck(f"{name}.climb.power", "Power of the climb", "W", "the motor", power)

    def top_m_per_s(self, case: Case) -> float:
        """The speed at the driver's rated speed."""
        return rim_speed_m_per_s(self.wheel_mm, self.turning_rpm(case))

    def _climb(self, case: Case) -> tuple[float, Climb]:
        available_n = rim_force_n(self.carried_nm(case), self.wheel_mm)
        slope = (self.weight_n, self.slope_deg, self.rolling_resistance)
        return available_n, climb(*slope, self.climb_m_per_s, available_n)

    def _conflicts(self) -> Iterator[Problem]:
        return self._needs("torque", "speed")


class Brake(Driver):
    """A disc that stops the wheels of an incline from their top speed, on the level."""

    wheels: str
    mass_kg: Mass = key("mass")
    distance_m: Annotated[float, measured("m")] = key("stopping_distance")
    disc_radius_mm: Size = key("disc_radius")
    tyre_friction: Annotated[float, measured("", TYRE_FRICTION)]
    wheel_load_n: Newtons = key("braked_wheel_load")
    rated_n: Newtons | None = key("rated_force", None)

    def output(self, case: Case) -> Rotation:
        wheels = case.part(self.wheels, Incline)
        return Rotation(self._stop(case).torque_nm, wheels.turning_rpm(case))

    def references(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        yield "wheels", self.wheels, ("incline",)

    def trials(self, name: str) -> Iterator[PendingCheck]:
        def grip(case: Case) -> ElementOutcome:
            stop = self._stop(case)
            note = f"The {name} brake's tyres need {stop.shortest_m:.2f} m to stop without a skid."
            return ElementOutcome(stop.road_force_n, stop.grip_n, note)

        def force(case: Case) -> ElementOutcome:
            rated_n = given(self.rated_n, f"brake.{name}.rated_force")
            return ElementOutcome(self._stop(case).disc_force_n, rated_n)

        yield PendingCheck(
            f"{name}.brake.grip", "Grip of the braked tyres", "N", "the braked wheels", grip
        )
        yield PendingCheck(
            f"{name}.brake.force", "Force on the disc", "N", f"the {name} brake", force
        )

    def _stop(self, case: Case) -> Braking:
        wheels = case.part(self.wheels, Incline)
        return braking(
            self.mass_kg,
            wheels.top_m_per_s(case),
            self.distance_m,
            wheels.wheel_mm / 2,
            self.disc_radius_mm,
            self.tyre_friction,
            self.wheel_load_n,
        )
