import pytest

from gcode import GcodeError
from tests.gcode.random_programs import TOOL_TABLE, random_program, random_sharp_outline
from tests.gcode.rs274 import Rs274Error, assert_same_path, our_path, rs274_path

pytestmark = pytest.mark.system_tool


@pytest.mark.parametrize("seed", range(60))
def test_random_programs_give_the_same_moves(seed):
    text = random_program(seed)
    assert_same_path(our_path(text, TOOL_TABLE), rs274_path(text, TOOL_TABLE))


def test_sharp_outlines_are_followed_or_refused_alike():
    refused = 0
    for seed in range(60):
        text = random_sharp_outline(seed)
        try:
            theirs = rs274_path(text, TOOL_TABLE)
        except Rs274Error:
            refused += 1
            with pytest.raises(GcodeError, match="nose radius"):
                our_path(text, TOOL_TABLE)
        else:
            assert_same_path(our_path(text, TOOL_TABLE), theirs)
    assert 0 < refused < 30


def test_the_comparison_sees_two_microns():
    with pytest.raises(AssertionError):
        assert_same_path(our_path("G21 G0 X1.002\nM2\n"), rs274_path("G21 G0 X1\nM2\n"))
