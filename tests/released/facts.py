"""Facts about a release: their files, and what it means for today's code to keep them.

A fact is a name and a JSON value. A value that is an object may gain keys; any other must stay,
except under the keys of `_LOOSER`.
"""

import json
import math
from pathlib import Path

FOLDER = Path(__file__).parent
SAMPLES = FOLDER / "samples"
RELEASES = sorted(file.parent for file in FOLDER.glob("*/python.json"))

_IMPROVED = {("c88c5ec", "alarm 6"): {"position_kept": True}}
"""Facts that were changed on purpose, as they must now hold."""


def read_facts(release, topic):
    return json.loads((release / f"{topic}.json").read_text("utf-8"))


def write_facts(release, topic, facts):
    """One to a line, so that two releases can be compared by diff."""
    lines = (f"{json.dumps(n)}: {json.dumps(facts[n], allow_nan=False)}" for n in sorted(facts))
    (release / f"{topic}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def losses(recorded, today):
    """A line for each recorded fact that no longer holds."""
    today = json.loads(json.dumps(today))
    return [
        f"{name}: was {json.dumps(was)}, is {json.dumps(today[name]) if name in today else 'gone'}"
        for name, was in recorded.items()
        if name not in today or not _holds(was, today[name])
    ]


def assert_kept(release, topic, today):
    recorded = read_facts(release, topic)
    assert recorded, f"{release.name} has no facts on {topic}"
    recorded = {name: _IMPROVED.get((release.name, name), was) for name, was in recorded.items()}
    if lost := losses(recorded, today):
        raise AssertionError("\n  ".join([f"lost since {release.name} ({topic}):", *lost]))


def _holds(was, now):
    if isinstance(was, dict) and isinstance(now, dict):
        return all(key in now and _LOOSER.get(key, _holds)(was[key], now[key]) for key in was)
    if isinstance(was, list) and isinstance(now, list):
        return len(was) == len(now) and all(map(_holds, was, now))
    if {type(was), type(now)} <= {int, float}:
        return math.isclose(was, now, rel_tol=1e-9, abs_tol=1e-15)
    return type(was) is type(now) and was == now


def _same_types(was, now):
    """What was only ever seen as null has no known type, and a number may turn out whole."""
    allowed = {*was, "integer"} if "number" in was else set(was)
    return was == ["null"] or (set(now) <= allowed and now != ["null"])


_LOOSER = {"requires": lambda was, now: set(now) <= set(was), "types": _same_types}
