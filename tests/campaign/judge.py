"""Holds what the product did and claims against the plant."""

import numpy as np
import shapely
from shapely.affinity import scale, translate

from tests.campaign import harm
from tests.campaign.lathes import STEP_MM
from tests.campaign.world import held_piece

_NAMED_BY_FINDING = {
    "chuck-collision": [harm.CHUCK],
    "tailstock-collision": [harm.TAILSTOCK],
    "holder-collision": [harm.HOLDER],
    "rapid-into-stock": [harm.RAPID_CUT, harm.DEAD_CUT],
    "spindle-off-cut": [harm.DEAD_CUT],
    "stall": [harm.LOST_STEPS],
}
_NAMED_BY_WORDS = {
    "the chuck": [harm.CHUCK],
    "the tailstock": [harm.TAILSTOCK],
    "holder": [harm.HOLDER, harm.DEAD_CUT],
    "stops at the bar": [harm.DEAD_CUT],
    "into the bar": [harm.DEAD_CUT, harm.RAPID_CUT, harm.HOLDER],
    "out of the bore": [harm.DEAD_CUT, harm.RAPID_CUT, harm.HOLDER],
    "motor may stall": [harm.LOST_STEPS],
    "motor stalls": [harm.LOST_STEPS],
}
_ENDS_ALL_FORESIGHT = (harm.CHUCK, harm.TAILSTOCK, harm.HOLDER, harm.LOST_STEPS)
"""Nothing that follows one of these in the same move could have been foretold."""
_TOUCH_MM = 0.1 + 2 * STEP_MM
_TOUCH_MM_PER_S = 1.5
_SAME_PART_MM = 4 * STEP_MM


class BreachError(Exception):
    def __init__(self, rule, detail):
        super().__init__(f"{rule}: {detail}")
        self.rule = rule


def named_by_findings(findings):
    return {kind for each in findings for kind in _NAMED_BY_FINDING.get(each.kind, ())}


def named_by_words(text):
    return {kind for words, kinds in _NAMED_BY_WORDS.items() if words in text for kind in kinds}


def judge_harms(harms, announced, excuse):
    """Gives what became of each: "announced", or what `excuse` has said of it."""
    verdicts = []
    for each in harms:
        if each.kind in announced:
            verdicts.append((each, "announced"))
        elif _follows_from_a_crash(each, verdicts, announced):
            verdicts.append((each, "within an announced crash"))
        elif reason := excuse(each):
            verdicts.append((each, reason))
        else:
            raise BreachError("unannounced harm", each)
        if each.kind in _ENDS_ALL_FORESIGHT:
            break
    return verdicts


def _follows_from_a_crash(later, verdicts, announced):
    """Where a rapid into the bar stalls hangs on the spindle's run-up, and all after on that."""
    rammed = any(
        (each.kind, verdict) in ((harm.RAPID_CUT, "announced"), (harm.DEAD_CUT, "announced"))
        for each, verdict in verdicts
    )
    stalls = harm.LOST_STEPS in (later.kind, *announced)
    return rammed and harm.RAPID_CUT in announced and stalls


def is_a_touch(bite, before, after, was_touching):
    """A jog may slowly dent the bar, and a tool that stands in such a dent may scrape out of it."""
    if bite.kind != harm.DEAD_CUT or not (was_touching or bite.top_mm_per_s < _TOUCH_MM_PER_S):
        return False
    whole = shapely.union(before, scale(before, 1, -1, origin=(0, 0)))
    return shapely.intersection(before - after, whole.buffer(-_TOUCH_MM)).area < 1e-4


def judge_place(rule, shown, true, backlash_mm):
    """A slide that has stopped within its backlash may be anywhere in that."""
    error = shown - true
    if max(abs(error.real), abs(error.imag)) > 1.5 * STEP_MM + backlash_mm:
        raise BreachError(rule, f"it is out by X{error.imag:.3f} Z{error.real:.3f}")


def judge_part(metal, simulation, within, slip_mm=0.0):
    """No metal may be left over. None may be missing either, of what lay `within` that shape.

    What is cut may lie up to `slip_mm` along the bar from where it was simulated.
    """
    simulated = held_piece(simulation.section, -simulation.bar.chuck_z_mm)
    differences = {
        "left over": shapely.difference(metal, simulated),
        "missing": shapely.difference(shapely.intersection(simulated, within), metal),
    }
    for (what, difference), other in zip(differences.items(), (metal, simulated), strict=True):
        if slip_mm:
            gone = shapely.difference(shapely.envelope(metal), other)
            shifts_mm = np.arange(-slip_mm, slip_mm, _SAME_PART_MM / 2)
            difference -= shapely.union_all([translate(gone, z_mm) for z_mm in shifts_mm])
        if not (core := difference.buffer(-_SAME_PART_MM / 2)).is_empty:
            z_mm, x_mm = core.representative_point().coords[0]
            place = f"at diameter {2 * x_mm:.2f}, {z_mm:.2f} mm from the jaws"
            raise BreachError("wrong part", f"{difference.area:.3f} mm^2 is {what}, as {place}")
