"""Watches the plant for findings and peaks."""

from collections.abc import Iterator
from typing import assert_never

import numpy as np

from controller.arrays import Floats, run_starts
from controller.axes import AXES
from controller.findings import Finding, FindingKind, FindingLog, Severity
from controller.planning.labels import MoveKind
from controller.planning.spindle_speeds import STANDSTILL_RPM
from mechanics.machine import Machine
from mechanics.physics.cutting import power_w
from mechanics.physics.spindle_drive import rated_torque_nm
from sim.plant.spindle import SpindleSamples
from sim.plant.stretch import Collision, LimitSwitch, Mishap, SpindleTrip, Stall, Stretch
from sim.results import Peak, Peaks
from sim.stock.workholding import Workholding

_SKIN_STEPS = 1.5
"""A move that retraces a cut may shave off this much through rounding, and is no crash."""
_SHOULDER_LEAN = 0.1
"""A tool that leads with its tip leaves a shoulder overhanging by up to this slope. Pulling
straight out of the cut shaves that wedge off, which is common practice and no crash."""
BREAKING_DEFLECTION = 10
"""Assumed: at this many times the allowed deflection the bar climbs the tool."""
_COLLISIONS = {
    "chuck": (
        FindingKind.CHUCK_COLLISION,
        "Let the bar stand further out, or end the move sooner.",
    ),
    "tailstock": (
        FindingKind.TAILSTOCK_COLLISION,
        "Keep clear of the centre, or run without the tailstock.",
    ),
}


