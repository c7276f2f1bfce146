"""A shaft: its steps, its loads, and on a lathe the bar that it holds."""

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from pydantic import Field

from mechanics.elements import shafts
from mechanics.elements.shafts import Force, Segment, SolvedShaft
from mechanics.machine.schema import Position, Problem, Size, key
from mechanics.materials import find_material
from mechanics.sizing.check import CutLoad, PointForce, ShaftDiagram
from mechanics.sizing.design.parts.loads import PointLoad, load_references
from mechanics.sizing.design.parts.part import (
    Case,
    DesignElement,
    ElementOutcome,
    Load,
    MissingError,
    Modulus,
    PendingCheck,
    Slope,
    given,
)
from mechanics.sizing.design.parts.sections import Round, SectionLoad, SteelPart

_SAMPLES = 120


class Support(DesignElement):
    """An element that holds a shaft up."""

    shaft: str

    def places_mm(self, name: str) -> dict[str, float]:
        """Where it does so, by name."""
        raise NotImplementedError

    def takes_thrust(self) -> bool:
        """Whether it also holds the shaft along its axis."""
        raise NotImplementedError

    def references(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        yield "shaft", self.shaft, ("shaft",)


class ShaftStep(Round):
    """A length of one diameter, from the end of the step before it.

    With a `modulus` of its own it is another material, such as the work, and only bends.
    """

    end_mm: Position = key("to")
    modulus_mpa: Modulus | None = key("modulus", None)


class Shaft(SteelPart):
    """A shaft that starts at 0. With `jaws` it is a lathe's spindle, and carries the cut."""

    steps: dict[str, ShaftStep] = key("step")
    loads: dict[str, PointLoad] = Field(default_factory=dict, validation_alias="load")
    modulus_mpa: Modulus = key("modulus", shafts.STEEL_MODULUS_MPA)
    jaws_mm: Size | None = key("jaws", None)
    tilt_deg: Slope = key("tilt", 0.0)
    axial_n: Load = key("thrust", 0.0)
    max_deflection_mm: Size | None = key("max_deflection", None)

    @property
    def length_mm(self) -> float:
        """Where the last step ends."""
        return max(step.end_mm for step in self.steps.values())

    def trials(self, name: str) -> Iterator[PendingCheck]:
        start_mm = 0.0
        for step_name, step in self._ordered():
            if step.modulus_mpa is None:
                load = partial(self._worst_load, name, start_mm, step.end_mm)
                words = f"{name} {step_name}".replace("_", " ")
                yield from self._strength_trials(f"{name}.{step_name}", words, step, load)
            start_mm = step.end_mm
        if self.max_deflection_mm:
            title = "Deflection of spindle and bar at the tool" if self.jaws_mm else "Deflection"
            yield PendingCheck(
                f"{name}.deflection",
                title,
                "mm",
                f"the {name} shaft or its overhang",
                partial(self._deflection, name),
                1.0,
            )

    def references(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        yield from super().references()
        yield from load_references(self.loads)

    def misfits(self, name: str, case: Case) -> Iterator[Problem]:
        places = self._supports(name, case)
        if len(set(places.values())) < max(2, len(places)):
            yield (
                "",
                f'needs two or more bearings, at different places, with shaft = "shaft.{name}"',
            )
        for bearing, at_mm in places.items():
            if not 0 <= at_mm <= self.length_mm:
                yield "", f"ends at {self.length_mm:g} mm, so {bearing} cannot be at {at_mm:g} mm"
        has_thrust = self.jaws_mm or self.tilt_deg or self.axial_n
        if has_thrust and not any(
            part.takes_thrust() for part in self._holders(name, case).values()
        ):
            yield "", "carries thrust: give one of its bearings takes_thrust = true"
        if self.jaws_mm and not case.machine:
            yield "jaws", "is for the spindle in a lathe's machine file"

    def turning_rpm(self, case: Case) -> float:
        cut_rpm = abs(self._cut(case).rpm) if self.jaws_mm else 0.0
        return cut_rpm or super().turning_rpm(case)

    def carried_nm(self, case: Case) -> float:
        return max(super().carried_nm(case), self._cut(case).torque_nm if self.jaws_mm else 0.0)

    def thrust_n(self, case: Case) -> float:
        """All that pushes along it, taken to push one way."""
        thrust_n = self.axial_n + (abs(self._cut(case).feed_n) if self.jaws_mm else 0.0)
        if self.tilt_deg:
            weight_n = sum(load.weight_n for load in self.loads.values())
            thrust_n += shafts.tilted_weight(weight_n, self.tilt_deg).along_n
        return thrust_n

    def solved(self, name: str, case: Case) -> SolvedShaft:
        """The shaft in balance."""
        # Asked for at each check, though solved once, so that each shows where the loads come from.
        loads = list(self._loads(case).values())
        case.used.update(f"{holder}.at" for holder in self._holders(name, case))
        if name not in case.solved:
            places_mm = list(self._pins(name, case).values())
            case.solved[name] = shafts.solve_shaft(places_mm, loads, self._segments(case))
        return case.solved[name]

    def diagram(self, name: str, case: Case) -> ShaftDiagram:
        """Its curves, for drawing."""
        shaft, segments = self.solved(name, case), self._segments(case)
        ends = np.array([segment.end_mm for segment in segments])
        jumps = np.append(ends, [force.position_mm for force in shaft.loads + shaft.reactions])
        exact = np.concatenate([np.linspace(0, ends[-1], _SAMPLES), jumps])
        at = np.unique(np.minimum(np.append(exact, np.nextafter(jumps, np.inf)), ends[-1]))
        diameters = np.array([segment.diameter_mm for segment in segments])
        return ShaftDiagram(
            name,
            at,
            shaft.shear_n(at),
            shaft.moment_nm(at),
            shaft.deflection_mm(at),
            diameters[np.searchsorted(ends, at)],
            _named(self._pins(name, case), shaft.reactions),
            _named(self._loads(case), shaft.loads),
        )

    def _ordered(self) -> list[tuple[str, ShaftStep]]:
        return sorted(self.steps.items(), key=lambda item: item[1].end_mm)

    def _holders(self, name: str, case: Case) -> dict[str, Support]:
        return {
            dotted: part
            for dotted, part in case.parts.items()
            if isinstance(part, Support) and part.shaft == f"shaft.{name}"
        }

    def _supports(self, name: str, case: Case) -> dict[str, float]:
        holders = self._holders(name, case).items()
        return {k: mm for dotted, part in holders for k, mm in part.places_mm(dotted).items()}

    def _pins(self, name: str, case: Case) -> dict[str, float]:
        pins = self._supports(name, case)
        if self.jaws_mm and case.tailstock:
            pins["tailstock"] = self._segments(case)[-1].end_mm
        return pins

    def _cut(self, case: Case) -> CutLoad:
        case.used.add("cutting")
        if case.cut is None:
            raise MissingError(
                "cutting.depth", "cutting.feed", "cutting.diameter", "cutting.length"
            )
        return case.cut

    def _loads(self, case: Case) -> dict[str, Force]:
        loads = {name: load.across(case, self.tilt_deg) for name, load in self.loads.items()}
        if self.jaws_mm:
            cut = self._cut(case)
            loads["the cut"] = Force(self.jaws_mm + max(cut.from_jaws_mm, 0.0), cut.tangential_n)
        return loads

    def _segments(self, case: Case) -> list[Segment]:
        segments = [
            Segment(
                step.end_mm, step.diameter_mm, step.modulus_mpa or self.modulus_mpa, step.bore_mm
            )
            for _, step in self._ordered()
        ]
        if not (self.jaws_mm and case.machine):
            return segments
        cut, rated, chuck = self._cut(case), case.machine.cutting, case.machine.chuck
        bar_mm = cut.bar_diameter_mm or given(rated.diameter_mm, "cutting.diameter")
        if self.jaws_mm > self.length_mm:
            segments.append(Segment(self.jaws_mm, chuck.diameter_mm if chuck else bar_mm, math.inf))
        length_mm = max(
            cut.bar_length_mm or given(rated.length_mm, "cutting.length"), cut.from_jaws_mm
        )
        modulus_mpa = cut.bar_modulus_mpa or find_material(rated.material).modulus_mpa
        return [*segments, Segment(self.jaws_mm + length_mm, bar_mm, modulus_mpa)]

    def _worst_load(self, name: str, start_mm: float, end_mm: float, case: Case) -> SectionLoad:
        """The greatest moment on a step, which is at one of its ends or under a force."""
        shaft = self.solved(name, case)
        under = [force.position_mm for force in shaft.loads + shaft.reactions]
        places_mm = np.clip(under, start_mm, end_mm)
        moment_nm = shafts.moment_at_nm(
            shaft, float(places_mm[shaft.moment_nm(places_mm).argmax()])
        )
        return SectionLoad(moment_nm, self.carried_nm(case), self.thrust_n(case))

    def _deflection(self, name: str, case: Case) -> ElementOutcome:
        shaft = self.solved(name, case)
        if self.jaws_mm:
            at_mm = shaft.loads[-1].position_mm
        else:
            places_mm = np.linspace(0, self.length_mm, _SAMPLES)
            at_mm = float(places_mm[shaft.deflection_mm(places_mm).argmax()])
        return ElementOutcome(
            shafts.deflection_at_mm(shaft, at_mm), self.max_deflection_mm or math.inf
        )

    def _conflicts(self) -> Iterator[Problem]:
        yield from super()._conflicts()
        if not self.jaws_mm:
            yield from self._needs("speed")
        ends_mm = [step.end_mm for step in self.steps.values()]
        if not ends_mm or min(ends_mm) <= 0 or len(set(ends_mm)) < len(ends_mm):
            yield "step", "needs one or more steps, each `to` a different place beyond 0"
            return
        if self.jaws_mm and self.jaws_mm < self.length_mm:
            yield "jaws", f"must be at least {self.length_mm:g} mm, where the last step ends"
        reach_mm = self.jaws_mm or self.length_mm
        for name, load in self.loads.items():
            if not 0 <= load.position_mm <= reach_mm:
                yield (
                    f"load.{name}.at",
                    f"must be from 0 to {reach_mm:g} mm, not {load.position_mm:g}",
                )


def _named(names: Iterable[str], forces: Iterable[Force]) -> tuple[PointForce, ...]:
    return tuple(
        PointForce(name.rpartition(".")[2], **vars(force))
        for name, force in zip(names, forces, strict=True)
    )
