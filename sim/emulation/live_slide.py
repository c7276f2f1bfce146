"""A slide and its limit switch, pulse by pulse."""

import math

import numpy as np

from controller.arrays import Ints
from controller.pulses.generation import Steps
from mechanics.physics.screw_map import nominal_mm, true_mm
from sim.plant.slide import Slide, through_backlash

_ROUNDING_STEPS = 1e-6
_OUT_OF_REACH_STEPS = 1_000_000


class LiveSlide:
    """Runs ahead of the plant's `slide`, and takes over its stalls when they become known."""

    def __init__(self, slide: Slide) -> None:
        self.position_mm = slide.position_mm
        self._slide = slide
        self._axis = slide.axis
        self._count = round(self._steps_at(slide.position_mm))
        self._slip_steps = 0
        self._switch_counts = self._find_switches()

    @property
    def on_switch(self) -> bool:
        low, high = self._switch_counts
        return not low < self._count < high

    @property
    def switch_pulses(self) -> tuple[int, int]:
        """The net pulses, by the direction pin, from which on the switch is active."""
        low, high = (count - self._count for count in self._switch_counts)
        return (-high, -low) if self._axis.invert else (low, high)

    def drive(self, pulses: Steps) -> Steps:
        """Move, and give the pulses in the slide's own sense."""
        steps = Steps(pulses.time_s, -pulses.direction) if self._axis.invert else pulses
        counts = self._count + np.cumsum(steps.direction, dtype=np.int64)
        self._settle(np.append(self._count, counts))
        return steps

    def reconcile(self) -> None:
        if self._slide.stalled or self._slide.slip_steps != self._slip_steps:
            self._slip_steps, self.position_mm = self._slide.slip_steps, self._slide.position_mm
            self._settle(np.array([self._count]))

    def _settle(self, counts: Ints) -> None:
        axis, self._count = self._axis, int(counts[-1])
        if not self._slide.stalled:
            motor_mm = true_mm(axis, (counts + self._slip_steps) / axis.steps_per_mm)
            self.position_mm = float(
                through_backlash(motor_mm, self.position_mm, axis.backlash_mm)[-1]
            )
        self._switch_counts = self._find_switches()

    def _steps_at(self, position_mm: float) -> float:
        return float(nominal_mm(self._axis, position_mm)) * self._axis.steps_per_mm

    def _find_switches(self) -> tuple[int, int]:
        """The motor must cross the backlash both to close a switch and to release it."""
        axis = self._axis
        here, slack = self._steps_at(self.position_mm), axis.backlash_mm * axis.steps_per_mm
        low = self._steps_at(axis.min_mm - axis.switch_overtravel_mm) + _ROUNDING_STEPS
        high = self._steps_at(axis.max_mm + axis.switch_overtravel_mm) - _ROUNDING_STEPS
        if self._slide.stalled:
            far = _OUT_OF_REACH_STEPS
            return self._count + (-far if low < here < high else far), self._count + far
        return (
            math.floor(low + slack * (here <= low)) - self._slip_steps,
            math.ceil(high + slack * (here < high)) - self._slip_steps,
        )
