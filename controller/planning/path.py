"""The geometry of a run of moves: a chain of circular pieces, a line being one of no curvature."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from controller.arrays import Flags, Floats, Ints, Points, expand
from gcode.program import Arc, Move

SHORTEST_PIECE_MM = 1e-7
_SHORTEST_CUT_MM = 1e-4
_QUADRANT_RAD = np.pi / 2


@dataclass(frozen=True)
class Path:
    """One array entry a piece."""

    start: Points
    heading: Points
    """Unit tangent at the start."""
    curvature_per_mm: Floats
    """Positive when turning from +Z towards +X."""
    length_mm: Floats
    move: Ints
    """Index of the move that the piece belongs to."""
    stop: Flags
    """The axes must be at rest at the piece's end."""

    @classmethod
    def of_chords(cls, start: Points, end: Points, turn_rad: Floats, move: Ints) -> Self:
        """Pieces from `start` to `end` whose heading turns by `turn_rad` on the way."""
        chord = end - start
        chord_mm = np.maximum(np.abs(chord), np.finfo(float).tiny ** 0.5)
        length_mm = chord_mm / _chord_over_length(turn_rad)
        heading = chord / chord_mm * np.exp(-0.5j * turn_rad)
        return cls(start, heading, turn_rad / length_mm, length_mm, move, np.zeros(len(move), bool))

    @classmethod
    def line(cls, start: complex, end: complex) -> Self:
        return cls.of_chords(np.array([start]), np.array([end]), np.zeros(1), np.zeros(1, np.int64))

    def __len__(self) -> int:
        return len(self.length_mm)

    def __getitem__(self, index: Ints | Flags | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))

    def point_at(self, distance_mm: Floats) -> Points:
        turn_rad = self.curvature_per_mm * distance_mm
        chord_mm = distance_mm * _chord_over_length(turn_rad)
        point: Points = self.start + chord_mm * self.heading * np.exp(0.5j * turn_rad)
        return point

    def heading_at(self, distance_mm: Floats) -> Points:
        return self.heading * np.exp(1j * self.curvature_per_mm * distance_mm)

    @property
    def end(self) -> Points:
        return self.point_at(self.length_mm)

    @property
    def end_heading(self) -> Points:
        return self.heading_at(self.length_mm)

    def trimmed(self, skip_mm: Floats, length_mm: Floats) -> Self:
        return replace(
            self,
            start=self.point_at(skip_mm),
            heading=self.heading_at(skip_mm),
            length_mm=length_mm,
        )

    def divided(self, counts: Ints) -> Self:
        """Each piece cut into that many equal parts."""
        owner, place = expand(counts)
        part_mm = (self.length_mm / counts)[owner]
        parts = self[owner].trimmed(place * part_mm, part_mm)
        return replace(parts, stop=parts.stop & (place == counts[owner] - 1))

    def cut_at(self, piece: Ints, distance_mm: Floats) -> Self:
        """Cut each of those pieces that far from its start, if that is well within it."""
        inside = np.minimum(distance_mm, self.length_mm[piece] - distance_mm) > _SHORTEST_CUT_MM
        owner = np.concatenate((np.arange(len(self)), piece[inside]))
        skip_mm = np.concatenate((np.zeros(len(self)), distance_mm[inside]))
        order = np.lexsort((skip_mm, owner))
        owner, skip_mm = owner[order], skip_mm[order]
        apart = np.append(True, (np.diff(owner) > 0) | (np.diff(skip_mm) > _SHORTEST_CUT_MM))
        owner, skip_mm = owner[apart], skip_mm[apart]
        is_last = np.append(np.diff(owner) > 0, True)
        end_mm = np.where(is_last, self.length_mm[owner], np.roll(skip_mm, -1))
        parts = self[owner].trimmed(skip_mm, end_mm - skip_mm)
        return replace(parts, stop=parts.stop & is_last)

    def with_inserts(self, inserts: "Path", before: Ints) -> Self:
        """This path with each of `inserts` put in front of the piece that `before` names."""
        return type(self)(
            *(
                np.insert(getattr(self, field.name), before, getattr(inserts, field.name))
                for field in fields(self)
            )
        )


def _chord_over_length(turn_rad: Floats) -> Floats:
    return np.sinc(turn_rad / (2 * np.pi))


def path_of(moves: Sequence[Move], start: complex, ends: Points, offset: complex) -> Path:
    """The path through `ends`, which are the moves' own shifted by `offset`.

    Arcs are cut at their quadrants, so no axis reverses within a piece. An arc whose two radii
    differ is a spiral: the cuts lie on it, and the last piece ends exactly where it should.
    """
    starts = np.concatenate(([start], ends[:-1]))
    arcs = [(index, move) for index, move in enumerate(moves) if isinstance(move, Arc)]
    lines = np.ones(len(moves), bool)
    is_arc = np.array([index for index, _ in arcs], dtype=np.int64)
    lines[is_arc] = False
    is_line = np.flatnonzero(lines)
    path = Path.of_chords(starts[lines], ends[lines], np.zeros(len(is_line)), is_line)
    if arcs:
        centers = offset + np.array([complex(a.center_z_mm, a.center_x_mm) for _, a in arcs])
        senses = np.array([-1.0 if arc.clockwise else 1.0 for _, arc in arcs])
        curved = _quadrants(starts[is_arc], ends[is_arc], centers, senses, is_arc)
        path = path.with_inserts(curved, np.searchsorted(is_line, curved.move))
    return path[path.length_mm > SHORTEST_PIECE_MM]


def _quadrants(start: Points, end: Points, center: Points, sense: Floats, move: Ints) -> Path:
    from_center, to_center = start - center, end - center
    sweep_rad = (sense * np.angle(to_center / from_center)) % (2 * np.pi)
    sweep_rad[np.abs(end - start) <= SHORTEST_PIECE_MM] = 2 * np.pi
    sweep_rad = np.maximum(sweep_rad, np.finfo(float).eps)

    # In quadrants, counted in the sense of travel. The nudge keeps an arc that starts or ends on
    # a quadrant's edge from gaining a sliver beyond it.
    nudge = 1e-6
    first = sense * np.angle(from_center) / _QUADRANT_RAD
    span = sweep_rad / _QUADRANT_RAD
    first_edge = np.floor(first + nudge)
    counts = np.maximum(np.ceil(first + span - nudge) - first_edge, 1).astype(np.int64)
    arc, place = expand(counts)
    edge = (first_edge[arc] + place - first[arc]) / span[arc]
    begin = np.where(place == 0, 0.0, edge)
    finish = np.where(place == counts[arc] - 1, 1.0, edge + 1 / span[arc])

    turn_rad = (sense * sweep_rad)[arc]
    growth = (np.abs(to_center) / np.abs(from_center) - 1)[arc]

    def point(fraction: Floats) -> Points:
        spoke = from_center[arc] * (1 + growth * fraction) * np.exp(1j * turn_rad * fraction)
        return center[arc] + spoke

    return Path.of_chords(point(begin), point(finish), turn_rad * (finish - begin), move[arc])
