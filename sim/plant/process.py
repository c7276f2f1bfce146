"""The lathe itself, driven by nothing but pulses and VFD commands.

SimPy carries the events: a stretch of motion, a wait, a mishap. Within a stretch numpy carries
the samples. A stretch is first worked out as if nothing went wrong; if something does, it is
undone and worked out again only as far as that, and the next one starts from the new state.
"""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import simpy

from controller.arrays import Flags, Floats, Points, run_starts
from controller.axes import AXES, UNIT, along, as_complex, axis_of, home_of
from controller.planning.labels import MoveKind
from controller.planning.spindle_speeds import TimedCommand
from controller.pulses.generation import Burst
from gcode.program import Point
from mechanics.machine import Machine
from mechanics.physics.deflection import bar_deflection_mm
from mechanics.physics.inertia import cylinder_inertia_kg_m2
from sim.plant.cutter import Cutter, Forces, Removal
from sim.plant.pulse_reading import Commanded, PulseReader
from sim.plant.slide import Slide
from sim.plant.spindle import ObservedSpindle, Pacing, SpindlePlant, SpindleSamples
from sim.plant.stretch import (
    AxisWork,
    Collision,
    LimitSwitch,
    Mishap,
    SpindleTrip,
    Stall,
    Stretch,
    Watcher,
)
from sim.stock.fixtures import Obstacle
from sim.stock.section import Snapshot, Stock
from sim.stock.workholding import MountedTool, Workholding

Process = Generator[simpy.Event, None, None]

_LEAST_STRETCH_SAMPLES = 400
_BAR_SLICES = 200


