"""Subroutines kept in files of their own. Their lines are numbered on from the program's last."""

import bisect
import os
import re
from dataclasses import replace
from pathlib import Path

from gcode.core.source import read_source, split_lines
from gcode.core.state import ControlState
from gcode.errors import BlockError, GcodeError, Problem
from gcode.program import Program

_FILE_NAME = re.compile(r"\w[\w.+-]*")


class SubroutineFiles:
    def __init__(self, lines: list[str], state: ControlState) -> None:
        self._lines = lines
        self._state = state
        self.own_lines = len(lines)
        """How many of the lines are the program's."""
        self._bytes_left = state.setup.limits.file_bytes
        self._files: list[tuple[int, Path]] = []
        """Each file after the index of its first line."""
        self._calls: list[tuple[int, int, int]] = []
        """The counts of commands and notices at each call out of the program, and its line."""

    def append(self, label: str) -> range:
        """Add the lines of the file named after `label`, and return their indices."""
        path, limits = self._find(label), self._state.setup.limits
        try:
            text = read_source(path, limits.file_bytes)
        except GcodeError as error:
            raise BlockError(str(error)) from None
        self._bytes_left -= len(text)
        if self._bytes_left < 0:
            raise BlockError(limits.refusal("file_bytes", "the subroutine files exceed {} bytes"))
        if len(self._lines) + text.count("\n") > limits.lines:
            raise BlockError(
                limits.refusal("lines", f"with {label} there are more than {{}} lines")
            )
        self._lines.append("")  # the program's end, which no jump lands on
        first = len(self._lines)
        self._files.append((first, path))
        self._lines += split_lines(text)
        return range(first, len(self._lines))

    def note_call(self, index: int, target: int) -> None:
        if index < self.own_lines <= target:
            self._calls.append((len(self._state.commands), len(self._state.notices), index + 1))

    def located(self, problem: Problem) -> Problem:
        """Names the file that its line is in, and the line's number there."""
        for first, path in reversed(self._files):
            if problem.line and problem.line > first:
                return problem._replace(line=problem.line - first, file=str(path))
        return problem

    def credited_to_calls(self, program: Program) -> Program:
        """The program with its own lines alone: what a file did bears the line of the call."""
        if not self._files:
            return program

        def call_line(position: int, column: int) -> int:
            after = bisect.bisect_right(self._calls, position, key=lambda call: call[column])
            return self._calls[max(after - 1, 0)][2]

        commands, notices = program.commands, program.notices
        for at, command in enumerate(commands):
            if command.line > self.own_lines:
                commands[at] = command._replace(line=call_line(at, 0))
        for at, notice in enumerate(notices):
            if notice.line > self.own_lines:
                notices[at] = notice._replace(line=call_line(at, 1))
        starts = {
            line: start._replace(line=call_line(start.position, 0))
            if start.line > self.own_lines
            else start
            for line, start in program.line_starts.items()
            if line <= self.own_lines
        }
        return replace(program, lines=self._lines[: self.own_lines], line_starts=starts)

    def _find(self, label: str) -> Path:
        name = label[1:].removeprefix("<").removesuffix(">") + ".ngc"
        if not _FILE_NAME.fullmatch(name):
            raise BlockError(f"{label} is not defined in this file, and is no plain file name")
        folders = self._state.setup.subroutine_folders
        for path in (folder / name for folder in folders):
            if not os.path.isfile(path):  # noqa: PTH113 - Path's raises on an overlong name
                continue
            real = path.resolve()
            if not any(real.is_relative_to(os.path.realpath(folder)) for folder in folders):
                raise BlockError(f"{path} is a link that leads outside the subroutine folders")
            return path
        raise BlockError(
            f"{label} is not defined in this file, and {name} is neither beside it nor in a "
            "folder named by --subroutines"
        )
