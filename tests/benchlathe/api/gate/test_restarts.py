"""A restart begins where it says, and is simulated as it will run."""

import numpy as np
import pytest
import shapely

import benchlathe
from gcode import Feed, Thread
from tests.benchlathe.api.gate.workshop import START, STOCK
from tests.jobs import write

PASS = "o1 sub|G0 X#1 Z1|G1 Z-6 F0.3|X21|G0 Z1|o1 endsub|"
CALLS = f"{PASS}{START}G0 X22 Z1|o1 call [18]|o1 call [16]|o1 call [14]|G0 X13.6|G1 Z-6 F0.2|X21"
FANUC = (
    "G21 G99 S1500 M3|G0 X22. Z1.|G71 U1. R0.5|G71 P1 Q2 U0.4 F0.3|"
    "N1 G0 X14.|G1 Z-4. F0.2|X17.|N2 X21. Z-6.|G70 P1 Q2"
)
LINUXCNC_G71 = (
    f"o1 sub|G1 X14 Z1|Z-4|X21 Z-6|o1 endsub|{START}G0 X22 Z1|F0.3|"
    "G71 Q1 X22 Z1 D0.2 I1 R0.5|G70 Q1 X22 Z1"
)
SKIM = "G0 X19.|G1 Z-3. F0.3|G0 X22.|Z1."
SUBPROGRAMS = f"G21 G99 S900 M3|G0 X22. Z1.|M98 P7|M98 P7|M30|O7|{SKIM}|M99"
TWO_PASSES = f"{START}G0 X18 Z1|G1 Z-12 F0.3|G0 X21|Z1|X16|G1 Z-12|G0 X21|Z1|X15|Z-2|G1 Z-12|X21"
"""Line 11 is a rapid through metal unless the passes before have been cut."""
AIR_AFTER_PASSES = TWO_PASSES.replace("X15|Z-2", "X16.5|Z-2")


def cuts_of(job, kind=Feed):
    return [c for c in job.verdict.job.program.commands if isinstance(c, kind)]


def test_the_first_of_several_calls_is_not_skipped(shop):
    job = shop.run(CALLS, line=9, stock=STOCK)
    assert (job.first_line, shop.told[0]) == (9, "The run starts at line 9.")
    assert shop.diameter_at(-3) == pytest.approx(13.6, abs=0.03)
    assert shop.plant.state().lost_steps == {"x": 0, "z": 0}


@pytest.mark.parametrize(
    ("line", "first_line", "diameters"),
    [(9, 9, [18, 16, 14, 13.6]), (10, 10, [16, 14, 13.6]), (11, 11, [14, 13.6]), (12, 12, [13.6])],
)
def test_each_call_is_a_place_to_start(shop, line, first_line, diameters):
    job = shop.load(CALLS, line=line, stock=STOCK)
    assert job.first_line == first_line
    assert [2 * cut.x_mm for cut in cuts_of(job)[::2]] == pytest.approx(diameters)


@pytest.mark.parametrize(
    ("program", "line", "passes"),
    [
        (f"{START}G0 X22 Z1|o2 while [#1 LT 3]|#1=[#1+1]|{SKIM}|o2 endwhile", 3, 3),
        (f"{START}G0 X22 Z1|o2 repeat [2]|{SKIM}|o2 endrepeat", 3, 2),
        (SUBPROGRAMS, 3, 2),
        (SUBPROGRAMS, 4, 1),
        (f"{START}G0 X22 Z1|o<skim> call|o<skim> call", 3, 2),
        (f"{START}G0 X22 Z1|o<skim> call|o<skim> call", 4, 1),
    ],
)
def test_loops_and_subprograms_start_at_their_heads(shop, program, line, passes):
    write(shop.folder, f"o<skim> sub|{SKIM}|o<skim> endsub", "skim.ngc")
    job = shop.load(program, line=line, stock=STOCK)
    assert (job.first_line, len(cuts_of(job))) == (line, passes)


