"""A program placed on a machine, with its stock."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypedDict

from controller.axes import home_of
from controller.bar import Bar
from controller.boards.interface import Abilities, Rerouting
from controller.boards.own.abilities import OwnAbilities
from controller.job.fixed_speeds import with_fixed_speeds
from controller.job.offsets import NO_OFFSETS, Offsets
from controller.job.source import FilePath, ReadOptions, Source
from controller.job.stock import check_face, given_bar
from controller.job.stock_placing import infer_bar, stock_origin
from gcode import Point, Program, Setup
from mechanics.machine import Machine


class StockOptions(TypedDict, total=False):
    stock: str | Bar | None
    """Diameter by length out of the chuck, as "30x80" or "1x3in"; inferred if not given."""
    stock_face: float | None
    """Work Z of the bar's free end, in mm; 0 if not given."""
    bore: float | None
    """The inside diameter of a tube, in mm."""


class JobOptions(ReadOptions, StockOptions, total=False):
    offsets: FilePath | None
    """A file of touched-off offsets, as a lathe saves them."""


@dataclass(frozen=True)
class StartState:
    """How a lathe stands as a job begins."""

    start: Point
    offsets: Offsets = NO_OFFSETS
    tool: int = 0
    """In the post, with its offset in force."""
    speed_by_hand: bool = False
    abilities: Abilities = field(default_factory=OwnAbilities)

    def setup(self, base: Setup, machine: Machine, default_origin: Point) -> Setup:
        tools, home = self.offsets.applied_to(base.tools), home_of(machine)
        return replace(
            base,
            tools=tools,
            work_offsets=self.offsets.origins(default_origin),
            start=self.start,
            g28=home,
            g30=home,
            tool=self.tool,
            tool_offset=tools[self.tool].offset if self.tool in tools else Point(),
        )


@dataclass(frozen=True)
class Job:
    machine: Machine
    setup: Setup
    program: Program
    bar: Bar
    notes: list[str]

    @property
    def origin(self) -> Point:
        """The machine coordinates of the bar's X0 Z0, which are those of G54."""
        return self.setup.work_offsets[1]

    @classmethod
    def load(cls, program: FilePath, options: JobOptions) -> "Job":
        """The job from home."""
        source, file = Source.load(program, options), options.get("offsets")
        offsets = NO_OFFSETS if file is None else Offsets.load(Path(file))
        return cls.place(source, options, StartState(home_of(source.machine), offsets))

    @classmethod
    def place(cls, source: Source, options: StockOptions, start_state: StartState) -> "Job":
        machine = source.machine
        stock, face_z_mm = options.get("stock"), options.get("stock_face")
        check_face(face_z_mm)
        notes, trial, program = [], None, None
        if stock is None:
            unplaced = StartState(
                home_of(machine), start_state.offsets.model_copy(update={"work": {}})
            )
            trial = unplaced.setup(source.setup, machine, Point())
            program = source.read(trial)
            bar = infer_bar(program, face_z_mm)
            notes.append(
                f"The stock is inferred from the program: {bar.diameter_mm:g}x{bar.length_mm:g} "
                f"mm with its face at Z{bar.face_z_mm:g}. Give the real one with --stock."
            )
        if stock is not None or options.get("bore"):
            bar = given_bar(
                bar if stock is None else stock, face_z_mm, options.get("bore"), machine
            )
        setup = start_state.setup(source.setup, machine, stock_origin(machine, bar))
        if setup != trial:
            program = None  # a long one is too large to hold twice
        program = program or source.read(setup)
        if start_state.speed_by_hand or machine.spindle.belt_rpms:
            program = with_fixed_speeds(program, machine.spindle)
        if isinstance(start_state.abilities, Rerouting):
            offsets = {number: tool.offset for number, tool in setup.tools.items()}
            program = start_state.abilities.rerouted(program, bar, setup.work_offsets[1], offsets)
        notes = [*program.notes, *notes, *_grip_notes(bar, machine)]
        return cls(machine, setup, program, bar, notes)


def _grip_notes(bar: Bar, machine: Machine) -> list[str]:
    grip_mm = machine.chuck.max_grip_mm if machine.chuck else None
    if grip_mm is None or bar.diameter_mm <= grip_mm:
        return []
    return [f"The chuck grips {grip_mm:g} mm at most, and the bar is {bar.diameter_mm:g} mm."]