class Inspector:
    def __init__(self, machine: Machine, work: Workholding) -> None:
        self.log = FindingLog()
        self._machine = machine
        self._tailstock, self._radius_mm = work.tailstock, work.bar.diameter_mm / 2
        step_mm = 1 / min(machine.x.steps_per_mm, machine.z.steps_per_mm)
        self._skin_mm = _SKIN_STEPS * step_mm + machine.motion.tolerance_mm
        self._peaks: dict[str, Peak] = {}

    @property
    def peaks(self) -> Peaks:
        known, nothing = self._peaks.get, Peak(0.0, 0)
        return Peaks(
            tangential_force_n=known("force", nothing),
            spindle_torque_nm=known("torque", nothing),
            spindle_power_w=known("power", nothing),
            deflection_mm=known("deflection", nothing),
            x_motor_torque_nm=known("x torque"),
            z_motor_torque_nm=known("z torque"),
            x_load=known("x load"),
            z_load=known("z load"),
            spindle_load=known("spindle load"),
        )

    def idled(self, start_s: float, spindle: SpindleSamples, line: int) -> None:
        """Nothing can go wrong while the axes stand."""

    def moved(self, stretch: Stretch) -> None:
        self._note_peaks(stretch)
        self._check_contact(stretch)
        self._check_spindle_load(stretch)
        self._check_deflection(stretch)
        if stretch.mishap:
            self._report_mishap(stretch.mishap, stretch)

    def _report(
        self,
        stretch: Stretch,
        sample: int,
        kind: FindingKind,
        message: str,
        severity: Severity = Severity.ERROR,
        subject: str = "",
        size: float = 0.0,
    ) -> None:
        line, time_s = int(stretch.labels.line[sample]), float(stretch.time_s[sample])
        self.log.add(Finding(kind, severity, line, message, time_s), subject, size)

    def _note_peaks(self, stretch: Stretch) -> None:
        forces = stretch.forces
        signals = {
            "force": forces.tangential_n,
            "torque": forces.torque_nm,
            "power": power_w(forces.torque_nm, np.abs(stretch.spindle.rpm)),
            "deflection": stretch.deflection_mm,
            "spindle load": stretch.spindle.cut_load,
        }
        for name in AXES:
            signals[f"{name} torque"] = stretch.axes[name].torque_nm
            signals[f"{name} load"] = stretch.axes[name].load
        for key, values in signals.items():
            sample = int(values.argmax())
            value = float(values[sample])
            if not np.isnan(value) and (key not in self._peaks or value > self._peaks[key].value):
                self._peaks[key] = Peak(value, int(stretch.labels.line[sample]))

    def _check_contact(self, stretch: Stretch) -> None:
        removed_mm2 = np.diff(stretch.removal.area_mm2, prepend=0)
        rapid = stretch.labels.kind == MoveKind.RAPID
        for sample in self._bites(stretch, removed_mm2 * rapid):
            message = (
                f"A rapid runs into the stock at {_place(stretch, sample)}. Retract clear of it "
                "first, make the move a feed, or check the stock's size and face."
            )
            self._report(stretch, sample, FindingKind.RAPID_INTO_STOCK, message)
        spindle = stretch.spindle
        stopped = (spindle.target_rpm == 0) | (np.abs(spindle.ramp_rpm) < STANDSTILL_RPM)
        for sample in self._bites(stretch, removed_mm2 * (stopped & ~rapid)):
            message = (
                f"The tool feeds into the stock at {_place(stretch, sample)} with the spindle off. "
                "Add S and M3 before the cut; a tool change stops the spindle too."
            )
            self._report(stretch, sample, FindingKind.SPINDLE_OFF_CUT, message)
        if (contact := stretch.removal.holder_contact) is not None:
            message = (
                f"The tool's holder hits the stock with the tip at {_place(stretch, contact)} "
                f"({stretch.tool.description}). Cut less deep, clear the way first, or describe "
                "a tool with more reach in the tool table."
            )
            self._report(
                stretch,
                contact,
                FindingKind.HOLDER_COLLISION,
                message,
                subject=f"{stretch.tool.number}",
            )

    def _bites(self, stretch: Stretch, removed_mm2: Floats) -> Iterator[int]:
        """For each block that goes deeper than a skin, along and across its path: where it does."""
        tip, lines = stretch.tip, stretch.labels.line
        touching = np.flatnonzero(removed_mm2 > 1e-9)
        if not touching.size:
            return
        tool_side = np.sign(stretch.tool.insert[:, 1].mean())
        for samples in np.split(touching, run_starts(lines[touching])[1:]):
            length_mm = np.cumsum(np.abs(tip[samples] - tip[samples - 1]))
            area_mm2 = np.cumsum(removed_mm2[samples])
            travel = tip[samples[-1]] - tip[samples[0] - 1]
            is_in_a_cut = abs(tip[samples[0] - 1].imag) < self._radius_mm
            if is_in_a_cut and tool_side * travel.imag > abs(travel.real):
                area_mm2 -= _SHOULDER_LEAN * travel.imag**2 / 2
            deep = (length_mm > self._skin_mm) & (area_mm2 > self._skin_mm * length_mm)
            if deep.any():
                yield int(samples[deep.argmax()])

    def _check_spindle_load(self, stretch: Stretch) -> None:
        load = stretch.spindle.cut_load
        if isinstance(stretch.mishap, SpindleTrip):
            return
        for sample in _worst_of_each_line(stretch, load, 1):
            message = (
                f"The cut takes {stretch.forces.torque_nm[sample]:.3g} N*m, {load[sample]:.0%} of "
                f"what the spindle gives for long at {abs(stretch.spindle.rpm[sample]):.0f} rpm. "
                "Reduce the depth or the feed before the VFD trips."
            )
            self._report(
                stretch,
                sample,
                FindingKind.SPINDLE_OVERLOAD,
                message,
                Severity.WARNING,
                size=load[sample],
            )

    def _check_deflection(self, stretch: Stretch) -> None:
        allowed_mm, bend_mm = self._machine.cutting.max_deflection_mm, stretch.deflection_mm
        support = "" if self._tailstock else "Support it with the tailstock, or shorten it, or "
        advice = f"{support}take a lighter cut.".capitalize()
        for sample in _worst_of_each_line(stretch, bend_mm, allowed_mm):
            message = (
                f"The bar bends {bend_mm[sample]:.3g} mm away from the tool at "
                f"{_place(stretch, sample)}; {allowed_mm:g} mm is allowed. {advice}"
            )
            breaks = bend_mm[sample] > BREAKING_DEFLECTION * allowed_mm
            severity = Severity.ERROR if breaks else Severity.WARNING
            self._report(
                stretch, sample, FindingKind.DEFLECTION, message, severity, size=bend_mm[sample]
            )

    def _report_mishap(self, mishap: Mishap, stretch: Stretch) -> None:
        place = _place(stretch, -1)
        match mishap:
            case Stall(axis, needed_nm, available_nm):
                cutting = stretch.forces.tangential_n[-1] > 0
                advice = "the depth or the feed" if cutting else "the axis's speed or acceleration"
                message = (
                    f"The {axis.upper()} motor stalls at {place}: the move needs at least "
                    f"{needed_nm:.3g} N*m and it has {available_nm:.3g}. It loses steps, so all "
                    f"that follows is out of place. Reduce {advice}."
                )
                self._report(stretch, -1, FindingKind.STALL, message, subject=axis)
            case SpindleTrip(cause, needed_nm):
                rpm = stretch.spindle.ramp_rpm[-1]
                what = "The spindle stalls" if cause == "stall" else "The VFD trips on overload"
                message = (
                    f"{what} at {place}: the cut takes {needed_nm:.3g} N*m, and at {abs(rpm):.0f} "
                    f"rpm it is rated for {rated_torque_nm(self._machine.spindle, rpm):.3g}. "
                    "Reduce the depth or the feed."
                )
                self._report(stretch, -1, FindingKind.SPINDLE_OVERLOAD, message)
            case Collision(obstacle):
                kind, advice = _COLLISIONS[obstacle]
                message = f"The tool hits the {obstacle} with its tip at {place}. {advice}"
                self._report(stretch, -1, kind, message)
            case LimitSwitch(axis):
                message = (
                    f"{axis.upper()} runs onto its limit switch at {place}, being out of place by "
                    "the steps that it lost. Mend the stall first."
                )
                self._report(stretch, -1, FindingKind.SOFT_LIMIT, message)
            case _:
                assert_never(mishap)


def _worst_of_each_line(stretch: Stretch, values: Floats, limit: float) -> list[int]:
    over = np.flatnonzero(values > limit)
    over = over[np.argsort(-values[over], kind="stable")]
    samples: list[int] = over[np.unique(stretch.labels.line[over], return_index=True)[1]].tolist()
    return samples


def _place(stretch: Stretch, sample: int) -> str:
    tip = stretch.tip[sample]
    return f"diameter {2 * tip.imag:.2f}, Z{tip.real:z.2f}"
