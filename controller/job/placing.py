"""A program placed on a machine, with its stock."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

from controller.axes import home_of
from controller.bar import Bar
from controller.boards.interface import Rerouting
from controller.errors import bad_input
from controller.findings import Finding, FindingKind, Severity
from controller.job.fixed_speeds import with_fixed_speeds
from controller.job.offsets import NO_OFFSETS, WORK_SYSTEMS, Offset, Offsets
from controller.job.saved_setup import SavedBar, Work
from controller.job.source import FilePath, ReadOptions, Source
from controller.job.start_state import StartState
from controller.job.stock import CutOptions, StockOptions, given_bar, work_for
from controller.job.stock_placing import (
    FACE_TOLERANCE_MM,
    face_gap_mm,
    infer_bar,
    mismatch_text,
    placed_bar,
)
from controller.planning.restart import Restart, RestartError, from_line, machine_end
from gcode import Move, Point, Program, Rapid, Setup
from gcode.core.state import add
from gcode.notices import Notice, NoticeKind
from mechanics.machine import Machine

_GAP_WORTH_A_NOTE_MM = 0.1


class JobOptions(ReadOptions, StockOptions, total=False):
    offsets: FilePath | None
    """A file of touched-off offsets, as a lathe saves them."""


@dataclass(frozen=True)
class Job:
    machine: Machine
    setup: Setup
    program: Program
    bar: Bar
    """Where it really stands, in the coordinates of `origin`."""
    notes: list[str]
    work: Work = field(default_factory=Work)
    """As the set-up keeps it."""
    findings: list[Finding] = field(default_factory=list)
    """Where the set-up contradicts itself."""
    restart: Restart | None = None

    @property
    def origin(self) -> Point:
        """The machine coordinates of the bar's X0 Z0, which are those of G54."""
        return self.setup.work_offsets[1]

    @classmethod
    def load(cls, program: FilePath, options: JobOptions) -> "Job":
        """The job from home."""
        source, file = Source.load(program, options), options.get("offsets")
        offsets = NO_OFFSETS if file is None else Offsets.load(Path(file))
        return cls.place(
            source, cast(CutOptions, options), StartState(home_of(source.machine), offsets)
        )

    @classmethod
    def place(
        cls, source: Source, options: CutOptions, state: StartState, line: int | None = None
    ) -> "Job":
        """With a `line`, the program is what runs on restarting there."""
        machine, trial, program = source.machine, None, None
        work = work_for(options, state.work, machine, restarting=line is not None)
        if (saved := work.bar) is None:
            unplaced = StartState(home_of(machine), state.offsets.but(work={}))
            program = source.read(trial := unplaced.setup(source.setup, machine))
            work = work.but(bar=(saved := _guessed_bar(program, options, state.offsets, machine)))
        setup = replace(state, work=work).setup(source.setup, machine)
        if setup != trial:
            program = None  # a long one is too large to hold twice
        program = program or source.read(setup)

        zero_z_mm = _zero_of_first_cut(program, setup).z_mm
        bar, gap_mm = (
            placed_bar(machine, saved, setup.work_offsets[1], zero_z_mm),
            face_gap_mm(machine, saved, zero_z_mm),
        )
        notes = [*program.notes, *_work_notes(work, options, gap_mm), *_shift_notes(setup.shift)]
        program = program.warned(_other_system_shown(program, setup, state.work_system))
        program = program.warned(_home_moved(program, state))
        findings = list(_mismatch(program, saved, gap_mm))
        job = cls(
            machine, setup, program, bar, [*notes, *_grip_notes(bar, machine)], work, findings
        )
        return job.as_it_runs(state, source, line)

    def as_it_runs(
        self, state: StartState, source: Source | None = None, line: int | None = None
    ) -> "Job":
        """At the speeds that the spindle has, from `line`, and by the way that the board takes."""
        program, restart = self.program, None
        offsets = {number: tool.offset for number, tool in self.setup.tools.items()}
        if state.speed_by_hand or self.machine.spindle.belt_rpms:
            program = with_fixed_speeds(program, self.machine.spindle)
        if source and line is not None:
            cut = self.work.bar.cut if self.work.bar else ()
            with bad_input(RestartError):
                restart = from_line(program, line, self.bar, cut, self.origin, offsets)
            program = restart.program.warned(_start_dependence(source, self, restart))
        if isinstance(state.abilities, Rerouting):
            program = state.abilities.rerouted(program, self.bar, self.origin, offsets)
        return replace(self, program=program, restart=restart)


def _guessed_bar(
    program: Program, options: CutOptions, offsets: Offsets, machine: Machine
) -> SavedBar:
    """A touch-off says how far out its face is, which is better than a guess."""
    bar = infer_bar(program, options.get("stock_face"))
    zero_z_mm = offsets.work.get("G54", Offset()).z
    if machine.chuck and zero_z_mm is not None and zero_z_mm + bar.face_z_mm > 0:
        bar = replace(bar, length_mm=zero_z_mm + bar.face_z_mm)
    if bore_mm := options.get("bore"):
        bar = given_bar(bar, None, bore_mm, machine)
    return SavedBar.of(bar, guessed=True)