class Plant:
    def __init__(
        self,
        machine: Machine,
        work: Workholding,
        tool: MountedTool,
        watchers: Sequence[Watcher],
        start: Point | None = None,
        steppers_stall: bool = True,
        take_up: complex = 0,
    ) -> None:
        """The slides stand at `start`, or else at home, and their motors `take_up` further on."""
        self._steppers_stall = steppers_stall
        self.env = simpy.Environment()
        self.fault = self.env.event()
        """Fires, with its mishap, when the lathe can go no further."""
        self.tool = tool
        self.machine = machine
        self.watchers = list(watchers)
        motors = as_complex(start or home_of(machine)) + take_up
        self.reader = PulseReader(machine, Point(motors.imag, motors.real))
        self.slides = {
            name: Slide(axis_of(machine, name), count, along(name, take_up) > 0)
            for name, count in self.reader.count.items()
        }
        bar = work.bar
        work_inertia = cylinder_inertia_kg_m2(
            bar.diameter_mm, bar.length_mm, work.material.density_kg_per_m3, bar.bore_mm
        )
        self.spindle = SpindlePlant(machine.spindle, float(work_inertia))
        self.load(work)

    def load(self, work: Workholding) -> None:
        """Put a fresh bar in the chuck. The spindle keeps the inertia of the first."""
        machine, self.work = self.machine, work
        self.stock = Stock.on(machine, work.bar, work.cut)
        self._cutter = Cutter(self.stock, work.material, machine.cutting.rake_deg)
        self._obstacles = {name: Obstacle(shape) for name, shape in work.obstacles(machine).items()}

    def idle(self, duration_s: float, line: int) -> Process:
        yield from self._wait(self.spindle.idle(duration_s), duration_s, line)

    def stand(self, spindle: ObservedSpindle) -> Process:
        """Work out a time in which a board has sent no pulses."""
        turning = self.spindle.turn(spindle, np.zeros(len(spindle.clock_s)))
        yield from self._wait(turning, float(turning.elapsed_s[-1]), 0)

    def _wait(self, turning: SpindleSamples, duration_s: float, line: int) -> Process:
        start_s = self.env.now
        yield self.env.timeout(duration_s)
        self.spindle.advance(turning)
        for watcher in self.watchers:
            watcher.idled(start_s, turning, line)

    def move(
        self, bursts: Iterable[Burst], vfd_commands: Sequence[TimedCommand], locked: bool
    ) -> Process:
        """Play one motion; `locked` if spindle angle is its clock."""
        for commanded in self.reader.read(bursts):
            clock_s, follow_rpm = commanded.clock_s, commanded.labels.follow_rpm
            pacing = Pacing(clock_s, follow_rpm, locked, vfd_commands).over(clock_s)
            yield from self._play(commanded, pacing, None)
            if self.fault.triggered:
                return

    def follow(
        self, commanded: Commanded, spindle: ObservedSpindle, report: Callable[[Mishap], None]
    ) -> Process:
        """Work out what a board has just done. Only the board can stop it, so nothing is fatal."""
        yield from self._play(commanded, spindle, report)

    def _play(
        self,
        commanded: Commanded,
        pacing: Pacing | ObservedSpindle,
        report: Callable[[Mishap], None] | None,
    ) -> Process:
        first = 0
        while first < len(commanded) - 1:
            part = commanded.between(first, self._stretch_end(commanded, first))
            stretch = self._stretch(part, pacing.over(part.clock_s), report)
            yield self.env.timeout(float(stretch.spindle.elapsed_s[-1]))
            for watcher in self.watchers:
                watcher.moved(stretch)
            if stretch.mishap and not isinstance(stretch.mishap, Stall):
                self.fault.succeed(stretch.mishap)
                return
            first += len(stretch.tip) - 1

    def _stretch_end(self, commanded: Commanded, first: int) -> int:
        """A stretch is about one pass, so that the bar bends by the shape it had before it."""
        kind = commanded.labels.kind[first + _LEAST_STRETCH_SAMPLES :]
        retracts = np.flatnonzero((kind[1:] == MoveKind.RAPID) & (kind[:-1] != MoveKind.RAPID))
        last = len(commanded) - 1
        if retracts.size:
            last = first + _LEAST_STRETCH_SAMPLES + int(retracts[0])
        ahead = commanded.between(first, last)
        recoveries = (slide.recovery(ahead.axes[name]) for name, slide in self.slides.items())
        return min((first + sample for sample in recoveries if sample is not None), default=last)

    def _stretch(
        self,
        part: Commanded,
        pacing: Pacing | ObservedSpindle,
        report: Callable[[Mishap], None] | None,
    ) -> Stretch:
        """Work out `part` up to its first mishap, and take on the state at that point.

        If there is someone to `report` to, only a stall cuts it short.
        """
        before = self.stock.snapshot()
        stretch, totals = self._attempt(part, pacing)
        mishap = None
        for sample, found in sorted(self._mishaps(stretch), key=lambda found: found[0]):
            if report and not isinstance(found, Stall):
                report(found)
                continue
            self.stock.restore(before)
            mishap, part = found, part.between(0, max(sample, 1))
            stretch, totals = self._attempt(part, pacing.over(part.clock_s))
            break

        threads_on = pacing.locked and not part.ends_motion
        self._cutter.remember_groove(stretch.forces if threads_on else None)
        self.spindle.advance(stretch.spindle)
        self._cutter.remember(totals, stretch.spindle.turns)
        for name, slide in self.slides.items():
            slide.advance(part.axes[name], part.ends_motion)
        if isinstance(mishap, Stall) and not part.ends_motion:
            self.slides[mishap.axis].stall(part.axes[mishap.axis])
        return replace(stretch, mishap=mishap)

    def _attempt(self, part: Commanded, pacing: Pacing | ObservedSpindle) -> tuple[Stretch, Floats]:
        before = self.stock.snapshot()
        slides = sum(
            UNIT[name] * slide.positions_mm(part.axes[name]) for name, slide in self.slides.items()
        )
        tip = np.asarray(slides - self._tip_offset)
        turning, removal, forces, totals = self._cut(part, tip, pacing)

        speeds = {n: slide.speeds_mm_per_s(part.axes[n]) for n, slide in self.slides.items()}
        path_speed = np.maximum(np.hypot(speeds["x"], speeds["z"]), 1e-12)
        thrusts_n = {name: forces.feed_n * np.abs(speeds[name]) / path_speed for name in AXES}
        axes = {
            name: AxisWork(
                speeds[name] * turning.pace,
                part.axes[name].top_speed_mm_per_s * turning.pace,
                part.axes[name].acceleration_mm_per_s2 * turning.pace**2,
                thrusts_n[name],
                *slide.torques_nm(
                    part.axes[name], turning.pace, thrusts_n[name], forces.tangential_n
                ),
            )
            for name, slide in self.slides.items()
        }
        bend_mm = self._deflection_mm(before, np.hypot(forces.tangential_n, thrusts_n["x"]), tip)
        stretch = Stretch(
            self.env.now,
            part.labels,
            self.tool.outline,
            tip,
            axes,
            turning,
            removal,
            forces,
            bend_mm,
        )
        return stretch, totals

    @property
    def _tip_offset(self) -> complex:
        return as_complex(self.work.origin) + as_complex(self.tool.offset)

    def _cut(
        self, part: Commanded, tip: Points, pacing: Pacing | ObservedSpindle
    ) -> tuple[SpindleSamples, Removal, Forces, Floats]:
        turning = self.spindle.turn(pacing, np.zeros(len(part)))
        tool = self.tool.outline
        if pacing.locked:
            removal, forces = self._cutter.thread(tool, tip, turning.angle_rev, part.ends_motion)
            turning = self.spindle.turn(pacing, forces.torque_nm)
            return turning, removal, forces, np.zeros((3, len(part)))

        removal, totals = self._cutter.sweep(tool, tip, run_starts(part.labels.line)[1:] - 1)
        forces = self._cutter.forces(totals, turning.turns, turning.rpm)
        if forces.torque_nm.any():
            # The load slows the spindle, which thickens the chip, which adds to the load.
            turning = self.spindle.turn(pacing, forces.torque_nm)
            forces = self._cutter.forces(totals, turning.turns, turning.ramp_rpm)
            turning = self.spindle.turn(pacing, forces.torque_nm)
        return turning, removal, forces, totals

    def _deflection_mm(self, stock: Snapshot, force_n: Floats, tip: Points) -> Floats:
        if not force_n.any():
            return force_n
        work = self.work
        position_mm = tip.real - work.bar.chuck_z_mm
        slices = stock.slices(_BAR_SLICES)
        return bar_deflection_mm(
            force_n, position_mm, *slices, work.material.modulus_mpa, work.tailstock
        )

    def _mishaps(self, stretch: Stretch) -> Iterator[tuple[int, Mishap]]:
        """The first mishap of each kind, with its sample."""
        tip, lines = stretch.tip, stretch.labels.line
        for obstacle_name, obstacle in self._obstacles.items():
            if (sample := obstacle.first_contact(stretch.tool, tip.real, tip.imag)) is not None:
                yield sample, Collision(obstacle_name)
        for name, slide in self.slides.items():
            if sample := _first(slide.is_on_switch(along(name, tip + self._tip_offset))):
                yield sample, LimitSwitch(name)
            work = stretch.axes[name]
            if self._steppers_stall and (sample := _first(work.torque_nm > work.available_nm)):
                # Once the spindle gives way too, the forces no longer mean much.
                sound = (lines == lines[sample]) & (np.cumsum(stretch.spindle.sag_rpm) == 0)
                sound[sample] = True
                worst = int(np.argmax(np.where(sound, work.load, 0)))
                yield sample, Stall(name, work.torque_nm[worst], work.available_nm[worst])
        torque_nm = stretch.forces.torque_nm
        if sample := _first(stretch.spindle.stalled):
            yield sample, SpindleTrip("stall", torque_nm[: sample + 1].max())
        if sample := _first(stretch.spindle.heat >= 1):
            yield sample, SpindleTrip("heat", torque_nm[sample])


def _first(flags: Flags) -> int:
    """The first sample flagged, or 0 for none. Sample 0 belongs to the stretch before."""
    return int(np.argmax(np.append(False, flags[1:])))
