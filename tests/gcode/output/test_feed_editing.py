import pytest

import gcode
from gcode.core.source import decode_source
from gcode.output.feed_editing import FeedEditor
from gcode.settings import Language


def scaled(data, factors):
    def read(data):
        return gcode.interpret(decode_source(data), gcode.Setup(language=Language("auto")), "job")

    return FeedEditor(data, read(data), read).scaled(factors).data


@pytest.mark.parametrize(
    ("before", "factors", "after"),
    [
        ("G1 Z-1 F50 (F9)|Z-2 ; F7|Z-3", {2: 2}, "G1 Z-1 F100. (F9)|Z-2 F50. ; F7|Z-3"),
        ("G1 Z-1 F50|z-2|Z-3|Z-4", {3: 2, 4: 2}, "G1 Z-1 F50|z-2 f100.|Z-3|Z-4 F50."),
        ("G1Z-1F50|F50|G1Z-2", {2: 2, 4: 2}, "G1Z-1F100.|F50|G1Z-2F100."),
        ("G20|G95 F.004|G1 Z-1|Z-2", {4: 2}, "G20|G95 F.004|G1 Z-1 F0.008|Z-2 F0.004"),
        ("G93 G1 Z-1 F5|Z-2 F5", {2: 3}, "G93 G1 Z-1 F15.|Z-2 F5"),
        ("#<f>=50|G1 Z-1 F#<f>|Z-2", {3: 2}, "#<f>=50|G1 Z-1 F[#<f>*2.]|Z-2 F50."),
        ("G1 Z-1 F[2*[20+5]]", {2: 0.5}, "G1 Z-1 F[[2*[20+5]]*0.5]"),
        (
            "G91 F50|o1 repeat [2]|G1 Z-1|G1 X1|o1 endrepeat",
            {5: 2},
            "G91 F50|o1 repeat [2]|G1 Z-1 F50.|G1 X1 F100.|o1 endrepeat",
        ),
        ("G1 Z-1 F50|Z-2|/Z-3", {2: 2, 3: 2}, "G1 Z-1 F100.|Z-2 F50.|/Z-3"),
        ("G1 Z-1 F50|G1 Z[-#<_feed>]", {2: 2}, "G1 Z-1 F50|G1 Z[-#<_feed>]"),
    ],
)
def test_only_the_chosen_lines_change_their_feed(before, factors, after):
    def file(body):
        return f"G21 G18 G7 S500 M3|{body}|M2|".replace("|", "\n").encode()

    assert scaled(file(before), factors) == file(after)


def test_a_thread_that_inherits_its_lead_keeps_it():
    text = "O1\nG21 G99 G97 S300 M3\nG0 X20. Z5.\nG1 Z4. F1.5\nZ3.\nG32 Z-9.\nM30\n"
    tuned = text.replace("F1.5\nZ3.", "F0.75\nZ3. F1.5")
    assert scaled(text.encode(), {4: 0.5, 5: 0.5, 6: 0.5}) == tuned.encode()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_line_ends_and_encoding_are_kept(encoding, end):
    def file(feed):
        return end.join(["G21 G18", f"G1 Z-1 F{feed} (Größe à 5 µm)", "M2"]).encode(encoding)

    assert scaled(file("50"), {2: 2}) == file("100.")
