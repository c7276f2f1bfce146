"""The passes of a multi-pass threading cycle, whichever dialect asked for it."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM
from gcode.program import Modes, Point, Rapid, Thread


def degressive_depths_mm(first_mm: float, full_mm: float, degression: float) -> Iterator[float]:
    """Depths from the crest, the last one full. Degression 1 keeps the step, 2 the chip area."""
    for number in itertools.count(1):
        depth_mm = first_mm * number ** (1 / degression)
        if depth_mm >= full_mm - SAME_POINT_MM:
            break
        yield depth_mm
    yield full_mm


@dataclass(frozen=True)
class ThreadCycle:
    """A straight thread beside the drive line, which runs along Z from `start`."""

    start: Point
    end_z_mm: float
    pitch_mm: float
    crest_offset_mm: float
    """From the drive line to the crest: negative outside, positive in a bore."""
    depth_mm: float
    infeed_angle_deg: float = 0.0
    entry_taper_mm: float = 0.0
    """The length along Z over which the tool sinks to depth; `exit_taper_mm` likewise."""
    exit_taper_mm: float = 0.0

    def __post_init__(self) -> None:
        length_mm = abs(self.end_z_mm - self.start.z_mm)
        if length_mm < SAME_POINT_MM:
            raise BlockError("the thread has no length: Z is where the tool already stands")
        tapers_mm = self.entry_taper_mm + self.exit_taper_mm
        if tapers_mm > length_mm + SAME_POINT_MM:
            raise BlockError(
                f"the tapers take {tapers_mm:g} mm of a thread only {length_mm:g} mm long"
            )

    def one_pass(self, depth_mm: float, line: int, modes: Modes) -> Iterator[Rapid | Thread]:
        """Go to the start, feed in, cut and withdraw."""
        inward = math.copysign(1.0, self.crest_offset_mm)
        onward = math.copysign(1.0, self.end_z_mm - self.start.z_mm)
        flank = onward * math.tan(math.radians(self.infeed_angle_deg))
        # Every pass withdraws by the same amount, so the last returns along the drive line.
        clear_x = self.start.x_mm - inward * (self.depth_mm - depth_mm)
        cut_x = self.start.x_mm + self.crest_offset_mm + inward * depth_mm
        taper_x = cut_x - inward * self.depth_mm
        first_z = self.start.z_mm + flank * depth_mm
        last_z = self.end_z_mm - flank * (self.depth_mm - depth_mm)

        yield Rapid(line, clear_x, first_z, modes)
        if self.entry_taper_mm:
            # The approach is locked to the spindle too, at the speed that the taper will have.
            lead_mm = self.pitch_mm * math.hypot(1, self.depth_mm / self.entry_taper_mm)
            yield Thread(line, taper_x, first_z, modes, lead_mm, face=True)
            yield Thread(line, cut_x, first_z + onward * self.entry_taper_mm, modes, self.pitch_mm)
        else:
            yield Rapid(line, cut_x, first_z, modes)
        yield Thread(line, cut_x, last_z - onward * self.exit_taper_mm, modes, self.pitch_mm)
        if self.exit_taper_mm:
            yield Thread(line, taper_x, last_z, modes, self.pitch_mm)
        yield Rapid(line, clear_x, last_z, modes)


def equal_area_depths_mm(first_mm: float, full_mm: float, least_step_mm: float) -> Iterator[float]:
    """As with a degression of 2, but no step bar the last is smaller than `least_step_mm`."""
    depth_mm = 0.0
    for number in itertools.count(1):
        depth_mm = max(first_mm * math.sqrt(number), depth_mm + least_step_mm * (number > 1))
        if depth_mm >= full_mm - SAME_POINT_MM:
            break
        yield depth_mm
    yield full_mm


@dataclass(frozen=True)
class BoxThread:
    """A straight or tapered thread, given by the end of its root. Passes withdraw to `start`."""

    start: Point
    end: Point
    pitch_mm: float
    taper_mm: float = 0.0
    """The root's radius at the start, less that at the end."""
    chamfer_mm: float = 0.0
    """The length along Z over which the tool leaves the groove, at 45 degrees."""
    start_angle_rev: float = 0.0

    def one_pass(
        self, above_mm: float, onward_mm: float, line: int, modes: Modes
    ) -> Iterator[Rapid | Thread]:
        """A pass `above_mm` short of the root, which starts `onward_mm` along the thread."""
        start, end = self.start, self.end
        length_mm = abs(end.z_mm - start.z_mm)
        if onward_mm + self.chamfer_mm > length_mm - SAME_POINT_MM:
            raise BlockError(
                f"the thread is {length_mm:g} mm long, which its infeed and chamfer use up"
            )
        if abs(start.x_mm - end.x_mm) < SAME_POINT_MM:
            raise BlockError("the thread's X is where the tool stands: start clear of the work")
        outward = math.copysign(1.0, start.x_mm - end.x_mm)

        def along(distance_mm: float) -> Point:
            share = distance_mm / length_mm
            x_mm = end.x_mm + outward * above_mm + self.taper_mm * (1 - share)
            return Point(x_mm, start.z_mm + share * (end.z_mm - start.z_mm))

        first, last = along(onward_mm), along(length_mm - self.chamfer_mm)
        yield Rapid(line, start.x_mm, first.z_mm, modes)
        yield Rapid(line, *first, modes)
        yield Thread(line, *last, modes, self.pitch_mm, start_angle_rev=self.start_angle_rev)
        if self.chamfer_mm:
            rise_mm = min(self.chamfer_mm, max(outward * (start.x_mm - last.x_mm), 0.0))
            yield Thread(line, last.x_mm + outward * rise_mm, end.z_mm, modes, self.pitch_mm)
        yield Rapid(line, start.x_mm, end.z_mm, modes)
