"""Steps against the closed form, where the acceleration changes within a slice."""

from contextlib import closing

import numpy as np
import pytest

from firmware import protocol as p
from tests.firmware.long_run import TICKS_PER_S, LongRun
from tests.firmware.plans import Plan
from tests.firmware.rig import STEPS_PER_S2

pytestmark = pytest.mark.system_tool


@pytest.mark.parametrize("piece_s", [0.0023, 0.0032, 0.0051])
def test_steps_keep_to_a_plan_that_speeds_up_and_slows_down_by_turns(piece_s):
    """Pieces of 3.2 ms end just as slices do."""
    signs = np.array([1, 1, *[1, -1] * 17, -1, -1])
    knots_s = np.arange(len(signs) + 1) * piece_s
    jumps = np.diff(signs, prepend=0, append=0) * STEPS_PER_S2

    def z_at(time_s):
        return np.maximum(np.subtract.outer(time_s, knots_s), 0) ** 2 @ jumps / 2

    plan = Plan(lambda time_s: np.array([0, z_at(time_s)]), knots_s)
    with closing(LongRun()) as board:
        board.send(*plan.segments, p.Start(0, 0, 0, 0))
        board.run(plan.duration_s)
    assert board.z_steps == plan.end["z"]

    steps, time_s, _ = board.noted_steps()
    starts_s = time_s[0] - np.sqrt(1 / STEPS_PER_S2) + np.arange(-200, 200) * 1e-6
    off = np.abs(z_at(time_s - starts_s[:, None]) - (steps - 0.5)).max(axis=1).min()
    half_tick = 3 * piece_s * STEPS_PER_S2 / TICKS_PER_S / 2
    assert off < half_tick + 0.03
