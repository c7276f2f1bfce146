"""From where a lathe is to the moment of its simulation that matches."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchlathe.api.checked_job import CheckedJob
from controller.arrays import Floats, Ints, Points
from controller.axes import as_complex

_STRETCHES_SEARCHED = 4000
_MM_PER_S_AHEAD = 0.02
"""Of two passes over the same place, this makes the next one the better match."""
_LOADS = ("x", "z", "spindle")


@dataclass(frozen=True)
class Timeline:
    """Stretch i ends at point i."""

    time_s: Floats
    start: Points
    end: Points
    """Of each stretch, in machine coordinates."""
    by_line: Ints
    """The stretches, in order of line and then of time."""
    lines: Ints
    """Of `by_line`."""
    trace_s: Floats
    loads: Floats
    cycle_time_s: Floats

    @classmethod
    def of(cls, job: CheckedJob) -> "Timeline":
        result, table = job.simulation, job.verdict.job.setup.tools
        path, trace = result.path, result.trace
        offsets = [
            as_complex(table[t.number].offset) if t.number in table else 0j for t in result.tools
        ]
        end = (
            path.z_mm
            + 1j * path.x_mm
            + as_complex(job.verdict.job.origin)
            + np.array(offsets)[path.tool]
        )
        by_line = np.argsort(path.line, kind="stable")
        return cls(
            path.time_s,
            np.concatenate([end[:1], end[:-1]]),
            end,
            by_line,
            path.line[by_line],
            trace.time_s,
            np.stack([trace.x_load, trace.z_load, trace.spindle_load], axis=1),
            np.array(result.cycle_time_s),
        )

    def save(self, file: Path) -> None:
        np.savez(file, **vars(self))

    @classmethod
    def load(cls, file: Path) -> "Timeline":
        with np.load(file) as arrays:
            return cls(**arrays)

    def time_at(self, line: int, slides: complex, since_s: float) -> float:
        """The moment on that line, not before `since_s`, at which the slides are nearest."""
        found = self.by_line[slice(*np.searchsorted(self.lines, [line, line + 1]))]
        first = np.searchsorted(found, np.searchsorted(self.time_s, since_s))
        found = found[first : first + _STRETCHES_SEARCHED]
        if not len(found):
            return since_s
        start, travel = self.start[found], self.end[found] - self.start[found]
        along = ((slides - start) * travel.conj()).real / np.maximum(np.abs(travel) ** 2, 1e-12)
        along = along.clip(0, 1)
        from_s = self.time_s[np.maximum(found - 1, 0)]
        time_s = np.maximum(from_s + along * (self.time_s[found] - from_s), since_s)
        miss_mm = np.abs(start + along * travel - slides) + _MM_PER_S_AHEAD * (time_s - since_s)
        return float(time_s[miss_mm.argmin()])

    def loads_at(self, time_s: float) -> dict[str, float | None]:
        if not len(self.trace_s):
            return dict.fromkeys(_LOADS)
        row = self.loads[min(int(np.searchsorted(self.trace_s, time_s)), len(self.loads) - 1)]
        return {n: float(v) if np.isfinite(v) else None for n, v in zip(_LOADS, row, strict=True)}
