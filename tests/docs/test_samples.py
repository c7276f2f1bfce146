"""The manual's samples run as pasted, and print what their pages show."""

import shutil

import pytest

from tests import ROOT
from tests.docs.pages import USER_PAGES
from tests.docs.samples import SampleError, follow, samples_of, this_installation

pytestmark = pytest.mark.system_tool  # bash

FROM_AN_EMPTY_FOLDER = ("README.md", "tutorial.md")


def sessions():
    """A page's real-time samples are followed apart from its others, as real-time tests run so."""
    for page in USER_PAGES:
        samples = [sample for sample in samples_of(page) if "wheel only" not in sample.marks]
        offline = [sample for sample in samples if "real time" not in sample.marks]
        if any(sample.is_run for sample in offline):
            yield pytest.param(
                offline, None if page.name in FROM_AN_EMPTY_FOLDER else ".", id=page.name
            )
        if live := [sample for sample in samples if "real time" in sample.marks]:
            examples = "jobs" if page.name in FROM_AN_EMPTY_FOLDER else "."
            yield pytest.param(live, examples, id=f"{page.name}-live", marks=pytest.mark.real_time)


@pytest.mark.parametrize(("samples", "examples_folder"), list(sessions()))
def test_a_page_does_what_it_shows(samples, examples_folder, tmp_path):
    if examples_folder:
        shutil.copytree(ROOT / "examples", tmp_path / examples_folder, dirs_exist_ok=True)
    follow(samples, tmp_path, this_installation())


@pytest.mark.parametrize(
    ("markdown", "complaint"),
    [
        ("```sh\necho 61%\n```\n```text\n33%\n```", "page.md:1: the page shows"),
        ("```sh\necho one; echo two\n```\n```text\none\n```", "the page shows"),
        ("```sh\nfalse\ntrue\n```", r"failed with \['1'\]"),
        ("```sh\nfalse; true\n```", r"failed with \['1'\]"),
        ("<!-- test: exit 1 -->\n```sh\ntrue\n```", r"failed with \[\]"),
        ("```python\nimport sys\nsys.exit(3)\n```", r"failed with \['3'\]"),
        ("```sh\nsleep 20 &\n```", "leaves a job running"),
        ("```sh\nread -r answer\necho next\n```\n```text\nnext\n```", "the page shows"),
        ("```text\nstray\n```", "follows no sample"),
        ("<!-- test: exits -->\n```sh\ntrue\n```", "no mark 'exits'"),
    ],
)
def test_a_wrong_page_is_caught(markdown, complaint, tmp_path, monkeypatch):
    monkeypatch.setattr("tests.docs.samples._STRAGGLING_S", 0)
    page = tmp_path / "page.md"
    page.write_text(markdown)
    with pytest.raises(SampleError, match=complaint):
        follow(samples_of(page), tmp_path, this_installation())
