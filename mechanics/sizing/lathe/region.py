"""The depths and feeds at which a lathe passes its checks, and the part that ends each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mechanics.errors import MechanicsError
from mechanics.ranges import Floats
from mechanics.sizing.check import Check
from mechanics.sizing.design.description import Design
from mechanics.sizing.lathe.checks import size_design
from mechanics.sizing.lathe.duty import AXES, RapidPace, RatedDuty

OUT_OF_RANGE = "range of the formulas"
_REACH = 2.5
"""How far the search goes, as a multiple of the rated depth and feed."""
_FEEDS, _DEPTHS, _DRAWN_FEEDS = 8, 7, 120
_LIGHTEST = 1 / 40


@dataclass(frozen=True, eq=False)
class CuttingRegion:
    """For each part, the depth at which its first check falls to the required margin.

    Only depths up to `deepest_mm` were tried, and parts that outlast it are left out.
    `feed_limit` names the axis whose speed ends the feeds, if one does. `regardless` holds the
    checks that fail whatever the cut, and so take no part.
    """

    feeds_mm_per_rev: Floats
    depths_mm: dict[str, Floats]
    deepest_mm: float
    feed_limit: str | None
    regardless: tuple[Check, ...]

    @property
    def boundary_mm(self) -> Floats:
        """The deepest cut that passes at each feed."""
        ceiling = np.full_like(self.feeds_mm_per_rev, self.deepest_mm)
        return np.asarray(np.min([ceiling, *self.depths_mm.values()], axis=0))


def cutting_region(
    design: Design, duty: RatedDuty, tailstock: bool = False
) -> CuttingRegion | None:
    """On the duty's bar and at its speed; None if it names no cut.

    The design is sized on a grid. Margins go nearly as powers of depth and feed, so logarithms
    are interpolated between its points.
    """
    if not (design.machine and duty.depth_mm and duty.feed_mm_per_rev and duty.rpm):
        return None
    speed, slowest = min((RapidPace.of(design.machine, name).speed_mm_per_s, name) for name in AXES)
    fastest = min(speed * 60 / duty.rpm, _REACH * duty.feed_mm_per_rev)
    deepest = min(_REACH * duty.depth_mm, (duty.diameter_mm or np.inf) / 2)
    feeds = np.geomspace(fastest * _LIGHTEST, fastest, _FEEDS)
    depths = np.geomspace(deepest * _LIGHTEST, deepest, _DEPTHS)
    columns = [
        list(_deepening(design, replace(duty, feed_mm_per_rev=float(feed)), depths, tailstock))
        for feed in feeds
    ]
    if not all(columns):
        return None
    lightest = columns[0][0]
    regardless = {name: check for name, check in lightest.items() if not check.ok}
    drawn = np.linspace(feeds[0], feeds[-1], _DRAWN_FEEDS)
    found = [(OUT_OF_RANGE, [_last_in_range_mm(column, depths) for column in columns])]
    found += [
        (check.part, [_limit_mm(name, column, depths) for column in columns])
        for name, check in lightest.items()
        if name not in regardless
    ]
    by_part: dict[str, Floats] = {}
    for part, limits_mm in found:
        if min(limits_mm) < deepest:
            logs = np.log(np.clip(limits_mm, deepest * 1e-6, deepest * 1e3))
            curve = np.exp(np.interp(np.log(drawn), np.log(feeds), logs))
            by_part[part] = np.minimum(by_part.get(part, np.inf), curve)
    is_capped = fastest < _REACH * duty.feed_mm_per_rev
    feed_limit = f"{slowest.upper()} axis speed" if is_capped else None
    return CuttingRegion(drawn, by_part, deepest, feed_limit, tuple(regardless.values()))


def _deepening(
    design: Design, duty: RatedDuty, depths_mm: Floats, tailstock: bool
) -> Iterator[dict[str, Check]]:
    """The checks at each depth, for as long as the formulas hold."""
    for depth_mm in depths_mm:
        try:
            sizing = size_design(design, replace(duty, depth_mm=float(depth_mm)), tailstock)
        except MechanicsError:
            return
        yield {check.id: check for check in sizing.checks}


def _last_in_range_mm(column: list[dict[str, Check]], depths_mm: Floats) -> float:
    return np.inf if len(column) == len(depths_mm) else float(depths_mm[len(column) - 1])


def _limit_mm(name: str, column: list[dict[str, Check]], depths_mm: Floats) -> float:
    """Where the check's margin crosses the required one.

    Past the last depth the trend is continued, only so that a curve leaves the region at the
    right feed.
    """
    reserves = [c[name].margin / c[name].required if name in c else np.inf for c in column]
    logs = np.log(np.clip(reserves, 1e-9, 1e9)) + 1e-9
    failing = np.flatnonzero(logs < 0)
    upper = max(1, int(failing[0]) if failing.size else len(logs) - 1)
    if len(logs) < 2 or logs[upper] >= logs[upper - 1] - 1e-6:
        return 0.0 if failing.size else np.inf
    share = min(logs[upper - 1] / (logs[upper - 1] - logs[upper]), 20)
    return float(depths_mm[upper - 1] * (depths_mm[upper] / depths_mm[upper - 1]) ** share)
