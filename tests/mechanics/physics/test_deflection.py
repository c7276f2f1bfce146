import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechanics.errors import MechanicsError
from mechanics.physics.deflection import bar_deflection_mm

MODULUS = 69000


def deflection(position, edges, outer, tailstock, inner=0):
    return bar_deflection_mm(208.5, position, edges, outer, inner, MODULUS, tailstock)


@pytest.mark.parametrize("slices", [1, 500])
@pytest.mark.parametrize(
    ("diameter", "length", "free", "pinned"),
    [(50, 300, 0.088644, 0.00260944), (10, 100, 2.05195, 0.0604036)],
)
def test_the_worked_examples(diameter, length, free, pinned, slices):
    bar = np.linspace(0, length, slices + 1), np.full(slices, diameter)
    assert deflection(length, *bar, False) == pytest.approx(free, rel=1e-5)
    along = deflection(np.linspace(0, length, 2001), *bar, True)
    assert along.max() == pytest.approx(pinned, rel=1e-5)
    assert along.argmax() / 2000 == pytest.approx(2 - math.sqrt(2), abs=1e-3)
    assert along[[0, -1]] == pytest.approx(0, abs=1e-12)


def finite_element_deflections(lengths, outer, inner, tailstock):
    """The deflection of each node under the force at that node, from beam elements."""
    stiffness = np.zeros((2 * len(lengths) + 2,) * 2)
    for index, (h, d, bore) in enumerate(zip(lengths, outer, inner, strict=True)):
        shape = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
        element = shape * np.outer([1, h, 1, h], [1, h, 1, h]) / h**3
        span = slice(2 * index, 2 * index + 4)
        stiffness[span, span] += MODULUS * math.pi * (d**4 - bore**4) / 64 * element
    free = [n for n in range(2, len(stiffness)) if not (tailstock and n == len(stiffness) - 2)]
    compliance = np.zeros(len(stiffness))
    compliance[free] = np.diag(np.linalg.inv(stiffness[np.ix_(free, free)]))
    return 208.5 * compliance[::2]


@given(
    st.lists(
        st.tuples(st.floats(5, 80), st.floats(6, 40), st.floats(0, 0.8)), min_size=1, max_size=6
    ),
    st.booleans(),
)
def test_stepped_tubes_agree_with_finite_elements(steps, tailstock):
    lengths, outer, hollowness = np.array(steps).T
    inner = outer * hollowness
    halves = [np.repeat(values, 2) for values in (lengths / 2, outer, inner)]
    nodes, edges = np.append(0, halves[0].cumsum()), np.append(0, lengths.cumsum())
    expected = finite_element_deflections(*halves, tailstock)
    actual = deflection(nodes, edges, outer, tailstock, inner)
    assert actual == pytest.approx(expected, rel=1e-5, abs=1e-9)


def test_the_part_in_the_jaws_is_rigid():
    gripped = deflection([-5, 100], [-30, -10, 100], [0, 10], False)
    assert gripped == pytest.approx([0, 2.05195], rel=1e-5)


def test_a_parted_bar_gets_no_help_from_the_tailstock():
    parted = deflection([100, 101], [0, 100, 103, 150], [10, 0, 10], True)
    assert parted == pytest.approx(2.05195, rel=1e-5)


def test_a_faced_bar_is_pinned_at_its_new_end():
    assert deflection(58.58, [0, 100, 103], [10, 0], True) == pytest.approx(0.0604036, rel=1e-5)


def test_no_bar_gives_no_deflection():
    assert deflection([1, 2], [0, 10], [0], True).tolist() == [0, 0]


def test_bad_slices_are_refused():
    with pytest.raises(MechanicsError, match="not 2 diameters and 2 edges"):
        deflection(5, [0, 10], [5, 5], False)
    with pytest.raises(MechanicsError, match="edges_mm must be at least 0"):
        deflection(5, [0, 10, 5], [5, 5], False)
