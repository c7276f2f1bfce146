"""The report as a user meets it, in a real browser."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import benchlathe
from benchlathe.report.simulation import simulation_report
from tests.benchlathe.report.made_up import FINDINGS, PROGRAM, made_up, refused
from tests.browser import browser, page  # noqa: F401

HOSTILE = "</script><!--<script>document.title='x'</script><img src=x>\"'&amp; {{ 7*7 }}"

# The name of the theme colour at a point of the made-up job's section, framed on its stock.
COLOUR_AT = """(canvas, [z, x]) => {
  const scale = 0.8 * Math.min(canvas.width / 40, canvas.height / 24);
  const [px, py] = [canvas.width / 2 + (z + 20) * scale, canvas.height / 2 - (x - 2) * scale];
  const probe = new OffscreenCanvas(1, 1).getContext("2d");
  probe.drawImage(canvas, -Math.round(px), -Math.round(py));
  const rgb = [...probe.getImageData(0, 0, 1, 1).data.slice(0, 3)];
  const hex = "#" + rgb.map((value) => value.toString(16).padStart(2, "0")).join("");
  const style = getComputedStyle(canvas);
  return ["stock", "removed"].find((name) => style.getPropertyValue(`--${name}`) === hex);
}"""


@pytest.fixture
def show(page, tmp_path):  # noqa: F811
    def open_report(simulation):
        path = tmp_path / "report.html"
        path.write_text(simulation_report(simulation), encoding="utf-8")
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert requests == [path.as_uri()]
        return page

    return open_report


def section(tab):
    canvas = tab.locator("#section")
    expect(canvas).not_to_have_attribute("aria-busy", "true")
    return canvas


def picture(tab):
    return section(tab).evaluate("canvas => canvas.toDataURL()")


def colours_at(tab, time_s, *points):
    tab.locator("#scrubber").fill(str(time_s))
    return [section(tab).evaluate(COLOUR_AT, list(point)) for point in points]


def current_line(tab):
    return tab.locator("#listing [aria-current]")


def test_it_opens_on_the_finished_part_and_plays_back_to_it(show):
    tab = show(made_up())
    expect(tab.locator("#clock")).to_have_text("0:40.0 / 0:40.0")
    finished = picture(tab)
    tab.keyboard.press("Space")
    expect(current_line(tab)).to_have_text("G1 Z-30 F96")
    tab.get_by_role("button", name="Pause").click()
    assert picture(tab) != finished
    tab.locator("#speed").select_option("100")
    tab.get_by_role("button", name="Play").click()
    expect(tab.locator("#clock")).to_have_text("0:40.0 / 0:40.0")
    assert picture(tab) == finished


def test_the_stock_is_cut_as_far_as_the_tool_has_come(show):
    tab = show(made_up())
    behind, ahead = (-3, -9), (-17, -9)
    assert colours_at(tab, 11, behind, ahead) == ["removed", "stock"]
    assert colours_at(tab, 20, behind, ahead) == ["removed", "removed"]
    assert colours_at(tab, 1, behind, ahead) == ["stock", "stock"]
    assert colours_at(tab, 30, (-4, -7.7), (-14, -7.7)) == ["removed", "stock"]


def test_a_finding_leads_to_its_line_time_and_place(show):
    tab = show(made_up(findings=FINDINGS))
    tab.locator(".findings").get_by_role("button", name="line 4").click()
    expect(current_line(tab)).to_have_text("G1 Z-30 F96")
    expect(current_line(tab)).to_have_class("error")
    expect(tab.locator("#clock")).to_have_text("0:11.0 / 0:40.0")
    expect(tab.locator(".readout b")).to_have_text(["16.000", "-14.000"])
    expect(tab.locator(".lanes b")).to_have_text(["96", "570", "600", "209", "10", "60", "40"])


def test_lines_plots_and_keys_seek(show):
    tab = show(made_up())
    clock = tab.locator("#clock")
    tab.locator("#listing").get_by_text("(turn)").click()
    expect(current_line(tab)).to_have_text("(turn)")
    for key, time in [(".", "0:21.0"), (".", "0:23.0"), (",", "0:21.0"), ("ArrowLeft", "0:20.0")]:
        tab.keyboard.press(key)
        expect(clock).to_have_text(f"{time} / 0:40.0")
    chart = tab.locator("#plots canvas")
    chart.click(position={"x": 0.75 * chart.bounding_box()["width"], "y": 100})
    expect(current_line(tab)).to_have_text("G33 Z-20 K2")


def test_the_view_zooms_pans_and_returns_to_the_stock(show):
    tab = show(made_up())
    pictures = [picture(tab)]
    tab.get_by_role("button", name="Zoom in").click()
    pictures.append(picture(tab))
    section(tab).drag_to(section(tab), target_position={"x": 200, "y": 100})
    pictures.append(picture(tab))
    assert len(set(pictures)) == 3
    tab.keyboard.press("f")
    assert picture(tab) == pictures[0]


def test_a_simulated_job_shows_its_dwells_and_its_cut(show, tmp_path):
    program = tmp_path / "step.ngc"
    program.write_text("G21 G7 S800 M3\nG0 X18 Z1\nG4 P20\nG1 Z-20 F60\nG4 P30\nM2\n")
    simulation = benchlathe.simulate(program, stock="20x40")
    tab = show(simulation)
    cut_ends_s = round(simulation.cycle_time_s) - 30
    for offset_s, line in [(-30, "G4 P20"), (-10, "G1 Z-20 F60"), (15, "G4 P30")]:
        tab.locator("#scrubber").fill(str(cut_ends_s + offset_s))
        expect(current_line(tab)).to_have_text(line)
    assert colours_at(tab, cut_ends_s - 10, (-5, -9.5), (-15, -9.5)) == ["removed", "stock"]


def test_hostile_text_stays_text(show):
    name = HOSTILE.replace("/", "")
    tools = [replace(tool, description=HOSTILE) for tool in made_up().tools]
    tab = show(
        made_up(
            **dict.fromkeys(["machine_name", "material_name"], HOSTILE),
            program_name=name,
            **{key: [HOSTILE] for key in ["program_lines", "notes", "unchecked"]},
            findings=[replace(FINDINGS[0], message=HOSTILE)],
            tools=tools,
        )
    )
    expect(tab.locator("#listing li")).to_have_text(HOSTILE)
    assert tab.locator("body").inner_text().count(HOSTILE) == 7
    assert tab.title() == f"{name} · benchlathe"
    assert tab.locator("img").count() == 0


@pytest.mark.parametrize("points", [0, 1])
def test_a_refused_job_opens_on_the_line_at_fault(show, points):
    tab = show(refused(points))
    expect(current_line(tab)).to_have_text("G0 Z2")
    expect(tab.locator("#play")).to_be_disabled()
    for key in ["Space", ".", ",", "End"]:
        tab.keyboard.press(key)
    tab.get_by_role("button", name="line 6").click()
    expect(current_line(tab)).to_have_text("G0 Z2")


@pytest.mark.parametrize("padding", [300_000, 500_000])
def test_a_long_job_with_a_long_program_and_no_load_data(show, padding):
    short = made_up()
    tab = show(
        made_up(
            program_lines=[""] * padding + PROGRAM,
            path=replace(
                short.path, time_s=short.path.time_s * 1800, line=short.path.line + padding
            ),
            trace=replace(short.trace, z_load=short.trace.z_load * np.nan),
        )
    )
    expect(tab.locator("#clock")).to_have_text("20:00:00.0 / 20:00:00.0")
    expect(current_line(tab)).to_have_text("G0 X30")
    expect(current_line(tab)).to_be_in_viewport()
    expect(tab.locator(".lanes b").nth(5)).to_have_text("no data")
    assert tab.locator("#listing li").count() < 60
