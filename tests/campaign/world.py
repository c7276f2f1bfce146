"""The truth: a virtual lathe, the bar and the tool that are really on it, and the time."""

import numpy as np
import shapely

from controller.job.stock_placing import stock_origin
from gcode import Point, Units, load_tool_table
from mechanics.materials import find_material
from sim.emulation.virtual_lathe import VirtualLathe
from sim.stock.fixtures import Obstacle
from sim.stock.workholding import Workholding
from sim.tools.mounting import mount
from sim.tools.orientation import OUTSIDE
from tests.campaign.harm import CHUCK, TAILSTOCK, HarmWatcher
from tests.campaign.lathes import HOME, OWN, tool_table
from tests.jobs import write


class World(VirtualLathe):
    """Positions are z + ix, from the middle of the jaws' faces."""

    def __init__(self, design, folder):
        self.design, self._folder, self.watcher = design, folder, HarmWatcher()
        self.blank, self.tool, self.tool_offsets = None, 0, {}
        super().__init__(
            design.machine(),
            board="benchlathe" if design.board in OWN else design.board,
            firmware="avr" if design.board == "avr" else "python",
            start=HOME,
            watchers=[self.watcher],
            slice_s=design.tick_s,
        )
        self.watcher.is_threading = lambda: self._cut.threading

    def mount(self, tool):
        """Only a hand changes the tool here, whatever the board has been told."""

    def fit(self, tool):
        self.tool = tool
        super().mount(tool)

    def grind_tools(self, offsets):
        self.tool_offsets = offsets
        file = write(self._folder, tool_table(offsets), "true.tbl")
        self.set_tools(load_tool_table(file, Units.MM))
        self.fit(self.tool)

    def put_in(self, blank):
        self.blank, work = blank, self._held(blank)
        self.load_bar(work)
        shapes = work.obstacles(self.design.machine())
        chuck, tailstock = (Obstacle(shapes[name]) for name in ("chuck", "tailstock"))
        self.watcher.obstacles = {CHUCK: chuck, TAILSTOCK: tailstock}

    @property
    def slides(self):
        return complex(self._slides["z"].position_mm, self._slides["x"].position_mm)

    @property
    def tip(self):
        offset = self.tool_offsets.get(self.tool, Point())
        return self.slides - complex(offset.z_mm, offset.x_mm)

    @property
    def is_parked(self):
        return self.slides.imag > 13 and self.slides.real > 3

    def has_room_for(self, tool, blank):
        """Whether that tool could stand here, with that bar whole and well clear."""
        work, mounted = self._held(blank), mount(self._tools, tool, OUTSIDE)
        bar, offset = blank.bar, mounted.offset
        tip = self.slides - complex(offset.z_mm + bar.length_mm, offset.x_mm)
        parts = (mounted.outline.insert, *mounted.outline.holder)
        fixtures = (
            each for group in work.obstacles(self.design.machine()).values() for each in group
        )
        solids = [
            shapely.box(-bar.length_mm, 0, 0, bar.diameter_mm / 2),
            *map(shapely.Polygon, fixtures),
        ]
        shapes = shapely.MultiPolygon(
            [shapely.Polygon(np.add(part, [tip.real, tip.imag])) for part in parts]
        )
        return shapely.distance(solids, shapes).min() > 0.3

    def _held(self, blank):
        origin = stock_origin(self.design.machine(), blank.bar)
        return Workholding(blank.bar, find_material(blank.material), origin, blank.tailstock)

    def metal(self):
        """What is still in the chuck."""
        return held_piece(self.section(), self.blank.bar.length_mm)

    def harms(self):
        """Those since it was last asked. The slides must be at rest."""
        self._cut.catch_up()
        for slide in self._slides.values():
            slide.reconcile()
        return self.watcher.take(self.blank.bar.diameter_mm / 2)


def held_piece(section, jaws_mm):
    """Of a section whose Z0 is that far from the jaws."""
    pieces = (shapely.Polygon(each.outline, each.holes) for each in section)
    held = min(pieces, key=lambda piece: piece.bounds[0])
    return shapely.transform(shapely.make_valid(held), lambda points: np.add(points, [jaws_mm, 0]))
