"""The tool in the work: what it removes along a path, and the forces of that chip.

The chip is the area of the section removed during the last revolution. That holds for any feed
direction, grows over the first turn of a cut, and stays small when a tool only kisses a shoulder.
"""

from dataclasses import dataclass

import numpy as np

from controller.arrays import Floats, Ints, Points, running_total
from controller.planning.spindle_speeds import STANDSTILL_RPM
from mechanics.materials import Material
from mechanics.physics.cutting import cutting_forces, cutting_torque_nm
from sim.results import ToolOutline
from sim.stock.section import Stock

_NO_AREA_MM2 = 1e-9


@dataclass(frozen=True)
class Forces:
    tangential_n: Floats
    feed_n: Floats
    torque_nm: Floats


@dataclass(frozen=True)
class Removal:
    """What left the stock along a sampled path. Totals run from the first sample."""

    area_mm2: Floats
    corners: Ints
    """The samples between which the path is straight."""
    holder_contact: int | None
    grooves: Points
    """For a thread: the tip each time the plane of the section came round."""
    groove_samples: Ints


class Cutter:
    def __init__(self, stock: Stock, material: Material, rake_deg: float) -> None:
        self.stock = stock
        self._material = material
        self._rake_deg = rake_deg
        # Rows: turns, and the area, its moment and the tip's travel, over the last revolution.
        self._recent = np.zeros((4, 1))
        self._groove_forces = np.zeros(3)

    def sweep(self, tool: ToolOutline, tip: Points, breaks: Ints) -> tuple[Removal, Floats]:
        """Cut along `tip`. Also gives the totals that `forces` and `remember` need."""
        cut = self.stock.sweep(tool, tip.real, tip.imag, breaks)
        totals = np.stack([cut.area_mm2, cut.moment_mm3, running_total(np.abs(np.diff(tip)))])
        return Removal(cut.area_mm2, cut.corners, cut.holder_contact, tip[:0], breaks[:0]), totals

    def forces(self, totals: Floats, turns: Floats, rpm: Floats) -> Forces:
        history = self._history(totals, turns)
        area_mm2, moment_mm3, feed_mm = (
            np.maximum(row[-len(turns) :] - np.interp(turns - 1, history[0], row), 0)
            for row in history[1:]
        )
        cutting = np.append(False, np.diff(totals[0]) > _NO_AREA_MM2)
        cutting &= np.abs(rpm) > STANDSTILL_RPM
        return self._forces_of(area_mm2 * cutting, moment_mm3, feed_mm)

    def remember(self, totals: Floats, turns: Floats) -> None:
        """Keep the last revolution, whose chip is still on the tool."""
        history = self._history(totals, turns)
        history = history[:, max(np.searchsorted(history[0], turns[-1] - 1) - 1, 0) :]
        self._recent = history[:, np.append(np.diff(history[0]) > 0, True)]

    def remember_groove(self, forces: Forces | None) -> None:
        """Keep the forces of a thread that goes on, until it next meets the section."""
        rows = (
            (forces.tangential_n, forces.feed_n, forces.torque_nm) if forces else np.zeros((3, 1))
        )
        self._groove_forces = np.array([row[-1] for row in rows])

    def thread(
        self, tool: ToolOutline, tip: Points, angle_rev: Floats, ends_pass: bool
    ) -> tuple[Removal, Forces]:
        """Cut a thread, which meets the plane of the section once a revolution."""
        angle_rev = angle_rev * np.sign(angle_rev[-1] - angle_rev[0])
        whole_rev = np.arange(np.floor(angle_rev[0]) + 1, np.floor(angle_rev[-1]) + 1)
        # Where the pass ends the tool stands, and leaves a ring.
        groove_rev = np.append(whole_rev, angle_rev[-1:] if ends_pass else [])
        grooves = np.interp(groove_rev, angle_rev, tip)
        samples = np.searchsorted(angle_rev, groove_rev)
        stamps = self.stock.stamp(tool, grooves.real, grooves.imag)
        contact = None if stamps.holder_contact is None else int(samples[stamps.holder_contact])
        area_mm2 = np.cumsum(np.bincount(samples, stamps.area_mm2, len(tip)), dtype=np.float64)
        corners = np.unique([0, *samples, len(tip) - 1])

        # Each groove's chip stands for the revolution that follows it.
        latest = np.searchsorted(whole_rev, angle_rev, side="right")
        chip_mm2, moment_mm3, edge_mm = (
            np.append(0, values)[latest]
            for values in (stamps.area_mm2, stamps.moment_mm3, stamps.edge_mm)
        )
        fresh = self._forces_of(chip_mm2, moment_mm3, chip_mm2 / np.maximum(edge_mm, 1e-6))
        rows = (fresh.tangential_n, fresh.feed_n, fresh.torque_nm)
        forces = Forces(*np.where(latest > 0, rows, self._groove_forces[:, None]))
        return Removal(area_mm2, corners, contact, grooves, samples), forces

    def _history(self, totals: Floats, turns: Floats) -> Floats:
        return np.hstack([self._recent, np.vstack([turns, totals + self._recent[1:, -1:]])])

    def _forces_of(self, area_mm2: Floats, moment_mm3: Floats, thickness_mm: Floats) -> Forces:
        area_mm2, thickness_mm = np.maximum(area_mm2, 0), np.maximum(thickness_mm, 1e-6)
        forces = cutting_forces(
            self._material, self._rake_deg, area_mm2 / thickness_mm, thickness_mm
        )
        radius_mm = np.maximum(moment_mm3, 0) / np.maximum(area_mm2, _NO_AREA_MM2)
        return Forces(*forces, cutting_torque_nm(forces.tangential_n, radius_mm))
