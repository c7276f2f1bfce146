"""Watches the plant, and keeps enough of what it did to draw it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.arrays import Floats, run_starts
from controller.planning.labels import MoveKind
from sim.plant.spindle import SpindleSamples
from sim.plant.stretch import Stretch
from sim.results import Grooves, ToolOutline, ToolPath, Trace

_TRACE_SAMPLES = 3000
_RPM_SIGNAL = 1


class Recorder:
    """`expected_s` sets how finely the trace is kept."""

    def __init__(self, expected_s: float) -> None:
        self.tools: list[ToolOutline] = []
        self._bucket_s = max(expected_s, 1.0) / _TRACE_SAMPLES
        self._path: list[tuple[NDArray[Any], ...]] = []
        self._grooves: list[tuple[NDArray[Any], ...]] = []
        self._trace: list[tuple[NDArray[Any], ...]] = []

    @property
    def path(self) -> ToolPath:
        return ToolPath(*_columns(self._path, (float, float, float, int, int, int)))

    @property
    def grooves(self) -> Grooves:
        return Grooves(*_columns(self._grooves, (float, float, float, int)))

    @property
    def trace(self) -> Trace:
        return Trace(*self._thinned(*_columns(self._trace, (float, int, *[float] * 7))))

    def idled(self, start_s: float, spindle: SpindleSamples, line: int) -> None:
        # A sample one bucket in survives thinning, so that a long wait is drawn level.
        elapsed_s = np.union1d(spindle.elapsed_s, min(self._bucket_s, spindle.elapsed_s[-1]))
        time_s, still = start_s + elapsed_s, np.zeros(len(elapsed_s))
        *rpms, load = (
            np.interp(elapsed_s, spindle.elapsed_s, np.abs(signal))
            for signal in (spindle.rpm, spindle.target_rpm, spindle.load)
        )
        unknown = still + np.nan
        self._trace.append(
            (
                time_s,
                np.full(len(time_s), line),
                still,
                *rpms,
                still,
                load,
                unknown,
                unknown,
            )
        )

    def moved(self, stretch: Stretch) -> None:
        if not self.tools or self.tools[-1] is not stretch.tool:
            self.tools.append(stretch.tool)
        time_s, labels, spindle = stretch.time_s, stretch.labels, stretch.spindle
        removal, tool = stretch.removal, len(self.tools) - 1

        block_ends = np.union1d(run_starts(labels.line), run_starts(labels.kind))[1:] - 1
        kept = np.union1d(removal.corners, block_ends)
        tip, kind = stretch.tip[kept], labels.kind[kept]
        kind[0] = MoveKind.IDLE
        self._path.append(
            (time_s[kept], tip.real, tip.imag, labels.line[kept], kind, np.full(len(kept), tool))
        )
        grooves = removal.grooves
        self._grooves.append(
            (
                time_s[removal.groove_samples],
                grooves.real,
                grooves.imag,
                np.full(len(grooves), tool),
            )
        )
        x, z = stretch.axes["x"], stretch.axes["z"]
        self._trace.append(
            self._thinned(
                time_s,
                labels.line,
                60 * np.hypot(x.speed_mm_per_s, z.speed_mm_per_s),
                np.abs(spindle.rpm),
                np.abs(spindle.target_rpm),
                stretch.forces.tangential_n,
                spindle.load,
                x.load,
                z.load,
            )
        )

    def _thinned(
        self, time_s: Floats, line: NDArray[Any], *signals: Floats
    ) -> tuple[NDArray[Any], ...]:
        """The ends, and for each bucket of time between its lowest rpm and highest all else."""
        if not len(time_s):
            return (time_s, line, *signals)
        starts = np.union1d(run_starts(time_s // self._bucket_s), [len(time_s) - 1])
        keep = [np.fmin if index == _RPM_SIGNAL else np.fmax for index in range(len(signals))]
        kept = (best.reduceat(signal, starts) for best, signal in zip(keep, signals, strict=True))
        return (time_s[starts], line[starts], *kept)


class ProgressWatcher:
    """Tells what fraction of the expected time has passed."""

    def __init__(self, expected_s: float, report: Callable[[float], None]) -> None:
        self._expected_s = max(expected_s, 1e-9)
        self._moved_s = 0.0
        self._report = report

    def idled(self, start_s: float, spindle: SpindleSamples, line: int) -> None:
        """Waits cost no work."""

    def moved(self, stretch: Stretch) -> None:
        self._moved_s += float(stretch.spindle.elapsed_s[-1])
        self._report(min(self._moved_s / self._expected_s, 1.0))


def _columns(rows: list[tuple[NDArray[Any], ...]], kinds: tuple[type, ...]) -> list[NDArray[Any]]:
    return [
        np.concatenate([np.empty(0, kind), *(row[index] for row in rows)], dtype=kind)
        for index, kind in enumerate(kinds)
    ]
