"""The set-up and the checks of every move, through the panel's routes and on its page."""

import pytest
from playwright.sync_api import expect

from tests import command_line
from tests.benchlathe.panel.server import FLAT_OUT
from tests.benchlathe.panel.test_page import (
    SLOW_MS,
    expect_state,
    panel,  # noqa: F401
    press,
    show,
    start,
)
from tests.browser import browser, page  # noqa: F401

pytestmark = pytest.mark.slow

HEAVY = "G94 S1500 M3|G0 X16 Z1|G1 Z-20 F300|X22"
CHAIN = "S300 M3|G0 X22 Z3|G33 Z-3 K1|G33 Z-6 K1|G0 X26"


@pytest.fixture(autouse=True)
def fresh_bar_afterwards(server):
    server.do("mdi", text="G21 G7 G90 G0 X26 Z4")
    yield
    server.do("stop")
    server.do("control", force=True)
    server.at_rest()
    server.do("adjust", feed=1)
    server.do("home", force=True)
    server.do("stock", "PUT", diameter=20, length=30)


def test_mdi_and_jogs_are_checked_unless_forced(server):
    refusal = server.refusal("mdi", text="G0 X10 Z-2")
    assert refusal["findings"][0]["kind"] == "rapid-into-stock"
    assert server.get("status")["z"] == 4
    server.do("mdi", text="G0 X10")
    server.do("jog", z=-6)
    assert server.get("status")["z"] == pytest.approx(-0.1, abs=0.02)
    server.do("jog", z=-1, force=True)
    assert server.get("status")["z"] == pytest.approx(-1.1, abs=0.02)


def test_the_command_line_sees_the_panels_bar_and_the_panel_sees_its(server):
    server.do("stock", "PUT", diameter=16, length=30)
    flags = ("setup", "--machine", server.machine, "--offsets", server.get("setup")["offsets_file"])
    assert "16x30" in command_line.lathe(*flags, "--stock", "16x30", "--tool", "0").stdout
    command_line.lathe(*flags, "--stock", "24x30")
    assert server.refusal("mdi", text="G0 X22 Z-2")["findings"]
    assert server.get("stock")["stock"]["diameter"] == 24


def test_a_restart_is_checked_without_moving(server):
    server.open(CHAIN)
    restart = server.do("check-restart", line=5)
    assert (restart["line"], restart["ok"], "line 4" in restart["text"]) == (4, True, True)
    assert server.get("status")["z"] == 4
    assert server.refusal("check-restart", line=50)["kind"] == "bad_input"
    assert server.refusal("check-restart", line=0)["kind"] == "bad_input"


def test_the_page_says_where_a_restart_really_begins(panel, server):  # noqa: F811
    server.open(CHAIN)
    show(panel, "Job")
    press(panel, "Run from a line…")
    panel.get_by_label("From line").fill("5")
    press(panel, "Start the job")
    expect(panel.locator("#confirm-title")).to_contain_text("From line 4", timeout=SLOW_MS)
    assert server.get("status")["z"] == 4
    with server.pace(FLAT_OUT):
        press(panel, "Start the job")
        expect(panel.locator("#job-verdict")).to_have_text("Finished", timeout=SLOW_MS)
    assert server.get("status")["z"] == pytest.approx(-6, abs=0.02)


def test_the_page_asks_before_an_unsafe_override(panel, server):  # noqa: F811
    server.open(HEAVY)
    safe = server.get("job")["highest_safe_feed_override"]
    start(panel)
    server.until(lambda status: status["z"] < 0)
    press(panel, "Hold")
    expect_state(panel, "held")
    last_safe = int(10 * safe) * 10
    for percent in range(110, last_safe + 1, 10):
        panel.get_by_label("Feed up").click()
        expect(panel.locator("#feed-override")).to_contain_text(str(percent))
    for answer, override in (("Cancel", safe), ("Go past it", (last_safe + 10) / 100)):
        panel.get_by_label("Feed up").click()
        expect(panel.locator("#confirm-points")).to_contain_text("may stall on line 4")
        press(panel, answer)
        server.until(lambda status, now=override: status["feed_override"] == pytest.approx(now))


def test_the_page_forces_a_refused_line_only_when_asked_twice(panel, server):  # noqa: F811
    expect(panel.locator("#mdi-force")).to_be_hidden()
    panel.get_by_label("G-code").first.fill("G0 X19 Z-1")
    press(panel, "Run")
    expect(panel.locator("#notice-text")).to_contain_text("A rapid")
    press(panel, "Run anyway…")
    expect(panel.locator("#confirm-title")).to_contain_text("G0 X19 Z-1")
    assert server.get("status")["z"] == 4
    press(panel, "Run despite the error")
    expect(panel.locator("#z")).to_have_text("-1.000")
    # A refusal that comes quickly is the request's own answer, which the browser logs.
    panel.problems[:] = [text for text in panel.problems if "409 (Conflict)" not in text]
    expect(panel.locator("#mdi-force")).to_be_hidden()
