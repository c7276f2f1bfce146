"""Speed, feed and depth: the usual ones for a cut, lightened until the machine's sizing passes."""

import math
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchlathe.wizards.operations import FieldError, Operation
from controller.boards.own.abilities import top_rpm
from mechanics.machine import Machine
from mechanics.materials import Material
from mechanics.physics.cutting import cutting_forces, surface_speed_m_per_min
from mechanics.sizing.check import Sizing
from mechanics.sizing.lathe.checks import lathe_checks
from mechanics.sizing.lathe.duty import RatedDuty

# All of these are assumed.
_HEADROOM = 1.15
"""A real chip is not the rectangle that is sized."""
_LIGHTER = 0.8
_STEPS = 16
_LEAST_FEED_MM, _LEAST_DEPTH_MM = 0.015, 0.05
_CAUTIOUS_SHARE = 0.4
_CAUTIOUS_RPM = 1000.0
_BOARD_SHARE = 0.9
_MOTOR_CHECKS = {"spindle.motor.torque", "x.motor.cutting", "z.motor.cutting"}
_IDLE_WIDTH_MM = 1e-6


@dataclass(frozen=True)
class Choice:
    value: float
    reason: str


@dataclass(frozen=True)
class Proposal:
    """`feed` is in mm a revolution, and `depth` in mm. A value that was given is kept."""

    tool: int
    rpm: Choice
    feed: Choice
    depth: Choice
    notes: tuple[str, ...] = ()

    def lines(self) -> list[str]:
        """For people: a line for each value and note."""
        return [
            f"Speed: {self.rpm.value:g} rpm, {self.rpm.reason}",
            f"Feed: {self.feed.value:g} mm/rev, {self.feed.reason}",
            f"Depth: {self.depth.value:g} mm, {self.depth.reason}",
            *self.notes,
        ]


@dataclass(frozen=True)
class Demand:
    """What a cut would like, and what it loads."""

    diameter_mm: float
    bending_mm_per_n: float
    feed_mm: float
    depth_mm: float
    speed_share: float = 1.0
    """Of the material's surface speed for turning."""
    chip: Callable[[float, float], tuple[float, float]] = lambda depth, feed: (depth, feed)
    """Its width and thickness."""
    is_pecked: bool = False
    """Depth is the length of a peck, and adds no load."""
    is_thread: bool = False
    most_rpm: Choice | None = None


def propose_for(
    demand: Demand, given: Operation, tool: int, machine: Machine, material: Material
) -> Proposal:
    rpm = _speed(demand, given.rpm, machine, material)
    judge = _Judge(demand, machine, material, rpm.value)
    start, reason = 1.0, "usual for this cut (assumed), and within the machine's sizing"
    notes = []
    if judge.lacks_motors:
        start, reason = _CAUTIOUS_SHARE, "cautious, as the machine file lacks motor data"
        notes.append("The machine file lacks motor data, so the values are cautious guesses.")
    for step in range(_STEPS):
        feed, depth = _lightened(demand, given, start * _LIGHTER**step)
        if (limit := judge.limit(depth, feed)) is None:
            break
        reason = f"limited by {limit}"
    else:
        notes.append(f"These values exceed the sizing, with its margin, of {limit}.")
    feed_reason = "the pitch" if demand.is_thread else reason
    depth_reason = "a peck that clears the chips (assumed)" if demand.is_pecked else reason
    return Proposal(
        tool,
        rpm,
        Choice(feed, "as given" if given.feed else feed_reason),
        Choice(depth, "as given" if given.depth else depth_reason),
        tuple(notes),
    )


def _lightened(demand: Demand, given: Operation, share: float) -> tuple[float, float]:
    feed, depth = demand.feed_mm, demand.depth_mm
    if not demand.is_thread:
        feed = round(max(feed * (share if demand.is_pecked else share**0.5), _LEAST_FEED_MM), 3)
    if not demand.is_pecked:
        depth = max(depth * share, _LEAST_DEPTH_MM)
    return given.feed or feed, given.depth or round(depth, 2)


