"""The kinds of part in a catalogue. Their figures are named as in a machine file."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, GetCoreSchemaHandler

from mechanics.errors import MechanicsError
from mechanics.machine.schema import Problem, Table, key, measured
from mechanics.machine.spindle_parts import InductionMotor
from mechanics.ranges import EFFICIENCY, FRACTION, POSITIVE, Range
from mechanics.units import NUMBER


@dataclass(frozen=True)
class Unit:
    """Marks a figure that is held in this unit, and must name the one that it is written in.

    Data sheets differ too much in their units for a bare number to be safe.
    """

    symbol: str
    allowed: Range = POSITIVE

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        validators = measured(self.symbol, self.allowed), BeforeValidator(self._has_unit)
        return handler.generate_schema(Annotated[source, *validators])

    def _has_unit(self, value: object) -> object:
        if self.symbol and re.fullmatch(NUMBER, str(value).strip()):
            raise MechanicsError(f'{value} needs its unit, as in "{value} {self.symbol}"')
        return value


Length = Annotated[float, Unit("mm")]


def _one_line(name: str) -> str:
    words = "".join(letter if letter.isprintable() else " " for letter in name).split()
    if not words:
        raise MechanicsError("must not be empty")
    return " ".join(words)


class CataloguePart(Table):
    """Something with a model name."""

    model: Annotated[str, AfterValidator(_one_line)]

    @classmethod
    def units(cls) -> dict[str, str]:
        """The unit of each key that holds a figure; empty for a plain number."""
        return {
            name: mark.symbol
            for name, attribute in cls.fields_by_key().items()
            for mark in cls.model_fields[attribute].metadata
            if isinstance(mark, Unit)
        }

    def written(self, name: str) -> str | float | None:
        """A value as a machine file would give it; None if the catalogue has none."""
        value: str | float | None = getattr(self, self.fields_by_key()[name])
        unit = self.units().get(name)
        return f"{value:.6g} {unit}" if unit and value is not None else value


class CatalogueSpindleMotor(CataloguePart):
    """A three-phase induction motor."""

    rated_power_w: Annotated[float, Unit("W", Range(20))] = key("rated_power")
    rated_torque_nm: Annotated[float | None, Unit("N*m")] = key("rated_torque", None)
    rated_rpm: Annotated[float, Unit("rpm")] = key("rated_speed")
    rated_hz: Annotated[float, Unit("Hz")] = key("rated_frequency")
    breakdown_ratio: Annotated[float | None, Unit("", Range(1, 10))] = None
    inertia_kg_m2: Annotated[float, Unit("kg*m^2")] = key("inertia")

    def plate(self) -> InductionMotor:
        """As a machine's motor, with the figures that follow from these."""
        figures = self.model_dump(exclude_none=True, exclude={"marked_assumed"})
        motor = InductionMotor.model_construct(**figures)
        motor._complete()
        return motor

    def _conflicts(self) -> Iterator[Problem]:
        return self.plate()._conflicts()


class CatalogueStepper(CataloguePart):
    """A two-phase hybrid stepper."""

    full_steps_per_rev: Annotated[int | None, Unit("", Range(4, 1e4))] = None
    holding_torque_nm: Annotated[float, Unit("N*m")] = key("holding_torque")
    running_torque_nm: Annotated[float | None, Unit("N*m")] = key("running_torque", None)
    current_a: Annotated[float, Unit("A")] = key("current")
    resistance_ohm: Annotated[float, Unit("ohm")] = key("resistance")
    inductance_h: Annotated[float, Unit("H", Range(0, 0.2, excludes_low=True))] = key("inductance")
    inertia_kg_m2: Annotated[float, Unit("kg*m^2")] = key("inertia")

    def _conflicts(self) -> Iterator[Problem]:
        if (self.running_torque_nm or 0) > self.holding_torque_nm:
            yield "running_torque", "must not exceed holding_torque"


class CatalogueDrive(CataloguePart):
    """A stepper drive."""

    max_supply_v: Annotated[float, Unit("V")] = key("max_supply")
    max_current_a: Annotated[float, Unit("A")] = key("max_current")


class CatalogueSupply(CataloguePart):
    """A DC supply for the drives."""

    voltage_v: Annotated[float, Unit("V")] = key("voltage")
    current_a: Annotated[float, Unit("A")] = key("current")


class CatalogueScrew(CataloguePart):
    """A lead screw with its nut, to which `rated_thrust` and `dynamic_rating` belong."""

    kind: Literal["acme", "ball"]
    lead_mm: Annotated[float, Unit("mm/rev")] = key("lead")
    diameter_mm: Length = key("diameter")
    pitch_diameter_mm: Annotated[float | None, Unit("mm")] = key("pitch_diameter", None)
    root_diameter_mm: Length = key("root_diameter")
    flank_angle_deg: Annotated[float | None, Unit("deg", Range(0, 45))] = key("flank_angle", None)
    friction: Annotated[float | None, Unit("", FRACTION)] = None
    efficiency: Annotated[float | None, Unit("", EFFICIENCY)] = None
    yield_mpa: Annotated[float, Unit("MPa")] = key("yield_strength")
    rated_thrust_n: Annotated[float, Unit("N")] = key("rated_thrust")
    dynamic_rating_n: Annotated[float | None, Unit("N")] = key("dynamic_rating", None)

    def _conflicts(self) -> Iterator[Problem]:
        if self.kind == "acme" and self.pitch_diameter_mm is None:
            yield "pitch_diameter", "is required for an Acme screw"
        if self.kind == "ball" and self.dynamic_rating_n is None:
            yield "dynamic_rating", "is required for a ball screw"
        if self.root_diameter_mm > min(self.diameter_mm, self.pitch_diameter_mm or math.inf):
            yield "root_diameter", "must not exceed diameter or pitch_diameter"


class CatalogueCoupling(CataloguePart):
    """A shaft coupling."""

    rated_torque_nm: Annotated[float, Unit("N*m")] = key("rated_torque")
    max_rpm: Annotated[float, Unit("rpm")] = key("max_speed")


class CataloguePulley(CataloguePart):
    """A V-belt pulley. Two of them make a ratio."""

    section: str
    diameter_mm: Length = key("diameter")


class CatalogueVBelt(CataloguePart):
    """A V-belt."""

    section: str
    pitch_length_mm: Length = key("pitch_length")


class CatalogueFlatBelt(CataloguePart):
    """A flat belt. Without `allowed_tension` it is of the material that the design has."""

    width_mm: Length = key("width")
    tension_n_per_mm: Annotated[float | None, Unit("N/mm")] = key("allowed_tension", None)


class CatalogueBearing(CataloguePart):
    """A deep-groove ball bearing or a cylindrical roller bearing."""

    kind: Literal["ball", "roller"]
    bore_mm: Length = key("bore")
    dynamic_rating_n: Annotated[float, Unit("N")] = key("dynamic_rating")
    static_rating_n: Annotated[float, Unit("N")] = key("static_rating")


KINDS: dict[str, type[CataloguePart]] = {
    "spindle_motor": CatalogueSpindleMotor,
    "stepper": CatalogueStepper,
    "drive": CatalogueDrive,
    "supply": CatalogueSupply,
    "screw": CatalogueScrew,
    "coupling": CatalogueCoupling,
    "pulley": CataloguePulley,
    "belt": CatalogueVBelt,
    "flat_belt": CatalogueFlatBelt,
    "bearing": CatalogueBearing,
}
