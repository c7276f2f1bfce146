"""Which block runs next: jumps, loops, calls, and the profiles of cycles."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gcode.core.dialect import MAX_WORD_VALUE, Code, Words, required
from gcode.core.expressions import Key, whole_number
from gcode.core.plain import plain_line, run_plain_lines
from gcode.core.recovery import SurvivedErrors
from gcode.core.source import read_source, split_lines
from gcode.core.state import ControlState
from gcode.core.substitutes import Pairs, substitute
from gcode.dialects.fanuc import moves
from gcode.dialects.fanuc.codes import HARMLESS, dialect_for
from gcode.dialects.fanuc.control import FanucState
from gcode.dialects.fanuc.syntax import VACANT, FanucBlock
from gcode.dialects.fanuc.tape import Place, Tape, program_file
from gcode.dialects.fanuc.variables import ARGUMENTS, Variables
from gcode.dialects.linuxcnc.flow import weight
from gcode.errors import MAX_PROBLEMS_SHOWN, BlockError, ErrorKind, GcodeError, Problem
from gcode.notices import NoticeKind
from gcode.program import LineStart, Message, Pause, Program
from gcode.settings import Setup

# A number without a point is left to the handlers, which know what it counts.
_PLAIN_LINE = plain_line(r"(-?(?:[0-9]{1,4}+\.[0-9]{0,20}+|\.[0-9]{1,20}+|0))", " *+")
_LINES_SEARCHED_FOR_MORE_ERRORS = 100_000
_ALARM, _STOP_WITH_MESSAGE = 3000, 3006
_BLOCK_COST = 2
"""In lines of the limit on repeats: a block takes about that much longer to read here."""
_MOVES_OF_A_CYCLE = 3
_ENDINGS = (("M", 2), ("M", 30), ("M", 99))
_ADVICE = {
    ErrorKind.ARC_MISFIT: "check I and K, and whether X is a diameter or a radius (--x-mode)"
}


@dataclass
class _Call:
    tape: Tape
    back: Place
    first: Place
    turns_left: int
    arguments: dict[Key, float] | None
    """None where the caller's local variables are shared."""
    callers_locals: dict[Key, float]


