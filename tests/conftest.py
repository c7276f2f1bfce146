from hypothesis import HealthCheck, settings

from tests.rig import each_rig, firmware, make_rig, rig  # noqa: F401

# The same examples on every run, and no clock: a test passes or fails on values alone.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

_ON_THE_WALL_CLOCK = (
    "tests/benchlathe/panel/*.py",
    "tests/benchlathe/cli/test_*_command*.py",
    "tests/sim/emulation/test_emulator_process.py",
    "tests/controller/spindle/test_vfd_peers.py",
    "tests/firmware/test_building.py",
)


def pytest_collection_modifyitems(items):
    """Watchdogs and time-outs are real in these, so `make test` runs them apart from the rest."""
    for item in items:
        if any(map(item.path.match, _ON_THE_WALL_CLOCK)):
            item.add_marker("real_time")
