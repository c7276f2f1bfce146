import subprocess
import sys
from pathlib import Path

import pytest

from mechanics.errors import MechanicsError
from mechanics.machine.files import ELEMENT_KINDS
from mechanics.sizing.check import CutLoad
from mechanics.sizing.design.checks import structure_checks
from mechanics.sizing.design.description import Structure
from mechanics.sizing.design.loading import builtin_designs, load_design, parse_design
from tests import ROOT
from tests.mechanics.formulas import assert_formulas_hold

RATED_CUT = CutLoad(208.5, 88.5, 5.2125, 2000, 300)


def edited(name, *swaps):
    text = load_design(name).text
    for old, new in zip(swaps[::2], swaps[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return parse_design(text, Path("edited.toml"))


def checks(name, *swaps, cut=RATED_CUT, tailstock=False):
    return {c.id: c for c in structure_checks(edited(name, *swaps), cut, tailstock).checks}


@pytest.mark.parametrize(
    ("name", "failing", "passing"),
    [
        (
            "tabletop",
            {"spindle.nose.fatigue": 1.428, "spindle.deflection": None},
            {
                "motor_shaft.section.fatigue": 10.886,
                "motor.key.pressure": 100 / 8.81643,
                "motor.bolt.yield": 240 / 232.083,
                "cost.total": 7500 / 2313.49,
            },
        ),
        (
            "wood-lathe",
            {
                "ring_groove.section.fatigue": 0.425656,
                "ring_groove.section.yield": None,
                "bed.beam.sag": 1 / 1.50727,
            },
            {
                "shoulder.section.fatigue": 1.41211,
                "spindle.belt.rating": 1.1 * 16.876 / 11.7333,
                "spindle.belt.pulley": 68.3643 / 61,
                "roughing.cut.power": 372.85 / 317.301,
                "leg.column.buckling": 1211.05,
            },
        ),
        (
            "drill-press",
            {"spindle.belt.rating": 1.05286},
            {"spindle_peak.section.yield": 3.6933, "spindle.section.fatigue": 10.8146},
        ),
        (
            "drum-drive",
            {"drum.key.length": 2 * 7.112 / 7.90662},
            {
                "drum.chain.tension": 1900 / 333.751,
                "mount.joint.fatigue": 1060.57,
                "drum.bearing.main.b.life": (23000 / 20127.7 * 3558 / 2.5 / 1422.42) ** (10 / 3),
            },
        ),
        (
            "repair-vehicle",
            {
                "hill.climb.force": 1457.31 / 1939.38,
                "rear.brake.grip": 1423.43 / 2337.89,
                "brake.key.length": 1.5 * 13.462 / 19.9716,
                "steering.gear.wear": 0.790825,
            },
            {"hill.climb.power": 7457 / 6589.03, "reduction_shaft.section.fatigue": 2.67748},
        ),
    ],
)
def test_each_design_has_the_margins_of_its_worked_examples(name, failing, passing):
    found = checks(name)
    assert {c.id for c in found.values() if not c.ok} == set(failing)
    for check_id, margin in {**failing, **passing}.items():
        assert margin is None or found[check_id].margin == pytest.approx(margin, rel=1e-3), check_id


@pytest.mark.parametrize("name", builtin_designs())
def test_every_check_shows_a_working_that_holds(name):
    sizing = structure_checks(load_design(name), RATED_CUT, tailstock=True)
    assert len({check.id for check in sizing.checks}) == len(sizing.checks) > 0
    for check in sizing.checks:
        assert check.working, check.id
        assert_formulas_hold(check.working)


def test_the_nose_passes_on_a_tailstock_or_at_the_diameter_that_the_note_gives():
    assert all(check.ok for check in checks("tabletop", tailstock=True).values())
    assert "needs 19.5 mm" in " ".join(structure_checks(load_design("tabletop"), RATED_CUT).notes)
    assert checks("tabletop", '"16 mm"', '"19.5 mm"')["spindle.nose.fatigue"].ok
    assert not checks("tabletop", '"16 mm"', '"19.4 mm"')["spindle.nose.fatigue"].ok


def test_a_change_reaches_all_that_follows_from_it():
    before = checks("tabletop")
    motor = checks("tabletop", '"2200 W"', '"3000 W"', '"7.3 N*m"', '"9.9 N*m"')
    assert not motor["spindle.belt.rating"].ok
    assert motor["spindle.key.pressure"].demand == pytest.approx(
        before["spindle.key.pressure"].demand * 9.9 / 7.3
    )
    assert (
        motor["spindle.bearing.rear.life"].capacity < before["spindle.bearing.rear.life"].capacity
    )
    assert checks("repair-vehicle", '"304.8 mm"', '"420 mm"')["hill.climb.force"].ok


def test_a_check_names_the_assumed_figures_upstream_of_it_and_no_others():
    found = checks("tabletop")
    assert {"v_belt.spindle.tightness", "bearing.front.life"} <= set(
        found["spindle.bearing.front.life"].assumed
    )
    assert "bearing.rear.life" not in found["spindle.bearing.front.life"].assumed
    assert found["motor.bolt.yield"].assumed == ()
    assert "shaft.spindle.step.head.to" in checks("wood-lathe")["spindle.tail.fatigue"].assumed


def test_what_cannot_be_checked_is_skipped_with_the_keys_that_it_needs():
    skipped = {s.id: s.missing for s in structure_checks(load_design("tabletop"), None).skipped}
    assert skipped["rib.weld.strength"] == ("weld.rib.load",)
    assert "cutting.depth" in skipped["spindle.bearing.front.life"]


def test_the_diagram_shows_the_nose_and_the_moment_on_it():
    (shaft,) = structure_checks(load_design("tabletop"), RATED_CUT).shafts
    assert shaft.moment_nm[shaft.diameters_mm == 16].max() == pytest.approx(66.9285)
    assert [bearing.name for bearing in shaft.bearings] == ["rear", "front"]
    assert sum(f.vertical_n for f in shaft.bearings + shaft.loads) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("tabletop", '"16 mm"', '"-16 mm"', r"shaft.spindle.step.nose.diameter: .* not -16 mm"),
        ("tabletop", '"296 mm"', '"296 kg"', "v_belt.spindle.centres: the unit 'kg'"),
        ("tabletop", 'diameter = "16', 'diamter = "16', "nose.diamter: unknown key; did you mean"),
        ("tabletop", 'driver = "v_belt.spindle"', 'driver = "v_belt.spindel"', "did you mean"),
        ("tabletop", '"90 mm"', '"60 mm"', "v_belt.spindle: small_mm .* not 60"),
        ("tabletop", "count = 1", 'driven_pulley = "180 mm"', "disagrees with spindle.ratio"),
        ("tabletop", '"193.25 mm"', '"99.25 mm"', "shaft.spindle: needs two or more bearings"),
        ("tabletop", '"193.25 mm"', '"400 mm"', "bearing.front cannot be at 400"),
        ("tabletop", "takes_thrust = true", "", "carries thrust"),
        ("tabletop", 'mass = "1.31 kg"', "direction = 0", "exactly one of force, mass and from"),
        ("tabletop", "[bolt.motor]", "[bolts.motor]", "bolts: unknown key; did you mean 'bolt'"),
        ("repair-vehicle", '"motor.engine"', '"flat_belt.final"', "drives itself"),
        ("repair-vehicle", '"motor.engine"', '"spindle.motor"', "cannot be 'spindle.motor'"),
        ("drill-press", "version = 1", "", "version: is required"),
        ("drill-press", "version = 1", "version = 2", "reads version 1"),
        ("drill-press", "[motor.main]", "[motor]", "motor.power: must be a table"),
        ("drill-press", "[motor.main]", "[motors.main]", "did you mean 'motor'"),
        ("drum-drive", '["673.1 mm", "393.7 mm"]', '["673.1 mm"]', r"at\[2\]: is required"),
    ],
)
def test_a_fault_is_named_by_its_key(name, old, new, words):
    with pytest.raises(MechanicsError, match=words):
        checks(name, old, new)


def test_an_unknown_name_gets_the_nearest_design():
    with pytest.raises(MechanicsError, match="did you mean 'wood-lathe'"):
        load_design("wood-lath")


def test_loading_a_machine_leaves_the_elements_unread():
    assert set(ELEMENT_KINDS) == Structure.fields_by_key().keys() - {"name", "assumed"}
    script = "import sys, benchlathe; benchlathe.load_machine('tabletop'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert b"mechanics.loading" in modules
    assert b"mechanics.sizing" not in modules


def test_the_manual_names_every_key_and_its_example_is_sized():
    manual = (ROOT / "docs" / "design-file.md").read_text()
    example = parse_design(manual.split("```toml\n")[1].split("```")[0], "example.toml")
    assert structure_checks(example).ok
    parts = [part for name in builtin_designs() for part in load_design(name).parts.values()]
    keys = {key for part in parts for key in part.fields_by_key()}
    assert {key for key in keys if f"`{key}`" not in manual} == set()
