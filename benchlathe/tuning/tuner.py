"""Survey the cut, choose feeds, edit the text, and prove the result before writing it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import gcode
from benchlathe.api.simulating import simulate_job
from benchlathe.tuning.feeds import DEFAULT_CHIP_MM, LEAST_MM_PER_REV, LineFeed, Rules
from benchlathe.tuning.results import Tuning
from benchlathe.tuning.surfaces import FinishedPart, Role, oversize_of
from controller.axes import AXES
from controller.errors import InputError, bad_input
from controller.files import atomic_write, refuse_overwriting
from controller.findings import Finding, FindingKind, errors_among
from controller.job.fixed_speeds import with_fixed_speeds
from controller.job.placing import Job, JobOptions
from controller.job.source import FilePath, refuse_unknown
from controller.planning.planner import plan_program
from gcode import Notice, Program
from gcode.core.source import decode_source
from gcode.notices import NoticeKind
from gcode.output.feed_editing import EditedProgram, FeedEditor, feed_moves_by_line
from mechanics.materials import find_material
from mechanics.physics.feed_axis import axis_limits
from sim.results import Simulation
from sim.simulation import simulate_program
from sim.stock.workholding import Workholding
from sim.tools.shapes import ToolShapeError
from sim.watchers.feed_survey import FeedSurvey, with_tireless_spindle

_RAISING_ROUNDS = 3
_MOST_ROUNDS = 10
_NOISE_STEPS = 1.5
_CURED_BY_FEED = (FindingKind.STALL, FindingKind.SPINDLE_OVERLOAD, FindingKind.DEFLECTION)


def tune(
    program: FilePath,
    output: FilePath,
    *,
    roughness: float | None = None,
    max_chip: float | None = None,
    oversize: float = 1.0,
    material: str | None = None,
    tailstock: bool = False,
    **options: Unpack[JobOptions],
) -> Tuning:
    """Write `program` to `output` with the feeds that its simulated cut allows.

    `roughness` is the Ra of final surfaces in micrometres, `max_chip` the most feed of an insert in
    mm/rev, and `oversize` how many mm the real stock's surface may lie outside the given one.
    """
    refuse_unknown(options, JobOptions)
    _check_range("roughness", roughness, 0.01, 100, "micrometres")
    _check_range("chip limit", max_chip, LEAST_MM_PER_REV, 5, "mm/rev")
    _check_range("oversize allowance", oversize, 0, 1000, "mm")
    job = Job.load(program, options)
    machine = job.machine
    inputs = program, options.get("machine"), options.get("tools"), options.get("offsets")
    files = [Path(given) for given in inputs if isinstance(given, str | Path)]
    top_mm_per_s = min(
        machine.motion.max_speed_mm_per_s or math.inf,
        *(axis_limits(machine, name).speed_mm_per_s for name in AXES),
    )
    rules = Rules(machine, job.setup.tools, 60 * top_mm_per_s, max_chip, roughness)
    with bad_input(ToolShapeError, UnicodeError):
        refuse_overwriting(Path(output), program, machine.tool_table, *files)
        if not Path(program).is_file():
            raise InputError(f"{program}: only a plain file can be tuned")
        tuner = _Tuner(job, Path(program).read_bytes(), rules, material, tailstock)
        tuning, data = tuner.run(oversize, options.get("stock") is None)
        if tuning.ok:
            with atomic_write(Path(output)) as stream:
                stream.write(data)
    return tuning


def _check_range(name: str, value: float | None, least: float, most: float, unit: str) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(f"the {name} must be from {least:g} to {most:g} {unit}, not {value:g}")


class _Tuner:
    def __init__(
        self, job: Job, data: bytes, rules: Rules, material: str | None, tailstock: bool
    ) -> None:
        self._job, self._rules, self._material, self._tailstock = job, rules, material, tailstock
        self._editor = FeedEditor(data, job.program, self._read)
        self._noise_mm = _NOISE_STEPS / min(job.machine.x.steps_per_mm, job.machine.z.steps_per_mm)

    def run(self, oversize_mm: float, inferred: bool) -> tuple[Tuning, bytes]:
        job = self._job
        before = self._simulate(job.program)
        survey, meant = self._survey(job.program)
        time_s = before.cycle_time_s if before.completed else meant.cycle_time_s
        notes = [*job.notes, *self._assumptions(oversize_mm, before)]
        untuned = Tuning(job.program.name, time_s, time_s, [], None, [], notes, [], inferred)
        untuned = replace(untuned, warnings=before.warnings)
        if hopeless := [
            f for f in errors_among(meant.findings) if f.kind != FindingKind.DEFLECTION
        ]:
            return replace(untuned, refusal=_no_feed_saves(hopeless), findings=hopeless), b""

        part = FinishedPart(meant, self._noise_mm)
        feeds = self._line_feeds(survey, part, oversize_mm)
        edit = self._settle(feeds, survey)
        after = self._simulate(edit.program)
        warnings = sorted([*before.warnings, *self._left_alone(feeds)])
        result = replace(untuned, findings=after.findings, warnings=warnings)
        if refusal := self._objection(before, after, part):
            return replace(result, refusal=refusal), b""
        changes = [feeds[line].change(factor) for line, factor in sorted(edit.factors.items())]
        return replace(result, cycle_time_after_s=after.cycle_time_s, changes=changes), edit.data

    def _line_feeds(
        self, survey: FeedSurvey, part: FinishedPart, oversize_mm: float
    ) -> dict[int, LineFeed]:
        moves, rules = feed_moves_by_line(self._job.program), self._rules
        doubtful = oversize_of(self._job.bar, oversize_mm)
        return {
            line: LineFeed(moves[line], seen, part.role(seen, doubtful), rules)
            for line, seen in survey.lines.items()
            if line in moves and line not in self._editor.threads
            if seen.least_rpm > 0 and not any(map(rules.is_tap, seen.tools))
        }

    def _settle(self, feeds: dict[int, LineFeed], survey: FeedSurvey) -> EditedProgram:
        """The later rounds only slow down, so the feeds cannot hunt."""
        edit = self._editor.scaled({})
        for round_ in range(_MOST_ROUNDS):
            moved = [
                feed.adjust(survey.lines[line], round_ < _RAISING_ROUNDS)
                for line, feed in feeds.items()
                if round_ == 0 or line not in self._editor.fixed
            ]
            if not any(moved):
                break
            edit = self._editor.scaled({line: feed.factor for line, feed in feeds.items()})
            survey, _ = self._survey(edit.program)
        return edit

    def _objection(self, before: Simulation, after: Simulation, part: FinishedPart) -> str | None:
        if errors := errors_among(after.findings):
            if before.ok:
                return f"The tuned feeds bring a new error on line {errors[0].line}."
            if errors[0].line in self._editor.fixed - self._editor.threads:
                return (
                    f"Line {errors[0].line} fails, and its feed cannot be edited: lower it by hand."
                )
            return _no_feed_saves(errors)
        # Corners are rounded by more at a higher speed, up to the path's tolerance.
        if part.differs_from(after, 2 * self._noise_mm + self._job.machine.motion.tolerance_mm):
            return "The tuned feeds would make a different part. Try a smaller G64 P."
        return None

    def _read(self, data: bytes) -> Program:
        job = self._job
        program = gcode.interpret(decode_source(data), job.setup, job.program.name)
        spindle = job.machine.spindle
        return with_fixed_speeds(program, spindle) if spindle.belt_rpms else program

    def _simulate(self, program: Program) -> Simulation:
        job = replace(self._job, program=program)
        plan = plan_program(program, job.machine)
        return simulate_job(job, self._material, self._tailstock, None, plan)

    def _survey(self, program: Program) -> tuple[FeedSurvey, Simulation]:
        """Run with motors that never give way, so that every line is seen as it was meant."""
        job, machine = self._job, self._job.machine
        material = find_material(self._material or machine.cutting.material)
        work = Workholding(job.bar, material, job.origin, self._tailstock)
        survey, plan = FeedSurvey(machine), plan_program(program, machine)
        return survey, simulate_program(
            program, plan, with_tireless_spindle(machine), work, job.setup.tools, demands=survey
        )

    def _assumptions(self, oversize_mm: float, before: Simulation) -> Iterator[str]:
        yield f"A move counts as air if it clears the stock by {oversize_mm:g} mm (--oversize)."
        if self._rules.max_chip_mm is None:
            yield (
                f"An insert's chip limit is assumed to be {DEFAULT_CHIP_MM:g} mm/rev, unless "
                "its row in the tool table says otherwise (--max-chip)."
            )
        yield from (f"Not checked: {check}." for check in before.unchecked)

    def _left_alone(self, feeds: dict[int, LineFeed]) -> Iterator[Notice]:
        for line, feed in feeds.items():
            if feed.factor != 1 and line in self._editor.fixed:
                text = (
                    f"The feed could be {feed.factor:.2g} times this, but is left: the line is "
                    "optional or a call, or shares its F with moves that must keep it."
                )
                yield Notice(line, NoticeKind.FEED_NOT_EDITED, text)
        unset = [
            line for line, feed in feeds.items() if feed.role is Role.FINAL and feed.keeps_feed
        ]
        if unset and self._rules.roughness_um:
            text = (
                f"The roughness does not set the feed of {len(unset)} final line(s), from this one "
                "on: they cut nothing, or their tool has no nose radius (D in --tools)."
            )
            yield Notice(min(unset), NoticeKind.ROUGHNESS_NOT_SET, text)


def _no_feed_saves(errors: list[Finding]) -> str:
    first = errors[0]
    if first.kind == FindingKind.IMPLAUSIBLE_FEED:
        return f"The feed on line {first.line} cannot be meant: mend it before tuning."
    if first.kind in _CURED_BY_FEED:
        return (
            f"No feed can save it: line {first.line} still fails [{first.kind}]. Tuning goes no "
            f"lower than {LEAST_MM_PER_REV:g} mm/rev and leaves rapids and threads. Cut less deep."
        )
    return f"No feed can save it: line {first.line} fails at any feed [{first.kind}]."
