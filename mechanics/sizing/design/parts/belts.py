"""V-belts and flat belts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from mechanics.constants import M_PER_MM
from mechanics.elements import belts
from mechanics.elements.domain import tables
from mechanics.elements.drives import Rotation, reduction
from mechanics.machine.schema import Count, Efficiency, Factor, Problem, Rpm, Size, key, measured
from mechanics.physics.cutting import power_w
from mechanics.ranges import NOT_NEGATIVE, Range
from mechanics.sizing.design.parts.part import (
    DRIVERS,
    SPINDLE_MOTOR,
    Case,
    ElementOutcome,
    PendingCheck,
    Puller,
    given,
)

Friction = Annotated[float, measured("", belts.BELT_FRICTION)]
_RATIO_TOLERANCE = 0.03  # pitch against outside diameters, and creep


@dataclass(frozen=True)
class _Layout:
    source: Rotation
    driver_mm: float
    driven_mm: float
    geometry: belts.BeltGeometry
    speed_m_per_s: float

    @property
    def small_mm(self) -> float:
        return min(self.driver_mm, self.driven_mm)


class Belt(Puller):
    """An open drive. On a lathe's motor, ratio and efficiency are those of `[spindle]`.

    With `steps`, the pulleys given are one step of a cone, and the belt is checked on the pair
    that gives each of those speeds. `tightness` is the shaft load over the least that grips.
    """

    driver: str
    driver_mm: Size = key("driver_pulley")
    driven_mm: Size | None = key("driven_pulley", None)
    centres_mm: Size = key("centres")
    step_rpms: tuple[Rpm, ...] = key("steps", ())
    min_pulley_mm: Size | None = key("min_pulley", None)
    service_factor: Factor = 1.0
    efficiency: Efficiency = 1.0
    tightness: Factor = 1.5

    def output(self, case: Case) -> Rotation:
        source = case.rotation(self.driver)
        pair = self._pulleys(case, source.rpm)
        efficiency = (
            case.machine.spindle.efficiency
            if case.machine and self.driver == SPINDLE_MOTOR
            else self.efficiency
        )
        return reduction(source.torque_nm, source.rpm, pair.driven_mm / pair.driver_mm, efficiency)

    def pull_n(self, case: Case) -> float:
        return self.tightness * self._tension(self._layout(case)).shaft_load_n

    def references(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        yield "driver", self.driver, DRIVERS

    def misfits(self, name: str, case: Case) -> Iterator[Problem]:
        if not (case.machine and self.driver == SPINDLE_MOTOR):
            if self.driven_mm is None:
                yield "driven_pulley", "is required"
            return
        wanted_mm = self.driver_mm * case.machine.spindle.ratio
        if self.driven_mm and abs(self.driven_mm / wanted_mm - 1) > _RATIO_TOLERANCE:
            yield "driven_pulley", f"disagrees with spindle.ratio, which gives {wanted_mm:g} mm"
        if "efficiency" in self._given():
            yield "efficiency", "belongs in [spindle], for the belt on a lathe's motor"

    def trials(self, name: str) -> Iterator[PendingCheck]:
        yield PendingCheck(
            f"{name}.belt.rating",
            "Power that the belt carries",
            "W",
            f"the {name} belt or its pulleys",
            lambda case: self._rating(name, self._layout(case)),
        )
        if least_mm := self.min_pulley_mm:
            yield PendingCheck(
                f"{name}.belt.pulley",
                "Smallest pulley that the belt bends round",
                "mm",
                f"the {name} belt's small pulley",
                lambda case: ElementOutcome(least_mm, self._layout(case).small_mm),
                1.0,
            )

    def _pulleys(self, case: Case, driver_rpm: float) -> belts.PulleyPair:
        ratio = case.machine.spindle.ratio if case.machine else 1.0
        pair = belts.PulleyPair(self.driver_mm, self.driven_mm or self.driver_mm * ratio)
        if not (self.step_rpms and case.step_rpm):
            return pair
        length_mm = belts.belt_geometry(pair.driver_mm, pair.driven_mm, self.centres_mm).length_mm
        return belts.step_pulleys(length_mm, self.centres_mm, driver_rpm, case.step_rpm)

    def _layout(self, case: Case) -> _Layout:
        source = case.rotation(self.driver)
        pair = self._pulleys(case, source.rpm)
        geometry = belts.belt_geometry(pair.driver_mm, pair.driven_mm, self.centres_mm)
        speed = belts.rim_speed_m_per_s(pair.driver_mm, source.rpm)
        return _Layout(source, pair.driver_mm, pair.driven_mm, geometry, speed)

    def _design_w(self, layout: _Layout) -> float:
        carried_w = float(power_w(layout.source.torque_nm, layout.source.rpm))
        return belts.design_power_w(carried_w, self.service_factor)

    def _tension(self, layout: _Layout) -> belts.BeltTension:
        wrap_deg = layout.geometry.wrap_deg
        ratio = self._tension_ratio(wrap_deg)
        return belts.belt_tension(
            layout.source.torque_nm,
            layout.driver_mm,
            wrap_deg,
            ratio,
            self._mass_kg_per_m(),
            layout.speed_m_per_s,
        )

    def _fitting(self, name: str, layout: _Layout, belt: str) -> str:
        return (
            f"The {name} belt is {belt} on pulleys of {layout.driver_mm:.1f} and"
            f" {layout.driven_mm:.1f} mm. It wraps {layout.geometry.wrap_deg:.1f} deg, and needs"
            f" an initial tension of at least {self._tension(layout).initial_n:.0f} N."
        )

    def _rating(self, name: str, layout: _Layout) -> ElementOutcome:
        raise NotImplementedError

    def _tension_ratio(self, wrap_deg: float) -> float:
        raise NotImplementedError

    def _mass_kg_per_m(self) -> float:
        raise NotImplementedError


class VBelt(Belt):
    """A-section V-belts, side by side."""

    count: Count = 1
    friction: Friction = 0.25
    groove_deg: Annotated[float, measured("deg", Range(20, 60))] = key("groove_angle", 34.0)

    def _complete(self) -> None:
        self._default("min_pulley_mm", tables()["v_belt"]["min_pulley_mm"])

    def _rating(self, name: str, layout: _Layout) -> ElementOutcome:
        inside_mm = belts.v_belt_inside_mm(layout.geometry.length_mm)
        each = belts.v_belt_rating(
            layout.small_mm,
            layout.source.rpm * layout.driver_mm / layout.small_mm,
            max(layout.driver_mm, layout.driven_mm) / layout.small_mm,
            layout.geometry.wrap_deg,
            inside_mm,
        )
        design_w = self._design_w(layout)
        needed = belts.belts_needed(design_w, each.rating_w)
        belt = f"{inside_mm:.0f} mm inside ({needed:.2f} belts needed)"
        return ElementOutcome(
            design_w, self.count * each.rating_w, self._fitting(name, layout, belt)
        )

    def _tension_ratio(self, wrap_deg: float) -> float:
        return belts.belt_grip(self.friction, wrap_deg, self.groove_deg).tension_ratio

    def _mass_kg_per_m(self) -> float:
        return self.count * float(tables()["v_belt"]["mass_kg_per_m"])


class FlatBelt(Belt):
    """A flat belt. `friction_use` is the share of its friction that the design counts on."""

    width_mm: Size | None = key("width", None)
    tension_n_per_mm: Annotated[float, measured("N/mm")] | None = key("allowed_tension", None)
    mass_kg_per_m: Annotated[float, measured("kg/m", NOT_NEGATIVE)] = key("mass", 0.0)
    friction: Friction
    friction_use: Efficiency = 1.0
    pulley_factor: Efficiency = 1.0

    def _rating(self, name: str, layout: _Layout) -> ElementOutcome:
        width_mm = given(self.width_mm, f"flat_belt.{name}.width")
        rating = belts.flat_belt_rating(
            width_mm,
            given(self.tension_n_per_mm, f"flat_belt.{name}.allowed_tension"),
            self._tension_ratio(layout.geometry.wrap_deg),
            layout.speed_m_per_s,
            self.mass_kg_per_m / (width_mm * M_PER_MM),
            self.pulley_factor,
        )
        note = self._fitting(name, layout, f"{layout.geometry.length_mm:.0f} mm long")
        return ElementOutcome(self._design_w(layout), rating.rating_w, note)

    def _tension_ratio(self, wrap_deg: float) -> float:
        return belts.belt_grip(self.friction * self.friction_use, wrap_deg).tension_ratio

    def _mass_kg_per_m(self) -> float:
        return self.mass_kg_per_m
