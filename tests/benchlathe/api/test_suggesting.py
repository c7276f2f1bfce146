"""`lathe size --suggest`. What it promises is held against a fresh sizing of the written file."""

import json
import tomllib

import pytest

import benchlathe
from mechanics.sizing.check import Check, Sizing
from mechanics.sizing.design.loading import load_design
from mechanics.sizing.suggest.edits import Option, Slot, TableEdit, edited_text
from mechanics.sizing.suggest.search import Search
from tests.benchlathe.cli.test_commands import EXAMPLES
from tests.command_line import lathe
from tests.jobs import write


def variant(folder, name, *swaps, structure=True):
    text = load_design(name).text
    text = text if structure else text.partition("\n[v_belt.")[0]
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new)
    path = folder / "design.toml"
    path.write_text(text)
    return path


def margins(result):
    return {check.id: check.margin for check in result.checks}


def mended(path, **options):
    suggestion = benchlathe.suggest(benchlathe.size(path), **options)
    suggestion.write(written := path.with_name("mended.toml"))
    again = benchlathe.size(written)
    assert margins(again) == margins(suggestion.result)
    return suggestion, again


@pytest.mark.slow
def test_tabletop_gets_a_motor_and_pulleys_and_is_told_of_its_nose(tmp_path):
    written = tmp_path / "mended.toml"
    done = lathe("size", "tabletop", "--suggest", "--json", "-o", written)
    found = json.loads(done.stdout)["suggestion"]
    motor, pulleys = found["changes"]
    assert "100 L 2a" in motor["after"]
    torque = next(each for each in motor["mends"] if each["id"] == "spindle.motor.torque")
    by_hand = 9.9 * 1.5 * 0.95 * 2880 / 3000 / 10.43
    assert torque["margin_after"] == pytest.approx(by_hand, rel=1e-3)
    assert [each["id"] for each in pulleys["mends"]] == ["spindle.belt.rating"]
    assert margins(benchlathe.size(written)) == {c["id"]: c["margin"] for c in found["checks"]}
    assert benchlathe.simulate(EXAMPLES / "shaft.ngc", machine=written).ok

    nose = next(each for each in found["missing"] if each["id"] == "spindle.nose.fatigue")
    assert nose["margin_with_tailstock"] > nose["required"]
    least_mm = nose["dimension"]["value"]
    text = written.read_text()
    for diameter_mm, passes in ((least_mm, True), (least_mm - 0.1, False)):
        written.write_text(text.replace('diameter = "16 mm"', f'diameter = "{diameter_mm} mm"'))
        assert benchlathe.size(written).check("spindle.nose.fatigue").ok == passes
    comments = [line.partition("#")[2] for line in load_design("tabletop").text.splitlines()]
    assert all(comment in text for comment in comments)


@pytest.mark.slow
def test_a_stepper_brings_its_drive_supply_and_coupling(tmp_path):
    path = variant(
        tmp_path,
        "tabletop",
        ("spindle_factor = 2", "motor_margin = 1.6\nmin_screw_efficiency = 0.4"),
        ('max_current = "5 A"', 'max_current = "2 A"'),
        ('\ncurrent = "5 A"', '\ncurrent = "2.7 A"'),
        ('"0.9 N*m"', '"0.6 N*m"'),
        structure=False,
    )
    mine = tmp_path / "mine.csv"
    mine.write_text(
        "part,model,holding_torque,current,resistance,inductance,inertia,assumed\n"
        "stepper,STP-MTR-17060,0.7 N*m,2.5 A,1 ohm,2 mH,80 g*cm^2,inductance\n"
    )
    suggestion, again = mended(path, catalogues=mine)
    assert again.ok
    assert "z.motor.inductance" in again.design.assumed
    parts = [change.part for change in suggestion.changes]
    assert parts == ["Z motor", "Z drive", "Z coupling", "Supply"]


def test_a_weak_bearing_gives_way_to_the_least_that_fits_its_shaft(tmp_path):
    path = variant(tmp_path, "tabletop", ("spindle_factor = 2", ""), ('"44000 N"', '"9000 N"'))
    path.write_text(path.read_text().replace('diameter = "16 mm"', 'diameter = "30 mm"'))
    path.write_text(
        path.read_text().replace('max_deflection = "0.1 mm"', 'max_deflection = "1 mm"')
    )
    suggestion, again = mended(path)
    assert again.ok
    assert {change.after.partition(" (")[0] for change in suggestion.changes} == {"02 roller 30 mm"}


