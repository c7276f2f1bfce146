"""All that the manual names exists, and all kinds of finding and warning are in the manual."""

import pkgutil
import re
import shlex
from functools import cache

import pytest
import typer

from benchlathe.cli import app
from controller.findings import FindingKind
from gcode.notices import NoticeKind
from tests import ROOT
from tests.docs.pages import PAGES, USER_PAGES, name_of, prose_of
from tests.docs.samples import samples_of

PACKAGES = ("benchlathe", "controller", "firmware", "gcode", "mechanics", "sim")
FOLDERS = (*PACKAGES, "benchmarks", "docs", "examples", "tests", ".ci")
_IN_A_FOLDER = re.compile(rf"(?<![\w/.-])(?:{'|'.join(map(re.escape, FOLDERS))})/[\w./-]*")
_SOURCE_FILE = re.compile(r"[\w/]+\.(?:py|c|h|js)")
_MODULE = re.compile(rf"(?:{'|'.join(PACKAGES)})(?:\.\w+)+")
GENERATED = {"protocol.h"}

each_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """The file and the anchor of each relative link."""
    for link in re.findall(r"\]\(([^)\s]+)\)", prose_of(page)):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def code_spans_of(page):
    return re.findall(r"`([^`]+)`", prose_of(page))


@cache
def source_files():
    files = (file for folder in FOLDERS for file in (ROOT / folder).rglob("*.*"))
    return [f"/{file.relative_to(ROOT).as_posix()}" for file in files]


@each_page
def test_every_link_leads_somewhere(page):
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in links_of(page)
        if not file.exists() or (anchor and anchor not in anchors_of(file))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    readme = ROOT / "README.md"
    assert set(PAGES) - {file for file, _ in links_of(readme)} - {readme} == set()


def test_every_picture_is_shown():
    shown = {file for page in PAGES for file, _ in links_of(page)}
    assert set((ROOT / "docs/images").iterdir()) - shown == set()


@each_page
def test_every_source_path_exists(page):
    """A path from a top folder must be whole, up to any NAME. Others may leave out their start."""
    found = _IN_A_FOLDER.findall(page.read_text(encoding="utf-8"))
    paths = [re.sub(r"[^/]*NAME.*", "", path) for path in found]
    missing = [path for path in paths if not (ROOT / path.rstrip(".")).exists()]
    for name in set(filter(_SOURCE_FILE.fullmatch, code_spans_of(page))) - GENERATED:
        if "NAME" not in name and not any(file.endswith(f"/{name}") for file in source_files()):
            missing.append(name)
    assert missing == []


@each_page
def test_every_module_and_python_name_exists(page):
    for span in code_spans_of(page):
        if (name := _MODULE.match(span)) and not _SOURCE_FILE.fullmatch(span):
            pkgutil.resolve_name(name[0])


def command_lines_of(page):
    """The words after `lathe`, in the prose and in the samples, those that are not run too."""
    lines = code_spans_of(page)
    for sample in samples_of(page):
        if sample.language == "sh":
            lines += sample.source.replace("\\\n", " ").splitlines()
    return [shlex.split(line.partition(";")[0])[1:] for line in lines if line.startswith("lathe ")]


@pytest.mark.parametrize("page", USER_PAGES, ids=name_of)
def test_every_command_line_has_a_real_command_and_flags(page):
    lathe = typer.main.get_command(app)
    for words in command_lines_of(page):
        command = lathe
        while hasattr(command, "commands") and words and not words[0].startswith("-"):
            command = command.commands[words.pop(0)]
        if command.name != "wizard":  # which reads its operations' flags itself; those are run
            known = {"--help", *(flag for option in command.params for flag in option.opts)}
            assert {word for word in words if re.match(r"--?[a-z]", word)} <= known, command.name


@pytest.mark.parametrize(
    ("heading", "kinds"), [("Findings", FindingKind), ("Warnings", NoticeKind)]
)
def test_every_kind_is_explained_once(heading, kinds):
    section = prose_of(ROOT / "docs/findings.md").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `([\w-]+)` \|(.*)\|$", section, re.M)
    assert sorted(kind for kind, _ in rows) == sorted(kinds)
    assert all(cell.strip() for _, cells in rows for cell in cells.split("|"))