@pytest.mark.parametrize(
    ("program", "line", "cycle"),
    [(FANUC, 5, 4), (FANUC, 6, 4), (FANUC, 8, 4), (LINUXCNC_G71, 2, 9), (LINUXCNC_G71, 4, 9)],
)
def test_a_line_of_a_profile_starts_at_its_roughing_cycle(shop, program, line, cycle):
    whole, job = (shop.load(program, line=at, stock=STOCK) for at in (None, line))
    assert job.first_line == cycle
    assert [cut[1:3] for cut in cuts_of(job)] == [cut[1:3] for cut in cuts_of(whole)]
    assert job.objections() == []


def test_a_chain_of_threads_starts_at_its_head(shop):
    """The second begins outside the bar, where nothing else would send the restart back."""
    program = "G21 G7 S400 M3|T4 M6 G43|M3|G0 X21 Z6|G33 X20.6 Z2.5 K1|G33 X19.4 Z-6 K1|G0 X23"
    job = shop.run(program, line=6, stock=STOCK)
    assert [thread.line for thread in cuts_of(job, Thread)] == [5, 6]
    assert "starts at line 5, since line 6 goes on with a thread" in shop.said


def test_a_restart_is_refused_if_what_it_skips_was_never_cut(shop):
    assert shop.load(AIR_AFTER_PASSES, stock=STOCK).objections() == []
    with pytest.raises(benchlathe.JobRefusedError, match="line 11: A rapid"):
        shop.run(AIR_AFTER_PASSES, line=10, stock=STOCK)
    assert shop.steps == 0


@pytest.mark.parametrize("board", ["benchlathe", "grbl", "scl"])
def test_a_restart_goes_on_from_what_the_stopped_job_had_cut(make_shop, board):
    shop = make_shop(board=board)
    shop.when(shop.at(16, -6), shop.lathe.stop)
    with pytest.raises(benchlathe.StoppedError):
        shop.run(AIR_AFTER_PASSES, stock=STOCK)
    shop.next_command()
    assert shop.record_error_mm() <= 0.05
    shop.lathe.jog(x=5)
    assert shop.load(AIR_AFTER_PASSES, line=10, stock=STOCK).objections() == []
    deeper = AIR_AFTER_PASSES.replace("Z-2", "Z-10")
    assert shop.load(deeper, line=10, stock=STOCK).objections()[0].kind == "rapid-into-stock"
    job = shop.run(deeper, line=7, stock=STOCK)
    assert (job.first_line, shop.diameter_at(-11)) == (7, pytest.approx(16, abs=0.03))


def test_the_approach_is_simulated_too(shop):
    job = shop.run(f"{START}G0 X30 Z5|Z-5|X24|X26", line=5, stock=STOCK)
    path = job.simulation.path
    way = shapely.LineString(np.c_[2 * path.x_mm, path.z_mm])
    assert way.hausdorff_distance(shapely.LineString([(80, 40), (80, -5), (24, -5)])) < 0.05


def test_with_no_record_the_lines_before_are_taken_as_cut_and_that_is_said(shop):
    job = shop.load(AIR_AFTER_PASSES, line=10)
    assert job.objections() == []
    assert "bar-assumed" in [warning.kind for warning in job.simulation.warnings]


@pytest.mark.parametrize(("opening", "doubted"), [("G92 Z40", True), ("G0 X30 Z5|G92 Z5", False)])
def test_a_path_that_hangs_on_the_first_place_is_doubted(shop, opening, doubted):
    job = shop.load(f"G21 G7|{opening}|G0 X24 Z3|X26|X28", line=5, stock=STOCK)
    assert ("position-assumed" in [each.kind for each in job.simulation.warnings]) == doubted


@pytest.mark.parametrize(("diameter", "starts"), [(17, False), (17.3, False), (18, True)])
def test_a_restart_may_begin_from_a_retract_within_the_uncut_bar(shop, diameter, starts):
    first = f"{START}G0 X17 Z1|G1 Z-6 F0.2|X{diameter}"
    shop.run(first, stock=STOCK)
    shop.lathe.jog(z=2)
    whole = f"{first}|G0 Z1|X16|G1 Z-4|X22"
    if starts:
        shop.run(whole, line=7)
        assert [shop.diameter_at(z) for z in (-2, -5)] == pytest.approx([16, 17], abs=0.02)
    else:
        with pytest.raises(benchlathe.InputError, match="out in X from a cut"):
            shop.run(whole, line=7)
