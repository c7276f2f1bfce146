"""One run, drawn from its seed."""

import signal
import time
import traceback
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from tests.campaign import by_hand, changes, running
from tests.campaign.host import HangError
from tests.campaign.judge import BreachError
from tests.campaign.lathes import DRILL, TOOL_SHAPES, draw_blank, draw_design
from tests.campaign.shift import Shift, WreckedError

_ACTION_SHARES = {
    running.run_job: 24,
    running.restart: 8,
    by_hand.type_move: 16,
    by_hand.type_other: 7,
    by_hand.jog: 10,
    by_hand.touch_off: 7,
    by_hand.put_in_bar: 6,
    by_hand.home: 1,
    changes.reconnect: 9,
    changes.cycle_power: 3,
    changes.change_tool: 3,
    changes.edit_tool_table: 2,
    changes.edit_machine_file: 2,
    changes.home_in_an_odd_place: 2,
}
_MOST_CPU_S = 120


class Result(NamedTuple):
    seed: int
    counts: Counter
    cpu_s: float
    broken_rule: str | None
    story: str


def run_seed(seed):
    random, since_s = Random(seed), time.process_time()
    design, rule = draw_design(random), None
    with TemporaryDirectory() as folder:
        shift = Shift(random, design, Path(folder))
        shift.count("boards", design.board)
        try:
            with _cpu_limit():
                _work(shift)
        except (WreckedError, by_hand.StuckError) as ending:
            shift.count("ended early", "wrecked" if isinstance(ending, WreckedError) else "stuck")
        except BreachError as breach:
            rule = breach.rule
            shift.note(f"BREACH {breach}")
        except Exception as error:
            rule = "hang" if isinstance(error, HangError) else "traceback"
            shift.note(f"BREACH {rule}: {traceback.format_exc()}")
        finally:
            shift.world.close()
    shift.counts["judged", "emulated seconds"] = round(shift.world.now_s)
    story = "\n".join([f"Seed {seed}: {design}", *shift.story])
    return Result(seed, shift.counts, time.process_time() - since_s, rule, story)


def _work(shift):
    random, world = shift.random, shift.world
    world.put_in(blank := draw_blank(random))
    world.fit(random.choice([n for n in TOOL_SHAPES if not (n == DRILL and blank.tailstock)]))
    shift.note(f"has {blank}, T{world.tool}, and offsets {world.tool_offsets}")
    shift.call("connect")
    shift.call("home", here=shift.chance(0.95))
    shift.call("set_tool", world.tool)
    shift.call("set_stock", blank.bar, material=blank.material, tailstock=blank.tailstock)
    if shift.chance(0.3):
        by_hand.touch_off(shift)
        if shift.chance(0.5):
            by_hand.put_in_bar(shift)
    for _ in range(random.randint(2, 5)):
        by_hand.get_ready(shift)
        action = random.choices(list(_ACTION_SHARES), list(_ACTION_SHARES.values()))[0]
        if shift.resume_line and shift.chance(0.6):
            action = running.restart
        shift.count("actions", action.__name__.replace("_", " "))
        action(shift)


@contextmanager
def _cpu_limit():
    """For a hang in which emulated time stands still."""

    def give_up(*_):
        raise HangError(f"the run has taken {_MOST_CPU_S} s of processor time")

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, _MOST_CPU_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
