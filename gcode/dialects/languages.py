"""Reading a program in the dialect that was asked for, or that its text shows."""

import contextlib
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from gcode.dialects.detection import Evidence
from gcode.errors import BlockError, ErrorKind, GcodeError, Problem
from gcode.notices import Notice, NoticeKind
from gcode.program import Arc, Move, Program
from gcode.settings import Language

Read = Callable[[Language], Program]
"""Reads the program afresh. Neither the dialect nor a Fanuc code system is left open."""

# What four decimals of an inch can put between the two radii of a sound arc.
_ROUNDING_OF_AN_ARC_MM = 0.006
_TITLES = {"fanuc": "Fanuc", "haas": "Haas"}


def read_as_meant(name: str, lines: list[str], asked: Language, read: Read) -> Program:
    if asked.dialect == "linuxcnc":
        return read(asked)
    try:
        return _Choice(Evidence(lines), asked, read).program()
    except BlockError as error:
        text = lines[error.line - 1] if error.line else ""
        raise GcodeError(name, [Problem(error.line, str(error), text)]) from None


class _Choice:
    def __init__(self, evidence: Evidence, asked: Language, read: Read) -> None:
        self._evidence = evidence
        self._asked = asked
        self._read = read

    def program(self) -> Program:
        if self._asked.dialect != "auto":
            return self._as_fanuc(self._asked.dialect, None)
        dialect, sign = self._evidence.dialect()
        return self._as_fanuc(dialect, f"of {sign}") if sign else self._as_linuxcnc()

    def _as_linuxcnc(self) -> Program:
        x_is_open = self._asked.x_mode is None
        try:
            program = self._read(replace(self._asked, dialect="linuxcnc"))
        except GcodeError as error:
            line = _misfit_line(error)
            if not (line and x_is_open) or self._evidence.is_linuxcnc:
                raise
            try:
                program = self._as_fanuc("fanuc", "its arcs fit only a diameter and it has no G7")
            except (GcodeError, BlockError):
                raise error from None
            return _warned(program, [_x_mode_notice(line, "diameter")])
        return _warned(program, list(self._evidence.doubts_about_linuxcnc()) * x_is_open)

    def _as_fanuc(self, dialect: str, reason: str | None) -> Program:
        asked, evidence = self._asked, self._evidence
        system, sign = (asked.code_system, None) if asked.code_system else ("A", None)
        doubts = []
        if asked.code_system is None and (reason or dialect == "fanuc"):
            system, sign = evidence.code_system()
            dialect = "fanuc" if sign else dialect
            doubts += list(evidence.doubts_about_system(system)) * (dialect != "haas")
        notes = []
        if reason:
            notes.append(f"Read as {_TITLES[dialect]}, because {reason}. --dialect overrides this.")
        if sign:
            notes.append(
                f"Read in code system {system}, because of {sign}. --code-system overrides this."
            )
        try:
            program = self._in_either_x_mode(replace(asked, dialect=dialect, code_system=system))
        except GcodeError as error:
            raise GcodeError(error.name, error.problems, notes) from None
        arcs_decided = any(notice.kind == NoticeKind.X_MODE_ASSUMED for notice in program.notices)
        if reason and not (asked.x_mode or arcs_decided):
            doubts += evidence.doubts_about_diameter()
        return _warned(replace(program, notes=tuple(notes)), doubts)

    def _in_either_x_mode(self, language: Language) -> Program:
        if language.x_mode:
            return self._read(language)
        try:
            program = self._read(language)
        except GcodeError as error:
            if not (line := _misfit_line(error)):
                raise
            try:
                return self._as_radius(language, line)
            except GcodeError as other:
                raise (error if _misfit_line(other) else other) from None
        # Small arcs pass either way, but may still fit one reading far better.
        misfit_mm, line = _worst_arc(program)
        if misfit_mm > _ROUNDING_OF_AN_ARC_MM:
            with contextlib.suppress(GcodeError):
                rival = self._as_radius(language, line)
                if _worst_arc(rival)[0] < min(misfit_mm / 3, _ROUNDING_OF_AN_ARC_MM):
                    return rival
        return program

    def _as_radius(self, language: Language, line: int) -> Program:
        program = self._read(replace(language, x_mode="radius"))
        return _warned(program, [_x_mode_notice(line, "radius")])


def _worst_arc(program: Program) -> tuple[float, int]:
    """The most by which the two radii of an arc differ, in mm, and that arc's line."""
    worst = 0.0, 0
    moves = (command for command in program.commands if isinstance(command, Move))
    for before, arc in itertools.pairwise(moves):
        if isinstance(arc, Arc) and before.modes.frame == arc.modes.frame:
            center = arc.center_x_mm, arc.center_z_mm
            start_mm, end_mm = (math.dist((at.x_mm, at.z_mm), center) for at in (before, arc))
            worst = max(worst, (abs(start_mm - end_mm), arc.line))
    return worst


def _misfit_line(error: GcodeError) -> int | None:
    return next((p.line for p in error.problems if p.kind is ErrorKind.ARC_MISFIT), None)


def _x_mode_notice(line: int, mode: str) -> Notice:
    text = (
        f"X is read as a {mode} throughout, since only then do the program's arcs fit. "
        f"Check the part's size, and confirm it with --x-mode {mode}."
    )
    return Notice(line, NoticeKind.X_MODE_ASSUMED, text)


def _warned(program: Program, notices: list[Notice]) -> Program:
    return replace(program, notices=sorted([*notices, *program.notices])) if notices else program
