"""Spindle and coolant. Grbl comes to rest for each M or S word, so they are sent at rest."""

from controller.boards.grbl import overrides
from controller.boards.grbl.blocks import number
from controller.boards.grbl.build import LEAST_SPEED, TOP_SPEED, Build
from controller.boards.grbl.link import GrblLink, Task
from controller.boards.interface import BoardOutputs

_PATIENCE_S = 6.0
"""grblHAL can be set to wait for spindle or coolant before it answers."""
_LEAST_OVERRIDE, _MOST_OVERRIDE = 0.2, 1.5
"""Beyond these a new S is due. The rest of the range serves the blocks already sent."""
_COOLANT = BoardOutputs.FLOOD | BoardOutputs.MIST


class GrblOutputs:
    def __init__(self, link: GrblLink, build: Build, has_pwm: bool) -> None:
        self.on = BoardOutputs(0)
        self._link, self._build, self._has_pwm = link, build, has_pwm
        self._speed = 0.0

    def note_reset(self) -> None:
        self.on, self._speed = BoardOutputs(0), 0.0

    def spindle_override(self, duty: float) -> float:
        """What turns the S word last sent into this duty, without a stop."""
        return self._speed_for(self.on, duty) / self._speed if self._speed else 1.0

    def are_stale(self, wanted: BoardOutputs, duty: float, in_motion: bool) -> bool:
        if wanted != self.on:
            return True
        if in_motion and self._speed:
            return not _LEAST_OVERRIDE <= self.spindle_override(duty) <= _MOST_OVERRIDE
        return self._speed_for(wanted, duty) != self._speed or self._link.percents[-1] != 100

    def set(self, wanted: BoardOutputs, duty: float) -> Task:
        speed, lines = self._speed_for(wanted, duty), []
        if BoardOutputs.SPINDLE_ENABLE not in wanted:
            lines.append("M5S0")
        else:
            lines.append(
                f"M{4 if BoardOutputs.SPINDLE_REVERSE in wanted else 3}S{number(speed, 2)}"
            )
        if self.on & ~wanted & _COOLANT:
            lines.append("M9")
        if BoardOutputs.FLOOD in wanted:
            lines.append("M8")
        if BoardOutputs.MIST in wanted and "M" in self._build.options:
            lines.append("M7")
        self._link.send_now(overrides.SPINDLE_AS_PROGRAMMED)
        for line in lines:
            yield from self._link.answer(self._link.send(line, _PATIENCE_S))
        yield from self._link.fresh_status()
        self.on, self._speed, self._link.percents[-1] = wanted, speed, 100

    def _speed_for(self, outputs: BoardOutputs, duty: float) -> float:
        """On a stock build the PWM pin is the enable too, so with no PWM drive it is fully on."""
        least, top = self._build.setting(LEAST_SPEED), self._build.setting(TOP_SPEED)
        if BoardOutputs.SPINDLE_ENABLE not in outputs or (self._has_pwm and not duty):
            return 0.0
        return least + min(duty, 1) * (top - least) if self._has_pwm else top
