"""What happens in the middle of a move: faults, a host that stops, and the operator's keys."""

from dataclasses import dataclass
from functools import partial

from controller import alarms
from sim.emulation.faults import Faults
from tests.campaign import harm, judge
from tests.campaign.lathes import DRIVES, GRBL, OWN

_ANY_BOARD = {
    "emergency_stop": [True],
    "x_limit": [True],
    "z_limit": [True],
    "drive_alarm": [True],
    "board_reset": [True],
    "cable_pulled": [True],
    "replies_lost": [True],
    "corrupt_bytes": [0.002, 0.02, 0.2],
    "drop_bytes": [0.002, 0.02, 0.2],
    "vfd_trip": [3],
    "spindle_stalled": [True],
    "droop": [0.05, 0.2, 0.5],
}
_WITH_VFD_PORT = {"vfd_silent": [True], "vfd_corrupt": [True], "vfd_timeout": [1.0]}
_WITH_ENCODER = {
    "thread_droop": [0.05, 0.5],
    "encoder_lost": [True],
    "index_lost": [True],
    "encoder_counts": [360],
}
_ON_GRBL = {"grbl_lost_ok": [1, 3], "grbl_error_line": [1, 3]}
_OF_A_DEAD_SPINDLE = (harm.DEAD_CUT, harm.LOST_STEPS)
_OF_THE_LINK = ("cable_pulled", "replies_lost", "corrupt_bytes", "drop_bytes")
_FAILS_THE_SPINDLE = ("vfd_trip", "vfd_timeout", "spindle_stalled", "droop", "encoder_lost")
_NOTICED_S = 0.5
_NO_CHECKSUM = "Grbl obeys a damaged line"
_NO_SENSOR = "nothing senses the spindle"
BEYOND_ANY_HOST = (_NO_CHECKSUM, _NO_SENSOR)
"""After harm of these kinds even "homed" may be false, so they end the run."""


@dataclass
class Upset:
    shift: object
    name: str
    since_s: float

    def end(self):
        if self.name in Faults.model_fields:
            setattr(self.shift.world.faults, self.name, getattr(Faults(), self.name))

    def excuse(self, done):
        """Why no host could have prevented that harm, if that is so."""
        design = self.shift.design
        if self.name in ("corrupt_bytes", "drop_bytes") and design.board in GRBL:
            return _NO_CHECKSUM
        if done.time_s < self.since_s:
            return None
        # A drive may restart between the check of its set-up and the move that follows it.
        if self.name == "board_reset" and design.board in DRIVES and done.kind == harm.LOST_STEPS:
            return "as a drive restarted"
        # The VFD stops at once, while a stop for the axes may not get through.
        if (
            self.name in _OF_THE_LINK
            and design.board not in OWN
            and done.kind in _OF_A_DEAD_SPINDLE
        ):
            return "as a board with no watchdog ran on"
        if self.name not in ("spindle_stalled", "vfd_trip") or done.kind not in _OF_A_DEAD_SPINDLE:
            return None
        if not (design.board in OWN or (design.has_vfd_port and self.name == "vfd_trip")):
            return _NO_SENSOR
        # This spindle stops within 0.15 s, which is sooner than encoder or VFD can tell of it.
        return "before the host could know" if done.time_s < self.since_s + _NOTICED_S else None


def plan_upsets(shift, within_s, job=None):
    """Gives what `Shift.call` takes as `meanwhile`."""

    def schedule():
        kinds = [_fault] * 7 + [_pause] * 2 + [_kill, _stop, _stop, _hold]
        if job:
            kinds += [_override] * (30 if job.flaw == "heavy" else 4) + [_stop, _single_block]
        share = 0.55 if job else 0.15
        while shift.chance(share):
            share = 0.15
            action = partial(shift.random.choice(kinds), shift)
            if job and shift.chance(0.6):
                _once_in_the_work(shift, shift.random.uniform(0, 0.3), action)
            else:
                shift.host.after(shift.random.uniform(0.1, 1) * within_s, action)

    return schedule


def _once_in_the_work(shift, delay_s, action):
    tip, bar = shift.world.tip, shift.world.blank.bar
    if tip.real < bar.length_mm + 0.3 and tip.imag < bar.diameter_mm / 2:
        shift.host.after(delay_s, action)
    else:
        shift.host.after(0.02, partial(_once_in_the_work, shift, delay_s, action))


def _begin(shift, name, detail=""):
    shift.note(f"  fault: {name} {detail}")
    shift.count("faults", name)
    shift.upsets.append(upset := Upset(shift, name, shift.world.now_s))
    return upset


def _fault(shift):
    design, faults = shift.design, dict(_ANY_BOARD)
    faults |= _WITH_VFD_PORT if design.has_vfd_port else {}
    faults |= _WITH_ENCODER if design.board in OWN else {}
    faults |= _ON_GRBL if design.board in GRBL else {}
    name = shift.random.choice(list(faults))
    value = shift.random.choice(faults[name])
    upset = _begin(shift, name, value)
    if name.startswith("vfd"):
        shift.due_alarms |= {alarms.VFD_FAILED.number, alarms.SPEED_NOT_REACHED.number}
    shift.was_cut_unseen |= name in _FAILS_THE_SPINDLE
    shift.world.faults.seed = shift.random.randrange(1000)
    setattr(shift.world.faults, name, value)
    if name in ("cable_pulled", "replies_lost", "vfd_silent", "vfd_corrupt") and shift.chance(0.5):
        shift.host.after(shift.random.uniform(0.05, 0.6), upset.end)


def _pause(shift):
    duration_s = shift.random.choice([0.1, 0.3, 0.5, 0.5, 1.2, 2.5])
    _begin(shift, "host pause", f"of {duration_s} s")
    shift.world.advance(duration_s)


def _kill(shift):
    _begin(shift, "host killed")
    shift.was_cut_unseen, shift.last_line = True, shift.lathe.status().line
    shift.host.kill()


def _press(shift, key):
    shift.note(f"  presses {key}")
    shift.count("keys", key)


def _stop(shift):
    _press(shift, "stop")
    # Grbl can end its homing or a thread only by a reset.
    shift.may_alarm |= shift.design.board in GRBL
    shift.lathe.stop()


def _hold(shift):
    _press(shift, "hold")
    shift.lathe.hold()
    shift.host.after(shift.random.uniform(0.05, 0.3), shift.lathe.resume)


def _single_block(shift):
    _press(shift, "single block")
    shift.lathe.adjust(single_block=True)

    def go_on():
        shift.lathe.adjust(single_block=False)
        shift.lathe.resume()

    shift.host.after(0.4, go_on)


def draw_overrides(random):
    return {
        "feed": random.choice([0.7, 1, 1.3, 1.85, 2, 2]),
        "spindle": random.choice([0.5, 0.66, 1, 1, 1.2]),
        "rapid": random.choice([0.5, 1, 1]),
    }


def _override(shift):
    wanted = draw_overrides(shift.random)
    _press(shift, "override")
    shift.note(f"  adjust({wanted})")
    if warning := shift.lathe.adjust(**wanted):
        shift.count("refusals", "override held back")
        if shift.chance(0.4):
            _press(shift, "override, forced")
            shift.announced |= judge.named_by_words(warning)
            shift.lathe.adjust(**wanted, force=True)
