"""A small made-up simulation, whose every figure is known without running the simulator.

A 20 x 40 bar is turned to 16 mm for 30 mm of its length, and then threaded for 20 mm.
"""

from dataclasses import fields, replace

import numpy as np
import shapely

from controller.bar import Bar
from controller.findings import Finding, Severity
from controller.planning.labels import MoveKind
from sim.results import Grooves, Peak, Peaks, Region, Simulation, ToolOutline, ToolPath, Trace

PROGRAM = [
    "G21 G18 G7 S600 M3",
    "G0 X16 Z2",
    "(turn)",
    "G1 Z-30 F96",
    "X24",
    "G0 Z2",
    "T2 M6 X14",
    "G33 Z-20 K2",
    "G0 X30",
    "M2",
]
TURNING_INSERT = np.array([[0.0, 0.0], [4.0, 3.0], [4.5, 8.0], [0.5, 5.0]])
THREADING_INSERT = np.array([[0.0, 0.0], [-2.3, 4.0], [2.3, 4.0]])
# time, z, x, line, kind, tool
POINTS = [
    (0, 10, 15, 1, MoveKind.IDLE, 0),
    (1, 2, 8, 2, MoveKind.RAPID, 0),
    (21, -30, 8, 4, MoveKind.FEED, 0),
    (23, -30, 12, 5, MoveKind.FEED, 0),
    (24, 2, 12, 6, MoveKind.RAPID, 0),
    (25, 2, 7, 7, MoveKind.RAPID, 1),
    (36, -20, 7, 8, MoveKind.THREAD, 1),
    (40, -20, 15, 9, MoveKind.RAPID, 1),
]
FINDINGS = [
    Finding("stall", Severity.ERROR, 4, "Z stalls. Take a lighter cut.", 11.0, 2, (5,)),
    Finding("deflection", Severity.WARNING, 8, "The bar bends. Use the tailstock.", 30.0),
]


def rectangle(left, right, bottom, top):
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]], dtype=float)


def made_up(**changes):
    time, z, x, line, kind, tool = np.array(POINTS, dtype=float).T
    path = ToolPath(time, z, x, line.astype(int), kind.astype(int), tool.astype(int))
    turns = np.arange(12.0)
    grooves = Grooves(25 + turns, 2 - 2 * turns, np.full(12, 7.0), np.ones(12, int))
    part = shapely.box(-40, 0, 0, 10) - shapely.box(-30, 8, 0, 10)
    for groove_z in grooves.z_mm:
        part -= shapely.Polygon(THREADING_INSERT + np.array([groove_z, 7]))
    outline = np.array(part.exterior.coords[:-1])
    simulation = Simulation(
        program_name="stud.ngc",
        program_lines=PROGRAM,
        machine_name="tabletop",
        material_name="aluminium",
        bar=Bar(20, 40),
        notes=[],
        unchecked=[],
        findings=[],
        completed=True,
        cycle_time_s=40.0,
        lost_steps={"x": 0, "z": 0},
        removed_volume_mm3=3900.0,
        peak=Peaks(
            *(Peak(value, 4) for value in (208.5, 1.9, 118, 0.021, 0.05, 0.26, 0.1, 0.6, 0.4))
        ),
        profile=outline,
        section=[Region(outline, [])],
        chuck=[rectangle(-90, -52, 11, 40), rectangle(-52, -40, 10, 28)],
        tailstock=[],
        tools=[
            ToolOutline(1, "turning", TURNING_INSERT, [rectangle(1, 9, 5, 50)]),
            ToolOutline(2, "threading", THREADING_INSERT, [rectangle(-3, 5, 4, 50)]),
        ],
        path=path,
        grooves=grooves,
        trace=trace_along(path),
    )
    return replace(simulation, **changes)


def trace_along(path):
    time = np.linspace(0, 40, 401)
    stretch = np.searchsorted(path.time_s, time).clip(1)
    speed = 60 * np.hypot(np.diff(path.z_mm), np.diff(path.x_mm)) / np.diff(path.time_s)
    line = path.line[stretch]
    effort = (line == 4) * (1 - abs(time - 11) / 100)
    return Trace(
        time_s=time,
        line=line,
        speed_mm_per_min=speed[stretch - 1],
        rpm=600 * time.clip(max=1) - 30 * effort,
        commanded_rpm=np.full_like(time, 600),
        tangential_force_n=208.5 * effort,
        spindle_load=0.4 * effort,
        x_load=0.1 * effort,
        z_load=0.6 * effort,
    )


def first_samples(arrays, count):
    return replace(arrays, **{f.name: getattr(arrays, f.name)[:count] for f in fields(arrays)})


def refused(points):
    whole = made_up()
    return made_up(
        completed=False,
        cycle_time_s=0.0,
        findings=[Finding("soft-limit", Severity.ERROR, 6, "Z would pass its limit.")],
        section=[Region(rectangle(-40, 0, 0, 10), [])],
        chuck=[],
        tools=whole.tools[:points],
        path=first_samples(whole.path, points),
        grooves=first_samples(whole.grooves, 0),
        trace=first_samples(whole.trace, points),
    )
