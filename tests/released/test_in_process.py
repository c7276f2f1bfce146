"""Today's code keeps what each release offered, and opens what was stored with it."""

from functools import cache

import pytest

from tests.released.describe import kinds, written
from tests.released.facts import assert_kept
from tests.released.topics import IN_PROCESS


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return cache(lambda topic: IN_PROCESS[topic](tmp_path_factory.mktemp(topic)))


@pytest.mark.parametrize("topic", IN_PROCESS)
def test_nothing_is_lost(release, topic, today):
    assert_kept(release, topic, today(topic))


def test_the_files_that_a_release_wrote_open_whole(release, tmp_path):
    assert_kept(release, "written", written.describe(release / "written", tmp_path))


@pytest.mark.parametrize(
    ("what", "kind"),
    [(what, kind) for what, jobs in kinds.JOBS.items() for kind, job in jobs.items() if job],
)
def test_a_kind_keeps_its_name_and_cause(what, kind, tmp_path):
    assert kind in kinds.shown_by(what, kind, tmp_path)
