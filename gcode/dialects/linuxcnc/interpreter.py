"""Runs a program's text, line by line, into moves and actions."""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

from gcode.core.dialect import CodeTable
from gcode.core.plain import run_plain_lines
from gcode.core.recovery import SurvivedErrors
from gcode.core.substitutes import substitute
from gcode.dialects.linuxcnc.flow import Flow, Outline
from gcode.dialects.linuxcnc.parameters import Parameters
from gcode.dialects.linuxcnc.state import LinuxCncState
from gcode.dialects.linuxcnc.subroutine_files import SubroutineFiles
from gcode.dialects.linuxcnc.syntax import (
    LinuxCncBlock,
    Statement,
    TapeMark,
    looks_like_statement,
    parse_line,
)
from gcode.errors import MAX_PROBLEMS_SHOWN, BlockError, ErrorKind, GcodeError, Problem
from gcode.program import LineStart, Message, Program

# Enough for the body of any loop, without holding on to a whole CAM file.
_PARSED_LINES_KEPT = 4096
# Bounds the wait for a refusal when a huge file has an error near its top.
_LINES_SEARCHED_FOR_MORE_ERRORS = 100_000
_ADVICE = {ErrorKind.ARC_MISFIT: "check I and K, and whether X is a diameter (G7) or a radius (G8)"}


