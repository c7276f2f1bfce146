"""The panel as an operator meets it: in a real Chromium, on the emulated lathe."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.benchlathe.panel.server import FLAT_OUT
from tests.browser import browser, page  # noqa: F401

SLOW_MS = 60_000
MARKUP = "<img src=x onerror=alert>"
SLOW_CUT = "G0 X26 Z4|G94 G1 Z-20 F30"
SCREENS = ["Set-up", "Tools", "Stock", "Wizards", "Job"]

expect.set_options(timeout=15_000)


@pytest.fixture
def panel(page, server):  # noqa: F811
    """The page, with the tool clear of the bar at diameter 26 and Z4."""
    server.do("mdi", text="G21 G7 G90 G0 X26 Z4")
    page.goto(server.address)
    expect_state(page, "idle")
    return page


def expect_state(tab, state):
    expect(tab.locator("#state")).to_have_text(state, timeout=SLOW_MS)


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def show(tab, screen):
    tab.get_by_role("tab", name=screen).click()


def touch_off(tab, diameter, z):
    for label, key, readout, value in (
        ("Measured diameter", "Set Ø", "#x", diameter),
        ("Z at the tip", "Set Z", "#z", z),
    ):
        tab.get_by_label(label).fill(str(value))
        press(tab, key)
        expect(tab.locator(readout)).to_have_text(f"{value:.3f}")


def add_operation(tab, wizard, **values):
    press(tab, "+ Add")
    press(tab, wizard)
    for name, value in values.items():
        tab.locator(f"#wizard-fields [name={name}]").fill(str(value))


def add_a_tool(tab):
    """The form is filled twice, on the answer and on the next status, and loses what was typed."""
    tab.evaluate(
        """() => {
            const picture = document.getElementById("tool-large");
            let fills = 0;
            new MutationObserver((changes) => picture.dataset.fills = fills += changes.length)
                .observe(picture, {childList: true});
        }"""
    )
    press(tab, "Add a tool")
    expect(tab.locator("#tool-large")).to_have_attribute("data-fills", "2")


def start(tab):
    press(tab, "Start")
    press(tab, "Start the job")


def change_tool(tab, number):
    expect(tab.locator("#prompt")).to_contain_text(f"Put tool T{number}", timeout=SLOW_MS)
    expect(tab.locator("#commanded-rpm")).to_have_text("0")
    press(tab, "Done: go on")


def test_an_operator_makes_a_threaded_stud(make_server, page):  # noqa: F811
    """The server is the first fixture so that it ends last: an open page would redial it."""
    server = make_server(stock="10x24")
    server.set_pace(FLAT_OUT)
    page.goto(server.address)
    expect(page.locator("#banner")).to_contain_text("EMULATED")
    expect_state(page, "not homed")
    press(page, "Home")
    press(page, "Home now")
    expect_state(page, "idle")

    # Home is at diameter 30, and 12 mm off the face. The wrong zero would spoil the part.
    touch_off(page, diameter=29, z=8)
    touch_off(page, diameter=30, z=12)

    show(page, "Wizards")
    # Any pause in typing would ask for a preview of a half-filled form, whose refusal is logged.
    page.clock.pause_at(datetime.now() + timedelta(hours=1))
    add_operation(page, "Facing", amount=0.5)
    add_operation(page, "Turning", diameter=8, length=9)
    add_operation(page, "Chamfer", size=0.8)
    add_operation(page, "Thread", thread="M8x1", length=6)
    page.clock.resume()
    expect(page.locator("#wizard-verdict")).to_contain_text("Runs clean")
    expect(page.locator("[name=rpm]")).to_have_attribute("placeholder", re.compile(r"^\d+$"))
    page.get_by_label("Name of the program").fill("stud")
    press(page, "Open as job")
    expect(page.locator("#job-verdict")).to_contain_text("Runs clean")

    start(page)
    server.until(lambda status: status["prompt"])
    server.set_pace(1)  # to catch it in mid-cut
    change_tool(page, 1)
    expect(page.locator("#job-listing [aria-current]")).to_contain_text(re.compile(r"G1 "))
    press(page, "Hold")
    expect_state(page, "held")
    held = server.get("status")
    page.wait_for_timeout(300)
    assert [server.get("status")[axis] for axis in "xz"] == [held["x"], held["z"]]
    server.set_pace(FLAT_OUT)
    press(page, "Resume")
    change_tool(page, 2)
    expect(page.locator("#job-verdict")).to_have_text("Finished", timeout=SLOW_MS)
    assert_is_the_stud(np.array(server.get("part")["profile"]))


def assert_is_the_stud(profile):
    def diameter(z):
        return 2 * np.interp(z, *profile.T)

    assert profile[profile[:, 1] > 0, 0].max() == pytest.approx(-0.5, abs=0.02)
    assert diameter([-9.4, -9.6, -20]) == pytest.approx([8, 10, 10], abs=0.03)
    z = np.arange(-5, -2, 0.002)
    thread = diameter(z)
    assert thread.max() == pytest.approx(8, abs=0.03)
    assert diameter(z - 1) == pytest.approx(thread, abs=0.06), "the pitch is 1 mm"
    # ISO 724: ridge and groove are equally wide at the pitch diameter, 7.350 mm for M8x1.
    assert np.median(thread) == pytest.approx(7.35, abs=0.05)


@pytest.mark.real_time
def test_readouts_update_twenty_times_a_second(panel):
    """The lathe is the clock: 10 mm at 600 mm/min is one of its seconds."""
    panel.evaluate(
        """() => {
            const z = document.getElementById("z");
            window.readings = [];
            new MutationObserver(() => readings.push(+z.textContent)).observe(z, {childList: true});
        }"""
    )
    panel.get_by_label("G-code").first.fill("G94 G1 Z-8 F600")
    press(panel, "Run")
    expect(panel.locator("#z")).to_have_text("-8.000")
    assert len({z for z in panel.evaluate("readings") if -7 <= z <= 3}) >= 20
    expect(panel.locator("#mdi-history")).to_have_text("G94 G1 Z-8 F600")
    panel.keyboard.press("ArrowUp")
    expect(panel.locator("#mdi-text")).to_have_value("G94 G1 Z-8 F600")


def test_a_reload_neither_stops_nor_restarts_the_job(panel, server):
    server.open(SLOW_CUT)
    start(panel)
    before = server.until(lambda status: status["z"] < 3.8)
    panel.reload()
    expect_state(panel, "running")
    expect(panel.locator("#job-listing [aria-current]")).to_have_text("G94 G1 Z-20 F30")
    after = server.get("status")
    assert after["z"] < before["z"]
    assert (after["job"]["version"], after["error"]) == (before["job"]["version"], None)

    panel.keyboard.press("Escape")
    expect_state(panel, "idle")
    panel.reload()
    expect(panel.locator("#start")).to_be_enabled()
    assert server.get("status")["operation"] is None


def test_a_second_tab_watches_and_can_stop(panel, server, browser):  # noqa: F811
    server.open(SLOW_CUT)
    start(panel)
    with browser.new_context() as elsewhere:
        watcher = elsewhere.new_page()
        watcher.goto(server.address)
        expect_state(watcher, "running")
        expect(watcher.locator("#controller")).to_contain_text("Watching")
        expect(watcher.get_by_label("Feed up")).to_be_disabled()
        press(watcher, "STOP")
        expect_state(panel, "idle")
        assert not server.get("status")["job"]["completed"]
        expect(watcher.locator("#start")).to_be_disabled()
        press(watcher, "Take control")
        press(watcher, "Take it")
        expect(panel.locator("#controller")).to_contain_text("Watching")


def test_names_and_comments_stay_text(panel):
    name = f"{MARKUP}.ngc"
    program = f"G7 ({MARKUP})\nG0 X26\nM2\n".encode()
    panel.set_input_files("#file-picker", {"name": name, "mimeType": "", "buffer": program})
    expect(panel.locator("#job-name")).to_have_text(name)
    expect(panel.locator("#job-listing li").first).to_have_text(f"G7 ({MARKUP})")
    press(panel, "Start")
    expect(panel.locator("#confirm-title")).to_contain_text(name)
    press(panel, "Cancel")
    press(panel, "Open")
    expect(panel.locator("#file-list")).to_contain_text(name)
    show(panel, "Tools")
    add_a_tool(panel)
    expect(panel.locator("#tool-title")).to_contain_text("T7")
    panel.get_by_label("Comment").fill(MARKUP)
    press(panel, "Save tool")
    expect(panel.locator("#tool-list")).to_contain_text(MARKUP)
    assert panel.locator("img").count() == 0
    press(panel, "Delete")
    press(panel, "Delete it")
    expect(panel.locator("#tool-list")).not_to_contain_text(MARKUP)


def test_a_job_runs_from_a_chosen_line_a_block_at_a_time(panel, server):
    server.open("G94 F600|G1 X28|G1 X24|G1 Z0|G1 Z-3")
    show(panel, "Job")
    panel.get_by_label("Feed down").click()
    press(panel, "Single block")
    panel.get_by_text("G1 Z0").click()
    press(panel, "Run from a line…")
    expect(panel.get_by_label("From line")).to_have_value("5")
    press(panel, "Start the job")
    status = server.until(lambda status: status["state"] == "held")
    assert (status["feed_override"], status["single_block"]) == (0.9, True)
    assert status["z"] > -1
    panel.locator("#feed-override").click()
    press(panel, "Single block")
    press(panel, "Resume")
    expect(panel.locator("#job-verdict")).to_have_text("Finished")
    expect(panel.locator("#z")).to_have_text("-3.000")


@pytest.mark.real_time
def test_a_held_jog_ends_however_the_key_is_let_go(panel):
    for event in ("keyup", "pointerup", "pointercancel", "blur", "visibilitychange"):
        panel.keyboard.down("ArrowLeft")
        expect_state(panel, "jogging")
        target = "document" if event == "visibilitychange" else "window"
        panel.evaluate(f"{target}.dispatchEvent(new Event('{event}'))")
        # At this speed it would take longer than that to reach the end of its travel.
        expect(panel.locator("#state")).to_have_text("idle", timeout=2000)
        panel.keyboard.up("ArrowLeft")


def test_steps_follow_the_units_and_typing_never_jogs(panel, server):
    press(panel, "1")
    panel.get_by_label("Measured diameter").fill("25.4")
    panel.keyboard.press("ArrowLeft")
    panel.locator("#ArrowUp").click()
    expect(panel.locator("#x")).to_have_text("27.000")
    server.at_rest()
    press(panel, "mm")
    press(panel, "Dia")
    expect(panel.get_by_label("Measured diameter")).to_have_value("1")
    press(panel, "0.01")
    panel.keyboard.press("ArrowDown")
    server.until(lambda status: status["x"] < 13.4)
    status = server.at_rest()
    assert (status["x"], status["z"]) == pytest.approx((13.5 - 0.254, 4), abs=0.013)
    expect(panel.locator("#x")).to_have_text(f"{status['x'] / 25.4:.4f}")


def test_silence_greys_the_readouts_and_locks_the_controls(page, server):  # noqa: F811
    heard = [True]

    def relay(socket):
        socket.connect_to_server().on_message(lambda text: heard[0] and socket.send(text))

    page.route_web_socket(re.compile("/api/ws"), relay)
    page.goto(server.address)
    expect_state(page, "idle")
    heard[0] = False
    expect(page.locator("#offline")).to_be_visible()
    expect(page.locator("#axes")).to_have_css("filter", "grayscale(1)")
    expect(page.locator("#home")).to_be_disabled()
    heard[0] = True
    expect(page.locator("#offline")).to_be_hidden()


def test_every_screen_fits_a_tablet_with_keys_for_a_thumb(panel, server):
    server.open(SLOW_CUT)
    measure = """() => {
        const all = [...document.querySelectorAll("button, input, select")];
        const small = all.filter((key) => {
            const {width, height} = key.getBoundingClientRect();
            return key.checkVisibility() && Math.min(width, height) < 47.9;
        });
        const overflowing = [...document.querySelectorAll("html, .screen")].filter(
            (box) => box.scrollHeight > box.clientHeight || box.scrollWidth > box.clientWidth);
        return [...small, ...overflowing].map((element) => element.outerHTML.slice(0, 80));
    }"""
    for width, height in ((1024, 768), (1180, 820), (768, 1024)):
        panel.set_viewport_size({"width": width, "height": height})
        for screen in SCREENS:
            show(panel, screen)
            assert panel.evaluate(measure) == [], (screen, width)
