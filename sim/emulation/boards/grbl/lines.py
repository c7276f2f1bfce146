"""The serial buffer, and the answer to each line in it."""

import re

from sim.emulation.boards.grbl import reports
from sim.emulation.boards.grbl import settings as numbers
from sim.emulation.boards.grbl.codes import GrblError, LineRefusedError, require
from sim.emulation.boards.grbl.core import GrblCore, Task
from sim.emulation.boards.grbl.homing import home
from sim.emulation.boards.grbl.interpreter import GrblInterpreter
from sim.emulation.boards.grbl.settings import has_bit, listed
from sim.emulation.boards.grbl.words import NUMBER, bare
from sim.emulation.faults import Faults

_LINE_END = re.compile(rb"[\r\n]")


class Lines:
    def __init__(self, core: GrblCore, interpreter: GrblInterpreter) -> None:
        self.buffer = bytearray()
        self.faults = Faults()
        self.in_a_line = False
        self._core, self._chip, self._interpreter = core, core.chip, interpreter
        self._standing_error = 0
        """grblHAL repeats an error for all G-code until an empty line or a `$` command."""

    def receive(self, byte: int) -> None:
        """What does not fit is lost without a word."""
        if len(self.buffer) < self._chip.buffer_bytes:
            self.buffer.append(byte)

    def serve(self) -> Task:
        line, last_end = b"", b""
        while not self._core.wants_reset:
            if self._core.state.startswith("Hold"):
                yield
            elif end := _LINE_END.search(self.buffer):
                line, ending = line + self.buffer[: end.start()], bytes(end[0])
                del self.buffer[: end.end()]
                if line or not self._chip.hal or last_end + ending != b"\r\n":
                    self.in_a_line = True
                    yield from self._answer(bare(line.decode("ascii")))
                    self.in_a_line = False
                line, last_end = b"", ending
            else:
                line += self.buffer
                self.buffer.clear()
                yield

    def _answer(self, line: str) -> Task:
        loses_ok, fails = self._is_due("grbl_lost_ok"), self._is_due("grbl_error_line")
        try:
            require(not fails, GrblError.UNSUPPORTED)
            yield from self._execute(line)
        except LineRefusedError as refusal:
            self._standing_error = refusal.code if self._chip.hal else 0
            self._chip.say(f"error:{refusal.code}")
        else:
            if not loses_ok:
                self._chip.say("ok")

    def _is_due(self, fault: str) -> bool:
        if lines_left := getattr(self.faults, fault):
            setattr(self.faults, fault, lines_left - 1)
        return bool(lines_left == 1)

    def _execute(self, line: str) -> Task:
        require(len(line) <= (256 if self._chip.hal else 79), GrblError.LINE_TOO_LONG)
        if line and not line.startswith("$"):
            require(self._core.mode not in ("Alarm", "Jog"), GrblError.LOCKED)
            if self._standing_error:
                raise LineRefusedError(self._standing_error)
            yield from self._interpreter.execute(line)
            return
        self._standing_error = 0
        if line.startswith("$J="):
            require(self._core.state in ("Idle", "Jog"), GrblError.NOT_IDLE)
            yield from self._interpreter.jog(line[3:])
        elif line:
            yield from self._system_command(line[1:])

    def _system_command(self, command: str) -> Task:
        core, chip = self._core, self._chip
        if command == "G":
            chip.say(reports.modes(chip, self._interpreter))
        elif command == "$":
            require(core.mode != "Idle" or core.state == "Idle", GrblError.NOT_IDLE)
            chip.say(*(listed(*row) for row in sorted(chip.settings.items()) if row[0] >= 0))
        elif command == "X":
            self._unlock()
        elif command == "C":
            self._toggle_checking()
        else:
            require(core.state in ("Idle", "Alarm"), GrblError.NOT_IDLE)
            yield from self._command_at_rest(command)

    def _command_at_rest(self, command: str) -> Task:
        chip = self._chip
        if command == "#":
            chip.say(*reports.offsets(chip, self._interpreter))
        elif command == "I" or (command == "I+" and chip.hal):
            chip.say(*reports.build_info(chip))
        elif command == "N":
            chip.say("$N0=", "$N1=")
        elif command == "H":
            require(has_bit(chip.settings, numbers.HOMING), GrblError.HOMING_IS_OFF)
            yield from home(self._core)
            self._interpreter.find_position()
        else:
            self._store(command)

    def _unlock(self) -> None:
        if self._core.mode == "Alarm":
            self._core.mode = "Idle"
            self._chip.say("[MSG:Caution: Unlocked]")

    def _toggle_checking(self) -> None:
        core = self._core
        require(core.state in ("Idle", "Check"), GrblError.NOT_IDLE)
        core.wants_reset, core.mode = core.mode == "Check", "Check"
        self._chip.say("[MSG:Disabled]" if core.wants_reset else "[MSG:Enabled]")

    def _store(self, command: str) -> None:
        settings, hal = self._chip.settings, self._chip.hal
        name, equals, text = command.partition("=")
        require(name.isdigit() or hal, GrblError.BAD_NUMBER)
        require(name.isdigit() and equals, GrblError.UNKNOWN_SYSTEM_COMMAND)
        require(NUMBER.fullmatch(text), GrblError.BAD_NUMBER)
        number, value = int(name), float(text)
        require(
            number in settings,
            GrblError.NO_SUCH_SETTING if hal else GrblError.UNKNOWN_SYSTEM_COMMAND,
        )
        require(numbers.can_hold(number, value), GrblError.NEGATIVE)
        if number == numbers.SOFT_LIMITS and value:
            require(has_bit(settings, numbers.HOMING), GrblError.SOFT_LIMITS_NEED_HOMING)
        settings[number] = value
