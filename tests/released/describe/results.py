"""The values that the Python API hands out, reached through real results and never by class."""

import pytest

import benchlathe
from benchlathe import elements, wizards
from tests.jobs import write
from tests.released.driving import emulated
from tests.released.facts import SAMPLES
from tests.released.shapes import Shapes

_OPAQUE = ("machine", "design", "duty", "sizing", "result", "working", "screw", "drive", "motor")
"""Values to pass on, whose insides are not documented."""
_PROGRAMS = SAMPLES / "programs"


def describe(folder):
    shapes = Shapes(opaque=_OPAQUE)
    _jobs(shapes, folder)
    _sizing(shapes)
    _wizards(shapes)
    _live(shapes, folder / "live")
    return shapes.facts()


def _jobs(shapes, folder):
    varied, light = _PROGRAMS / "varied.ngc", _PROGRAMS / "light.ngc"
    shapes.add("simulate()", benchlathe.simulate(varied, stock="20x30", bore=4))
    shapes.add("simulate()", benchlathe.simulate(light, stock="20x30", tailstock=True))
    shapes.add("plan()", benchlathe.plan(varied))
    shapes.add("plan()", benchlathe.plan(_PROGRAMS / "beyond.ngc"))
    shapes.add("path()", benchlathe.path(varied))
    shapes.add("tune()", benchlathe.tune(light, folder / "tuned.ngc", stock="20x30"))
    with pytest.warns(UserWarning, match="T1"):
        shapes.add("plain_gcode()", benchlathe.plain_gcode(light))
    machine = benchlathe.load_machine()
    shapes.add_attribute("load_machine()", machine, "name")
    # The functions of `elements` take these parts of a machine.
    for part in ("x", "z", "spindle"):
        shapes.add_attribute("load_machine()", machine, part)
    for part in ("drive", "motor", "screw"):
        shapes.add_attribute("load_machine().x", machine.x, part)


def _sizing(shapes):
    shapes.add("size()", benchlathe.size(jobs=[_PROGRAMS / "varied.ngc"], stock="20x30"))
    shapes.add("suggest()", benchlathe.suggest(benchlathe.size(SAMPLES / "weak-design.toml")))
    with elements.recording() as steps:
        elements.belt_geometry(driver_mm=90.0, driven_mm=135.0, centres_mm=296.0)
    shapes.add("elements.recording()", steps)
    shapes.add("elements.find_material()", elements.find_material("aluminium"))


def _wizards(shapes):
    operations = [wizards.Facing(), wizards.Facing(rpm=900.5, depth=3)]
    shapes.add("wizards.draft()", wizards.draft(operations, "tabletop", "20x30"))
    shapes.add("wizards.thread_size()", wizards.thread_size("M10"))
    with pytest.raises(wizards.FieldError) as refusal:
        wizards.program([{"kind": "turning", "diameter": -1}], "tabletop", "20x30")
    for attribute in ("field", "cause", "index"):
        shapes.add_attribute("FieldError", refusal.value, attribute)


def _live(shapes, folder):
    with emulated(folder) as rig:
        lathe = rig.lathe
        lathe.set_wear(1, z=0.1)
        for attribute in ("machine", "offsets_file", "tools"):
            shapes.add_attribute("connect()", lathe, attribute)
        job = lathe.load(write(folder, "G21 G7|G0 X900|M2"), stock="20x30")
        shapes.add("Lathe.load().objections()", job.objections())
        with pytest.raises(benchlathe.JobRefusedError) as refusal:
            lathe.run(job)
        shapes.add_attribute("JobRefusedError", refusal.value, "findings")
        rig.faults.emergency_stop = True
        with pytest.raises(benchlathe.AlarmError) as stop:
            lathe.jog(z=-1)
        shapes.add_attribute("AlarmError", stop.value, "alarm")
        shapes.add("Lathe.status()", lathe.status())
        found = benchlathe.diagnose(rig.plant.board_port, machine=rig.machine, clock=rig)
        shapes.add("diagnose()", list(found))
