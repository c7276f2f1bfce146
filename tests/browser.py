"""A real Chromium for tests of pages. Import both fixtures into the test module."""

import re
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.system_tools import require_tool

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
# A request that is routed stalls until the test next calls Playwright, so a server's are not.
_NOT_LOOPBACK = re.compile(r"^(?!http://127\.0\.0\.1:\d+/)")


@pytest.fixture(scope="module")
def browser():
    # The shell is the same engine without the window, and opens a tab in a quarter of the time.
    executable = shutil.which("chromium-headless-shell") or require_tool("chromium", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=FLAGS)


@pytest.fixture
def page(browser):
    """A tab that fails its test if it logs a problem or asks for anything off this machine."""
    problems = []

    def log(message):
        if message.type in ("error", "warning"):
            problems.append(message.text)

    def guard(route):
        if urlsplit(route.request.url).hostname in (None, "127.0.0.1", "localhost"):
            route.continue_()
        else:
            problems.append(f"requested {route.request.url}")
            route.abort()

    tab = browser.new_page(viewport={"width": 1440, "height": 1000})
    tab.set_default_timeout(15_000)
    tab.on("console", log)
    tab.problems = problems  # a test takes out what it means to cause
    tab.on("pageerror", lambda error: problems.append(str(error)))
    tab.route(_NOT_LOOPBACK, guard)
    yield tab
    tab.close()
    assert problems == [], problems
