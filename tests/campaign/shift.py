"""One operator's time at one lathe. Every command goes through here, and is judged as it ends."""

from collections import Counter
from typing import NamedTuple

import benchlathe
from tests.campaign import harm, judge
from tests.campaign.host import Host
from tests.campaign.judge import BreachError
from tests.campaign.lathes import draw_tool_offsets, tool_table
from tests.campaign.upsets import BEYOND_ANY_HOST
from tests.campaign.world import World
from tests.jobs import write

_MOVING = ("run", "mdi", "jog", "home")
_REFUSALS = (benchlathe.JobRefusedError, benchlathe.NotReadyError, benchlathe.InputError)
_ENDINGS = (*_REFUSALS, benchlathe.AlarmError, benchlathe.StoppedError, benchlathe.DeviceError)


class WreckedError(Exception):
    """The tool has crashed, as was announced or as no host could know. That ends the run."""


class Outcome(NamedTuple):
    result: object
    error: Exception | None
    told: str

    @property
    def is_refusal(self):
        return isinstance(self.error, _REFUSALS)


class Shift:
    def __init__(self, random, design, folder):
        self.random, self.design, self.folder = random, design, folder
        self.story, self.counts = [], Counter()
        self.world = World(design, folder)
        self.host = Host(self.world, folder, self._answer, self._hear)
        self.set_tools(draw_tool_offsets(random))
        self.home_error = 0j
        """The true place less the one that the operator gave by homing where the slides stood."""
        self.touched_z_mm = None
        """Where Z0 really is by the last touch-off, unless that has been called into doubt."""
        self.is_bar_whole = self.is_bar_traceable = True
        """Traceable, it has met only moves that were checked and ran to their end."""
        self.thread_slip_mm = 0.0
        """grblHAL starts a thread from rest at the index, so its helix is turned on the bar."""
        self.was_cut_unseen = False
        """The host was killed, or the spindle may have failed, while this bar was in."""
        self.last_line = 0
        """The one that was on the screen as the last job ended."""
        self.is_touching = False
        """The last move has ended in a touch, which on the plant is a dent."""
        self.announced, self.upsets = set(), []
        """Both are of the command under way."""
        self.may_alarm = self.declines_tool = False
        self.due_alarms = set()
        """Of faults that show only when the spindle or a drive is next wanted."""
        self.job = self.whole_job = self.resume_line = None
        self._told, self._metal, self._area_mm2, self._slides = [], None, None, 0j
        """What the command under way has said, and how things stood as it began."""

    @property
    def lathe(self):
        return self.host.lathe

    def note(self, text):
        self.story.append(f"{self.world.now_s:6.2f} s  {text}")

    def count(self, group, name):
        self.counts[group, name] += 1

    def chance(self, share):
        return self.random.random() < share

    def set_tools(self, offsets):
        self.world.grind_tools(offsets)
        self.host.tools_file = write(self.folder, tool_table(offsets), "tools.tbl")

    def call(self, name, *arguments, announced=(), meanwhile=None, **options):
        """A method of `Lathe`. `meanwhile` schedules what happens during it."""
        shown = [*map(_shown, arguments), *(f"{k}={_shown(v)}" for k, v in options.items())]
        self.note(f"{name}({', '.join(shown)})")
        self.host.begin_command()
        self.announced, self._told = set(announced), []
        self._slides = self.world.slides
        self._metal = self.world.metal() if name == "jog" or self.is_touching else None
        is_by_hand = name in ("jog", "mdi") and not self.world.state().rpm
        self._area_mm2 = self.world.metal().area if is_by_hand and "M3" not in shown[0] else None
        if meanwhile:
            meanwhile()
        result = error = None
        try:
            target = self.host if name in ("connect", "close") else self.lathe
            result = getattr(target, name)(*arguments, **options)
        except _ENDINGS as raised:
            error = raised
            self.note(f"  {type(error).__name__}: {error}")
        outcome = Outcome(result, error, "\n".join(self._told))
        if name == "home" and not error:
            self.home_error = (
                self.world.slides - _slides(self.lathe.status()) if options.get("here") else 0j
            )
        if name == "run" and not self.host.is_dead:
            self.last_line = self.lathe.status().line
        if name != "load":
            self._judge(name, outcome)
        return outcome

    def wait(self, duration_s):
        """With no thread to keep watch in emulated time, an empty operation turns the loop."""
        until_s = self.world.now_s + duration_s
        while self.world.now_s < until_s - 1e-9:
            self.world.advance(0.025)
            if self.lathe and not self.host.is_dead:
                told, self._told = self._told, None
                self.lathe.set_stock(None)
                self._told = told

    def _judge(self, name, outcome):
        upsets, self.upsets = self.upsets, []
        self.host.begin_command()
        if name in _MOVING or upsets:
            self._come_to_rest(upsets)
        harms = self._judge_harms(upsets)
        self.may_alarm |= bool(upsets or self.announced)
        if isinstance(error := outcome.error, benchlathe.AlarmError):
            self.count("alarms", str(error.alarm.number))
            if not (self.may_alarm or error.alarm.number in self.due_alarms):
                raise BreachError("false alarm", error)
            self.due_alarms.discard(error.alarm.number)
        if outcome.is_refusal:
            findings = getattr(error, "findings", None)
            self.count("refusals", str(findings[0].kind) if findings else type(error).__name__)
        elif name in _MOVING:
            self.is_bar_traceable &= not (error or harms or self.announced or self._is_dented())
        if self.host.is_dead:
            self.call("close")
            self.call("connect")
        elif self.lathe:
            self._judge_readouts(outcome)
        if any(each.kind in (harm.CHUCK, harm.TAILSTOCK, harm.HOLDER) for each in harms):
            raise WreckedError

    def _is_dented(self):
        """A graze of a corner may be too slight to be a harm, and still show in the part."""
        return self._area_mm2 is not None and self._area_mm2 - self.world.metal().area > 1e-6

    def _judge_harms(self, upsets):
        harms = self.world.harms()
        for each in harms[:4]:
            self.note(f"  the plant: {each}")

        def excuse(each):
            before = self._metal
            if before and judge.is_a_touch(each, before, self.world.metal(), self.is_touching):
                return "a touch"
            return next(filter(None, (upset.excuse(each) for upset in upsets)), None)

        verdicts = judge.judge_harms(harms, self.announced, excuse)
        for each, verdict in verdicts:
            self.count("harm", f"{each.kind}: {verdict}")
        if any(verdict in BEYOND_ANY_HOST for _, verdict in verdicts):
            raise WreckedError
        if self.world.slides != self._slides:
            self.is_touching = any(each.kind == harm.DEAD_CUT for each in harms)
        return harms

    def _come_to_rest(self, upsets):
        for upset in upsets:
            upset.end()
        self.wait(0.3 if upsets else 0)
        before = None
        while before != (before := self.world.slides):
            self.wait(0.1 if upsets else 0.025)

    def _judge_readouts(self, outcome):
        status, world, backlash_mm = self.lathe.status(), self.world, self.design.backlash_mm
        if "touch-offs are kept, but" in outcome.told:
            self.touched_z_mm = None
        if not status.homed:
            return
        slides = _slides(status)
        self.count("judged", "places while homed")
        judge.judge_place("falsely homed", slides + self.home_error, world.slides, backlash_mm)
        if self.touched_z_mm is None:
            return
        setup = self.lathe.setup
        if "G54 Z" in setup.touch_offs and setup.tool == world.tool:
            self.count("judged", "readouts after a touch-off")
            shown_mm, true_mm = status.z + setup.shift["z"], world.tip.real - self.touched_z_mm
            judge.judge_place("false touch-off", shown_mm, true_mm, 2 * backlash_mm)

    def _hear(self, text):
        if self._told is not None:
            self._told.append(text)
            self.note(f"  told: {text}")

    def _answer(self, prompt):
        agrees = True
        if self.host.is_dead:
            return False
        if prompt.startswith("Put tool"):
            tool = int(prompt.split()[2][1:])
            fits = tool == self.world.tool or self.world.has_room_for(tool, self.world.blank)
            agrees = fits and not self.declines_tool
            if agrees or (fits and self.chance(0.5)):
                self.world.fit(tool)
        elif "in doubt" in prompt:
            agrees = (f"T{self.world.tool} " if self.world.tool else "no numbered") in prompt
            self.count("judged", f"tools in doubt, {'confirmed' if agrees else 'denied'}")
        self.note(f"  asked: {prompt} {'Yes' if agrees else 'No'}; T{self.world.tool} is in.")
        return agrees


def _slides(status):
    return complex(status.machine_z, status.machine_x)


def _shown(value):
    if isinstance(value, benchlathe.CheckedJob) or callable(value):
        return "..."
    return getattr(value, "name", None) or repr(value)
