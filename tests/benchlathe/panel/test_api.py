"""The API, used as a script would."""

import signal
import time

import numpy as np
import pytest

import benchlathe
from benchlathe.panel.tool_table import ToolTable
from gcode import Units


@pytest.mark.real_time
def test_the_socket_pushes_status_at_twenty_hertz(server):
    with server.page() as page:
        since_s, last = time.monotonic(), [page.receive("status") for _ in range(13)][-1]
        assert time.monotonic() - since_s < 12 / 20
    assert (last["emulated"], last["loads"]["source"]) == (True, "emulated")


@pytest.mark.slow
def test_a_wizards_job_cuts_its_part_and_a_fresh_bar_replaces_it(server):
    server.do("mdi", text="G21 G7 G53 G0 X30 Z36")
    server.do("stock", "PUT", diameter=12, length=32)
    server.do("tool", number=1)
    turning = {"wizard": "turning", "values": {"diameter": 11, "length": 3}}
    assert server.do("wizards/propose", **turning)["tool"] == 1
    server.do("wizards/save", name="pin.ngc", operations=[turning])
    assert server.get("wizards/saved/pin.ngc") == {"operations": [turning]}
    job = server.get("job")
    assert job["ok"]
    assert server.refusal("start", version=job["version"] - 1)["kind"] == "not_ready"
    server.do("start", wait=False, version=job["version"])
    seen = []
    server.until(lambda status: seen.append(status) or not status["operation"])
    assert seen[-1]["job"]["completed"], seen[-1]
    assert seen[-1]["time_left_s"] == 0
    path = job["scene"]["path"]
    cutting = [status for status in seen if -2.5 < status["z"] < 0 and status["x"] < 6]
    assert cutting
    for status in cutting:
        drawn_z = np.interp(status["job"]["time_s"], path["time"], path["z"])
        assert drawn_z == pytest.approx(status["z"], abs=0.1)
    profile = np.array(server.get("part")["profile"]).T
    assert np.interp([-5, -1.5], *profile) == pytest.approx([6, 5.5], abs=0.02)
    server.do("stock", "PUT", diameter=20, length=30)
    assert server.get("part")["removed_volume_mm3"] == 0


def test_the_emulator_cuts_with_an_edited_tool(server):
    server.do("mdi", text="G21 G7 G53 G0 X30 Z36")
    server.do("tools/7", "PUT", orientation=2, comment="parting width=2")
    server.do("tool", number=7)
    server.do("tools/7", "PUT", comment="parting width=4")
    server.do("mdi", text="G97 S900 M3\nG0 Z-8\nX21\nG94 G1 X19 F120\nG0 X30\nM5")
    groove_mm3 = np.pi * (10**2 - 9.5**2) * 4
    server.until(lambda _: server.get("part")["removed_volume_mm3"] > 0.97 * groove_mm3)
    server.do("tool", number=0)
    server.do("tools/7", "DELETE")
    server.do("stock", "PUT", diameter=20, length=30)


def test_distance_to_go_and_position_add_up_to_the_target(server):
    server.do("mdi", text="G21 G7 G53 G0 X30 Z36")
    server.do("mdi", wait=False, text="G94 G53 G1 X28 Z33 F100\nG53 G1 Z31")
    status = server.until(lambda status: status["machine_z"] < 35.8)
    assert status["machine_z"] + status["to_go_z"] == pytest.approx(33, abs=0.02)
    assert status["machine_x"] + status["to_go_x"] == pytest.approx(14, abs=0.02)


def test_touch_off_wear_and_typed_offsets_show_in_the_table(server):
    def row():
        return next((t for t in server.get("tools")["tools"] if t["number"] == 8), None)

    server.do("tools/8", "PUT", comment="<b>spare</b>")
    server.do("tool", number=8)
    server.do("touch-off", diameter=26, tool=True)
    assert server.get("status")["x"] == pytest.approx(13)
    server.do("tools/8/wear", diameter=-0.04)
    server.do("tools/8", "PUT", x=0.5)
    assert (row()["x"], row()["x_wear"], row()["comment"]) == (0.5, -0.02, "<b>spare</b>")
    server.do("tool", number=0)
    server.do("tools/8", "DELETE")
    assert row() is None


def test_coolant_is_switched_one_at_a_time(server):
    server.do("coolant", flood=True, mist=True)
    server.do("coolant", mist=False)
    status = server.get("status")
    assert (status["flood"], status["mist"]) == (True, False)


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("jog", {"x": "far"}, "x: Input should be a valid number"),
        ("mdi", {"text": "G999"}, "G999"),
        ("adjust", {"feed": 9}, "feed override"),
        ("spindle", {"direction": 1}, "rpm"),
        ("tools/0/wear", {"z": 0.1}, "number"),
        ("wizards/preview", {"operations": [{"wizard": "knurl"}]}, "must be one of"),
    ],
)
def test_bad_input_names_its_cause(server, route, body, cause):
    error = server.refusal(route, **body)
    assert error["kind"] == "bad_input"
    assert cause in error["message"]


def test_a_job_that_would_crash_is_refused_with_its_findings(server):
    server.open("G0 X10 Z2|Z-10")
    error = server.refusal("start")
    assert error["kind"] == "refused"
    assert error["findings"][0]["line"] in (2, 3)


def test_editing_a_row_keeps_the_rest_of_the_file(tmp_path):
    file = tmp_path / "tools.tbl"
    file.write_bytes(b"; Drehst\xe4hle\r\nT1 P9 Y2 X0.5 ;finish  X1\r\nT12 P2\r\n")
    table = ToolTable(file, Units.INCH)
    assert table.change(1, {"x": 25.4, "z": -254})[1].offset == (25.4, -254)
    edited = b"; Drehst\xe4hle\r\nT1 P9 Y2 X1 Z-10 ;finish  X1\r\nT12 P2\r\n"
    assert file.read_bytes() == edited
    for bad in ({"comment": "drill"}, {"comment": "two\nT2"}, {"diameter": -1}):
        with pytest.raises(benchlathe.InputError):
            table.change(12, bad)
    assert file.read_bytes() == edited


@pytest.mark.real_time
def test_ending_the_server_stops_a_lathe_on_ports(make_server, tmp_path):
    from tests.jobs import tabletop_with
    from tests.rig import SMALL

    with benchlathe.Emulator(tmp_path / "lathe", machine=tabletop_with(tmp_path, **SMALL)) as lathe:
        server = make_server("--port", lathe.board_port, "--vfd-port", lathe.vfd_port)
        status = server.get("status")
        assert (status["emulated"], status["loads"]["source"]) == (False, "predicted")
        server.do("spindle", direction=1, rpm=300)
        assert lathe.state()["outputs"]["spindle_enable"]
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(20) == 0
        assert not lathe.state()["outputs"]["spindle_enable"]
    assert "Traceback" not in server.log.read_text()