def test_a_bearing_is_changed_where_all_bearings_are_marked_assumed(tmp_path):
    path = variant(tmp_path, "mini", ('"25500 N"', '"5000 N"'))
    assert "bearing.rear.dynamic_rating" in benchlathe.size(path).design.assumed
    _, again = mended(path)
    assert again.ok
    assert "bearing.rear.dynamic_rating" not in again.design.assumed
    assert {"bearing.front.dynamic_rating", "bearing.rear.life"} <= again.design.assumed


def test_a_design_that_is_no_lathe_gets_its_belt_and_is_never_overwritten(tmp_path):
    path = variant(tmp_path, "drill-press")
    before = path.read_text()
    suggestion, again = mended(path)
    assert again.ok
    assert [change.after for change in suggestion.changes] == ["flat belt 6 mm"]
    (tmp_path / "link.toml").symlink_to(path)
    with pytest.raises(benchlathe.InputError, match="is the design itself"):
        suggestion.write(tmp_path / "link.toml")
    assert path.read_text() == before


@pytest.mark.slow
def test_a_job_is_mended_for_its_own_demands(tmp_path):
    path = variant(tmp_path, "tabletop", ("spindle_factor = 2", ""), structure=False)
    job = write(tmp_path, "G21 G7 G95|S1000 M3|G0 X25 Z2|G1 Z-10 F0.2|G0 X32|M2")
    result = benchlathe.size(path, jobs=job, stock="30x30")
    assert not result.check("z.motor.cutting").ok
    suggestion = benchlathe.suggest(result)
    suggestion.write(tmp_path / "mended.toml")
    again = benchlathe.size(tmp_path / "mended.toml", jobs=job, stock="30x30")
    assert again.ok
    promised = suggestion.result.check("z.motor.cutting").margin
    assert again.check("z.motor.cutting").margin == pytest.approx(promised, rel=0.05)


def test_a_file_written_elsewhere_still_finds_its_tool_table(tmp_path):
    path = variant(tmp_path, "mini", ("version = 1", 'version = 1\ntool_table = "tools.tbl"'))
    (tmp_path / "other").mkdir()
    benchlathe.suggest(benchlathe.size(path)).write(written := tmp_path / "other" / "new.toml")
    assert benchlathe.load_machine(written).tool_table == (tmp_path / "tools.tbl").resolve()


def test_an_edit_lifts_the_mark_from_a_new_figure_alone():
    text = '[a]\nassumed = ["b"]\n[a.b]\nkept = 1\nold = 2  # why\nguess = 3\ngone = 4\n'
    edit = TableEdit(("a", "b"), {"old": 5, "guess": 6, "gone": None}, ("guess",))
    edited = edited_text(text, [edit])
    assert "# was 2 # why" in edited
    wanted = {"kept": 1, "old": 5, "guess": 6, "assumed": ["kept", "guess"]}
    assert tomllib.loads(edited) == {"a": {"b": wanted}}


@pytest.mark.parametrize(
    ("wanted", "limit", "chosen"),
    [
        (2, 9, {"a": 2}),
        (3, 2, {"a": 3, "guard": 2}),
        (6, 9, {"a": 3, "b": 2}),
        (10, 9, {}),
    ],
)
def test_the_search_takes_the_least_that_passes_and_breaks_nothing(wanted, limit, chosen):
    def size(edits):
        v = {"a": 1, "b": 1, "guard": 1} | {k: n for e in edits for k, n in e.values.items()}
        power = Check("power", "", wanted, v["a"] * v["b"], "", 1)
        return Sizing(
            "", [power, Check("guard", "", max(v["a"], v["b"]), limit * v["guard"], "", 1)]
        )

    def slot(check, name, weight):
        options = (
            Option(name, "", str(n), weight * n, (TableEdit((), {name: n}),)) for n in (2, 3)
        )
        return Slot.of([check], options)

    slots = [slot("power", "b", 2), slot("power", "a", 1), slot("guard", "guard", 1)]
    best = Search(slots, size([]), size).run()
    assert {option.part: int(option.after) for option in best.choice.values()} == chosen
