"""The lathes, bars and tools that are drawn. They are tiny and quick, so that a run is short."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import benchlathe
from benchlathe import Bar
from gcode import Point
from tests.jobs import tabletop_with

BOARD_SHARES = {"python": 40, "avr": 2, "grbl": 15, "grblhal": 15, "scl": 14, "leadshine-rs": 14}
OWN, GRBL, DRIVES = ("python", "avr"), ("grbl", "grblhal"), ("scl", "leadshine-rs")
HOME = Point(18, 26)
STEP_MM = 1 / 80
TURNING, FINISHING, BORING, THREADING, PARTING, DRILL = range(1, 7)
TOOL_SHAPES = {
    TURNING: "D0.4 Q2 ;turning",
    FINISHING: "D0.2 Q2 ;finishing",
    BORING: "D0.2 Q3 ;boring bar=3",
    THREADING: "D0 Q6 ;thread",
    PARTING: "D0 Q2 ;parting width=1",
    DRILL: "D2 ;drill reach=12",
}
_QUICK = "max_speed = 70|max_acceleration = 1200"
_TINY = {
    "x": (
        'min = "-50 mm"                      # a radius, 0 on the spindle axis\n'
        'max = "50 mm"\nhome = "50 mm"',
        f"min = -4|max = {HOME.x_mm}|home = {HOME.x_mm}|{_QUICK}",
    ),
    "z_min": ('min = "-40 mm"', "min = -12"),
    "z_max": ('max = "320 mm"', f"max = {HOME.z_mm}"),
    "z_home": ('home = "320 mm"', f"home = {HOME.z_mm}|{_QUICK}"),
    "switches": ('switch_overtravel = "2 mm"', "switch_overtravel = 1"),
    "up": ('ramp_up = "1.5 s"', 'ramp_up = "0.15 s"'),
    "down": ('ramp_down = "2 s"', 'ramp_down = "0.15 s"'),
    "spindle": ('inertia = "0.0032 kg*m^2"', 'inertia = "0.0003 kg*m^2"'),
    "rotor": ('inertia = "0.0014 kg*m^2"', 'inertia = "0.0003 kg*m^2"'),
    "centre": ('centre_diameter = "18 mm"', "centre_diameter = 6"),
    "quill": ('quill_diameter = "30 mm"', "quill_diameter = 10"),
}


@dataclass(frozen=True)
class Design:
    """What a lathe really is."""

    board: str
    backlash_mm: float
    has_vfd_port: bool
    tick_s: float
    """The host's shortest sleep. Most oversleep, which is what makes a run cheap."""

    def machine(self, edit=None):
        """As its file describes it, after an `edit` of (old, new) text."""
        return _machine(self.backlash_mm, self.has_vfd_port, edit)


@dataclass(frozen=True)
class Blank:
    bar: Bar
    material: str
    tailstock: bool

    def __str__(self):
        bar = self.bar
        tube = f" with a bore of {bar.bore_mm:g}" * bool(bar.bore_mm)
        support = ", on the tailstock" * self.tailstock
        return f"{bar.diameter_mm:g}x{bar.length_mm:g} {self.material}{tube}{support}"


def draw_design(random):
    board = random.choices(list(BOARD_SHARES), list(BOARD_SHARES.values()))[0]
    has_vfd_port = random.random() < 0.6 or board in DRIVES
    tick_s = 0.005 if random.random() < 0.05 else 0.025
    return Design(board, random.choice([0, 0, 0.1]), has_vfd_port, tick_s)


def draw_blank(random):
    length_mm, material = random.choice([9, 11, 13, 18]), random.choice(["aluminium", "brass"])
    if random.random() < 0.3:
        return Blank(Bar(12, length_mm, 0, 8), material, False)
    return Blank(Bar(random.choice([10, 12]), length_mm), material, random.random() < 0.25)


def draw_tool_offsets(random):
    return {n: Point(*(random.randint(-12, 12) / 10 for _ in "xz")) for n in TOOL_SHAPES}


def tool_table(offsets):
    return "|".join(
        f"T{n} P{n} X{at.x_mm:.3f} Z{at.z_mm:.3f} {TOOL_SHAPES[n]}" for n, at in offsets.items()
    )


@cache
def _machine(backlash_mm, has_vfd_port, edit):
    changes = _TINY | {"backlash": ('backlash = "0 mm"', f"backlash = {backlash_mm}")}
    if not has_vfd_port:
        changes["control"] = ("ratio = 1.5 ", 'control = "pwm"|ratio = 1.5 ')
    if edit:
        changes["edit"] = edit
    with TemporaryDirectory() as folder:
        return benchlathe.load_machine(tabletop_with(Path(folder), **changes))
