import gc

import pytest
from hypothesis import HealthCheck, settings

from tests.marking import mark_by_rule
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


@pytest.fixture
def real_time(request):
    """Whether this test is marked as one of the wall clock."""
    return request.node.get_closest_marker("real_time") is not None


def pytest_collection_modifyitems(items):
    mark_by_rule(items)


def pytest_collection_finish():
    """Else every full collection of garbage would walk all the modules and tests again."""
    gc.freeze()
