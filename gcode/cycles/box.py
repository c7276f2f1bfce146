"""One pass and back: Fanuc's G90 for turning and G94 for facing."""

from gcode.contour.compensation import Contour, Nose
from gcode.cycles.toolpath import CycleConditions, Toolpath
from gcode.cycles.view import CuttingDirection, View
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM, to_complex
from gcode.program import Point


def box(
    start: Point,
    end: Point,
    axis: CuttingDirection,
    cutting: CycleConditions,
    taper_mm: float = 0.0,
    nose: Nose | None = None,
) -> list[Contour]:
    """Rapid in, cut along `axis` to `end`, feed out to the level of `start`, and rapid back.

    `taper_mm` is Fanuc's R: the start of the cut less its end, across `axis` and as a radius.
    With `nose`, the moves are those of the tip for a nose that touches the cut and its end wall.
    """
    across = CuttingDirection.X.value if axis is CuttingDirection.Z else CuttingDirection.Z.value
    travel = to_complex(end) - to_complex(start)
    length_mm, end_mm = (travel / axis.value).real, (travel / across).real
    if abs(length_mm) < SAME_POINT_MM:
        raise BlockError(f"the cycle has no length: {axis.name} is where the tool already stands")
    begin_mm = end_mm + taper_mm
    sunk_mm = end_mm if abs(end_mm) > SAME_POINT_MM else begin_mm
    view = View(axis.value * (1 if length_mm > 0 else -1), across * (-1 if sunk_mm > 0 else 1))
    first, last = view.seen(to_complex(start) + across * begin_mm), view.seen(to_complex(end))
    tip = nose.tip if nose else 0j
    home = view.seen(to_complex(start) - tip)
    if nose:
        way = (last - first) / abs(last - first)
        touching = first + 1j * way * nose.radius_mm
        first, last = (
            touching + way * (along_mm - touching.real) / way.real
            for along_mm in (home.real, last.real - nose.radius_mm)
        )
    path = Toolpath(cutting, view, home, tip)
    path.rapid(first)
    path.feed(last)
    path.feed(complex(last.real, max(home.imag, last.imag)))
    # A taper that begins above the start point stands in the straight way back.
    if first.imag > path.here.imag + SAME_POINT_MM:
        path.cross(home.real, first.imag)
    path.rapid(home)
    return path.moves
