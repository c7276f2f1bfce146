"""A test that is marked `real_time` gets `lathe serve` as it is. The rest get emulated time."""

from contextlib import closing

import pytest

from tests.benchlathe.panel.server import EmulatedTimeServer, Server


@pytest.fixture(scope="session")
def wall_clock_server(tmp_path_factory):
    with closing(Server(tmp_path_factory.mktemp("panel"))) as server:
        server.do("home")
        yield server


@pytest.fixture(scope="session")
def paused_server(tmp_path_factory):
    """Its lathe stands still between tests, and so costs the others nothing."""
    with closing(EmulatedTimeServer(tmp_path_factory.mktemp("panel"))) as server:
        server.do("home")
        server.set_pace(0)
        yield server


@pytest.fixture
def emulated_time_server(paused_server):
    with paused_server.pace(1):
        yield paused_server


@pytest.fixture
def server(request, real_time):
    """Homed and at rest, with nobody in control. Tests share it."""
    shared = request.getfixturevalue("wall_clock_server" if real_time else "emulated_time_server")
    yield shared
    shared.do("stop")
    shared.do("control", force=True)
    assert shared.at_rest()["alarm"] is None


@pytest.fixture
def make_server(tmp_path, real_time):
    """For a test that needs a server of its own: takes further flags, and `stock=`."""
    servers, kind = [], Server if real_time else EmulatedTimeServer

    def make(*options, **keywords):
        servers.append(kind(tmp_path, *options, **keywords))
        return servers[-1]

    yield make
    for server in servers:
        server.close()
