"""The strokes that drill one hole along Z, whichever dialect asked for it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM
from gcode.program import Dwell, Feed, Modes, Rapid

PECK_GAP_MM = 0.254
"""LinuxCNC's 0.01 inch."""


@dataclass(frozen=True)
class Hole:
    x_mm: float
    start_z_mm: float
    """The R level: feeding starts here, and the drill comes back here to clear its chips."""
    bottom_z_mm: float
    peck_mm: float | None = None
    """The depth of each peck, or None to drill in one stroke."""
    clears_chips: bool = True
    """Between pecks the drill leaves the hole, rather than only backing off by `gap_mm`."""
    gap_mm: float = PECK_GAP_MM
    """How far short of the last depth the next peck starts to feed."""
    dwell_s: float | None = None
    """At the bottom."""

    def __post_init__(self) -> None:
        if self.peck_mm is not None and self.peck_mm < SAME_POINT_MM:
            raise BlockError("the depth of a peck must be above zero")

    @property
    def pecks(self) -> int:
        depth_mm = abs(self.bottom_z_mm - self.start_z_mm)
        return max(1, math.ceil((depth_mm - SAME_POINT_MM) / (self.peck_mm or math.inf)))

    def strokes(self, line: int, modes: Modes, feed: float) -> Iterator[Rapid | Feed | Dwell]:
        """From the R level to the bottom, where the caller takes over. Bound `pecks` first."""
        onward = math.copysign(1.0, self.bottom_z_mm - self.start_z_mm)
        for peck in range(1, self.pecks):
            z_mm = self.start_z_mm + onward * peck * (self.peck_mm or 0.0)
            yield Feed(line, self.x_mm, z_mm, modes, feed)
            if self.clears_chips:
                yield Rapid(line, self.x_mm, self.start_z_mm, modes)
            yield Rapid(line, self.x_mm, z_mm - onward * self.gap_mm, modes)
        yield Feed(line, self.x_mm, self.bottom_z_mm, modes, feed)
        if self.dwell_s is not None:
            yield Dwell(line, self.dwell_s)
