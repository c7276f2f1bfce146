"""Fanuc and Haas programs against figures worked out from their drawings, and against LinuxCNC."""

import math
import random

import pytest

from gcode import (
    Arc,
    Dwell,
    Feed,
    GcodeError,
    Limits,
    Move,
    Point,
    Setup,
    SpindleChange,
    Thread,
    Tool,
    ToolChange,
    interpret,
    load_program,
)
from gcode.core.substitutes import read_substitutes
from gcode.settings import Language
from tests.gcode import snippets

HEAD = "G21 G99|G97 S500 M3|"
ROUGHING = "G0 X40. Z2.|{}|N1 G0 X10.|G1 Z-10. F.1|X20. C1.|Z-20. ,R2.|N2 X40.|"


def run(blocks, dialect="fanuc", head=HEAD, setup=None, **language):
    return snippets.run(head + blocks, language=Language(dialect, **language), **setup or {})


def made(kind, blocks, **options):
    return [each for each in run(blocks, **options).commands if isinstance(each, kind)]


def ends(blocks, kind=Move, **options):
    """Diameter and Z."""
    return [(round(2 * m.x_mm, 3), round(m.z_mm, 3)) for m in made(kind, blocks, **options)]


def refusal(blocks, **options):
    with pytest.raises(GcodeError) as caught:
        run(blocks, **options)
    return caught.value


def kinds(program):
    return {notice.kind for notice in program.notices} - {"no-program-end"}


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ("X20. Z2.|U-4. W-1.|X10. W-1.", [(20, 2), (16, 1), (10, 0)]),
        ("G0 X2.;Z3.; (both)|X4. ; move on|;X9.", [(2, 0), (2, 3), (4, 3)]),
        ("G0 X10. Z5.|G28 U0|G28 W0", [(10, 5), (10, 5), (0, 5), (0, 5), (0, 0)]),
        ("G1 X9. F.1|G0 G53 X4.|G0 G28 W0", [(9, 0), (4, 0), (4, 0), (4, 0)]),
        ("G0 X10.|G1 X20. A135. F.1", [(10, 0), (20, -5)]),
        ("G0 X10.|G1 ,A180. F.1|X30. Z-20. ,A135.", [(10, 0), (10, -10), (30, -20)]),
        ("G1 X20. C1. F.1|Z-5.", [(18, 0), (20, -1), (20, -5)]),
        ("G1 X20. K-1. F.1|Z-5. I1.|X30.", [(18, 0), (20, -1), (20, -4), (22, -5), (30, -5)]),
        ("X30. Z2.|G90 X26. Z-9. R-1. F.2|X24.", [(30, 2), (24, 2), (26, -9), (30, -9), (30, 2),
                                                 (22, 2), (24, -9), (30, -9), (30, 2)]),
        ("X30. Z2.|G94 X10. Z-1. F.2", [(30, 2), (30, -1), (10, -1), (10, 2), (30, 2)]),
        ("X30. Z5.|G92 X19. Z-9. F1.5", [(30, 5), (30, 5), (19, 5), (19, -9), (30, -9), (30, 5)]),
        ("#1=0|WHILE[#1LT2]DO1|#1=#1+1|X[2*#1]|END1", [(2, 0), (4, 0)]),
        ("#1=1|N5 Z#1|#1=#1+1|IF[#1LE2]GOTO5", [(0, 1), (0, 2)]),
        ("X4. Z#9|IF[#9EQ#0]THEN#2=1|IF[#9EQ0]THEN#2=2|Z#2", [(4, 0), (4, 1)]),
        ("X[FIX[-1.5]] Z[FUP[-1.5]]|X[6AND3] Z[ATAN[-1]/[-1]]", [(-1, -2), (2, 225)]),
        ("X8. Z1.|X[#5001+1] Z#4001", [(8, 1), (9, 0)]),
        ("M98 P20007|M30|O7|W1.|M99", [(0, 1), (0, 2)]),
        ("#1=5|G65 P7 A2. Z3.|X#1|M30|O7|X#1 Z#26|M99", [(2, 3), (5, 3)]),
        ("M98 P7|X1.|N9 X2.|M30|O7|N9 M99 P9", [(2, 0)]),
    ],
)  # fmt: skip
def test_moves(blocks, expected):
    assert ends(blocks) == expected


