"""Peck grooving along X (Fanuc's G75), and face grooving or drilling along Z (G74)."""

import math

from gcode.contour.compensation import Contour
from gcode.cycles.toolpath import CycleConditions, Toolpath
from gcode.cycles.view import CuttingDirection, View
from gcode.errors import BlockError
from gcode.geometry import SAME_POINT_MM, to_complex
from gcode.program import Point


def peck(
    start: Point,
    end: Point,
    axis: CuttingDirection,
    cutting: CycleConditions,
    *,
    peck_mm: float,
    retract_mm: float,
    step_mm: float = 0.0,
    relief_mm: float = 0.0,
) -> list[Contour]:
    """Plunge along `axis` to the depth of `end`, side by side as far as `end`, and return.

    A `peck_mm` of 0 plunges in one go. The last peck and the last step are what remains. At the
    bottom the tool backs off the new wall by `relief_mm`; not in the first plunge, which has stock
    on both sides.
    """
    if min(peck_mm, retract_mm, step_mm, relief_mm) < 0:
        raise BlockError("a peck, its retract, the step and the relief cannot be negative")
    travel, across = to_complex(end) - to_complex(start), 1j * axis.value
    view = View(
        across * math.copysign(1, (travel / across).real),
        -axis.value * math.copysign(1, (travel / axis.value).real),
    )
    origin = view.seen(to_complex(start))
    width_mm, depth_mm = view.seen(travel).real, -view.seen(travel).imag
    if depth_mm < SAME_POINT_MM:
        raise BlockError(f"the cycle has no depth: {axis.name} is where the tool already stands")
    if width_mm > SAME_POINT_MM > step_mm:
        raise BlockError("the groove is wider than one plunge, so the cycle needs a step-over")
    depths_mm = _steps_mm(depth_mm, peck_mm, cutting)
    places_mm = [0.0, *_steps_mm(width_mm, step_mm, cutting)]
    cutting.require_pieces(len(depths_mm) * len(places_mm))

    path = Toolpath(cutting, view, origin)
    for before_mm, place_mm in zip([0.0, *places_mm], places_mm, strict=False):
        path.rapid(origin + place_mm)
        for mm in depths_mm:
            path.feed(origin + complex(place_mm, -mm))
            if mm < depth_mm:
                path.rapid(path.here + 1j * min(retract_mm, mm))
        path.feed(path.here - min(relief_mm, place_mm - before_mm))
        path.rapid(complex(path.here.real, origin.imag))
    path.rapid(origin)
    return path.moves


def _steps_mm(total_mm: float, step_mm: float, cutting: CycleConditions) -> list[float]:
    if total_mm < SAME_POINT_MM:
        return []
    count = (total_mm - SAME_POINT_MM) / step_mm if step_mm >= SAME_POINT_MM else 1
    cutting.require_passes(count)
    return [*(n * step_mm for n in range(1, math.ceil(count))), total_mm]