class LinuxCncInterpreter:
    """Runs lines on a state, to their end or the program's."""

    def __init__(
        self, lines: list[str], state: LinuxCncState, parameters: Parameters, dialect: CodeTable
    ) -> None:
        self._lines = lines
        self._dialect = dialect
        self._state = state
        self._parameters = parameters
        self._parse = functools.lru_cache(_PARSED_LINES_KEPT)(
            functools.partial(
                parse_line, block_delete=state.setup.block_delete, limits=state.setup.limits
            )
        )
        self._flow: Flow | None = None
        self._cycle: LineStart | None = None
        """The cycle whose profile is being read."""
        self._files = SubroutineFiles(lines, state)
        self._survived = SurvivedErrors()

    def run(self, name: str) -> Program:
        state = self._state
        if not any(map(self._holds_code, range(len(self._lines)))):
            raise GcodeError(name, [Problem(None, "the program holds no G-code")])
        state.run_subroutine = self._run_subroutine
        try:
            self._run_lines()
            if state.compensator:
                state.compensator.close()
        except BlockError as error:
            raise GcodeError(name, self._problems(error)) from None
        finally:
            state.run_subroutine = None
        if self._survived.by_line:
            raise GcodeError(name, self._problems(None))
        setup = state.setup
        program = Program(name, self._lines, setup.start, state.commands, state.notices, setup.tool)
        dependent = tuple(state.machine_dependent_blocks)
        return self._files.credited_to_calls(
            replace(program, machine_dependent_blocks=dependent, line_starts=state.line_starts)
        )

    def _run_lines(self) -> None:
        index = 0
        while index not in (self._files.own_lines, len(self._lines)) and not self._state.ended:
            index = self._run_next(index)

    def _run_next(self, index: int) -> int:
        state = self._state
        resume = run_plain_lines(state, self._lines, index)
        state.line, position = max(resume, index + 1), len(state.commands)
        if self._cycle:
            state.note_profile(range(index + 1, state.line + 1), self._cycle)
        if resume == index:
            resume = self._run_line(index)
            state.note_start(index + 1, position)
        state.make_room(0)
        return resume

    def _run_subroutine(self, label: str, variant: Callable[[CodeTable], CodeTable]) -> None:
        flow, kept = self._started_flow(), self._dialect
        depth = flow.depth
        index = flow.call_from_block(label, self._state.line - 1)
        self._dialect = variant(kept)
        self._cycle = LineStart(len(self._state.commands), self._state.line)
        try:
            while flow.depth > depth:
                index = self._run_next(index)
        finally:
            self._dialect, self._cycle = kept, None

    def _started_flow(self) -> Flow:
        if self._flow is None:
            outline = Outline(dict(self._statements()), self._state.setup.limits)
            self._flow = Flow(outline, self._lines, self._state, self._parameters, self._files)
        return self._flow

    def _run_line(self, index: int) -> int:
        parsed = self._parse(self._lines[index])
        if isinstance(parsed, Statement):
            return self._started_flow().follow(index)
        if isinstance(parsed, LinuxCncBlock):
            self._run_block(parsed)
        elif index != self._first_code_index:
            self._close_tape(index)
        return index + 1

    def _run_block(self, block: LinuxCncBlock) -> None:
        state, parameters = self._state, self._parameters
        # Every value on a line is worked out before any of its assignments takes effect.
        pairs = (
            (letter, value if isinstance(value, float) else value(parameters))
            for letter, value in block.words
        )
        words = self._dialect.collect(substitute(state, pairs))
        for key, number in [(to(parameters), of(parameters)) for to, of in block.assignments]:
            parameters.write(key, number)
        for text, shows_parameters in block.remarks:
            shown = parameters.fill_in(text) if shows_parameters else text
            state.commands.append(Message(state.line, shown))
        if words:
            self._dialect.run(state, words, self._survived.survive)

    def _holds_code(self, index: int) -> bool:
        try:
            parsed = self._parse(self._lines[index])
        except BlockError:
            return True
        return not isinstance(parsed, LinuxCncBlock) or bool(parsed.words or parsed.assignments)

    def _is_tape_mark(self, index: int) -> bool:
        try:
            return "%" in self._lines[index] and isinstance(
                self._parse(self._lines[index]), TapeMark
            )
        except BlockError:
            return False

    @functools.cached_property
    def _first_code_index(self) -> int:
        return next(filter(self._holds_code, range(len(self._lines))))

    def _program_indices(self) -> Iterator[int]:
        """Every line up to the closing `%`, if there is one."""
        indices = range(self._first_code_index, self._files.own_lines)
        return itertools.takewhile(
            lambda index: index == indices.start or not self._is_tape_mark(index), indices
        )

    def _close_tape(self, index: int) -> None:
        if index > self._files.own_lines:
            raise BlockError("this % would end the program in the middle of a subroutine")
        opened = self._is_tape_mark(self._first_code_index)
        if not opened and any(map(self._holds_code, range(index + 1, self._files.own_lines))):
            raise BlockError("this % would skip the rest of the program, which no % opened")
        self._state.end()

    def _statements(self) -> Iterator[tuple[int, Statement]]:
        for index in self._program_indices():
            if looks_like_statement(self._lines[index]):
                try:
                    parsed = self._parse(self._lines[index])
                except BlockError as error:
                    raise error.at(index + 1) from None
                if isinstance(parsed, Statement):
                    yield index, parsed

    def _problems(self, error: BlockError | None) -> list[Problem]:
        """The errors that the run met or was stopped by, and those that show without running."""
        errors = dict(itertools.islice(self._static_errors(), MAX_PROBLEMS_SHOWN + 1))
        errors |= self._survived.by_line
        if error:
            errors[error.line or self._state.line] = error
        problems = (errors[at].problem(at, self._lines[at - 1], _ADVICE) for at in sorted(errors))
        return [self._files.located(problem) for problem in problems]

    def _static_errors(self) -> Iterator[tuple[int, BlockError]]:
        has_statements = False
        for index in itertools.islice(self._program_indices(), _LINES_SEARCHED_FOR_MORE_ERRORS):
            try:
                parsed = self._parse(self._lines[index])
                has_statements |= isinstance(parsed, Statement)
                pairs = parsed.words if isinstance(parsed, LinuxCncBlock) else ()
                numbers = ((letter, value) for letter, value in pairs if isinstance(value, float))
                words = self._dialect.collect(substitute(self._state, numbers))
            except BlockError as error:
                yield index + 1, error
                continue
            if ("M2" in words or "M30" in words) and not has_statements:
                return  # what follows is never read