def test_a_fillet_is_the_arc_that_linuxcnc_is_given():
    ours = made(Arc, "G1 X20. R2. F.1|Z-5.")[0]
    plain = snippets.commands("G21 G7 F1|G1 X16|G3 X20 Z-2 R2", Arc)[0]
    assert (*ours[1:3], *ours[5:]) == pytest.approx((*plain[1:3], *plain[5:]))


def test_one_and_two_line_roughing_agree_and_keep_depth_and_allowance():
    two = ends(ROUGHING.format("G71 U2. R.5|G71 P1 Q2 U.4 W.1 F.3"), Feed)
    assert two == ends(ROUGHING.format("G71 P1 Q2 U.4 W.1 D2000 F.3"), Feed)
    assert {(36, -19.9), (32, -19.9), (16, -9.9), (12, -9.9), (10.4, -9.9)} <= set(two)
    assert min(x for x, _ in two) == 10.4


def test_g70_cuts_the_profile_at_its_own_feed_and_returns_clear_of_it():
    program = "N1 M8|" + ROUGHING.format("G71 P1 Q2 U.4 D2. F.3") + "G70 P1 Q2"
    finish = [(2 * m.x_mm, m.z_mm) for m in made(Feed, program) if m.feed == 0.1]
    assert finish == [(10, -10), (18, -10), (20, -11), (20, -18), (40, -20)]
    assert ends(program)[-1] == (40, 2)


def test_g73_steps_in_by_its_relief():
    feeds = ends(ROUGHING.format("G73 U2. W0 R3|G73 P1 Q2 U.4 W0 F.3"), Feed)
    assert [x for x, z in feeds if z == -10 and x < 15] == [14.4, 12.4, 10.4]


@pytest.mark.parametrize("cycle", ["G75 R.2|G75 X16. W-3. P1500 Q3000", "G75 X16. W-3. I1.5 K3."])
def test_grooving_pecks_are_radii(cycle):
    assert ends(f"X20. Z-5.|{cycle} F.1", Feed) == [(17, -5), (16, -5), (17, -8), (16, -8)]


def test_g83_takes_r_as_a_step_on_fanuc_and_as_a_level_on_haas():
    fanuc = ends("Z5.|G83 Z-6. R-3. Q4000 F.1|G80|X9.")
    assert fanuc == ends("Z5.|G83 Z-6. R2. Q4. F.1|G80|X9.", dialect="haas")
    assert fanuc[1:3] + fanuc[-3:] == [(0, 2), (0, -2), (0, -6), (0, 5), (9, 5)]


def test_g76_takes_equal_areas_then_its_allowance_and_spring_pass():
    passes = ends("X24. Z5.|G76 P020060 Q100 R.05|G76 X18. Z-20. P1000 Q400 F1.5", Thread)
    depths = [0.4, 0.4 * math.sqrt(2), 0.4 * math.sqrt(3), 0.8, 0.9, 0.95, 1, 1]
    assert passes == [(round(20 - 2 * depth, 3), -20) for depth in depths]


def test_one_line_g76_in_a_bore_with_taper_and_start_angle():
    blocks = "X16. Z5.|G76 X20. Z-20. K1. D.8 I.5 Q180000 F2."
    assert ends(blocks, Thread) == [(19.6, -20), (20, -20)]
    assert (21, 5) in ends(blocks)
    assert {(m.pitch_mm, m.start_angle_rev) for m in made(Thread, blocks)} == {(2, 0.5)}


def test_a_lead_counts_along_the_longer_axis():
    threads = made(Thread, "X10.|G32 X12. Z-10. F1.5|X20. W-1.")
    assert [(each.pitch_mm, each.face) for each in threads] == [(1.5, False), (1.5, True)]


def test_the_spindle_stops_for_a_tool_change_and_starts_again():
    commands = run("T0101|T0101|T0100").commands
    shown = [c.direction if type(c) is SpindleChange else c for c in commands]
    assert shown == [1, 0, ToolChange(3, 1), 1, 0]


@pytest.mark.parametrize(
    ("dialect", "word", "x_mm"),
    [("fanuc", "T0101", 5.25), ("fanuc", "T0100", 5), ("fanuc", "T0102", 7.5),
     ("haas", "T102", 5.5), ("haas", "T1", 5.25), ("fanuc", "G10 P1 U1.|T101", 5.75)],
)  # fmt: skip
def test_geometry_and_wear(dialect, word, x_mm):
    tools = {1: Tool(1, Point(5.25), wear=Point(0.25)), 2: Tool(2, Point(7.5), wear=Point(0.5))}
    move = made(Move, f"{word}|X1.", dialect=dialect, setup={"tools": tools})[0]
    assert move.modes.frame.tool.x_mm == x_mm


