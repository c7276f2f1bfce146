"""A job that has been simulated for a lathe as it stands."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import cast

from benchlathe.api.gate.verdict import Verdict, judge
from controller.findings import Finding
from controller.job.placing import Job
from controller.job.source import FilePath, ReadOptions, Source
from controller.job.start_state import StartState
from controller.job.stock import CutOptions, work_for
from gcode import Tool
from gcode.options import LanguageOptions
from mechanics.machine import Machine
from sim.results import Simulation

HIGHEST_FEED_OVERRIDE = 2.0


class LoadOptions(CutOptions, LanguageOptions, total=False):
    pass


@dataclass(frozen=True)
class CheckedJob:
    """It holds the program's text, so a later change to the file does not change what runs.

    None of its fields is public.
    """

    verdict: Verdict
    source: Source
    options: CutOptions
    standing: StartState
    line: int | None

    @classmethod
    def of(
        cls,
        source: Source,
        options: CutOptions,
        standing: StartState,
        progress: Callable[[float], None] | None = None,
        line: int | None = None,
    ) -> "CheckedJob":
        verdict = judge(Job.place(source, options, standing, line), standing, progress)
        return cls(verdict, source, options, standing, line)

    @property
    def simulation(self) -> Simulation:
        return self.verdict.simulation

    @property
    def first_line(self) -> int | None:
        """Where it really starts, if it was loaded from a line."""
        restart = self.verdict.job.restart
        return restart and restart.line

    @property
    def highest_safe_feed_override(self) -> float:
        """At the spindle override that it was checked with; 1 is as programmed."""
        checked = self.standing.overrides
        highest = checked._replace(feed=HIGHEST_FEED_OVERRIDE)
        return self.verdict.headroom.nearest_safe(checked, highest).feed

    def objections(self, force: bool = False) -> list[Finding]:
        """The errors for which `Lathe.run` would refuse it."""
        return self.verdict.objections(force)

    def as_of(
        self, standing: StartState, tools: Mapping[int, Tool], line: int | None
    ) -> "CheckedJob":
        """Simulated again, if anything that the check rests on has changed since."""
        source = self.source
        same = (tools, line) == (source.setup.tools, self.line)
        if same and _alike(standing, self.standing, self.options, source.machine, line):
            return self
        source = replace(source, setup=replace(source.setup, tools=tools))
        return self.of(source, self.options, standing, line=line)


@dataclass(frozen=True)
class JobRequest:
    """All that a simulation needs to know of a lathe. It is small, and can be pickled."""

    program: FilePath
    options: LoadOptions
    machine: Machine
    tools: Mapping[int, Tool]
    standing: StartState
    line: int | None = None

    def check(self, progress: Callable[[float], None] | None = None) -> CheckedJob:
        """Read the program and simulate it."""
        reading = cast(ReadOptions, {**self.options, "machine": self.machine})
        source = Source.load(self.program, reading, self.tools)
        source = replace(source, setup=replace(source.setup, tools=self.tools))
        return CheckedJob.of(source, self.options, self.standing, progress, self.line)

    def matches(self, other: "JobRequest") -> bool:
        """Whether one's simulation will do for the other."""
        same = replace(other, standing=self.standing) == self
        return same and _alike(self.standing, other.standing, self.options, self.machine, self.line)


def _alike(
    one: StartState, other: StartState, options: CutOptions, machine: Machine, line: int | None
) -> bool:
    """What was in the chuck makes no difference to a job that brings a fresh bar."""
    one, other = (
        replace(state, work=work_for(options, state.work, machine, line is not None))
        for state in (one, other)
    )
    return one.is_like(other, machine)
