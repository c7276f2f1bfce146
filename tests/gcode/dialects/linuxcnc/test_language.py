import pytest

from gcode import Limits, Message
from tests.gcode.snippets import commands, ends, refusal


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 0.5", 10.5),
        ("+.5", 0.5),
        ("[1 + 2 * 3 ** 2]", 19),
        ("[2 ** 3 ** 2]", 64),
        ("[-2 ** 2]", 4),
        ("[8 / 4 / 2 - 3 - 1]", -3),
        ("[-7 MOD 3]", 2),
        ("[1 OR 0 AND 0]", 0),
        ("[1 EQ 1.00001]", 1),
        ("round[-2.5]", -3),
        ("FIX[-2.5]", -3),
        ("FUP[-2.5]", -2),
        ("-ATAN[1]/[-1]", -135),
        ("[EXISTS[#<_x>] + EXISTS[#<other>]]", 1),
    ],
)
def test_values(text, value):
    assert ends(f"G21 G0 X{text}") == [(value, 0)]


def test_assignments_take_effect_after_their_line():
    assert ends("G21 #1=2 #2=7|#1=3 #3=#1 G0 X#1|X#1 Z##3") == [(2, 0), (3, 7)]


def test_the_x_parameter_is_a_radius():
    blocks = "G21 G18 G7|G0 X30|(DEBUG,at #<_x>, #<none>)|M2"
    assert commands(blocks, Message) == [Message(3, "at 15.000000, #<none>")]


def test_comments_nest_and_hide_code():
    assert ends("G21 G0 (a (b; c) X9) X1 ; Z9 (open") == [(1, 0)]


def test_a_call_has_its_own_locals_and_may_precede_its_definition():
    blocks = (
        "G21 #1=1 #<a>=2|o<Set Up> call [5]|G0 X#1 Z#<a>|X#31 Z#<_b>|M2|"
        "o<setup> sub|#<a>=9 #31=#1 #<_b>=[#2 + 6]|o<setup> endsub"
    )
    assert ends(blocks) == [(1, 2), (5, 6)]


def test_recursion_and_computed_calls():
    factorial = "o1 sub|o2 if [#1 LE 1]|o1 return [1]|o2 endif|o1 call [#1 - 1]|"
    assert ends(f"G21|{factorial}o1 endsub [#1 * #<_value>]|o[3-2] call [5]|G0 X#<_value>") == [
        (120, 0)
    ]


@pytest.mark.parametrize(
    ("opening", "closing"),
    [("while [#1 LT 4]", "endwhile"), ("do", "while [#1 LT 4]"), ("repeat [4]", "endrepeat")],
)
@pytest.mark.parametrize(("leave", "visited"), [("continue", [1, 3, 4]), ("break", [1])])
def test_loops(opening, closing, leave, visited):
    body = f"#1=[#1 + 1]|o2 if [#1 EQ 2]|o1 {leave}|o2 endif|G0 X#1"
    assert [x for x, _ in ends(f"G21|o1 {opening}|{body}|o1 {closing}")] == visited


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        ("o1 while [1]|o1 endwhile", "endless loop"),
        ("o1 repeat [10 ** 300]|G0 X1|o1 endrepeat", "endless loop"),
        ("o1 sub|o1 call|o1 endsub|o1 call", "nest more than 64"),
        ("o1 do|G28|G28|G28|o1 while [1]", "more than 900 moves"),
        ("G0 X1|" * 2000, "limit of 1,500 lines"),
    ],
)
def test_runaway_programs_are_refused(blocks, cause):
    limits = Limits(repeated_lines=1000, commands=900, lines=1500)
    assert cause in str(refusal(blocks, limits=limits))
