"""Redraw the manual's pictures from the product: `make pictures`.

The commands, the edits and the presses are the tutorial's, so a picture shows what its reader sees.
It needs Chromium, and takes about two minutes, since the emulated lathe cuts its stud in real time.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Browser, Page, expect, sync_playwright

from tests.browser import FLAGS
from tests.docs.samples import follow, samples_of, this_installation

DOCS = Path(__file__).parent
REPORT_WIDTH = 1280
JOB_PATIENCE_MS = 240_000

# The threading tool is half-way along the stud, in one of its deep passes.
_IN_THE_THREAD = """() => {
  const [x, z] = ["x", "z"].map((id) => +document.getElementById(id).textContent);
  return x < 8.9 && z < -7 && z > -11;
}"""


def with_palette(image: Image.Image) -> Image.Image:
    """A third of the size. The commonest colours stay exact, where Pillow alone would tint them."""
    packed = np.asarray(image.convert("RGBA")).view(np.uint32).ravel()
    distinct, index, counts = np.unique(packed, return_inverse=True, return_counts=True)
    colours = distinct.view(np.uint8).reshape(-1, 4)[:, :3].astype(np.int32)
    spread = image.quantize(128, Image.Quantize.MAXCOVERAGE).getpalette() or []
    palette = np.vstack([colours[np.argsort(-counts)[:128]], np.reshape(spread, (-1, 3))[:128]])
    nearest = ((colours[:, None] - palette) ** 2).sum(axis=2).argmin(axis=1)
    result = Image.frombytes("P", image.size, nearest[index].astype(np.uint8).tobytes())
    result.putpalette(palette.astype(np.uint8).tobytes())
    return result


def save(picture: bytes, name: str) -> None:
    image = with_palette(Image.open(io.BytesIO(picture)).convert("RGB"))
    file = DOCS / "images" / name
    image.save(file, optimize=True)
    print(f"{name}: {image.width} x {image.height}, {file.stat().st_size // 1000} kB")


def write_reports(folder: Path) -> None:
    for page in (DOCS.parent / "README.md", DOCS / "tutorial.md"):
        samples = [s for s in samples_of(page) if not {"real time", "wheel only"} & s.marks.keys()]
        follow(samples, folder, this_installation())
        shutil.rmtree(folder / "jobs")


def draw_report(browser: Browser, report: Path, name: str, down_to: str) -> None:
    """The page from its top to the foot of the element `down_to`."""
    with browser.new_page(viewport={"width": REPORT_WIDTH, "height": 900}) as tab:
        tab.goto(report.as_uri())
        tab.evaluate("new Promise((drawn) => requestAnimationFrame(drawn))")
        expect(tab.locator("[aria-busy=true]")).to_have_count(0)
        box = tab.locator(down_to).first.bounding_box()
        assert box is not None, f"{report.name} shows no {down_to}"
        height = box["y"] + box["height"] + 10
        picture = tab.screenshot(
            full_page=True, clip={"x": 0, "y": 0, "width": REPORT_WIDTH, "height": height}
        )
    save(picture, name)


@contextmanager
def panel_address(folder: Path) -> Iterator[str]:
    command = "lathe serve --machine mini --stock 18x35 --folder jobs --listen 127.0.0.1:0"
    environment = {**this_installation(), "XDG_DATA_HOME": str(folder)}
    with subprocess.Popen(
        command.split(), cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            assert server.stdout is not None
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def press(tab: Page, *buttons: str) -> None:
    for name in buttons:
        tab.get_by_role("button", name=name, exact=True).click()


def add_operation(tab: Page, wizard: str, **values: str) -> None:
    press(tab, "+ Add", wizard)
    for name, value in values.items():
        tab.locator(f"#wizard-fields [name={name}]").fill(value)


def draw_panel(browser: Browser, address: str) -> None:
    with browser.new_page(viewport={"width": 1180, "height": 820}, color_scheme="dark") as tab:
        tab.set_default_timeout(JOB_PATIENCE_MS)
        tab.goto(address)
        press(tab, "Home", "Home now")
        expect(tab.locator("#state")).to_have_text("idle")
        tab.get_by_role("tab", name="Wizards").click()
        add_operation(tab, "Facing")
        add_operation(tab, "Turning", diameter="10", length="20")
        add_operation(tab, "Chamfer")
        add_operation(tab, "Thread", thread="M10", length="15")
        expect(tab.locator("#wizard-verdict")).to_contain_text("Runs clean")
        tab.get_by_label("Name of the program").fill("stud")
        press(tab, "Open as job")
        expect(tab.locator("#job-verdict")).to_contain_text("Runs clean")
        press(tab, "Start", "Start the job")
        for tool in ("T1", "T2"):
            expect(tab.locator("#prompt")).to_contain_text(tool, timeout=JOB_PATIENCE_MS)
            press(tab, "Done: go on")
        tab.wait_for_function(_IN_THE_THREAD)
        picture = tab.screenshot()
        press(tab, "STOP")
    save(picture, "panel.png")


def main() -> None:
    if (chromium := shutil.which("chromium")) is None:
        sys.exit("The pictures need chromium (Debian package chromium).")
    expect.set_options(timeout=30_000)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = Path(scratch)
        write_reports(folder)
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        draw_report(browser, folder / "knob.html", "report.png", "main")
        draw_report(browser, folder / "shaft.html", "shaft.png", "main")
        draw_report(browser, folder / "too-heavy.html", "stall.png", "main")
        draw_report(browser, folder / "sizing.html", "sizing.png", ".columns")
        with panel_address(folder) as address:
            draw_panel(browser, address)


if __name__ == "__main__":
    main()
