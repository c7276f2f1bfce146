"""Each guard, against a real server on loopback."""

import http.client
import inspect
import socket
import threading
import time

import httpx
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import benchlathe
from benchlathe.cli.serve import serve
from benchlathe.panel.guards import is_own_host, own_names
from benchlathe.panel.programs import MOST_BYTES

SLOW_MOVE = "G94 G53 G0 X28 Z35|G53 G1 Z31 F10"


def test_it_listens_on_loopback_unless_told():
    assert inspect.signature(serve).parameters["listen"].default.startswith("127.0.0.1:")


def test_the_token_is_needed_and_never_shown(server):
    with httpx.Client(base_url=server.origin, trust_env=False) as stranger:
        for route in ("/", "/?token=é", "/api/status", f"/api/status?token={server.token[:-1]}"):
            assert stranger.get(route).status_code == 401
        assert stranger.post("/api/stop", headers={"Authorization": "Bearer x"}).status_code == 401
        page = stranger.get(server.address)
    assert page.status_code == 200
    assert page.headers["referrer-policy"] == "no-referrer"
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert "unsafe" not in page.headers["content-security-policy"]
    assert {server.http.get(r).status_code for r in ("/docs", "/redoc", "/openapi.json")} == {404}
    with pytest.raises(InvalidStatus, match="403"), server.page(token="wrong"):
        pass
    with server.page():
        assert server.token not in server.log.read_text()


@pytest.mark.parametrize("origin", ["http://example.test", "null", "http://127.0.0.1:1"])
def test_a_foreign_origin_is_refused(server, origin):
    assert server.http.post("/api/hold", headers={"Origin": origin}).status_code == 403
    assert server.http.post("/api/hold", headers={"Origin": server.origin}).status_code == 200
    with pytest.raises(InvalidStatus, match="403"), server.page(origin=origin):
        pass


@pytest.mark.parametrize("host", ["example.test", "localhost.example.test", "192.0.2.1"])
def test_a_foreign_host_is_refused(server, host):
    assert server.http.get("/api/status", headers={"Host": host}).status_code == 403
    with (
        socket.create_connection(("127.0.0.1", server.port)) as line,
        pytest.raises(InvalidStatus, match="403"),
    ):
        connect(f"ws://{host}/api/ws?token={server.token}", sock=line, proxy=None)


def test_a_tablet_may_use_this_computers_address_or_name_and_no_other():
    names, name = own_names("0.0.0.0"), socket.gethostname().partition(".")[0]
    hosts = {"192.0.2.1:80": True, f"{name}.local": True, "192.0.2.2": False, "a.test": False}
    assert {host: is_own_host(host, "192.0.2.1", names) for host in hosts} == hosts
    assert not is_own_host(f"{name}.local", "127.0.0.1", own_names("127.0.0.1"))


def test_one_client_has_control_and_any_may_stop(server):
    with server.page() as first, server.page() as second:
        server.do("mdi", key=first.key, wait=False, text="G4 P20")
        assert server.get("status")["controller"] == first.client
        for key in (second.key, None, "stale"):
            assert server.refusal("resume", key=key)["kind"] == "not_in_control"
        second.send("jog", axis="z", direction=-1)
        assert second.receive("error")["kind"] == "not_in_control"
        second.send("stop")
        assert server.at_rest()["error"]["kind"] == "stopped"
        assert server.refusal("control", key=second.key)["kind"] == "not_in_control"
        server.do("control", key=second.key, force=True)
        assert server.refusal("resume", key=first.key)["kind"] == "not_in_control"
    server.until(lambda status: status["controller"] is None)
    server.do("resume")


@pytest.mark.real_time
def test_a_held_jog_stops_when_its_client_goes_quiet(server):
    server.do("mdi", text="G21 G7 G53 G0 X30 Z36")
    with server.page() as page:
        page.send("jog", axis="z", direction=-1, feed_mm_per_min=1e6)
        while server.get("status")["machine_z"] > 31:
            page.send("jog_alive")
            time.sleep(0.02)
            assert server.get("status")["operation"] == "jog"
        page.send("jog_alive")
        quiet = server.get("status")
        rest = server.at_rest()
        page.send("jog_alive")
        time.sleep(0.1)
        assert server.get("status")["machine_z"] == rest["machine_z"]
    # Braking is at half speed on average, so a stop within 0.3 s goes less far than this.
    most_mm = quiet["max_held_jog_mm_per_min"] / 60 * (0.3 - 0.06 / 2)
    assert 0 < quiet["machine_z"] - rest["machine_z"] < most_mm


