"""Keys, set screws, bolts and welds."""

from collections.abc import Iterator
from functools import partial

from pydantic import StrictBool

from mechanics.elements import bolts, keys
from mechanics.elements.drives import rim_force_n
from mechanics.elements.welds import fillet_weld
from mechanics.machine.schema import Count, Efficiency, Fraction, Problem, Size, Torque, key
from mechanics.sizing.design.parts.part import (
    Case,
    DesignElement,
    Driven,
    ElementOutcome,
    Newtons,
    PendingCheck,
    Strength,
    given,
)


class Key(Driven):
    """A parallel key. Without width and height it is the metric series' key for the shaft."""

    shaft_mm: Size = key("shaft_diameter")
    width_mm: Size | None = key("width", None)
    height_mm: Size | None = key("height", None)
    length_mm: Size = key("length")
    depth_mm: Size | None = key("shaft_depth", None)
    hub_mm: Size | None = key("hub_width", None)
    round_ends: StrictBool = False
    yield_mpa: Strength = key("yield_strength")
    pressure_mpa: Strength | None = key("allowed_pressure", None)

    def trials(self, name: str) -> Iterator[PendingCheck]:
        part = f"the {name} key"
        yield PendingCheck(
            f"{name}.key.length", "Length against shear and crushing", "mm", part, self._length
        )
        if allowed_mpa := self.pressure_mpa:
            yield PendingCheck(
                f"{name}.key.pressure",
                "Pressure on the keyways",
                "MPa",
                part,
                partial(self._pressure, allowed_mpa),
                1.0,
            )

    def _loaded(self, case: Case) -> tuple[float, keys.KeySize, float]:
        """The force on it, its section, and the length that bears."""
        if self.width_mm and self.height_mm:
            size = keys.KeySize(self.width_mm, self.height_mm)
        else:
            size = keys.standard_key(self.shaft_mm)
        ends_mm = size.width_mm if self.round_ends else 0.0
        bearing_mm = keys.key_bearing_length_mm(
            self.length_mm, self.hub_mm or self.length_mm, ends_mm
        )
        return rim_force_n(self.carried_nm(case), self.shaft_mm), size, bearing_mm

    def _length(self, case: Case) -> ElementOutcome:
        force_n, size, bearing_mm = self._loaded(case)
        needed = keys.key_length(force_n, size.width_mm, size.height_mm, self.yield_mpa)
        return ElementOutcome(needed.required_mm, bearing_mm)

    def _pressure(self, allowed_mpa: float, case: Case) -> ElementOutcome:
        force_n, size, bearing_mm = self._loaded(case)
        depth_mm = self.depth_mm or size.height_mm / 2
        pressure = keys.key_pressure(force_n, size.height_mm, depth_mm, bearing_mm)
        return ElementOutcome(max(pressure.shaft_mpa, pressure.hub_mpa), allowed_mpa)

    def _conflicts(self) -> Iterator[Problem]:
        yield from self._needs("torque")
        if (self.width_mm is None) != (self.height_mm is None):
            yield "height" if self.width_mm else "width", "is required: give both or neither"


class SetScrew(Driven):
    """A set screw that holds a hub."""

    shaft_mm: Size = key("shaft_diameter")
    holding_n: Newtons | None = key("holding_force", None)

    def trials(self, name: str) -> Iterator[PendingCheck]:
        def holding(case: Case) -> ElementOutcome:
            rated_n = given(self.holding_n, f"set_screw.{name}.holding_force")
            return ElementOutcome(
                keys.set_screw_holding_n(self.carried_nm(case), self.shaft_mm), rated_n
            )

        yield PendingCheck(
            f"{name}.set_screw.holding",
            "Force on the set screw",
            "N",
            f"the {name} set screw",
            holding,
        )

    def _conflicts(self) -> Iterator[Problem]:
        return self._needs("torque")


class Bolt(DesignElement):
    """A bolt under the greater of its `load` and the preload from its tightening torque."""

    diameter_mm: Size = key("diameter")
    pitch_mm: Size = key("pitch")
    torque_nm: Torque = key("tightening_torque")
    friction: Fraction = 0.2
    head_mm: Size = key("head_friction_diameter")
    load_n: Newtons | None = key("load", None)
    yield_mpa: Strength = key("yield_strength")

    def trials(self, name: str) -> Iterator[PendingCheck]:
        yield PendingCheck(
            f"{name}.bolt.yield",
            "Stress at the bolt's root",
            "MPa",
            f"the {name} bolts",
            self._stress,
        )

    def _stress(self, case: Case) -> ElementOutcome:
        thread = bolts.metric_thread(self.diameter_mm, self.pitch_mm)
        preload_n = bolts.bolt_preload_n(self.torque_nm, thread, self.friction, self.head_mm)
        stress = bolts.bolt_stress(max(preload_n, self.load_n or 0.0), thread, self.friction)
        return ElementOutcome(stress.von_mises_mpa, self.yield_mpa)


class BoltedJoint(DesignElement):
    """A preloaded steel joint under a load on each bolt that comes and goes."""

    diameter_mm: Size = key("diameter")
    grip_mm: Size = key("grip")
    load_n: Newtons = key("load")
    preload_fraction: Efficiency = 0.75
    proof_mpa: Strength = key("proof_strength")
    ultimate_mpa: Strength = key("ultimate_strength")
    endurance_mpa: Strength = key("endurance_strength")

    def trials(self, name: str) -> Iterator[PendingCheck]:
        for check, title, factor in (
            ("proof", "Load that takes the bolt to its proof strength", "load_factor"),
            ("separation", "Load that opens the joint", "separation_factor"),
            ("fatigue", "Load that tires the bolt, by Goodman", "goodman"),
        ):
            yield PendingCheck(
                f"{name}.joint.{check}",
                title,
                "N",
                f"the {name} bolts",
                partial(self._most, factor),
            )

    def _most(self, factor: str, case: Case) -> ElementOutcome:
        area_mm2 = bolts.bolt_area_mm2(self.diameter_mm)
        constant = bolts.joint_constant(self.diameter_mm, area_mm2, self.grip_mm)
        joint = bolts.bolted_joint(
            self.load_n,
            area_mm2,
            constant,
            self.preload_fraction,
            self.proof_mpa,
            self.ultimate_mpa,
            self.endurance_mpa,
        )
        return ElementOutcome(self.load_n, self.load_n * getattr(joint, factor))


class FilletWeld(DesignElement):
    """Equal fillet welds that share a direct load."""

    leg_mm: Size = key("leg")
    length_mm: Size = key("length")
    count: Count = 1
    load_n: Newtons | None = key("load", None)
    yield_mpa: Strength = key("yield_strength")
    seam_factor: Efficiency = 1.0
    quality_factor: Efficiency = 1.0
    impact_factor: Efficiency = 1.0

    def trials(self, name: str) -> Iterator[PendingCheck]:
        def strength(case: Case) -> ElementOutcome:
            weld = fillet_weld(
                self.leg_mm,
                self.length_mm,
                self.yield_mpa,
                count=self.count,
                seam_factor=self.seam_factor,
                quality_factor=self.quality_factor,
                impact_factor=self.impact_factor,
            )
            return ElementOutcome(given(self.load_n, f"weld.{name}.load"), weld.capacity_n)

        yield PendingCheck(
            f"{name}.weld.strength", "Load on the weld", "N", f"the {name} weld", strength
        )
