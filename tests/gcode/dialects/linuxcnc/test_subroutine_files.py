import pytest

from gcode import GcodeError, Setup, load_program
from tests.jobs import write


def load(folder, text, *others):
    return load_program(write(folder, text), Setup(subroutine_folders=others))


def test_moves_of_nested_files_bear_the_line_of_the_call(tmp_path):
    (library := tmp_path / "library").mkdir()
    write(tmp_path, "%|o<outer> sub|G0 X#1|o<Inner> call|o<outer> endsub [7]|M2|%", "outer.ngc")
    write(library, "o<outer> sub|G0 X99|o<outer> endsub", "outer.ngc")
    write(library, "o<inner> sub|G0 Z#<_call_level>|o<inner> endsub", "inner.ngc")
    program = load(tmp_path, "|o<outer> call [3]|G0 X#<_value> Z0|o<inner> call|G0 X1 Z1", library)
    moves = [move[:3] for move in program.commands]
    assert moves == [(2, 3, 0), (2, 3, 2), (3, 7, 0), (4, 7, 1), (5, 1, 1)]
    assert [notice[:2] for notice in program.notices] == [
        (2, "units-assumed"),
        (5, "no-program-end"),
    ]
    assert len(program.lines) == 5


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("G1 X1", "cut.ngc:2: no feed is set"),
        ("G12", "cut.ngc:2: unknown code G12"),
        ("o1 endif", "cut.ngc:2: o1 endif matches nothing: o<cut> sub of line 1 is still open"),
        ("o<cut> call", "cut.ngc:2: calls nest more than 64"),
        ("%", "cut.ngc:2: this % would end"),
    ],
)
def test_errors_name_the_file_and_its_line(tmp_path, body, message):
    write(tmp_path, f"o<cut> sub|{body}|o<cut> endsub", "cut.ngc")
    with pytest.raises(GcodeError, match=message):
        load(tmp_path, "G21|||o<cut> call|M2")


def test_a_file_must_define_its_namesake(tmp_path):
    write(tmp_path, "G0 X1", "cut.ngc")
    with pytest.raises(GcodeError, match=r"job.ngc:1: .* no line 'o<cut> sub'"):
        load(tmp_path, "o<cut> call|M2")


@pytest.mark.parametrize("name", ["../far", "..\\far", "{outside}/far", "link", "a\0b", "x" * 400])
def test_a_name_cannot_reach_outside_the_folders(tmp_path, name):
    name = name.format(outside=tmp_path)
    (inside := tmp_path / "jobs").mkdir()
    (inside / "link.ngc").symlink_to(write(tmp_path, f"o<{name}> sub|o<{name}> endsub", "far.ngc"))
    with pytest.raises(GcodeError) as caught:
        load(inside, f"o<{name}> call|M2")
    (problem,) = caught.value.problems
    assert any(why in problem.cause for why in ("plain file name", "leads outside", "neither"))