@pytest.mark.slow
def test_a_stop_beats_a_start_that_waits_for_its_simulation(server):
    server.upload("slow.ngc", "G21 G94\n" + "G53 G1 Z35 F900\nG53 G1 Z36\n" * 20_000 + "M2\n")
    before = server.get("status")["machine_z"]
    server.do("job", wait=False, name="slow.ngc")
    assert server.do("start", wait=False) == {"done": False}
    server.do("stop")
    status = server.at_rest()
    assert (status["error"]["kind"], status["machine_z"]) == ("stopped", before)
    server.open(SLOW_MOVE)


def test_a_stop_beats_a_command_that_is_still_arriving(server):
    line, body = http.client.HTTPConnection("127.0.0.1", server.port), b'{"z": -1}'
    # Else the stop could be over before the server had accepted this connection.
    line.request("GET", "/api/status", headers={"Authorization": f"Bearer {server.token}"})
    line.getresponse().read()
    line.putrequest("POST", "/api/jog")
    line.putheader("Authorization", f"Bearer {server.token}")
    line.putheader("Content-Length", str(len(body)))
    line.endheaders()
    server.get("status")
    server.do("stop")
    line.send(body)
    assert b'"stopped"' in line.getresponse().read()
    line.close()


def test_an_operation_that_is_no_longer_wanted_never_begins(tmp_path):
    from tests.rig import Rig

    lathe = Rig(tmp_path, "python").lathe
    with pytest.raises(benchlathe.StoppedError), lathe.only_if(lambda: False):
        lathe.jog(z=-1)
    assert lathe.status().machine_z == pytest.approx(36)


def test_pages_come_and_go_without_starting_or_losing_a_job(server):
    server.open(SLOW_MOVE)
    with server.page() as page:
        assert page.receive("status")["operation"] is None
        server.do("start", key=page.key, wait=False)
        server.until(lambda status: status["line"] == 3)
    with server.page() as page:
        assert page.receive("status")["state"] == "running"
        page.send("stop")
        server.at_rest()
    with server.page() as page:
        assert {page.receive("status")["state"] for _ in range(3)} == {"idle"}


@pytest.mark.parametrize(
    "name", ["..%2Fout.ngc", "%2Fout.ngc", "a%5Cb.ngc", "a%00.ngc", "emulated.tbl"]
)
def test_an_upload_needs_a_plain_name(server, name):
    before = set(server.folder.parent.rglob("*"))
    assert server.upload(name, "M2").status_code == 400
    assert set(server.folder.parent.rglob("*")) == before


def test_links_and_calls_do_not_leave_the_folder(server):
    outside = server.folder.parent / "outside.ngc"
    outside.write_text(private := "o<link> sub\n(private)\no<link> endsub\nM2\n")
    (server.folder / "link.ngc").symlink_to(outside)
    assert "link.ngc" not in [file["name"] for file in server.get("files")["files"]]
    assert server.http.get("/api/files/link.ngc").status_code == 404
    assert server.refusal("job", name="link.ngc")["kind"] == "not_found"
    for call, cause in (("link", "outside the subroutine folders"), ("../outside", "name")):
        server.upload("caller.ngc", f"o<{call}> call\nM2\n")
        assert cause in server.refusal("job", name="caller.ngc")["message"]
    server.upload("link.ngc", "M2").raise_for_status()
    assert outside.read_text() == private


def test_sizes_are_limited_while_they_stream(server):
    before = set(server.folder.iterdir())
    chunks = (b"\n" * 1_000_000 for _ in range(MOST_BYTES // 1_000_000 + 1))
    assert server.upload("large.ngc", chunks).status_code == 413
    assert set(server.folder.iterdir()) == before
    assert server.refusal("mdi", text=" " * 100_000)["kind"] == "too_large"


@pytest.mark.real_time
def test_heavy_work_does_not_starve_a_running_job(server):
    server.open("G94 G53 G0 X28 Z36|G53 G1 Z30 F120")
    server.do("start", wait=False)
    first, since_s = (
        server.until(lambda s: s["line"] == 3 and s["to_go_z"] > -5.8),
        time.monotonic(),
    )
    passes = [{"wizard": "turning", "values": {"diameter": 4, "length": 15, "depth": 0.1}}]
    answers = []
    preview = threading.Thread(
        target=lambda: answers.append(server.send("wizards/preview", operations=passes))
    )
    preview.start()
    while time.monotonic() < since_s + 1.5:
        server.upload("heavy.ngc", b"G1 X1 Z1\n" * 1_500_000).raise_for_status()
    last, elapsed_s = server.get("status"), time.monotonic() - since_s
    preview.join()
    assert answers[0].status_code == 200, answers[0].text
    # A starved board would have slowed on its path. The margin is for the emulator's own lag.
    assert first["machine_z"] - last["machine_z"] > 0.8 * min(2 * elapsed_s, -first["to_go_z"])
    assert server.at_rest()["job"]["completed"]
