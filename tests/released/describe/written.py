"""The files that benchlathe writes for itself: making one of each, and what is read from them."""

import json
import shutil

import benchlathe
from tests.released.driving import emulated, lathe
from tests.released.opening import design_values, tool_values

_SYSTEMS = ("G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3")
_OPERATIONS = {
    "facing": {"amount": 0.4, "tool": 1, "rpm": 900, "feed": 0.08, "depth": 0.3, "note": "Ø 20"},
    "drilling": {"diameter": 8, "length": 9},
    "boring": {"diameter": 9, "length": 3},
    "turning": {"diameter": 16, "length": 12},
    "taper": {"start_diameter": 18, "end_diameter": 20, "length": 2, "side": "outside", "z": -12.4},
    "chamfer": {"size": 0.5, "angle": 30, "side": "outside", "diameter": 16, "z": -0.4},
    "radius": {"size": 0.3, "side": "inside", "diameter": 9, "z": -0.4},
    "groove": {"diameter": 13, "distance": 8, "width": 3},
    "thread": {"thread": "M16x1", "length": 6, "side": "outside", "hand": "right", "z": -0.4},
    "parting": {"length": 16},
}


def write_files(target, server, folder):
    """Fill `target`, by a panel that has done nothing yet."""
    target.mkdir()
    with emulated(folder / "own") as rig:
        _touch_off(rig.lathe)
    shutil.copy(folder / "own" / "offsets.json", target)
    with emulated(folder / "grbl", board="grbl") as rig:
        _leave_home(rig.lathe)
        rig.lathe.home(here=True)
        rig.lathe.set_tool(3)
        rig.lathe.close()
    shutil.copy(folder / "grbl" / "offsets.grbl.json", target)
    lathe(target, "size tabletop --suggest -o mended.toml")
    steps = [{"wizard": name, "values": values} for name, values in _OPERATIONS.items()]
    server.do("wizards/save", name="part.ngc", operations=steps)
    row = {"x": 1.25, "z": -2.5, "diameter": 0.4, "front_angle": 275, "back_angle": 335}
    server.do("tools/7", "PUT", **row, orientation=3, comment="boring bar=6, für Messing")
    for name in ("part.ngc", "part.ngc.wizard.json", "emulated.tbl"):
        shutil.copy(server.folder / name, target)


def describe(files, folder):
    readings = {
        "offsets.json": _offsets(files, folder / "own"),
        "offsets.grbl.json": _grbl_note(files, folder / "grbl"),
        "mended.toml": design_values(files / "mended.toml"),
        "emulated.tbl": tool_values(files / "emulated.tbl", folder / "tools"),
    }
    return {f"{file} {key}": v for file, values in readings.items() for key, v in values.items()}


def describe_recipe(files, server):
    """As the panel gives it back, and as the wizards then take it."""
    name = f"{files.parent.name}.ngc"
    for suffix in ("", ".wizard.json"):
        shutil.copy(files / f"part.ngc{suffix}", server.folder / f"{name}{suffix}")
    facts = {}
    for place, step in enumerate(server.get(f"wizards/saved/{name}")["operations"], 1):
        operation = benchlathe.wizards.parse(step["values"] | {"kind": step["wizard"]})
        facts[f"operation {place:02} as saved"] = step
        facts[f"operation {place:02} as taken"] = operation.model_dump()
    return facts


def _touch_off(own):
    for number, system in enumerate(_SYSTEMS, 1):
        own.touch_off(diameter=20 + number, z=number / 4, system=system)
    own.forget_touch_off("z")
    own.set_tool(2)
    own.touch_off(diameter=31, z=1.5, tool=True)
    own.set_wear(2, diameter=-0.04, z=0.03)
    own.set_wear(7, z=-0.05)


def _leave_home(own):
    own.jog(x=-0.5, z=-1)


def _offsets(files, folder):
    with emulated(folder) as rig:
        rig.lathe.close()
        shutil.copy(files / "offsets.json", folder)
        rig.connect()
        values = {
            f"T{number}": {"offset": list(tool.offset), "wear": list(tool.wear)}
            for number, tool in rig.lathe.tools.items()
        }
        for system in _SYSTEMS:
            rig.lathe.mdi(system)
            status = rig.lathe.status()
            values[system] = {"x": status.machine_x - status.x, "z": status.machine_z - status.z}
    return values


def _grbl_note(files, folder):
    """A note is believed only by a Grbl that stands where it stood, with the same settings."""
    with emulated(folder, board="grbl") as rig:
        _leave_home(rig.lathe)
        rig.lathe.close()
        shutil.copy(files / "offsets.grbl.json", folder)
        rig.connect()
        status = rig.lathe.status()
        rig.lathe.close()
    # The way that each axis last went shows only in the note that is left for the next command.
    handed_on = json.loads((folder / "offsets.grbl.json").read_bytes())
    values = {name: getattr(status, name) for name in ("homed", "tool", "machine_x", "machine_z")}
    return values | {"directions": handed_on.get("directions")}