def _speed(demand: Demand, given: float | None, machine: Machine, material: Material) -> Choice:
    spindle = machine.spindle
    if given is not None:
        if not spindle.min_rpm <= given <= spindle.max_rpm:
            raise FieldError(
                "rpm", f"the spindle runs from {spindle.min_rpm:g} to {spindle.max_rpm:g} rpm"
            )
        if spindle.belt_rpms and given not in spindle.belt_rpms:
            belts = ", ".join(f"{rpm:g}" for rpm in spindle.belt_rpms)
            raise FieldError("rpm", f"the belts give only {belts} rpm")
        return Choice(given, "as given")
    speeds = tomllib.loads(Path(__file__).with_name("surface_speeds.toml").read_text("utf-8"))
    surface = speeds[material.name] * demand.speed_share
    ceilings = [
        Choice(
            surface / float(surface_speed_m_per_min(demand.diameter_mm, 1)),
            f"{surface:.0f} m/min in {material.name} (assumed) at {demand.diameter_mm:.4g} mm",
        ),
        Choice(spindle.max_rpm, "the spindle's top speed"),
        Choice(_BOARD_SHARE * top_rpm(machine), "what the board can count of the encoder"),
    ]
    if not spindle.has_dynamics:
        ceilings.append(Choice(_CAUTIOUS_RPM, "cautious, as the machine file lacks motor data"))
    if demand.most_rpm:
        ceilings.append(demand.most_rpm)
    best = min(ceilings, key=lambda choice: choice.value)
    if spindle.belt_rpms:
        slower = (rpm for rpm in spindle.belt_rpms if rpm <= best.value)
        return Choice(max(slower, default=min(spindle.belt_rpms)), f"the belt for {best.reason}")
    rpm = max(math.floor(best.value / 10) * 10, 1)
    if rpm < spindle.min_rpm:
        return Choice(spindle.min_rpm, "the spindle's lowest speed")
    return Choice(rpm, best.reason)


class _Judge:
    """Holds cuts against the sizing checks, except those that fail with no cut at all."""

    def __init__(self, demand: Demand, machine: Machine, material: Material, rpm: float) -> None:
        self._demand, self._machine, self._material, self._rpm = demand, machine, material, rpm
        idle = self._sizing(_IDLE_WIDTH_MM, _LEAST_FEED_MM)
        self._regardless = {check.id for check in idle.checks if not check.ok}
        self.lacks_motors = not {check.id for check in idle.checks} >= _MOTOR_CHECKS

    def limit(self, depth_mm: float, feed_mm: float) -> str | None:
        """What gives first under that cut, if anything does."""
        force_n = _HEADROOM * self._force_n(*self._demand.chip(depth_mm, feed_mm))
        if force_n * self._demand.bending_mm_per_n > self._machine.cutting.max_deflection_mm:
            return "the bar's bending"
        # Sizing takes a turning cut: give it the one with the same force and axis speed.
        checks = self._sizing(force_n / self._force_n(1, feed_mm), feed_mm).checks
        failing = (check for check in checks if not (check.ok or check.id in self._regardless))
        return next((f"the {check.part} ({check.id})" for check in failing), None)

    def _force_n(self, width_mm: float, thickness_mm: float) -> float:
        rake_deg = self._machine.cutting.rake_deg
        return float(cutting_forces(self._material, rake_deg, width_mm, thickness_mm).tangential_n)

    def _sizing(self, depth_mm: float, feed_mm: float) -> Sizing:
        rake_deg, diameter_mm = self._machine.cutting.rake_deg, self._demand.diameter_mm
        duty = RatedDuty(self._material, rake_deg, depth_mm, feed_mm, diameter_mm, None, self._rpm)
        return lathe_checks(self._machine, duty)
