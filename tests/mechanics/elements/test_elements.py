import inspect
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import benchlathe
from benchlathe import elements as e
from tests.mechanics.formulas import assert_formulas_hold

STEEL = e.Steel(680, 580)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: e.belt_geometry(-90, 135, 296), "driver_mm .* not -90"),
        (lambda: e.belt_geometry("90 mm", 135, 296), "driver_mm must be a plain number"),
        (lambda: e.belt_geometry(90, 135, 100), "centres_mm .* 112.5, .* not 100"),
        (lambda: e.belt_centres_mm(90, 135, 400), "length_mm .* not 400"),
        (lambda: e.step_pulleys(600, 316, 1725, 800), "length_mm .* not 600"),
        (lambda: e.v_belt_rating(60, 3000, 1.5, 170, 914), "small_mm .* not 60"),
        (lambda: e.v_belt_rating(150, 4500, 1.5, 170, 914), "small_mm at 4500 rpm .* not 150"),
        (lambda: e.v_belt_rating(90, 7000, 1.5, 170, 914), "small_rpm .* not 7000"),
        (lambda: e.v_belt_rating(90, 3000, 1.5, 70, 914), "wrap_deg .* not 70"),
        (lambda: e.v_belt_rating(90, 3000, 1.5, 170, 300), "inside_mm .* not 300"),
        (lambda: e.flat_belt_width_mm(100, 1, 5, 50, 3), "speed_m_per_s at 50"),
        (lambda: e.endurance_limit_mpa(680, 300), "diameter_mm .* not 300"),
        (lambda: e.endurance_limit_mpa(680, 30, "polished"), "unknown finish 'polished'"),
        (lambda: e.least_diameter_mm(2, STEEL, moment_nm=1e7), "no diameter up to 254"),
        (lambda: e.shaft_fatigue(20, e.Steel(400, 500)), "yield_mpa .* not 500"),
        (lambda: e.shaft_fatigue(20, STEEL, notch=e.Notch(0.5)), "notch.bending .* not 0.5"),
        (lambda: e.notch_factor(2, 1, 2000), "ultimate_mpa .* not 2000"),
        (lambda: e.life_multiple(0.5), "reliability .* not 0.5"),
        (lambda: e.ball_equivalent_load(100, 900, 1000), "static_rating_n .* not 0.9"),
        (lambda: e.roller_equivalent_load(100, 60), "thrust_n .* not 60"),
        (lambda: e.bearing_life("needle", 1, 1, 1), "not 'needle'"),
        (lambda: e.round_stress(20, bore_mm=20), "bore_mm .* not 20"),
        (lambda: e.round_stress(20, moment_nm=math.nan), "moment_nm .* not nan"),
        (lambda: e.standard_key(40), "shaft_mm .* not 40"),
        (lambda: e.gear_dynamic_factor(5, 30), "speed_m_per_s .* not 30"),
        (lambda: e.midspan_sag_mm(100, 1, 1, 0, [120], [1]), "positions_mm .* not 120"),
        (lambda: e.solve_shaft([5, 5], []), "bearings_mm"),
        (lambda: e.solve_shaft([0, 90], [], [e.Segment(80, 9)]), "end_mm .* not 80"),
        (lambda: e.solve_shaft([0, 4, 9], [], [e.Segment(9, 9, math.inf)]), "rigid"),
        (lambda: e.solve_shaft([0, 90], [], [e.Segment(90, 9)]).moment_nm(95), "not 95"),
        (lambda: e.solve_shaft([0, 90], [e.Force(9, 1)]).deflection_mm(9), "segments"),
        (lambda: e.total_cost([5, -1], 10), "prices .* not -1"),
    ],
)
def test_input_out_of_range_is_named(call, words):
    with pytest.raises(e.MechanicsError, match=words):
        call()


def test_every_public_function_is_typed_and_described():
    assert benchlathe.__getattr__("elements") is e
    for function in filter(inspect.isfunction, (getattr(e, name) for name in e.__all__)):
        assert function.__doc__
        assert {*inspect.signature(function).parameters, "return"} == set(function.__annotations__)


@given(st.floats(0, 500), st.floats(1, 500), st.sampled_from(["goodman", "soderberg", "gerber"]))
def test_the_least_diameter_has_the_factor_asked_for(moment_nm, torque_nm, criterion):
    loads = {"moment_nm": moment_nm, "torque_nm": torque_nm}
    diameter_mm = e.least_diameter_mm(2, STEEL, criterion=criterion, **loads)
    found = e.shaft_fatigue(diameter_mm, STEEL, **loads)
    assert getattr(found, criterion) == pytest.approx(2, rel=1e-3)
    assert found.soderberg <= found.goodman <= found.gerber * (1 + 1e-12)


def test_formulas_hold_on_the_branches_that_no_worked_example_takes():
    with e.recording() as steps:
        assert e.endurance_limit_mpa(1600, 100, "ground") == pytest.approx(432.9, rel=1e-3)
        slender = e.round_column(8, 1000, 1, 2e5, 215)
        assert slender.critical_load_n == pytest.approx(math.pi**3 * 2e5 * 8**4 / 64 / 1000**2)
        assert e.tapered_pair(4000, 500, 100).load_a_n == 4000
        assert e.tapered_pair(4000, 500, 100).load_b_n == pytest.approx(200 + 1880 - 150)
        assert e.ball_equivalent_load(1000, 10, 5000).load_n == 1000
        assert e.static_load_n("ball", 100, 400) == 260
        assert e.shaft_fatigue(20, STEEL).goodman == math.inf
        assert e.bearing_life("ball", 1000, 0, 100).hours == math.inf
        assert 1 < e.notch_factor(2, 0.1, 690) < e.notch_factor(2, 3, 690) < 2
        assert e.gear_contact(1, 1, 1, 2e5, ratio=1).geometry_factor == pytest.approx(0.08035, 1e-3)
    assert_formulas_hold(steps)


def test_reliability_factors_are_the_tabulated_ones():
    factors = [e.reliability_factor(share) for share in (0.5, 0.9, 0.99, 0.9999)]
    assert factors == pytest.approx([1, 0.897, 0.814, 0.702], abs=6e-4)


def test_a_v_belt_is_read_between_rows_and_columns():
    assert e.v_belt_rating(95, 2950, 1, 180, 914).basic_w == pytest.approx(
        (2630 + 3420 + 2670 + 3470) / 4
    )
    assert e.v_belt_rating(95, 2950, 1.4, 180, 914).addition_w == 0
