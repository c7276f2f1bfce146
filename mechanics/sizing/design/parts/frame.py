"""The bed, the legs, and what it all costs."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from mechanics.elements.beams import midspan_sag_mm, rectangle_second_moment_mm4
from mechanics.elements.columns import rectangular_column, round_column
from mechanics.elements.cost import total_cost
from mechanics.machine.schema import Problem, Size, key, measured
from mechanics.ranges import NOT_NEGATIVE, Range
from mechanics.sizing.design.parts.loads import PointLoad, load_references
from mechanics.sizing.design.parts.part import (
    Case,
    DesignElement,
    ElementOutcome,
    Load,
    Modulus,
    Newtons,
    PendingCheck,
    Strength,
    given,
)

Price = Annotated[float, measured("", NOT_NEGATIVE)]


class Beam(DesignElement):
    """A solid rectangular bed on a support at each end. Only vertical loads bend it."""

    span_mm: Size = key("span")
    width_mm: Size = key("width")
    height_mm: Size = key("height")
    modulus_mpa: Modulus = key("modulus")
    weight_n: Load = key("weight", 0.0)
    loads: dict[str, PointLoad] = Field(default_factory=dict, validation_alias="load")
    max_deflection_mm: Size = key("max_deflection")

    def trials(self, name: str) -> Iterator[PendingCheck]:
        yield PendingCheck(f"{name}.beam.sag", "Sag at mid-span", "mm", f"the {name}", self._sag)

    def references(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        return load_references(self.loads)

    def _sag(self, case: Case) -> ElementOutcome:
        forces = [load.across(case) for load in self.loads.values()]
        sag_mm = midspan_sag_mm(
            self.span_mm,
            rectangle_second_moment_mm4(self.width_mm, self.height_mm),
            self.modulus_mpa,
            self.weight_n,
            [force.position_mm for force in forces],
            [-force.vertical_n for force in forces],
        )
        return ElementOutcome(abs(sag_mm), self.max_deflection_mm)


class Column(DesignElement):
    """A solid leg: round, or else rectangular."""

    diameter_mm: Size | None = key("diameter", None)
    width_mm: Size | None = key("width", None)
    thickness_mm: Size | None = key("thickness", None)
    length_mm: Size = key("length")
    length_factor: Annotated[float, measured("", Range(0.5, 2.5))] = 1.0
    modulus_mpa: Modulus = key("modulus")
    yield_mpa: Strength = key("yield_strength")
    load_n: Newtons = key("load")

    def trials(self, name: str) -> Iterator[PendingCheck]:
        yield PendingCheck(
            f"{name}.column.buckling", "Buckling load", "N", f"the {name}", self._buckling
        )

    def _buckling(self, case: Case) -> ElementOutcome:
        column = (self.length_mm, self.length_factor, self.modulus_mpa, self.yield_mpa)
        if self.width_mm and self.thickness_mm:
            found = rectangular_column(self.width_mm, self.thickness_mm, *column)
        else:
            found = round_column(self.diameter_mm or 0.0, *column)
        return ElementOutcome(self.load_n, found.critical_load_n)

    def _conflicts(self) -> Iterator[Problem]:
        sizes = self._given().keys() & {"diameter", "width", "thickness"}
        if sizes not in ({"diameter"}, {"width", "thickness"}):
            yield "diameter", "give either diameter, or width and thickness"


class Budget(DesignElement):
    """Prices against a budget, all in `currency`."""

    budget: Price
    prices: tuple[Price, ...] | None = None
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")] = "USD"

    def trials(self, name: str) -> Iterator[PendingCheck]:
        yield PendingCheck(
            "cost.total", "Cost of the parts", self.currency, "the parts list", self._total
        )

    def _total(self, case: Case) -> ElementOutcome:
        return ElementOutcome(
            total_cost(given(self.prices, "cost.prices"), self.budget).total, self.budget
        )
