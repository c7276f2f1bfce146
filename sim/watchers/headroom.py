"""How far a job's overrides can be raised: its hardest cuts, scaled by the plant's own physics."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.arrays import Floats
from controller.axes import AXES, MotionLimits, axis_of
from controller.planning.labels import MoveKind
from controller.planning.overrides import CutOverrides
from controller.planning.spindle_speeds import overridden_rpm
from mechanics.machine import Machine
from mechanics.materials import Material
from mechanics.physics.cutting import cutting_forces
from mechanics.physics.feed_axis import available_torque_nm, motor_torque_nm
from mechanics.physics.spindle_drive import rated_torque_nm
from mechanics.sizing.lathe.duty import Points
from sim.plant.spindle import SpindleSamples
from sim.plant.stretch import Stretch
from sim.watchers.inspector import BREAKING_DEFLECTION

_SAFE_LOAD = 0.9
"""Assumed: scaling knows nothing of the ramps that another feed brings, so it keeps this clear."""
_ALIKE = 0.1
"""Of samples whose speeds differ by less than this share, only the hardest are kept."""
_STEP = 0.05
_ANY_CHIP_MM = 0.1
_COLUMNS = (
    *("line", "per_revolution", "rpm", "tangential_n", "torque_nm", "deflection_mm"),
    *(f"{name}_{what}" for name in AXES for what in ("speed", "top_speed", "rate", "thrust_n")),
)
_CUT = np.dtype([(name, float) for name in _COLUMNS])


class Risk(NamedTuple):
    load: float
    line: int
    what: str
    loses_steps: bool


class HardestCuts:
    """A watcher."""

    def __init__(self) -> None:
        self._kept = [np.zeros(0, _CUT)]

    @property
    def samples(self) -> Points:
        return np.concatenate(self._kept)

    def idled(self, start_s: float, spindle: SpindleSamples, line: int) -> None:
        """No override can harm a lathe that stands."""

    def moved(self, stretch: Stretch) -> None:
        labels, forces, axes = stretch.labels, stretch.forces, stretch.axes
        cutting = np.flatnonzero((labels.kind == MoveKind.FEED) & (forces.tangential_n > 0))
        if not cutting.size:
            return
        rpm, per_revolution = np.abs(stretch.spindle.ramp_rpm), labels.follow_rpm > 0
        speed = np.hypot(axes["x"].speed_mm_per_s, axes["z"].speed_mm_per_s)
        bands = [np.log(each[cutting] + 1e-3) // _ALIKE for each in (rpm, speed)]
        groups = (bands[0] * 1000 + bands[1]) * 2 + per_revolution[cutting]
        loads = (forces.torque_nm, stretch.deflection_mm, axes["x"].load, axes["z"].load)
        kept = cutting[np.unique([_greatest(each[cutting], groups) for each in loads])]
        columns = [labels.line, per_revolution, rpm, forces.tangential_n, forces.torque_nm]
        columns.append(stretch.deflection_mm)
        for work in map(axes.__getitem__, AXES):
            columns += [work.speed_mm_per_s, work.top_speed_mm_per_s]
            columns += [work.acceleration_mm_per_s2, work.thrust_n]
        self._kept.append(np.rec.fromarrays([column[kept] for column in columns], _CUT))


def _greatest(values: Floats, groups: Floats) -> list[int]:
    order = np.argsort(-np.nan_to_num(values), kind="stable")
    return list(order[np.unique(groups[order], return_index=True)[1]])


def _on_the_way(present: CutOverrides, wanted: CutOverrides) -> set[CutOverrides]:
    """The feed changes at once, while the spindle takes time to speed up."""
    return {wanted, wanted._replace(spindle=min(present.spindle, wanted.spindle))}


@dataclass(frozen=True)
class Headroom:
    machine: Machine
    material: Material
    samples: Points
    checked: CutOverrides
    """Those with which the samples were simulated."""
    spindle_is_fixed: bool = False
    """Its speed is set by hand, so no override reaches it."""

    def risk(self, overrides: CutOverrides, accepted: CutOverrides) -> Risk | None:
        """What would be overloaded, and worse than in the simulation and under `accepted`."""
        states = _on_the_way(accepted, overrides)
        return max((risk for each in states for risk in self._risks(each, accepted)), default=None)

    def may_stall(self, overrides: CutOverrides, present: CutOverrides) -> bool:
        states = _on_the_way(present, overrides)
        return any(risk.loses_steps for each in states for risk in self._risks(each, self.checked))

    def _risks(self, overrides: CutOverrides, accepted: CutOverrides) -> Iterator[Risk]:
        if not len(self.samples):
            return
        rows = zip(*map(self._loads, (overrides, self.checked, accepted)), strict=True)
        for (what, loses_steps, load), (_, _, simulated), (_, _, present) in rows:
            allowed = np.maximum(_SAFE_LOAD, np.maximum(simulated, present) * (1 + 1e-9))
            if (over := load > allowed).any():
                worst = int(np.argmax(load * over))
                yield Risk(load[worst], int(self.samples["line"][worst]), what, loses_steps)

    def nearest_safe(self, present: CutOverrides, wanted: CutOverrides) -> CutOverrides:
        """As far from `present` towards `wanted` as is safe, in steps of 5 %."""
        distance = max(abs(a - b) for a, b in zip(present, wanted, strict=True))
        safe = present
        for gone in np.arange(_STEP, distance + _STEP, _STEP):
            share = min(gone / distance, 1)
            between = (round(a + share * (b - a), 4) for a, b in zip(present, wanted, strict=True))
            if self.risk(tried := CutOverrides(*map(float, between)), present):
                break
            safe = tried
        return safe

    def _loads(self, overrides: CutOverrides) -> Iterator[tuple[str, bool, Floats]]:
        """Each limit's words, whether passing it loses steps, and each sample's share of it."""
        machine, cuts, spindle = self.machine, self.samples, self.machine.spindle
        turned = 1 if self.spindle_is_fixed else overrides.spindle / self.checked.spindle
        rpm = overridden_rpm(spindle, cuts["rpm"], turned, spindle.max_rpm)
        faster_turn = rpm / cuts["rpm"]
        faster = (
            np.where(cuts["per_revolution"], faster_turn, 1) * overrides.feed / self.checked.feed
        )
        for name, limits in MotionLimits.of(machine).axes.items():
            room = limits.speed_mm_per_s / np.maximum(np.abs(cuts[f"{name}_speed"]), 1e-9)
            faster = np.minimum(faster, np.maximum(room, 1))
        harder = self._force_n(_ANY_CHIP_MM * faster / faster_turn) / self._force_n(_ANY_CHIP_MM)
        for name in AXES:
            if (axis := axis_of(machine, name)).has_dynamics:
                needed_nm = motor_torque_nm(
                    axis,
                    cuts[f"{name}_speed"] * faster,
                    cuts[f"{name}_rate"],
                    cuts[f"{name}_thrust_n"] * harder,
                    cuts["tangential_n"] * harder,
                )
                at_hand_nm = available_torque_nm(axis, cuts[f"{name}_top_speed"] * faster)
                yield f"the {name.upper()} motor may stall", True, needed_nm / (at_hand_nm + 1e-9)
        if spindle.has_dynamics:
            load = cuts["torque_nm"] * harder / rated_torque_nm(spindle, rpm)
            yield "the spindle may be overloaded", False, load
        breaking_mm = BREAKING_DEFLECTION * machine.cutting.max_deflection_mm
        yield "the bar may climb the tool", False, cuts["deflection_mm"] * harder / breaking_mm

    def _force_n(self, chip_mm: Floats | float) -> Floats:
        return cutting_forces(self.material, self.machine.cutting.rake_deg, 1, chip_mm).tangential_n
