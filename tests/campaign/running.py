"""The operator runs jobs and restarts them."""

import shapely

import benchlathe
from tests.campaign import judge
from tests.campaign.by_hand import home, park, put_in_bar
from tests.campaign.jobs import PITCH_MM, draw_job
from tests.campaign.judge import BreachError
from tests.campaign.lathes import DRILL
from tests.campaign.upsets import draw_overrides, plan_upsets
from tests.jobs import write


def run_job(shift):
    """Mostly on a fresh bar; otherwise as a second operation."""
    options = {}
    if not shift.is_bar_whole and shift.chance(0.7):
        options = put_in_bar(shift, told_by_job=shift.chance(0.5))
    _take_new_job(shift)
    _run(shift, None, options)


def restart(shift):
    """Where the last job stopped, or at any line of it or of a new one."""
    line, whole = shift.resume_line, shift.whole_job
    if not (line and shift.chance(0.7)):
        if shift.job is None or shift.chance(0.3):
            _take_new_job(shift)
        job, whole = shift.job, None
        line = shift.random.choice([job.first_cut_line, shift.random.randint(1, len(job.lines))])
        # With no record of the cut, the lines before are taken on trust, with a warning.
        line = min(line, job.first_cut_line) if shift.was_cut_unseen else line
        if line == job.first_cut_line and shift.is_bar_whole and job.is_sound:
            whole = shift.call("load", write(shift.folder, job.text)).result
    if shift.chance(0.75):
        park(shift)
    blank = shift.world.blank
    _run(shift, line, {"stock": blank.bar} if shift.chance(0.3) else {}, whole)


def _take_new_job(shift):
    job = shift.job = draw_job(shift.random, shift.world.blank, shift.design.board)
    shift.resume_line = shift.whole_job = None
    shift.note(f"writes a job ({job.flaw or 'sound'}): {job.text}")
    for name in ("fanuc" if job.fanuc else "linuxcnc", *job.features, f"flaw: {job.flaw}"):
        shift.count("jobs", name)


def _run(shift, line, options, whole=None):
    """If the restart ends, the part must also be that of the `whole` job."""
    if (checked := _load(shift, line, options)) is None:
        return
    job, world = shift.job, shift.world
    if must_run := line is None and _is_all_in_order(shift):
        shift.count("judged", "sound jobs that had to be accepted")
    bar, was_whole = world.blank.bar, shift.is_bar_whole
    whole_bar = shapely.box(0, 0, bar.length_mm, bar.diameter_mm)
    within = whole_bar if shift.is_bar_traceable else world.metal()
    if "thread" in job.features and shift.design.board == "grblhal":
        shift.thread_slip_mm = PITCH_MM
    upsets = plan_upsets(shift, checked.simulation.cycle_time_s + 0.3, job)
    shift.declines_tool = shift.chance(0.05)
    outcome = shift.call("run", checked, meanwhile=upsets)
    shift.declines_tool = False
    if outcome.is_refusal:
        if must_run:
            raise BreachError("sound job refused", outcome.error)
        _force_perhaps(shift, checked, outcome.error)
        return
    shift.is_bar_whole, shift.resume_line = False, None
    if outcome.error:
        if line is None and was_whole and job.is_sound and shift.lathe:
            shift.resume_line, shift.whole_job = shift.last_line, checked
        if shift.lathe and shift.chance(0.7 if "bore" in job.features else 0.1):
            home(shift)
    # One that failed as it was loaded has been simulated again, and that result is not public.
    elif checked.simulation.ok and not shift.announced:
        judge.judge_part(metal := world.metal(), checked.simulation, within, shift.thread_slip_mm)
        shift.count("judged", "finished parts")
        if whole and whole.simulation.ok and whole.simulation.bar == checked.simulation.bar:
            judge.judge_part(metal, whole.simulation, within, shift.thread_slip_mm)
            shift.count("judged", "restarted parts, against the whole job")


def _load(shift, line, options):
    job, file = shift.job, write(shift.folder, shift.job.text)
    if shift.chance(0.4 if job.flaw == "heavy" else 0.1):
        shift.count("actions", "overrides before a job")
        shift.call("adjust", **draw_overrides(shift.random))
    checked, error, _ = shift.call("load", file, line=line, **options)
    if error:
        if job.is_sound and line is None:
            raise BreachError("sound job refused", error)
        shift.count("refusals", "InputError")
        if options:
            shift.call("set_stock", options["stock"], **_held(shift))
    elif not options and shift.chance(0.15):
        _change_things_after_loading(shift, file)
    return checked


def _held(shift):
    return {"material": shift.world.blank.material, "tailstock": shift.world.blank.tailstock}


def _change_things_after_loading(shift, file):
    """None of these may change the part."""
    shift.count("actions", "changes between load and run")
    shift.note("edits the program's file, to crash")
    file.write_text("G21 G0 X0 Z-50\nM2\n")
    if shift.chance(0.5):
        shift.call("adjust", **draw_overrides(shift.random))
    else:
        shift.call("jog", z=1, feed_mm_per_min=3000)


def _is_all_in_order(shift):
    """Whether a sound job has a whole bar, Z0 on its face, a clear start and no hard override."""
    status, world = shift.lathe.status(), shift.world
    setup = shift.lathe.setup
    zero_mm = setup.touch_offs.get("G54 Z", world.blank.bar.length_mm) + setup.shift["z"]
    return (
        shift.job.is_sound
        and shift.is_bar_whole
        and world.is_parked
        and world.tool != DRILL
        and status.homed
        and abs(shift.home_error) < 0.2
        and abs(zero_mm - world.blank.bar.length_mm) < 0.25
        and status.feed_override <= 1
    )


def _force_perhaps(shift, checked, refusal):
    if isinstance(refusal, benchlathe.JobRefusedError) and shift.chance(0.2):
        shift.count("actions", "forced job")
        named = judge.named_by_findings(refusal.findings)
        upsets = plan_upsets(shift, checked.simulation.cycle_time_s + 0.3, shift.job)
        shift.call("run", checked, force=True, announced=named, meanwhile=upsets)
        shift.is_bar_whole = shift.is_bar_traceable = False
        shift.resume_line = None
