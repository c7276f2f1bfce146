import pytest

from tests.benchlathe.api.gate.workshop import Workshop


@pytest.fixture
def make_shop(tmp_path):
    shops = []

    def make(**options):
        shops.append(Workshop(tmp_path, **options))
        return shops[-1]

    yield make
    for each in shops:
        each.plant.close()


@pytest.fixture
def shop(make_shop):
    return make_shop()