class FanucInterpreter:
    """Runs a Fanuc or Haas program on a control."""

    def __init__(self, name: str, lines: list[str], setup: Setup) -> None:
        self.control = control = FanucState(setup, self._run_profile)
        self._dialect = dialect_for(control.setup.language)
        self._limits = control.setup.limits
        self._main = self._tape = Tape(name, lines, control.setup)
        self._place = self._next = Place(0)
        self._variables = Variables(control)
        self._calls: list[_Call] = []
        self._files: dict[int, Tape] = {}
        self._roughed: dict[tuple[Tape, int], Place] = {}
        self._cycles_run: set[tuple[Tape, Place]] = set()
        self._lines_left = self._limits.repeated_lines + _BLOCK_COST * weight(lines)
        self._begun = self._restarted = False
        self._in_profile = False
        self._survived = SurvivedErrors()

    def run(self) -> Program:
        control, main = self.control, self._main
        try:
            while not control.ended and self._next < self._tape.end:
                self._advance()
            self._finish()
        except BlockError as error:
            raise GcodeError(main.name, self._problems(error)) from None
        if self._survived.by_line:
            raise GcodeError(main.name, self._problems(None))
        if not self._begun:
            raise GcodeError(main.name, [Problem(None, "the program holds no G-code")])
        setup = control.setup
        return Program(
            main.name,
            main.lines,
            setup.start,
            control.commands,
            control.notices,
            setup.tool,
            tuple(control.machine_dependent_blocks),
            line_starts=control.line_starts,
        )

    def _finish(self) -> None:
        moves.require_no_open_corner(self.control)
        if self.control.compensator:
            self.control.compensator.close()
        if self._calls and not self.control.ended:
            raise BlockError("the subprogram ends without M99")

    def _advance(self) -> None:
        control, tape, (row, part) = self.control, self._tape, self._next
        settled = control.feed_mode_settled and not (control.open_corner or control.open_angle)
        is_plain = settled and not part and not control.cycle_words and tape is self._main
        resume = run_plain_lines(control, tape.lines, row, _PLAIN_LINE) if is_plain else row
        if resume > row:
            self._next, control.line = Place(resume), resume
            self._spend(weight(tape.lines[row:resume]))
        else:
            self._step(control)
        control.make_room(0)

    def _step(self, control: FanucState) -> None:
        tape, place = self._tape, self._next
        self._place, count = place, len(control.commands)
        if tape is self._main:
            control.line = place.row + 1  # another file's moves go under the line that called it
        blocks = tape.blocks(place.row)
        self._next = tape.after(place)
        self._spend(_BLOCK_COST * weight([tape.lines[place.row]]) / max(len(blocks), 1))
        if blocks:
            self._run_block(control, blocks[place.part])
        if tape is self._main and not self._in_profile:
            control.note_start(place.row + 1, count)
        if (made := len(control.commands) - count) > _MOVES_OF_A_CYCLE:
            self._spend(made * ((tape, place) in self._cycles_run))
            self._cycles_run.add((tape, place))

    def _spend(self, lines: float) -> None:
        self._lines_left -= lines
        if self._lines_left < 0:
            cause = "loops and calls have repeated more than {} lines: is this an endless loop?"
            if self._restarted:
                cause += " M99 repeats the job for ever; --map-code M99=M30 runs it once"
            raise BlockError(self._limits.refusal("repeated_lines", cause))

    def _run_block(self, control: FanucState, block: FanucBlock) -> None:
        if self._begun and (block.tape_mark or block.program is not None):
            self._end_of_text(block)
            return
        self._begun |= block.acts
        variables = self._variables
        holds = block.condition is None or bool(block.condition(variables))
        if block.loop:
            partner = self._tape.loops[self._place]
            if block.loop[0] == "END":
                self._next = partner
            elif not holds:
                self._next = self._tape.after(partner)
        elif holds and block.goto:
            self._next = self._numbered(block.goto(variables), self._place)
        elif holds and block.assignment:
            target, value = block.assignment
            self._assign(target(variables), value(variables), block.comment)
        elif holds and block.words:
            self._run_words(control, block)

    def _numbered(self, number: float, near: Place, backwards: bool = False) -> Place:
        return self._tape.numbered(whole_number(number, "a block's number"), near, backwards)

    def _end_of_text(self, block: FanucBlock) -> None:
        if self._calls or self._in_profile:
            raise BlockError("the subprogram ends without M99")
        if not block.tape_mark:
            raise BlockError("another program starts here, but the one before has no M30")
        rest = self._tape.sound_blocks(range(self._place.row + 1, self._tape.end.row))
        if next((b for _, b in rest if b.acts or b.program is not None), FanucBlock()).acts:
            raise BlockError("this % would skip the rest of the program")
        self.control.end()

    def _assign(self, key: Key, value: float, comment: str) -> None:
        control = self.control
        if key == _ALARM:
            raise BlockError(f"the program raises its alarm {value:g}: {comment}")
        if key == _STOP_WITH_MESSAGE:
            control.commands += [Message(control.line, comment), Pause(control.line, False)]
        else:
            self._variables.write(key, value)

    def _run_words(self, control: FanucState, block: FanucBlock) -> None:
        control.written = {letter: text for letter, _, text in block.words if text}
        values = (
            (letter, value if isinstance(value, float) else value(self._variables))
            for letter, value, _ in block.words
        )
        pairs = [(letter, value) for letter, value in values if value is not VACANT]
        if pairs[:1] == [("G", 65)]:
            self._call_macro(pairs[1:])
            return
        words = self._collect(control, pairs)
        flow = next((code for code in ("M97", "M98", "M99") if code in words), None)
        target = {letter: words.pop(letter) for letter in "PL" if flow and letter in words}
        if self._in_profile:
            moves.keep_to_profile(control, self._dialect, words)
        moves.run_block(control, self._dialect, words, self._survive)
        if flow == "M99":
            self._return(target)
        elif flow:
            self._call_subprogram(flow, target)

    def _survive(
        self, error: BlockError, _: ControlState, name: str, code: Code, words: Words
    ) -> bool:
        """Go on past a bad move whose end is plain, to find the errors after it."""
        control = self.control
        has_end = not any(letter in words for letter in "UWA") and error.line is None
        is_alone = not (self._in_profile or control.open_corner or control.open_angle)
        if not (has_end and is_alone and name != "G76" and self._tape is self._main):
            return False
        return self._survived.survive(error, control, name, code, words)

    def _collect(self, control: FanucState, pairs: Pairs) -> Words:
        language = control.setup.language
        pairs = substitute(control, pairs, HARMLESS)
        if language.code_system == "A":
            pairs = moves.without_idle_g90(control, pairs)
        return self._dialect.collect(pairs)

    def _call_subprogram(self, code: str, words: Words) -> None:
        number = whole_number(required(words, "P", code, "what to call"), "P")
        turns = whole_number(words.get("L", 1), "the count L")
        if code == "M97":
            self._enter(self._tape, self._numbered(number, self._place), turns, None)
            return
        holds_count = number > 9999 and not (self.control.haas or "L" in words)
        if holds_count and self._tape.program(number) is None:
            turns, number = divmod(number, 10_000)
        self._enter(*self._program(number), turns, None)

    def _call_macro(self, pairs: Pairs) -> None:
        words = dict(pairs)
        if len(words) < len(pairs) or "G" in words:
            raise BlockError("G65 takes each letter once, and no other G code")
        if any(abs(value) > MAX_WORD_VALUE for value in words.values()):
            raise BlockError("an argument of G65 is too large to be meant")
        if self.control.setup.language.integers == "increments":
            self.control.read_integers(words)
        number = whole_number(required(words, "P", "G65", "the program to call"), "P")
        arguments: dict[Key, float] = {ARGUMENTS[k]: v for k, v in words.items() if k in ARGUMENTS}
        turns = whole_number(words.get("L", 1), "the count L")
        self._enter(*self._program(number), turns, arguments)

    def _program(self, number: int) -> tuple[Tape, Place]:
        for tape in (self._tape, self._main):
            if first := tape.program(number):
                return tape, first
        if number not in self._files:
            self._files[number] = self._load(
                program_file(number, self.control.setup.subroutine_folders)
            )
        tape = self._files[number]
        blocks = tape.sound_blocks(range(tape.end.row))
        heads = itertools.takewhile(lambda each: not each[1].acts, blocks)
        marks = [place for place, block in heads if block.tape_mark or block.program is not None]
        return tape, tape.after(marks[-1]) if marks else Place(0)

    def _load(self, file: Path) -> Tape:
        try:
            lines = split_lines(read_source(file, self._limits.file_bytes))
        except GcodeError as error:
            raise BlockError(str(error)) from None
        if len(lines) > self._limits.lines:
            raise BlockError(self._limits.refusal("lines", f"{file.name} has more than {{}} lines"))
        self._lines_left += _BLOCK_COST * weight(lines)
        return Tape(file.name, lines, self.control.setup)

    def _enter(
        self, tape: Tape, first: Place, turns: int, arguments: dict[Key, float] | None
    ) -> None:
        if self._in_profile:
            raise BlockError("a cycle's profile cannot call a program")
        if len(self._calls) >= self._limits.call_depth:
            raise BlockError(self._limits.refusal("call_depth", "calls nest more than {} deep"))
        if turns:
            variables = self._variables
            self._calls.append(
                _Call(self._tape, self._next, first, turns, arguments, variables.locals)
            )
            self._tape, self._next = tape, first
            variables.locals = variables.locals if arguments is None else dict(arguments)

    def _return(self, words: Words) -> None:
        if not self._calls:
            self._begun, self._restarted = "P" in words, "P" not in words
            self._next = self._numbered(words["P"], self._place) if "P" in words else Place(0)
            return
        call = self._calls[-1]
        call.turns_left -= 1
        if call.turns_left:
            self._next = call.first
            return
        self._calls.pop()
        self._tape, self._next = call.tape, call.back
        self._variables.locals = call.callers_locals
        if "P" in words:
            self._next = self._numbered(words["P"], call.back)

    def _run_profile(self, control: FanucState, words: Words, roughing: bool) -> None:
        tape, cycle, resume, line = self._tape, self._place, self._next, self.control.line
        number = whole_number(required(words, "P", "the cycle", "its profile's first block"), "P")
        first = None if roughing else self._roughed.get((tape, number))
        first = first or self._numbered(number, cycle, backwards=not roughing)
        last = self._numbered(required(words, "Q", "the cycle", "its profile's last block"), first)
        if last < first or first <= cycle <= last:
            raise BlockError("the profile must run from block P down to Q, without the cycle's own")
        if tape is self._main:
            start = LineStart(len(self.control.commands), line)
            self.control.note_profile(range(first.row + 1, last.row + 2), start)
        self._in_profile, self._next, self._variables.control = True, first, control
        while first <= self._next <= last:
            try:
                self._step(control)
            except BlockError as error:
                raise error.at(control.line) from None
        moves.require_no_open_corner(control)
        self._in_profile, self._variables.control = False, self.control
        self._place, self.control.line = cycle, line
        if roughing:
            self._roughed[tape, number] = first
        self._next = tape.after(last) if roughing and self._skips_to(first, resume) else resume

    def _skips_to(self, first: Place, resume: Place) -> bool:
        """Whether the program goes on after a roughed profile, rather than after its cycle."""
        blocks = self._tape.sound_blocks(range(resume.row, first.row + 1))
        between = [block for place, block in blocks if resume <= place < first and block.acts]
        self._spend(len(between))
        if first < resume or any(w[:2] in _ENDINGS for block in between for w in block.words):
            return False
        if between:
            text = "The blocks between this cycle and its profile do not run."
            self.control.warn(NoticeKind.SKIPPED_BLOCKS, text, str(first))
        return True

    def _problems(self, error: BlockError | None) -> list[Problem]:
        """The error that stopped the run, and those that show without running anything."""
        errors = dict(itertools.islice(self._static_errors(), MAX_PROBLEMS_SHOWN + 1))
        errors |= self._survived.by_line
        tape, line = self._tape, self.control.line
        if error and tape is self._main:
            errors[error.line or line] = error
        elif error:
            cause = f"in {tape.name}, line {self._place.row + 1}: {error}"
            errors[line] = BlockError(cause, kind=error.kind)
        return [errors[at].problem(at, self._main.lines[at - 1], _ADVICE) for at in sorted(errors)]

    def _static_errors(self) -> Iterator[tuple[int, BlockError]]:
        for row in range(min(self._main.end.row, _LINES_SEARCHED_FOR_MORE_ERRORS)):
            if _PLAIN_LINE.fullmatch(self._main.lines[row]):
                continue
            try:
                for block in self._main.blocks(row):
                    pairs = [(w.letter, w.value) for w in block.words if isinstance(w.value, float)]
                    if pairs[:1] != [("G", 65)]:
                        moves.require_own_axes(self._collect(self.control, pairs))
            except BlockError as error:
                yield row + 1, error
