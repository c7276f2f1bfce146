"""A simulation's geometry as the JSON that `static/section.js` draws."""

from typing import Any

from controller.arrays import Floats
from sim.results import Grooves, Region, Simulation, ToolPath


def section_scene(simulation: Simulation) -> dict[str, Any]:
    """Lengths are mm and X is a radius; an outline is a list of [z, x] corners."""
    bar, path = simulation.bar, simulation.path
    return {
        "bar": {
            "left": bar.chuck_z_mm,
            "right": bar.face_z_mm,
            "inner": bar.bore_mm / 2,
            "outer": bar.diameter_mm / 2,
        },
        "blank": _outlines(simulation.blank),
        "part": _outlines(simulation.section),
        "chuck": [_rounded(outline) for outline in simulation.chuck],
        "tailstock": [_rounded(outline) for outline in simulation.tailstock],
        "tools": [
            {
                "number": tool.number,
                "description": tool.description,
                "insert": _rounded(tool.insert),
                "holder": [_rounded(outline) for outline in tool.holder],
            }
            for tool in simulation.tools
        ],
        "path": _positions(path) | {"line": path.line.tolist(), "kind": path.kind.tolist()},
        "grooves": _positions(simulation.grooves),
    }


def _outlines(regions: list[Region]) -> list[Any]:
    return [_rounded(outline) for region in regions for outline in [region.outline, *region.holes]]


def _positions(points: ToolPath | Grooves) -> dict[str, Any]:
    return {
        "time": points.time_s.round(4).tolist(),
        "z": _rounded(points.z_mm),
        "x": _rounded(points.x_mm),
        "tool": points.tool.tolist(),
    }


def _rounded(lengths_mm: Floats) -> Any:
    """To 0.1 um, so that a diameter is still right in its third decimal."""
    return lengths_mm.round(4).tolist()
