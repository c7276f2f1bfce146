"""ISO metric and Unified threads by name. Both have the same 60-degree basic profile."""

import math
import re
from dataclasses import dataclass

from controller.errors import InputError
from gcode.program import Units

# By diameter: the coarse pitch, then the fine ones.
_METRIC_PITCHES_MM = {
    2: (0.4, 0.25), 2.5: (0.45, 0.35), 3: (0.5, 0.35), 4: (0.7, 0.5), 5: (0.8, 0.5), 6: (1, 0.75),
    8: (1.25, 1, 0.75), 10: (1.5, 1.25, 1), 12: (1.75, 1.5, 1.25, 1), 14: (2, 1.5, 1),
    16: (2, 1.5, 1), 18: (2.5, 2, 1.5), 20: (2.5, 2, 1.5), 22: (2.5, 2, 1.5), 24: (3, 2, 1.5),
    27: (3, 2), 30: (3.5, 2, 1.5), 33: (3.5, 2), 36: (4, 3, 2), 42: (4.5, 3), 48: (5, 3),
}  # fmt: skip
# By size: threads per inch of UNC and UNF.
_UNIFIED_TPI = {
    "#2": (56, 64), "#4": (40, 48), "#5": (40, 44), "#6": (32, 40), "#8": (32, 36),
    "#10": (24, 32), "#12": (24, 28), "1/4": (20, 28), "5/16": (18, 24), "3/8": (16, 24),
    "7/16": (14, 20), "1/2": (13, 20), "9/16": (12, 18), "5/8": (11, 18), "3/4": (10, 16),
    "7/8": (9, 14), "1": (8, 12), "1-1/8": (7, 12), "1-1/4": (7, 12), "1-1/2": (6, 12),
}  # fmt: skip
_NUMBER = r"\d{1,3}(?:\.\d{1,3})?"
_METRIC = re.compile(rf"M({_NUMBER})(?: ?[X\u00d7] ?({_NUMBER}))?", re.ASCII)
_UNIFIED = re.compile(
    r"(#\d\d?|(?:\d[- ])?\d\d?/[1-9]\d?|\d)(?:-([1-9]\d?))? ?(UNC|UNF|UNEF|UN)?", re.ASCII
)


@dataclass(frozen=True)
class ThreadSize:
    """Basic dimensions, with no allowance or tolerance."""

    name: str
    major_mm: float
    """The diameter to turn before an outside thread."""
    pitch_mm: float

    @property
    def height_mm(self) -> float:
        """H, of the sharp triangle that the profile is cut from."""
        return self.pitch_mm * math.sqrt(3) / 2

    @property
    def pitch_diameter_mm(self) -> float:
        return self.major_mm - 3 / 4 * self.height_mm

    @property
    def minor_mm(self) -> float:
        """The diameter to bore before an inside thread."""
        return self.major_mm - 5 / 4 * self.height_mm


def thread_names() -> list[str]:
    """The usual sizes. `thread_size` also takes any other diameter that comes with a pitch."""
    metric = [
        f"M{size:g}x{pitch:g}" if index else f"M{size:g}"
        for size, pitches in _METRIC_PITCHES_MM.items()
        for index, pitch in enumerate(pitches)
    ]
    return metric + [f"{size}-{tpi}" for size, both in _UNIFIED_TPI.items() for tpi in both]


def thread_size(name: str) -> ThreadSize:
    """The thread called M10, M10x1.25, 1/4-20, 1/4 UNF, #10-32 or the like."""
    text = name.strip().upper()
    size = _metric(text) or _unified(text)
    if size is None or size.pitch_mm < 0.1 or size.pitch_mm > size.major_mm / 3:
        raise InputError(f"{name!r} is no thread; write it like M10, M10x1.25, 1/4-20 or #10-32")
    return size


def _metric(text: str) -> ThreadSize | None:
    if not (found := _METRIC.fullmatch(text)):
        return None
    major_mm = float(found[1])
    if found[2]:
        return ThreadSize(f"M{major_mm:g}x{float(found[2]):g}", major_mm, float(found[2]))
    pitches = _METRIC_PITCHES_MM.get(major_mm)
    return ThreadSize(f"M{major_mm:g}", major_mm, pitches[0]) if pitches else None


def _unified(text: str) -> ThreadSize | None:
    if not (found := _UNIFIED.fullmatch(text)):
        return None
    size, series = found[1].replace(" ", "-"), found[3]
    usual = dict(zip(("UNC", "UNF"), _UNIFIED_TPI.get(size, ()), strict=False))
    tpi = int(found[2]) if found[2] else usual.get(series)
    # 4-40 is how many write #4-40, and must not become a thread of four inches.
    if tpi is None or usual.get(series, tpi) != tpi or (size.isdigit() and tpi > 32):
        return None
    return ThreadSize(f"{size}-{tpi}", _inches(size) * Units.INCH.mm, Units.INCH.mm / tpi)


def _inches(size: str) -> float:
    if size.startswith("#"):
        return 0.060 + 0.013 * int(size[1:])
    parts = (part.partition("/") for part in size.split("-"))
    return sum(int(over) / int(under or 1) for over, _, under in parts)
