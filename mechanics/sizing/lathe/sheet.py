"""The sheet on which a lathe's checks are worked: it notes what each one reads."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechanics.machine import Machine
from mechanics.ranges import Floats
from mechanics.sizing.check import Check, Skipped
from mechanics.sizing.lathe.duty import Loads, Points
from mechanics.working import Step, formula, recording

# What each topic of a duty rests on: earlier topics, keys, and constants of the material.
_TOPICS = {"cut": ("cut",), "torque": ("cut", "torque"), "bar": ("cut", "bar")}
_RATED_KEYS = {
    "cut": ("cutting.material", "cutting.depth", "cutting.feed", "cutting.speed"),
    "torque": ("cutting.diameter",),
    "bar": ("cutting.diameter", "cutting.length"),
}


class Outcome(NamedTuple):
    """`point` is the operating point that sets the demand, if one does."""

    demand: ArrayLike
    capacity: ArrayLike
    point: np.void | None = None


class Rule(NamedTuple):
    """A check to be made. `work` gives None where it does not apply."""

    id: str
    title: str
    unit: str
    required: float
    part: str
    work: Callable[[], Outcome | None]


class _LackingError(Exception):
    """Carries the keys without which a check cannot go on."""


class Worksheet:
    def __init__(self, machine: Machine, loads: Loads) -> None:
        self.machine = machine
        self.loads = loads
        self.checks: list[Check] = []
        self.skipped: list[Skipped] = []
        self.notes: list[str] = []
        self._assumed = machine.assumed
        self._read: set[str] = set()
        self._guessed: set[str] = set()
        self._premises: list[Step] = []

    def fill(self, rules: Iterable[Rule]) -> None:
        for rule in rules:
            self._read, self._guessed, self._premises = set(), set(), []
            try:
                with recording() as steps:
                    outcome = rule.work()
            except _LackingError as lacking:
                self.skipped.append(Skipped(rule.id, lacking.args))
                continue
            if outcome and np.all(np.asarray(outcome.demand) > 0):
                self.checks.append(self._check(rule, outcome, (*self._premises, *steps)))

    def numbers(self, *keys: str) -> list[float]:
        """The values of these dotted keys. Without any one of them, the check is skipped."""
        values = [self._value(key) for key in keys]
        self.require(key for key, value in zip(keys, values, strict=True) if not value)
        self.reads(*keys)
        return values

    def require(self, missing: Iterable[str]) -> None:
        if keys := tuple(missing):
            raise _LackingError(*keys)

    def reads(self, *keys: str) -> None:
        """Notes keys that bear on the check."""
        self._read.update(keys)

    def rests_on(self, topic: str, *constants: str) -> None:
        """Notes that the check needs the duty's "cut", "torque" or "bar", and these constants."""
        self.require(self.loads.lacks.get(topic, ()))
        self.reads("cutting.rake")
        for each in _TOPICS[topic]:
            self._premises += self.loads.working.get(each, [])
            self.reads(*(() if self.loads.jobs else _RATED_KEYS[each]))
        for material in self.loads.materials:
            used = {*vars(material.model).keys() - {"feed_force_ratio"}, *constants}
            self._guessed.update(f"{material.name}.{name}" for name in used & material.assumed)

    def by_job(self, points: Points) -> Iterator[tuple[Points, float]]:
        """The points of each job that has any, with the time that the whole job takes."""
        for index, job in enumerate(self.loads.jobs):
            if (own := points[points["job"] == index]).size:
                yield own, job.duration_s

    def placed(self, check: Check, point: np.void | None) -> Check:
        """The check with the program and line of this point, if a job gave it."""
        if point is None or not point["line"]:
            return check
        program = self.loads.jobs[int(point["job"])].program
        return replace(check, program=program, line=int(point["line"]))

    def _check(self, rule: Rule, outcome: Outcome, steps: tuple[Step, ...]) -> Check:
        demand, capacity = (np.asarray(value, float).item() for value in outcome[:2])
        assumed = tuple(sorted(self._read & self._assumed | self._guessed))
        check = Check(
            rule.id,
            rule.title,
            demand,
            capacity,
            rule.unit,
            rule.required,
            assumed,
            steps,
            rule.part,
        )
        return self.placed(check, outcome.point)

    def _value(self, key: str) -> Any:
        value: Any = self.machine
        for name in key.split("."):
            value = value and getattr(value, value.fields_by_key()[name])
        return value


@formula("design_load = factor * load")
def factored(load: ArrayLike, factor: float) -> Floats:
    """A load with its design factor."""
    return np.asarray(load, np.float64) * factor


@formula("mean = (sum(abs(values)^power * weights) / total_weight)^(1 / power)")
def power_mean(values: Floats, weights: Floats, total_weight: float, power: int) -> float:
    """The RMS for a power of 2; for 3, the steady load that wears a ball bearing as much."""
    return float((np.sum(np.abs(values) ** power * weights) / total_weight) ** (1 / power))
