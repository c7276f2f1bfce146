"""The panel and the emulator keep what each release offered. Both are processes of their own."""

from contextlib import closing

import pytest

from tests.benchlathe.panel.server import Server
from tests.released.describe import emulator, panel, written
from tests.released.facts import assert_kept

pytestmark = pytest.mark.real_time


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with closing(Server(tmp_path_factory.mktemp("panel"))) as started:
        yield started


@pytest.fixture(scope="module")
def panel_today(server):
    return panel.describe(server)


@pytest.fixture(scope="module")
def emulator_today(tmp_path_factory):
    return emulator.describe(tmp_path_factory.mktemp("emulator"))


def test_the_emulator_keeps_its_files_and_faults(release, emulator_today):
    assert_kept(release, "emulator", emulator_today)


def test_the_panel_keeps_its_routes_and_messages(release, panel_today):
    assert_kept(release, "panel", panel_today)


def test_a_saved_wizard_program_opens_whole(release, server):
    assert_kept(release, "recipe", written.describe_recipe(release / "written", server))
