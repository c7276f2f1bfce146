import pytest

from tests.benchlathe.panel.server import Server


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("panel"))
    try:
        server.do("home")
        yield server
    finally:
        server.close()


@pytest.fixture
def server(shared_server):
    """Homed and at rest, with nobody in control. Tests share it."""
    yield shared_server
    shared_server.do("stop")
    shared_server.do("control", force=True)
    assert shared_server.at_rest()["alarm"] is None


@pytest.fixture
def make_server(tmp_path):
    """For a test that needs a server of its own: takes further flags, and `stock=`."""
    servers = []

    def make(*options, **keywords):
        servers.append(Server(tmp_path, *options, **keywords))
        return servers[-1]

    yield make
    for server in servers:
        server.close()
