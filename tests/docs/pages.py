"""The manual's pages, and ways to read them."""

import re

from tests import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")])

# These two are for those who work on the code, whose commands build and test the checkout.
USER_PAGES = [page for page in PAGES if page.name not in ("CONTRIBUTING.md", "architecture.md")]


def name_of(page):
    return page.name


def prose_of(page):
    return re.sub(r"^```.*?^```$", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
