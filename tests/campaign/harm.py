"""What has gone wrong on the plant. It sees only slides, spindle and metal, and no program."""

from typing import NamedTuple

import numpy as np

from sim.plant.stretch import Stall
from tests.campaign.jobs import FASTEST_FEED_MM_PER_S

CHUCK, TAILSTOCK, HOLDER = "chuck hit", "tailstock hit", "holder in the bar"
RAPID_CUT, DEAD_CUT, LOST_STEPS = "cut at rapid speed", "cut with no spindle", "lost steps"
_RAPID_MM_PER_S = 1.4 * FASTEST_FEED_MM_PER_S
_STOPPED_RPM = 10
_SKIN_MM = 0.03
"""A tool that retraces a surface shaves off this much through rounding to steps."""
_OVERHANG = 0.06
"""A leading edge 3 degrees off square leaves that slope, which pulling out shaves off."""
_ONE_BITE_S = 0.15


class Harm(NamedTuple):
    time_s: float
    kind: str
    tip: complex
    """From the middle of the bar's face."""
    travel_mm: float = 0.0
    top_mm_per_s: float = 0.0
    """How far the tool went through metal, and how fast."""

    def __str__(self):
        size = f", for {self.travel_mm:.2f} mm" * bool(self.travel_mm)
        place = f"diameter {2 * self.tip.imag:.2f}, Z{self.tip.real:.2f}"
        return f"{self.kind} at {place}{size}, at {self.time_s:.2f} s"


class HarmWatcher:
    def __init__(self):
        self._harms = []
        self._bites = {RAPID_CUT: [], DEAD_CUT: []}
        self.is_threading = lambda: False
        self.obstacles = {}
        """By the harm that it is to hit them."""

    def idled(self, start_s, spindle, line):
        """Slides that stand do no harm."""

    def moved(self, stretch):
        time_s, tip, removal = stretch.time_s, stretch.tip, stretch.removal
        if isinstance(stretch.mishap, Stall):
            self._harms.append(Harm(time_s[-1], LOST_STEPS, tip[-1]))
        if (sample := removal.holder_contact) is not None:
            self._harms.append(Harm(time_s[sample], HOLDER, tip[sample]))
        for kind, obstacle in self.obstacles.items():
            if (sample := obstacle.first_contact(stretch.tool, tip.real, tip.imag)) is not None:
                self._harms.append(Harm(time_s[sample], kind, tip[sample]))
        area_mm2 = np.diff(removal.area_mm2)
        if not (cutting := area_mm2 > 1e-9).any():
            return
        speed = np.hypot(*(axis.speed_mm_per_s[1:] for axis in stretch.axes.values()))
        stopped = np.abs(stretch.spindle.rpm[1:]) < _STOPPED_RPM
        fast = (speed > _RAPID_MM_PER_S) & ~stopped & (not self.is_threading())
        step = np.diff(tip)
        outward_mm = step.imag * np.sign(stretch.tool.insert[:, 1].mean())
        rows = np.stack([time_s[1:], tip[1:], np.abs(step), outward_mm, area_mm2, speed], axis=1)
        for kind, chosen in ((RAPID_CUT, fast), (DEAD_CUT, stopped)):
            self._bites[kind] += rows[cutting & chosen].tolist()

    def take(self, bar_radius_mm):
        """All since the last time, in order."""
        harms, self._harms = self._harms, []
        for kind, rows in self._bites.items():
            if rows:
                gaps = np.flatnonzero(np.diff(np.real(rows)[:, 0]) > _ONE_BITE_S) + 1
                bites = np.split(np.array(rows), gaps)
                harms += filter(None, (_bite(kind, each, bar_radius_mm) for each in bites))
                rows.clear()
        return sorted(harms, key=lambda harm: harm.time_s)


def _bite(kind, rows, bar_radius_mm):
    time_s, _, travel_mm, outward_mm, area_mm2, speed = rows.real.T
    gone_mm = np.cumsum(travel_mm)
    overhang_mm2 = _OVERHANG * max(outward_mm.sum(), 0) ** 2 / 2
    overhang_mm2 *= abs(rows[0, 1].imag) < bar_radius_mm
    deep = (gone_mm > _SKIN_MM) & (np.cumsum(area_mm2) - overhang_mm2 > _SKIN_MM * gone_mm)
    first = deep.argmax()
    return (
        Harm(time_s[first], kind, rows[first, 1], gone_mm[-1], speed.max()) if deep.any() else None
    )
