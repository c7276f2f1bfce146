"""Long runs are worked out in batches, whose seams must not show."""

import numpy as np
import pytest

from controller import arrays
from tests.controller.pulses.test_pulse_properties import random_job
from tests.jobs import plain_machine, pulses_of


@pytest.mark.parametrize("seed", range(4))
def test_the_size_of_a_batch_changes_no_pulse(tmp_path, monkeypatch, seed):
    chain = "|".join(f"G1 X{np.sin(n / 40):.3f} Z{-0.03 * n:.3f} F2400" for n in range(200))
    program = f"G21 G8 G64 P0.01|{random_job(np.random.default_rng(seed))[0]}|{chain}|M2"
    machine = plain_machine(tmp_path)
    _, whole = pulses_of(tmp_path, program, machine)
    monkeypatch.setattr(arrays, "_BATCH", 7)
    _, batched = pulses_of(tmp_path, program, machine)
    for name in "xz":
        np.testing.assert_array_equal(batched[name], whole[name])
