from contextlib import ExitStack

import pytest

from benchlathe import Emulator
from tests.benchlathe.cli.bench import EmulatedTimeBench, WallClockBench
from tests.jobs import tabletop_with
from tests.rig import SMALL
from tests.stepped_emulator import SteppedEmulator


@pytest.fixture
def make_bench(tmp_path, real_time):
    """Takes the emulator's options. It is on the wall clock if the test is marked `real_time`."""
    bench, emulator = (
        (WallClockBench, Emulator) if real_time else (EmulatedTimeBench, SteppedEmulator)
    )
    with ExitStack() as stack:

        def make(**options):
            machine = tabletop_with(tmp_path, **SMALL)
            serving = emulator(tmp_path / "lathe", machine=machine, **options)
            return bench(tmp_path, stack.enter_context(serving), machine)

        yield make
