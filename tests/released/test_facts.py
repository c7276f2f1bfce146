"""The comparison lets additions through, and nothing else."""

import pytest

from tests.released.facts import RELEASES, losses


def test_the_first_release_is_found():
    assert "c88c5ec" in [release.name for release in RELEASES]


@pytest.mark.parametrize(
    ("was", "now"),
    [
        ({"keyword": True}, {"keyword": True, "position": 2, "default": 0}),
        ({"requires": ["a", "b"]}, {"requires": ["a"]}),
        ({"types": ["null", "number"]}, {"types": ["integer"]}),
        ({"types": ["null"]}, {"types": ["string"]}),
        ([600, 0.3], (600.0, 0.1 + 0.2)),
    ],
)
def test_an_addition_is_no_loss(was, now):
    assert losses({"fact": was}, {"fact": now, "new": 1}) == []


@pytest.mark.parametrize(
    ("was", "now"),
    [
        ({"keyword": True, "position": 0}, {"keyword": True}),
        ({"default": None}, {}),
        ({"default": False}, {"default": 0}),
        ({"requires": ["a"]}, {"requires": ["a", "b"]}),
        ({"types": ["integer"]}, {"types": ["number"]}),
        ({"types": ["number"]}, {"types": ["null", "number"]}),
        ({"types": ["null", "number"]}, {"types": ["null"]}),
        (["line", "kind"], ["line", "kind", "text"]),
        (2.5e-6, 2.6e-6),
    ],
)
def test_a_change_is_named(was, now):
    (loss,) = losses({"kept": 1, "fact": was}, {"kept": 1, "fact": now})
    assert loss.startswith("fact: was ")


def test_a_fact_that_has_gone_is_named():
    assert losses({"fact": None}, {}) == ["fact: was null, is gone"]