def test_compensation_is_linuxcncs():
    tools = {1: Tool(1, diameter_mm=1.6, orientation=2)}
    outline = "G0 X10. Z5.|G42 G1 Z0. F.1|X20. Z-10.|X30.|G40 G0 X40."
    theirs = snippets.ends("G21 G7|T1 M6|" + outline, tools=tools)
    ours = made(Move, "T0101|" + outline, setup={"tools": tools})
    assert [(round(m.x_mm, 4), round(m.z_mm, 4)) for m in ours] == theirs


def test_the_clamp_outlasts_g97():
    change = made(SpindleChange, "G50 S900|G96 S100|G97 S300|G96")[-2]
    assert (change.surface_m_per_min, change.max_rpm) == (100, 900)


def test_dwells():
    dwells = made(Dwell, "G4 P1500|G4 X1.5|G4 U1.5|G4 P1.5|G4 X1500", integers="increments")
    assert [dwell.duration_s for dwell in dwells] == [1.5] * 5


def test_numbers_without_a_point():
    assert ends("X20 Z1.", integers="increments") == [(0.02, 1)]
    assert ends("G20 Z10000", integers="increments") == [(0, 25.4)]
    assert kinds(run("G1 X1. F.1|X20")) == {"no-decimal-point"}
    assert kinds(run("X20", integers="units")) == set()
    assert "--integers" in str(refusal("X25000"))


def test_the_three_code_systems_cut_alike():
    a = "G21 G99|G50 S900|S500 M3|X30. Z2.|G90 X26. Z-9. F.2|G92 X25. Z-8. F1.|G0 W1.|G32 Z-5."
    b = "G21 G95 G90|G92 S900|S500 M3|X30. Z2.|G77 X26. Z-9. F.2|G78 X25. Z-8. F1.|G91 G0 Z1.|"
    b += "G90 G33 Z-5."
    c = b.replace("G21", "G71").replace("G77", "G20").replace("G78", "G21")
    assert ends(a, head="") == ends(b, head="", dialect="auto") == ends(c, head="", dialect="auto")
    assert "--code-system" in str(refusal("G50 S900|G91"))
    assert "--code-system" in str(refusal("X30.|G94 X1. Z-1. F.1|G91 G28 X0"))


@pytest.mark.parametrize(
    ("blocks", "x_mm", "note", "warnings"),
    [
        ("G21|T1 M6|G0 X10", 10, None, set()),
        ("G21 G8|T0101|G0 X10", 10, None, set()),
        ("G21|(G50 S9 U1)|G0 X10 ; G99", 10, None, set()),
        ("O12|G21|G0 X10", 10, None, {"dialect-assumed"}),
        ("G21|T0101|G0 X10.", 5, "Fanuc", {"x-mode-assumed"}),
        ("G21|G50 S900|T101|G0 X10.", 5, "Haas", set()),
        ("G21 G98|G3 X10. Z-10. K-10. F9.", 10, "Fanuc", {"x-mode-assumed"}),
        ("G20 G98|X0|G3 X.0007 Z-.0052 I-.0193 K-.0052 F9.|G0 X0", 0, "Fanuc", {"x-mode-assumed"}),
        ("G21 F90|G3 X20. Z-10. K-10.", 10, "Fanuc", {"x-mode-assumed", "feed-mode-assumed"}),
    ],
)
def test_auto_says_what_it_chose(blocks, x_mm, note, warnings):
    program = run(blocks, "auto", head="")
    assert [c for c in program.commands if isinstance(c, Move)][-1].x_mm == x_mm
    assert [text.split()[2].strip(",") for text in program.notes] == [note] * bool(note)
    assert kinds(program) == warnings


