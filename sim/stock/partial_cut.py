"""What is left of the bar when a job has got only part of the way through its simulation."""

from itertools import pairwise

import numpy as np

from controller.arrays import Points, run_starts, running_total
from controller.planning.labels import MoveKind
from sim.results import Simulation
from sim.stock.section import Stock

_SAME_PLACE_MM = 0.05
_SLACK_MM = 0.2
"""How far the way left by the plan may fall short of the way left by the simulated path."""


def cut_until(
    stock: Stock,
    simulation: Simulation,
    motion: int,
    left_mm: float,
    slides: complex,
    zeros: Points,
) -> None:
    """Cut `stock` as the simulation did, until the plan's `motion` had at most `left_mm` to go.

    The slides have come to rest at `slides`, and the cut goes on to there if that is on the way.
    `zeros` holds, for each of the simulation's tools, where they stand with its tip at X0 Z0.
    """
    path, grooves = simulation.path, simulation.grooves
    if not len(path.time_s):
        return
    tips = path.z_mm + 1j * path.x_mm
    last, end = _reached(simulation, tips, motion, left_mm, slides - zeros[path.tool])
    until_s = np.interp(
        abs(end - tips[last - 1]),
        [0, abs(tips[last] - tips[last - 1])],
        path.time_s[last - 1 : last + 1],
    )
    swept = np.flatnonzero(~np.isin(path.kind[: last + 1], (MoveKind.IDLE, MoveKind.THREAD)))
    stamped = np.flatnonzero(grooves.time_s <= until_s)
    stamps = (grooves.z_mm + 1j * grooves.x_mm)[stamped]

    # The last stroke has no length: wherever the tool stands, there is no metal.
    order = np.argsort(np.r_[path.time_s[swept], grooves.time_s[stamped], np.inf], kind="stable")
    starts = np.r_[tips[swept - 1], stamps, end][order]
    ends = np.r_[np.where(swept == last, end, tips[swept]), stamps, end][order]
    tools = np.r_[path.tool[swept], grooves.tool[stamped], path.tool[last]][order]
    for first, stop in pairwise([*run_starts(tools), len(tools)]):
        stock.retrace(simulation.tools[tools[first]], starts[first:stop], ends[first:stop])


def _reached(
    simulation: Simulation, tips: Points, motion: int, left_mm: float, resting: Points
) -> tuple[int, complex]:
    """The stretch of the path on which the tool stopped, and the place on it."""
    time_s, is_break = simulation.path.time_s, simulation.path.kind == MoveKind.IDLE
    bounds_s = np.r_[simulation.motion_starts_s[motion : motion + 2], np.inf, np.inf]
    own = np.flatnonzero((time_s > bounds_s[0]) & (time_s <= bounds_s[1]) & ~is_break)
    if not own.size:
        last = max(int(np.searchsorted(time_s, bounds_s[0], side="right")) - 1, 1)
        return last, complex(tips[last])
    start, travel = tips[own - 1], tips[own] - tips[own - 1]
    length_mm = np.maximum(np.abs(travel), 1e-12)
    way_mm = running_total(length_mm)
    # Each stretch from where the tool is known to have got to, as a share of its length.
    known = (way_mm[-1] - left_mm - _SLACK_MM - way_mm[:-1]) / length_mm
    nearest = ((resting[own] - start) * travel.conj()).real / length_mm**2
    nearest = nearest.clip(known.clip(0, 1), 1)
    fits = (known <= 1) & (np.abs(start + nearest * travel - resting[own]) < _SAME_PLACE_MM)
    at = int(np.argmax(fits if fits.any() else known <= 1))
    share = nearest[at] if fits.any() else max(known[at], 0)
    return int(own[at]), complex(start[at] + share * travel[at])
