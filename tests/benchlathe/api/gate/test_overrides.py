"""A job is simulated with its overrides, and knows how far they can go."""

import pytest

import benchlathe
from tests.benchlathe.api.gate.workshop import STOCK

HEAVY = "G21 G7 G94 S1500 M3|G0 X16 Z1|G1 Z-20 F300|X22"
NONE_LOST = {"x": 0, "z": 0}


def test_overrides_that_would_stall_refuse_the_job(shop):
    job = shop.load(HEAVY, stock=STOCK)
    assert job.objections() == []
    shop.lathe.adjust(feed=1.85, spindle=0.66)
    with pytest.raises(benchlathe.JobRefusedError, match="Z motor stalls"):
        shop.lathe.run(job)
    assert shop.steps == 0
    shop.lathe.run(job, force=True)
    assert shop.plant.state().lost_steps["z"] > 0
    assert not shop.lathe.status().homed


@pytest.mark.parametrize(
    "program",
    [
        "G94 S1000 M3|G0 X19 Z1|G1 Z-20 F200",
        "G95 S1000 M3|G0 X19 Z1|G1 Z-20 F0.2",
        "G95 G96 S50 D1100 M3|G0 X22 Z-0.3|G1 X2 F0.1",
        "G95 S500 M3|G0 X24 Z3|G33 Z-12 K1|G0 X26|G1 Z3 F1",
    ],
)
@pytest.mark.parametrize(
    "overrides", [{"feed": 1.5, "spindle": 0.7}, {"feed": 0.6, "spindle": 1.3}]
)
def test_the_time_simulated_is_the_time_taken(shop, program, overrides):
    shop.lathe.adjust(**overrides)
    job = shop.load(f"G21 G7 {program}|G4 P0", stock=STOCK)
    shop.lathe.run(job)
    taken_s = max(steps.time_s[-1] for steps in shop.plant.steps.values())
    taken_s -= min(steps.time_s[0] for steps in shop.plant.steps.values())
    assert taken_s == pytest.approx(job.simulation.path.time_s[-1], abs=0.35)


@pytest.mark.parametrize("mode", ["G94 F300", "G95 F0.2"])
@pytest.mark.parametrize(("diameter", "spindle"), [(16, 1), (16, 0.8), (15, 1.2), (17, 1.5)])
def test_the_highest_safe_override_runs_clean_and_is_near_the_limit(shop, mode, diameter, spindle):
    program = f"G21 G7 S1500 M3 {mode}|G0 X{diameter} Z1|G1 Z-20|X22"
    shop.lathe.adjust(spindle=spindle)
    safe = shop.load(program, stock=STOCK).highest_safe_feed_override
    shop.lathe.adjust(feed=safe)
    assert shop.load(program, stock=STOCK).simulation.findings == []
    if 1.3 * safe <= 2:
        shop.lathe.adjust(feed=1.3 * safe)
        assert shop.load(program, stock=STOCK).simulation.findings


@pytest.mark.parametrize("wanted", [{"feed": 2}, {"spindle": 0.5}, {"feed": 1.85, "spindle": 0.66}])
def test_in_mid_cut_an_override_stops_at_what_is_safe_and_says_so(shop, wanted):
    shop.when(shop.at(16, -2), lambda: shop.lathe.adjust(**wanted))
    shop.run(HEAVY, stock=STOCK)
    status = shop.lathe.status()
    assert "Z motor may stall on line 3. They stay at" in shop.said
    assert 1 < status.feed_override / status.spindle_override < 2
    assert (shop.plant.state().lost_steps, status.homed) == (NONE_LOST, True)


def test_it_can_be_forced_further_at_the_cost_of_the_position(shop):
    shop.when(shop.at(16, -2), lambda: shop.lathe.adjust(feed=2, spindle=0.6, force=True))
    shop.run(HEAVY, stock=STOCK)
    assert shop.plant.state().lost_steps["z"] > 0
    assert not shop.lathe.status().homed


def test_a_light_job_takes_any_override_in_silence(shop):
    shop.when(shop.at(19.6, -2), lambda: shop.lathe.adjust(feed=2, spindle=0.5))
    job = shop.run(HEAVY.replace("X16", "X19.6"), stock=STOCK)
    assert (job.highest_safe_feed_override, shop.told) == (2, [])
    assert shop.lathe.status().feed_override == 2
