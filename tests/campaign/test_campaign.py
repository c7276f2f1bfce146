"""A slice of the campaign, and proof that its judge can fail."""

from collections import Counter
from random import Random

import pytest

from tests.campaign.lathes import BOARD_SHARES, draw_design
from tests.campaign.mutations import without
from tests.campaign.runs import run_seed

pytestmark = pytest.mark.slow
SLICE = [seed for seed in range(24) if draw_design(Random(seed)).board != "avr"]


def test_a_slice_has_no_breach_and_is_not_vacuous():
    counts = Counter()
    for result in map(run_seed, SLICE):
        assert not result.broken_rule, f"{result.story}\nmake campaign RUNS=1 SEED={result.seed}"
        counts += result.counts
    assert {name for group, name in counts if group == "boards"} == BOARD_SHARES.keys() - {"avr"}
    assert {"faults", "refusals", "alarms", "harm"} <= {group for group, _ in counts}
    assert counts["judged", "finished parts"] >= 10


@pytest.mark.parametrize(
    ("protection", "seed", "rule"),
    [
        ("chuck-check", 32, "unannounced harm"),
        ("tailstock-check", 8, "unannounced harm"),
        ("holder-check", 47, "unannounced harm"),
        ("rapid-check", 107, "unannounced harm"),
        ("spindle-check", 1, "unannounced harm"),
        ("stall-check", 1, "unannounced harm"),
        ("mdi-check", 1, "unannounced harm"),
        ("jog-fixtures", 12, "unannounced harm"),
        ("jog-touch", 5, "unannounced harm"),
        ("jog-slowing", 5, "unannounced harm"),
        ("bore-exit", 14, "unannounced harm"),
        ("simulated-overrides", 1, "unannounced harm"),
        ("override-limit", 59, "unannounced harm"),
        ("second-check", 150, "false alarm"),
        ("record-of-cuts", 4, "wrong part"),
        ("restart-at-calls", 236, "wrong part"),
        ("home-after-stall", 112, "falsely homed"),
        ("home-after-edit", 18, "falsely homed"),
        ("home-after-alarm", 10, "falsely homed"),
        ("dropped-touch-offs", 20, "false touch-off"),
    ],
)
def test_the_judge_sees_a_protection_go(protection, seed, rule):
    """If the draws change, `make campaign WITHOUT=NAME` finds a new seed."""
    assert run_seed(seed).broken_rule is None
    with without(protection):
        assert run_seed(seed).broken_rule == rule
