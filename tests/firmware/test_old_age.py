"""The Python board, whose floats must not wear out either."""

from dataclasses import replace

import numpy as np
import pytest

from controller.boards.interface import BoardInputs
from controller.pulses.generation import Steps
from firmware import protocol as p
from sim.emulation.boards.own.python_board import PythonBoard
from sim.emulation.boards.pins import Stimulus
from tests.firmware.rig import COUNTS_PER_REV, Rig
from tests.firmware.test_threads import counts_per_s, cut_into, groove_errors

AGE_S = 30 * 86_400


class AgedBoard:
    """Its spindle has turned for a month before the rig's time begins."""

    def __init__(self, board, rpm):
        self._board = board
        self._counts = round(counts_per_s(rpm) * AGE_S / COUNTS_PER_REV) * COUNTS_PER_REV
        far = dict.fromkeys("xz", (-1, 1))
        board.run(AGE_S, Stimulus(b"", BoardInputs(0), far, (0, self._counts), 0))

    def run(self, until_s, stimulus):
        counts = tuple(self._counts + count for count in stimulus.encoder_counts)
        activity = self._board.run(AGE_S + until_s, replace(stimulus, encoder_counts=counts))
        steps = {n: Steps(s.time_s - AGE_S, s.direction) for n, s in activity.steps.items()}
        return replace(activity, steps=steps)


@pytest.mark.parametrize("rpm", [600, -600])
def test_a_pass_is_true_after_a_month_of_turning(machine, rpm):
    rig = Rig(AgedBoard(PythonBoard(machine), rpm))
    rig.greet()
    rig.configure()
    plan = cut_into(rig, rpm)
    rig.finish()
    assert (rig.position, rig.status.alarm) == (plan.end, p.Alarm.NONE)
    assert np.abs(groove_errors(rig, np.sign(rpm))).max() < 0.05
