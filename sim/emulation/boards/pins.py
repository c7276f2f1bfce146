"""A board as the lathe sees it. Every kind looks like this."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from controller.axes import AxisName
from controller.boards.interface import BoardInputs, BoardOutputs
from controller.pulses.generation import Steps
from sim.emulation.faults import Faults

Phase = Literal["idle", "held", "moving", "armed", "threading", "stopping"]
""""held" is at rest or nearly so, with motion to come; "armed" awaits the spindle's index."""


class BoardCondition(NamedTuple):
    phase: Phase = "held"
    cut_off: bool = False
    """On becoming idle: the pulses ended with no ramp."""
    tool: int = 0
    """Only our own board knows it."""


@dataclass(frozen=True)
class Stimulus:
    """What the lathe does to the board's pins over one slice of time."""

    received: bytes
    """Joins the serial line, which delivers at the baud rate."""
    inputs: BoardInputs
    """Held active throughout."""
    switch_steps: dict[AxisName, tuple[int, int]]
    """An axis's limit switch is also active while its net pulses since the slice began are at or
    below the first count, or at or above the second."""
    encoder_counts: tuple[float, float]
    """The encoder's position at the slice's start and end, steady between. A and B follow its
    floor in quadrature, A leading as it rises."""
    counts_per_index: int
    """The index is high while that floor is a multiple of this; never if 0."""
    more_received: tuple[bytes, ...] = ()
    """On the ports after the first, if the kind has any."""
    faults: Faults = field(default_factory=Faults)
    """For those that only the board can act out. It clears an event that has happened."""


@dataclass(frozen=True)
class Activity:
    """What the board did in that slice. Times count from power-up."""

    transmitted: bytes
    steps: dict[AxisName, Steps]
    """The direction is +1 where the direction pin was high."""
    outputs: BoardOutputs
    spindle_duty: float
    """From 0 to 1."""
    drives_enabled: bool
    more_transmitted: tuple[bytes, ...] = ()
    condition: BoardCondition = field(default_factory=BoardCondition)
    """At the slice's end. Our own board is overheard instead."""


class VirtualBoard(Protocol):
    def run(self, until_s: float, stimulus: Stimulus) -> Activity:
        """Run on from the last call's `until_s`, or from power-up at 0."""

    def close(self) -> None: ...
