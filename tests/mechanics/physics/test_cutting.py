import numpy as np
import pytest

from mechanics.errors import MechanicsError
from mechanics.materials import find_material, material_names
from mechanics.physics.cutting import cutting_forces


def test_kienzles_law():
    steel = find_material("C45")
    assert cutting_forces(steel, 0, 1, 1) == pytest.approx((1500, 750))
    specific_mpa = 1500 / 0.2**0.22 * 0.94
    assert cutting_forces(steel, 6, 2, 0.2).tangential_n == pytest.approx(specific_mpa * 0.4)


@pytest.mark.parametrize("name", material_names())
def test_force_rises_from_zero_with_the_chip_and_falls_with_rake(name):
    material = find_material(name)
    for force in cutting_forces(material, [[-10], [7], [29]], 2, np.linspace(0, 1, 20)):
        assert np.all(force[:, 0] == 0)
        assert np.all(np.diff(force, axis=1) > 0)
        assert np.all(np.diff(force[:, 1:], axis=0) < 0)
    assert cutting_forces(material, 7, 0, 0.2) == (0, 0)
    assert cutting_forces(material, 7, [], []).feed_n.shape == (0,)


@pytest.mark.parametrize("name", material_names())
def test_constants_have_a_source_or_are_marked_assumed(name):
    material = find_material(name)
    assert material.source or set(vars(material.model)) <= material.assumed
    assert all(find_material(alias) is material for alias in material.aliases)


def test_names_are_forgiving():
    assert find_material("Aluminum").name == "aluminium"
    assert find_material(" Cast Iron").name == "cast-iron"
    with pytest.raises(MechanicsError, match="did you mean 'brass'"):
        find_material("bras")


def test_input_outside_the_models_is_refused():
    with pytest.raises(MechanicsError, match="rake_deg must be at most 30, not 60"):
        cutting_forces(find_material("steel"), 60, 1, 1)
    with pytest.raises(MechanicsError, match="thickness_mm must be at least 0"):
        cutting_forces(find_material("aluminium"), 7, 1, -0.1)
