"""Feeds the plant what the pins did, in batches: a numpy pass for each slice would be too slow."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from controller.arrays import Floats
from controller.axes import AXES, AxisName
from controller.planning.labels import Labels, MoveKind
from controller.pulses.generation import Burst, Steps
from sim.plant.process import Plant
from sim.plant.pulse_reading import Commanded
from sim.plant.spindle import ObservedSpindle, SpindleSamples
from sim.plant.stretch import Mishap, Stretch

_LABELS = Labels(np.zeros(1, np.int64), np.array([MoveKind.FEED], np.int8), np.zeros(1))
"""Pins do not say which block they belong to."""


@dataclass
class Gauges:
    """A watcher that keeps the latest batch's peak loads, as shares of what each motor has."""

    x: float = 0.0
    z: float = 0.0
    spindle: float = 0.0
    tangential_force_n: float = 0.0

    def moved(self, stretch: Stretch) -> None:
        self.x, self.z = (_peak(stretch.axes[name].load) for name in AXES)
        self.spindle = _peak(stretch.spindle.load)
        self.tangential_force_n = _peak(stretch.forces.tangential_n)

    def idled(self, start_s: float, spindle: SpindleSamples, line: int) -> None:
        self.x = self.z = self.tangential_force_n = 0.0
        self.spindle = _peak(spindle.load)


def _peak(values: Floats) -> float:
    """0 where the machine file lacks the data."""
    return float(np.fmax.reduce(values, initial=0))


@dataclass
class _Recording:
    spindle: list[tuple[float, float, float]]
    """Time, unloaded speed and angle."""
    steps: dict[AxisName, list[Steps]] = field(default_factory=lambda: {n: [] for n in AXES})


@dataclass(frozen=True)
class _Batch:
    burst: Burst
    spindle: ObservedSpindle

    @property
    def has_steps(self) -> bool:
        return any(map(len, self.burst.steps.values()))

    def followed_by(self, later: "_Batch") -> "_Batch":
        steps = {n: Steps.joined([self.burst.steps[n], later.burst.steps[n]]) for n in AXES}
        one, other = self.spindle, later.spindle
        spindle = ObservedSpindle(
            np.append(one.clock_s, other.clock_s[1:]),
            np.append(one.ramp_rpm, other.ramp_rpm[1:]),
            np.append(one.angle_rev, other.angle_rev[1:]),
            one.locked,
        )
        return _Batch(Burst(steps, spindle.clock_s[[0, -1]], _LABELS), spindle)


class LaggingCut:
    """A batch is worked once the next is complete, since speeds are read from both sides."""

    def __init__(self, plant: Plant, report: Callable[[Mishap], None], batch_s: float) -> None:
        self.threading = False
        self._plant = plant
        self._report = report
        self._batch_s = max(batch_s, plant.reader.reach_s)
        self._recording = _Recording([(0.0, 0.0, 0.0)])
        self._worked: _Batch | None = None
        self._waiting: _Batch | None = None

    def add_steps(self, name: AxisName, steps: Steps) -> None:
        self._recording.steps[name].append(steps)

    def add_slice(self, end_s: float, ramp_rpm: float, angle_rev: float) -> None:
        """Follows that slice's steps."""
        record = self._recording.spindle
        record.append((end_s, ramp_rpm, angle_rev))
        if end_s - record[0][0] >= self._batch_s - 1e-9:
            self._work(self._close_batch())

    def end_thread(self) -> None:
        """The axes go straight on from a pass. Its end, too short alone, joins the last batch."""
        if len(self._recording.spindle) > 1:
            rest = self._close_batch()
            self._waiting = self._waiting.followed_by(rest) if self._waiting else rest
        self.threading = False

    def catch_up(self, cut_off: bool = False) -> None:
        """The axes rest, so work all that is left. Pulses that were `cut_off` stop them dead."""
        if len(self._recording.spindle) > 1:
            self._work(self._close_batch(), cut_off)
        self._work(None, cut_off)

    def _close_batch(self) -> _Batch:
        recording, self._recording = self._recording, _Recording(self._recording.spindle[-1:])
        time_s, ramp_rpm, angle_rev = np.array(recording.spindle).T
        steps = {name: Steps.joined(parts) for name, parts in recording.steps.items()}
        return _Batch(
            Burst(steps, time_s[[0, -1]], _LABELS),
            ObservedSpindle(time_s, ramp_rpm, angle_rev, self.threading),
        )

    def _work(self, following: _Batch | None, cut_off: bool = False) -> None:
        previous, batch = self._worked, self._waiting
        self._worked, self._waiting = batch if following else None, following
        if batch is None:
            return
        plant = self._plant
        if self.threading or any(near and near.has_steps for near in (previous, batch, following)):
            before, after = (near.burst if near else None for near in (previous, following))
            commanded = plant.reader.sample(before, batch.burst, after)
            commanded = _without_inertia(commanded) if cut_off else commanded
            if batch.spindle.locked and following and not following.spindle.locked:
                # The pass leaves its ring, or the retract would take all of that as one chip.
                commanded = replace(commanded, ends_motion=True)
            process = plant.follow(commanded, batch.spindle, self._report)
        else:
            process = plant.stand(batch.spindle)
        plant.env.run(until=plant.env.process(process))


def _without_inertia(commanded: Commanded) -> Commanded:
    """Else a dead stop would read as a stall, and leave the slide short of where it was sent."""
    still = np.zeros(len(commanded))
    axes = {n: replace(axis, acceleration_mm_per_s2=still) for n, axis in commanded.axes.items()}
    return replace(commanded, axes=axes)
