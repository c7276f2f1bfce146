"""The sizing report, and the region of cuts that it draws."""

from dataclasses import replace

import pytest

import benchlathe
from mechanics.sizing.design.loading import load_design, parse_design
from mechanics.sizing.lathe.checks import size_design
from mechanics.sizing.lathe.duty import rated_duty
from mechanics.sizing.lathe.region import cutting_region
from tests.browser import browser, page  # noqa: F401

HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.mark.slow
def test_the_boundary_parts_the_cuts_that_pass_from_those_that_fail():
    tabletop = load_design("tabletop")
    design = parse_design(tabletop.text.partition("\n[v_belt.")[0], tabletop.path)
    duty = rated_duty(design.machine)
    region = cutting_region(design, duty)
    for index in (30, 70, 110):
        feed, depth = region.feeds_mm_per_rev[index], region.boundary_mm[index]
        inside, outside = (
            size_design(design, replace(duty, feed_mm_per_rev=feed, depth_mm=depth * share))
            for share in (0.98, 1.02)
        )
        assert inside.ok
        assert not outside.ok
        assert region.depths_mm[outside.checks[0].part][index] == depth


def test_the_page_shows_each_check_and_chart_and_keeps_names_as_text(page, tmp_path):  # noqa: F811
    text = load_design("tabletop").text.replace('"tabletop"', f'"{HOSTILE}"')
    (tmp_path / "lathe.toml").write_text(text.replace("STP-MTR-17048", HOSTILE))
    result = benchlathe.size(tmp_path / "lathe.toml")
    benchlathe.write_sizing_report(result, tmp_path / "report.html", inch=True)
    page.goto((tmp_path / "report.html").as_uri())

    assert page.inner_text("h1") == HOSTILE
    assert page.locator("img, script").count() == 0
    ids = page.locator("summary code").all_text_contents()
    assert ids == [check.id for check in result.checks]
    row = page.locator('[id="spindle.motor.torque"]')
    assert "92.27" in row.inner_text()  # 10.425 N*m in lbf*in
    assert not row.locator("pre").is_visible()
    row.locator("summary").click()
    assert "design_load = factor * load" in row.locator("pre").inner_text()
    assert "Cut, 2.29 lbf·in" in page.get_by_label("Z motor").text_content()
    assert "Rated cut" in page.locator("#region .label.error").text_content()
    assert page.locator(".shaft svg").count() == 3
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize(("name", "charts"), [("drum-drive", 3), ("drill-press", 0)])
def test_another_design_gets_the_charts_that_apply(tmp_path, name, charts):
    benchlathe.write_sizing_report(benchlathe.size(name), tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count('class="chart"') == charts