def _first_move(program: Program, cutting: bool) -> Move | None:
    moves = (command for command in program.commands if isinstance(command, Move))
    return next((move for move in moves if not (cutting and isinstance(move, Rapid))), None)


def _zero_of_first_cut(program: Program, setup: Setup) -> Point:
    """That of its work system, or of G54 if the program has moved the origin itself."""
    zeros = [add(offset, setup.shift) for offset in setup.work_offsets.values()]
    cut = _first_move(program, cutting=True)
    return cut.modes.frame.origin if cut and cut.modes.frame.origin in zeros else zeros[0]


def _mismatch(program: Program, saved: SavedBar, gap_mm: float) -> Iterator[Finding]:
    cut = _first_move(program, cutting=True)
    if abs(gap_mm) > FACE_TOLERANCE_MM and (move := cut or _first_move(program, cutting=False)):
        message = (
            f"{mismatch_text(saved, gap_mm)} Touch off Z on this bar, or give its true length; if "
            "Z0 is not meant to be at its face, give the face's Z."
        )
        severity = Severity.ERROR if cut else Severity.WARNING
        yield Finding(FindingKind.SETUP_MISMATCH, severity, move.line, message)


def _other_system_shown(program: Program, setup: Setup, shown: int) -> Iterator[Notice]:
    names_one = any(block.codes in WORK_SYSTEMS for block in program.machine_dependent_blocks)
    differs = setup.work_offsets[shown] != setup.work_offsets[1]
    if differs and not names_one and (move := _first_move(program, cutting=False)):
        name = WORK_SYSTEMS[shown - 1]
        text = f"The readouts show {name}, but a program runs in G54 until it says {name} itself."
        yield Notice(move.line, NoticeKind.WORK_SYSTEM_ASSUMED, text)


def _home_moved(program: Program, state: StartState) -> Iterator[Notice]:
    zero = state.offsets.work.get("G54", Offset())
    axes = " and ".join(name.upper() for name in state.homes_moved if getattr(zero, name) is None)
    if axes and (move := _first_move(program, cutting=False)):
        text = (
            f"Home was taken in a new place, with no touch-off of {axes} since. Unless that "
            "place is the machine file's home, the job will be out by the difference."
        )
        yield Notice(move.line, NoticeKind.POSITION_ASSUMED, text)


def _start_dependence(source: Source, job: Job, restart: Restart) -> Iterator[Notice]:
    """G91 or G92 before any absolute move makes the whole path hang on where the tool stood."""
    if not restart.skipped:
        return
    elsewhere = source.read(replace(job.setup, start=add(job.setup.start, Point(1.0, 1.0))))
    ends = (
        next(
            (machine_end(c) for c in each.commands[len(restart.skipped) :] if isinstance(c, Move)),
            0j,
        )
        for each in (job.program, elsewhere)
    )
    if abs(next(ends) - next(ends)) > 1e-6:
        text = (
            "The program measures from where the tool stands as it begins. If that was elsewhere "
            "the first time, this run is out of place by the difference."
        )
        yield Notice(restart.line, NoticeKind.POSITION_ASSUMED, text)


def _work_notes(work: Work, options: CutOptions, gap_mm: float) -> Iterator[str]:
    assert work.bar
    bar = work.bar
    size = f"{bar.diameter:g}x{bar.length:g} mm"
    if bar.guessed:
        yield (
            f"The stock is inferred from the program: {size} with its face at Z{bar.face_z:g}. "
            "Give the real one with --stock."
        )
    if not bar.is_whole:
        yield (
            f"The bar is the set-up's, {size}, as earlier work has left it. If you have put in a "
            "fresh one, set the stock first."
        )
    elif not bar.guessed and options.get("stock") is None:
        yield f"The bar is the set-up's: {size}, uncut."
    if work.material and not options.get("material"):
        yield f"The material is the set-up's: {work.material}."
    if work.tailstock and not options.get("tailstock"):
        yield "The set-up has the tailstock in use."
    if _GAP_WORTH_A_NOTE_MM < abs(gap_mm) <= FACE_TOLERANCE_MM and bar.is_whole:
        yield f"{mismatch_text(bar, gap_mm)} The longer of the two is simulated."


def _shift_notes(shift: Point) -> Iterator[str]:
    if any(shift):
        yield (
            f"A G92 or G52 typed by hand is in force, and moves X0 by {2 * shift.x_mm:zg} mm of "
            f"diameter and Z0 by {shift.z_mm:zg} mm. G92.1 clears it."
        )


def _grip_notes(bar: Bar, machine: Machine) -> list[str]:
    grip_mm = machine.chuck.max_grip_mm if machine.chuck else None
    if grip_mm is None or bar.diameter_mm <= grip_mm:
        return []
    return [f"The chuck grips {grip_mm:g} mm at most, and the bar is {bar.diameter_mm:g} mm."]