@pytest.mark.parametrize("dialect", ["fanuc", "linuxcnc"])
def test_another_machines_codes_are_refused_or_warned_of(dialect):
    blocks, head = "M13 S300|B90.|G1234 X9.|M110 P2", "G21|"
    assert "--map-code M13" in str(refusal(blocks, dialect=dialect, head=head))
    table = read_substitutes(["b,G1234", "M110"], [("M13", "M03 M8")])
    program = run(blocks, dialect, head, substitutes=table)
    assert [n.line for n in program.notices if n.kind == "substituted-code"] == [2, 3, 4, 5]
    assert program.commands[0] == SpindleChange(2, 1, 300)
    assert not any(isinstance(each, Move) for each in program.commands)


def test_errors_are_listed_together():
    error = refusal("G2 X50. R1. F.1|G12|G1 X1,5|M77")
    assert [problem.line for problem in error.problems] == [3, 4, 5, 6]


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        ("N1 GOTO1", "endless loop"),
        ("X1.|M99", "--map-code M99=M30"),
        ("DO1|END1", "endless loop"),
        ("N1 M97 P1", "calls nest"),
        ("M98 P1 L9999999|O1|M99", "endless loop"),
        ("GOTO7", "no block N7"),
        ("M98 P1|M30|O1|X1.", "without M99"),
        ("G1 X9. C1. F.1|G0 Z5.", "cutting move"),
        ("G1 X9. C1. F.1|M30", "cutting move"),
        ("N1 G70 P1 Q1", "block P down to Q"),
        ("G71 P1 Q1 D1. F.1|N1 G70 P1 Q1", "cannot stand"),
        ("G74 Z-9. Q3 F.1", "decimal point"),
        ("#3000=5(TOO BIG)", "TOO BIG"),
    ],
)
def test_refusals(blocks, cause):
    setup = {"limits": Limits(repeated_lines=500)}
    assert cause in str(refusal(blocks, dialect="haas", setup=setup))


def test_a_subprogram_beside_the_file(tmp_path):
    (tmp_path / "o0012.NC").write_text("%\nO0012\nW-1.\nM99\n%\n")
    (tmp_path / "main.nc").write_text("G21\nM98 P12 L2\nM30\n")
    program = load_program(tmp_path / "main.nc", Setup(language=Language("auto")))
    assert [(move.line, move.z_mm) for move in program.commands] == [(2, -1), (2, -2)]


SOUND = (
    HEAD + "T0101|G50 S900|" + ROUGHING.format("G71 U2. R.5|G42|G71 P1 Q2 U.4 W.1 F.3")
    + "G70 P1 Q2|G40 G0 X40. Z2.|"
    "G73 U1. W1. R2|G73 P1 Q2|G75 X30. W-3. P900 Q2000|G90 X38. Z-5. R-1.|"
    "G92 X37. Z-4. F1. Q900|G76 P011060 Q100 R.05|G76 X30. Z-9. R-.5 P900 Q400|G32 W-1. F1.|"
    "G1 A180.|X50. Z-30. A135. ,R1.|W-5.|G83 Z-50. R-1. Q9000 P10|G80|G10 L10 P1 U.1 R.4 Q3|#1=0|"
    "WHILE [#1 LT 2] DO1|#1=#1+1|G65 P7 A#1|END1|G4 X1.|G28 U0 W0|M30|O7|IF [#1 EQ 1] GOTO 3|N3 M99"
)  # fmt: skip


def test_damaged_programs_give_moves_or_our_own_error():
    tools = {1: Tool(1, diameter_mm=0.8, orientation=2)}
    values = ["0", "-1.", "9999999.", ".00000000001", "[10**300]", "#9", "[", "", "1", "2", "70"]
    loaded = 0
    for seed in range(200):
        choose, lines = random.Random(seed).choice, SOUND.split("|")
        for _ in range(choose([1, 2, 3])):
            index = choose(range(len(lines)))
            words = lines[index].split(" ")
            at = choose(range(len(words)))
            words[at] = choose([words[at][:1], choose("GMXZUWIKRPQDACTNO#%;,")]) + choose(values)
            lines[index] = choose([" ".join(words), " ".join(words), choose(lines), ""])
        language = Language(choose(["auto", "fanuc", "haas"]), choose([None, None, None, "B", "C"]))
        setup = Setup(tools, language=language, limits=Limits(repeated_lines=2000))
        try:
            program = interpret("\n".join(lines), setup)
        except GcodeError:
            continue
        loaded += 1
        assert all(math.isfinite(m.x_mm + m.z_mm) for m in program.commands if isinstance(m, Move))
    assert 15 < loaded < 170
