"""The strength of one round section, alone or as a step of a shaft."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated

from pydantic import StrictBool

from mechanics.elements import fatigue
from mechanics.elements.stress import round_stress
from mechanics.errors import MechanicsError
from mechanics.machine.schema import Factor, Gap, Problem, Size, Table, key, measured
from mechanics.sizing.design.parts.part import (
    Case,
    Driven,
    ElementOutcome,
    Load,
    Moment,
    PendingCheck,
    Strength,
)


@dataclass(frozen=True)
class SectionLoad:
    """What a section carries."""

    moment_nm: float
    torque_nm: float
    axial_n: float


class Round(Table):
    """A round section. With `notch_radius`, its three factors are Kt; without it, Kf."""

    diameter_mm: Size = key("diameter")
    bore_mm: Gap = key("bore", 0.0)
    notch_bending: Factor = 1.0
    notch_torsion: Factor = 1.0
    notch_axial: Factor = 1.0
    notch_radius_mm: Size | None = key("notch_radius", None)

    def notch(self, ultimate_mpa: float) -> fatigue.Notch:
        """Its factors in fatigue."""
        if (radius_mm := self.notch_radius_mm) is None:
            return fatigue.Notch(self.notch_bending, self.notch_torsion, self.notch_axial)
        return fatigue.Notch(
            fatigue.notch_factor(self.notch_bending, radius_mm, ultimate_mpa),
            fatigue.notch_factor(self.notch_torsion, radius_mm, ultimate_mpa, torsion=True),
            fatigue.notch_factor(self.notch_axial, radius_mm, ultimate_mpa),
        )

    def _conflicts(self) -> Iterator[Problem]:
        if self.bore_mm >= self.diameter_mm:
            yield "bore", f"must be less than the diameter, {self.diameter_mm:g} mm"


class SteelPart(Driven):
    """A steel element that turns under its load."""

    ultimate_mpa: Annotated[float, measured("MPa", fatigue.ULTIMATE_MPA)] = key("ultimate_strength")
    yield_mpa: Strength = key("yield_strength")
    finish: fatigue.Finish = "machined"
    reliability: Annotated[float, measured("", fatigue.SURVIVAL)] = 0.5
    criterion: fatigue.Criterion = "goodman"

    def _strength_trials(
        self, prefix: str, words: str, section: Round, load: Callable[[Case], SectionLoad]
    ) -> Iterator[PendingCheck]:
        def in_fatigue(case: Case) -> ElementOutcome:
            carried = load(case)
            found = self._fatigue(section, carried)
            factor = getattr(found, self.criterion)
            note = self._remedy(words, section, carried) if factor < self.margin else ""
            return ElementOutcome(found.endurance_mpa / factor, found.endurance_mpa, note)

        def in_yield(case: Case) -> ElementOutcome:
            found = self._fatigue(section, load(case))
            return ElementOutcome(found.alternating_mpa + found.mean_mpa, self.yield_mpa)

        part = f"the {words}"
        title = f"Fatigue of {part}, by {self.criterion.title()}"
        yield PendingCheck(f"{prefix}.fatigue", title, "MPa", part, in_fatigue)
        yield PendingCheck(f"{prefix}.yield", f"First-cycle yield of {part}", "MPa", part, in_yield)

    def _steel(self) -> fatigue.Steel:
        factor = fatigue.reliability_factor(self.reliability)
        return fatigue.Steel(self.ultimate_mpa, self.yield_mpa, self.finish, factor)

    def _fatigue(self, section: Round, load: SectionLoad) -> fatigue.Fatigue:
        return fatigue.shaft_fatigue(
            section.diameter_mm,
            self._steel(),
            notch=section.notch(self.ultimate_mpa),
            bore_mm=section.bore_mm,
            **vars(load),
        )

    def _remedy(self, words: str, section: Round, load: SectionLoad) -> str:
        notch = section.notch(self.ultimate_mpa)
        try:
            least_mm = fatigue.least_diameter_mm(
                self.margin,
                self._steel(),
                notch=notch,
                bore_mm=section.bore_mm,
                criterion=self.criterion,
                **vars(load),
            )
        except MechanicsError as error:
            return f"For the {words}, {error}."
        least_mm = math.ceil(10 * least_mm) / 10
        return (
            f"The {words} needs {least_mm:g} mm diameter for a fatigue factor of {self.margin:g}."
        )

    def _conflicts(self) -> Iterator[Problem]:
        if self.yield_mpa > self.ultimate_mpa:
            yield "yield_strength", f"must not exceed ultimate_strength, {self.ultimate_mpa:g} MPa"


class Section(SteelPart, Round):
    """One section whose loads are known. If `turning` is false they are steady: no fatigue."""

    moment_nm: Moment = key("moment", 0.0)
    axial_n: Load = key("thrust", 0.0)
    turning: StrictBool = True

    def trials(self, name: str) -> Iterator[PendingCheck]:
        words = f"{name} section".replace("_", " ")
        if self.turning:
            yield from self._strength_trials(f"{name}.section", words, self, self._load)
        else:
            yield PendingCheck(
                f"{name}.section.yield",
                f"Yield of the {words}",
                "MPa",
                f"the {words}",
                self._static,
            )

    def _load(self, case: Case) -> SectionLoad:
        return SectionLoad(self.moment_nm, self.carried_nm(case), self.axial_n)

    def _static(self, case: Case) -> ElementOutcome:
        stress = round_stress(self.diameter_mm, bore_mm=self.bore_mm, **vars(self._load(case)))
        return ElementOutcome(stress.von_mises_mpa, self.yield_mpa)

    def _conflicts(self) -> Iterator[Problem]:
        yield from SteelPart._conflicts(self)
        yield from Round._conflicts(self)
