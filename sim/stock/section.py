"""The bar's half section, and what a tool takes from it.

The work turns, so whatever a tool covers at negative X it cuts, and hits, at the same radius on
the other side. docs/tools.md gives the model's limits.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from controller.arrays import Floats, Ints, Points
from controller.bar import Bar, Cut
from mechanics.machine import Machine
from sim.results import Region, ToolOutline
from sim.stock.chips import Chips, engaged_edge_mm, removed_by_sample
from sim.stock.contours import Edges, outer_contour, polygons, radii_at, without_fins
from sim.stock.slabs import Slabs
from sim.stock.strokes import Strokes, find_corners, swept_hulls

_GRIPPED_MM = 500.0
"""How far the bar goes on into the spindle."""
_FINEST_TOLERANCE_MM = 1e-6
_FINEST_SECTION_MM = 0.001
_CUT_DECIMALS = 6
_BEYOND_ANY_TOOL_MM = 2000.0
_THINNEST_PART_MM = 0.2
"""A freed piece that is on average thinner than this is swarf."""
_NIBBLE_MM = 0.5
"""A sweep shorter than this cannot tell a straight line from its noise."""

_Hulls = dict[int, list[tuple[float, BaseGeometry]]]
"""By stroke: what is swept on each side of the axis, after the sign of that side."""


@dataclass(frozen=True)
class SweptCut:
    """What one sweep removed. The arrays of floats have an entry for each sample."""

    area_mm2: Floats
    """The area of the half section removed since the first sample."""
    moment_mm3: Floats
    """The integral of the radius over that area: 2 pi times it is the volume."""
    corners: Ints
    """The samples between which the path was taken as straight, the first and last included."""
    holder_contact: int | None
    """The first sample at which the holder is in the material."""


@dataclass(frozen=True)
class Stamps:
    """What the insert removed at each point; not cumulative."""

    area_mm2: Floats
    moment_mm3: Floats
    edge_mm: Floats
    """The length of cutting edge engaged."""
    holder_contact: int | None


@dataclass(frozen=True)
class Snapshot:
    """The stock at one moment."""

    bar: Bar
    attached: Slabs
    parted: tuple[BaseGeometry, ...] = ()

    def slices(self, count: int) -> tuple[Floats, Floats, Floats]:
        """The attached bar as `count` equal lengths of tube.

        Returns their `count + 1` edges as distances from the jaws, and the outer and inner
        diameter at the middle of each.
        """
        edges, jaws_mm = self.attached.edges, self.bar.chuck_z_mm
        edges_mm = np.linspace(0.0, edges.start.real.max(initial=jaws_mm) - jaws_mm, count + 1)
        outer_mm, inner_mm = radii_at(edges, jaws_mm + (edges_mm[:-1] + edges_mm[1:]) / 2)
        return edges_mm, 2 * outer_mm, 2 * inner_mm


class Stock:
    """A bar being cut. `tolerance_mm` is the noise in the paths it is given: about half a step."""

    def __init__(self, bar: Bar, tolerance_mm: float, cut: Cut = ()) -> None:
        self._bar = bar
        self._tolerance_mm = max(tolerance_mm, _FINEST_TOLERANCE_MM)
        # Half the thickness of the thickest wall or overlap that noise alone can make.
        self._noise_mm = 1.05 * self._tolerance_mm
        blank = shapely.box(
            bar.chuck_z_mm - _GRIPPED_MM, bar.bore_mm / 2, bar.face_z_mm, bar.diameter_mm / 2
        )
        self._state = Snapshot(bar, Slabs.of(_shape_of(cut, bar) or blank))
        whole_mm3 = math.pi / 4 * (bar.diameter_mm**2 - bar.bore_mm**2) * bar.length_mm
        self._first_mm3 = self._volume_mm3() if cut else whole_mm3

    @classmethod
    def on(cls, machine: Machine, bar: Bar, cut: Cut = ()) -> "Stock":
        half_step_mm = 0.5 / min(machine.x.steps_per_mm, machine.z.steps_per_mm)
        return cls(bar, max(half_step_mm, _FINEST_SECTION_MM), cut)

    def sweep(self, tool: ToolOutline, z_mm: Floats, x_mm: Floats, breaks: Ints) -> SweptCut:
        """Move the tool along a sampled path, whose blocks end at the samples `breaks`."""
        path = _as_path(z_mm, x_mm)
        if len(path) < 2:
            return SweptCut(np.zeros(len(path)), np.zeros(len(path)), np.arange(len(path)), None)
        corners = find_corners(path, np.asarray(breaks, dtype=np.int64), self._tolerance_mm)
        tips = self._broken_through(path[corners])
        strokes = Strokes(tips[:-1], tips[1:])
        nibble = np.abs(np.diff(tips)).sum() < _NIBBLE_MM
        chips, crash = self._cut(tool, strokes, self._tolerance_mm if nibble else 0.0)
        area_mm2, moment_mm3 = removed_by_sample(chips, tool.insert, strokes, path, corners)
        contact = None
        if crash is not None:
            stroke, before = crash
            samples = path[corners[stroke] : corners[stroke + 1] + 1]
            contact = int(corners[stroke]) + self._first_holder_contact(tool, samples, before)
        return SweptCut(area_mm2, moment_mm3, corners, contact)

    def stamp(self, tool: ToolOutline, z_mm: Floats, x_mm: Floats) -> Stamps:
        """Remove the insert's own shape at each point in turn, as a thread does once a turn."""
        tips = _as_path(z_mm, x_mm)
        chips, crash = self._cut(tool, Strokes(tips, tips), 0.0)
        edges = Edges.of(chips.shapes)

        def by_point(shares: Floats) -> Floats:
            return np.bincount(chips.stroke[edges.shape], shares, len(tips)).astype(np.float64)

        return Stamps(
            by_point(edges.areas_mm2()),
            by_point(edges.moments_mm3()),
            by_point(engaged_edge_mm(edges, chips, tool.insert, tips)),
            None if crash is None else crash[0],
        )

    def snapshot(self) -> Snapshot:
        return self._state

    def restore(self, snapshot: Snapshot) -> None:
        self._state = snapshot

    @property
    def parted_off(self) -> bool:
        return bool(self._state.parted)

    @property
    def removed_volume_mm3(self) -> float:
        """Chips and swarf from in front of the jaws; not a piece that was parted off."""
        removed_mm3 = self._first_mm3 - self._volume_mm3()
        return removed_mm3 if removed_mm3 > 1e-12 * self._first_mm3 else 0.0

    def _volume_mm3(self) -> float:
        pieces = self._standing_out([*self._state.attached.shapes, *self._state.parted])
        return 2 * math.pi * float(Edges.of(pieces).moments_mm3().sum())

    def _held(self) -> shapely.Polygon:
        return min(polygons(self._state.attached.whole), key=lambda piece: piece.bounds[0])

    def outline(self) -> Floats:
        """Of what is still in the chuck, the length within the jaws too."""
        return shapely.get_coordinates(self._held().exterior)[:-1]

    def as_cut(self) -> Cut:
        """What is still in the chuck, in the form that the set-up keeps."""
        held = self._held()
        rings = (shapely.get_coordinates(ring)[:-1] for ring in (held.exterior, *held.interiors))
        from_jaws = ((ring - [self._bar.chuck_z_mm, 0]).round(_CUT_DECIMALS) for ring in rings)
        return tuple(tuple(map(tuple, ring.tolist())) for ring in from_jaws)

    def make_room(self, tool: ToolOutline, start: complex, end: complex) -> None:
        """Take away metal that cannot be there, since the tool has been that way. It is no chip."""
        before_mm3 = self._volume_mm3()
        self.retrace(tool, np.array([start]), np.array([end]))
        self._first_mm3 -= before_mm3 - self._volume_mm3()

    def retrace(self, tool: ToolOutline, start: Points, end: Points) -> None:
        """Make straight strokes, with no account of the chips."""
        self._cut(tool, Strokes(self._broken_through(start), self._broken_through(end)), 0.0)

    def section(self) -> list[Region]:
        """The material in front of the jaws, with parted pieces still in their places."""
        return [
            Region(
                shapely.get_coordinates(part.exterior)[:-1],
                [shapely.get_coordinates(hole)[:-1] for hole in part.interiors],
            )
            for piece in self._finished_pieces()
            for part in polygons(piece)
        ]

    def profile(self) -> Floats:
        """The outer contour of `section` as [z, radius], from the jaws to the free end."""
        return outer_contour(self._finished_pieces())

    def slices(self, count: int) -> tuple[Floats, Floats, Floats]:
        """See `Snapshot.slices`."""
        return self._state.slices(count)

    def _finished_pieces(self) -> list[BaseGeometry]:
        pieces = [self._state.attached.whole, *reversed(self._state.parted)]
        return [without_fins(piece, self._noise_mm) for piece in self._standing_out(pieces)]

    def _standing_out(self, shapes: list[BaseGeometry]) -> list[BaseGeometry]:
        bar = self._bar
        view = shapely.box(bar.chuck_z_mm, -1.0, bar.face_z_mm + 1.0, bar.diameter_mm)
        return [shapely.MultiPolygon(polygons(shapely.intersection(s, view))) for s in shapes]

    def _broken_through(self, tips: Points) -> Points:
        """Put tips that are within the noise of the axis on it, so that no needle is left."""
        return np.where(np.abs(tips.imag) <= self._noise_mm, tips.real, tips)

    def _cut(
        self, tool: ToolOutline, strokes: Strokes, noise_mm: float
    ) -> tuple[Chips, tuple[int, Slabs] | None]:
        """Make the strokes. Also gives the first that the holder hit on, and the stock before."""
        inserts = self._hulls([tool.insert], strokes, self._state.attached)
        holders = self._hulls(tool.holder, strokes, self._state.attached)
        shapes: list[BaseGeometry] = []
        owners: list[tuple[int, float]] = []
        crash = None
        for stroke in sorted(inserts.keys() | holders.keys()):
            before = after = self._state.attached
            may_have_split, first_chip = False, len(shapes)
            for side, hull in inserts[stroke]:
                removal = after.without(hull, noise_mm)
                after, may_have_split = removal.left, may_have_split or removal.may_have_split
                shapes += removal.chips
                owners += [(stroke, side)] * len(removal.chips)
            if crash is None and holders[stroke]:
                own = Strokes(strokes.start[stroke : stroke + 1], strokes.end[stroke : stroke + 1])
                chips = shapes[first_chip:]
                met_chips = any(
                    shapely.intersects(hull, chips).any() for _, hull in holders[stroke]
                )
                if self._is_in(after, holders[stroke]) or (
                    met_chips and self._leads_into(tool, own, before)
                ):
                    crash = stroke, before
            self._state = replace(self._state, attached=after)
            if may_have_split:
                self._drop_loose_pieces([hull for _, hull in inserts[stroke]])
        stroke_of, side_of = np.array(owners).reshape(-1, 2).T
        return Chips(np.array(shapes, dtype=object), stroke_of.astype(np.int64), side_of), crash

    def _hulls(self, outlines: list[Floats], strokes: Strokes, material: Slabs) -> _Hulls:
        """What the outlines sweep, leaving out what is clear of the material."""
        found: _Hulls = defaultdict(list)
        # The tip's own side goes first: that is where the leading edge is.
        tip_side = np.where((strokes.start + strokes.end).imag < 0, -1.0, 1.0)
        radius_mm = self._bar.diameter_mm / 2
        for outline in outlines:
            low, high = strokes.boxes(outline)
            near = (low.real < self._bar.face_z_mm) & (low.imag < radius_mm)
            near &= high.imag > -radius_mm
            for side in (tip_side, -tip_side):
                chosen = np.flatnonzero(near & np.where(side > 0, high.imag > 0, low.imag < 0))
                if not len(chosen):
                    continue
                hulls = swept_hulls(
                    outline, strokes.start[chosen], strokes.end[chosen], side[chosen]
                )
                met = material.index.query(hulls, predicate="intersects")[0]
                for index in np.unique(met).tolist():
                    found[int(chosen[index])].append((side[chosen[index]], hulls[index]))
        return found

    def _is_in(self, material: Slabs, hulls: list[tuple[float, BaseGeometry]]) -> bool:
        overlaps = (
            shapely.intersection(material.shapes[index], hull)
            for _, hull in hulls
            for index in material.meeting(hull)
        )
        return any(not overlap.buffer(-self._noise_mm).is_empty for overlap in overlaps)

    def _leads_into(self, tool: ToolOutline, stroke: Strokes, before: Slabs) -> bool:
        """Whether the holder meets metal that the insert reaches only later in the same stroke."""
        if not (travel := complex(stroke.end[0] - stroke.start[0])):
            return False
        far = _BEYOND_ANY_TOOL_MM * travel / abs(travel)
        ahead, behind = swept_hulls(
            tool.insert, np.zeros(2, complex), np.array([far, -far]), np.ones(2)
        )
        leading = (
            shapely.get_coordinates(piece)
            for part in tool.holder
            for piece in polygons((shapely.Polygon(part) & ahead) - behind.buffer(self._noise_mm))
        )
        return self._is_in(before, self._hulls(list(leading), stroke, before)[0])

    def _first_holder_contact(self, tool: ToolOutline, samples: Points, before: Slabs) -> int:
        """Search the samples of a stroke by whose end the holder has hit."""

        def has_hit(sample: int) -> bool:
            so_far, material = Strokes(samples[:1], samples[sample : sample + 1]), before
            for _, hull in self._hulls([tool.insert], so_far, before)[0]:
                material = material.without(hull).left
            holder = self._hulls(tool.holder, so_far, material)[0]
            return self._is_in(material, holder) or self._leads_into(tool, so_far, before)

        return bisect_left(range(len(samples) - 1), True, key=has_hit)

    def _drop_loose_pieces(self, hulls: list[BaseGeometry]) -> None:
        pieces = sorted(polygons(self._state.attached.whole), key=lambda piece: piece.bounds[0])
        if len(pieces) < 2:
            return
        attached, *loose = pieces
        swept = shapely.union_all(hulls)
        parts = [piece for piece in loose if not self._is_swarf(piece, attached, swept)]
        self._state = Snapshot(self._bar, Slabs.of(attached), (*self._state.parted, *parts))

    def _is_swarf(self, piece: BaseGeometry, attached: BaseGeometry, swept: BaseGeometry) -> bool:
        _, _, end_mm, radius_mm = piece.bounds
        is_sliver = 2 * piece.area / piece.length < _THINNEST_PART_MM
        is_ring = end_mm < attached.bounds[2] + self._noise_mm
        # Facing frees a small cone, whose whole outside the trailing edge has just made.
        corners = shapely.get_coordinates(piece)
        rim = shapely.points(corners[corners[:, 1] > radius_mm - self._noise_mm])
        is_pip = end_mm <= swept.bounds[2] and shapely.dwithin(rim, swept, self._noise_mm).all()
        return bool(is_sliver or is_ring or is_pip)


def _as_path(z_mm: Floats, x_mm: Floats) -> Points:
    path = np.asarray(z_mm, dtype=np.float64) + 1j * np.asarray(x_mm, dtype=np.float64)
    if not np.isfinite(path).all():
        raise ValueError("the tool's path has a position that is not a finite number")
    return path


def _shape_of(cut: Cut, bar: Bar) -> BaseGeometry | None:
    """Rounding may have crossed two edges that all but touched, so it is made valid again."""
    if not cut:
        return None
    outline, *holes = (np.add(ring, [bar.chuck_z_mm, 0]) for ring in cut)
    pieces = polygons(shapely.make_valid(shapely.Polygon(outline, holes)))
    return max(pieces, key=lambda piece: piece.area, default=None)
