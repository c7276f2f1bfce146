"""The markers that follow from what a test is. Any other is written on the test."""

from tests import ROOT

_NOT_QUICK = {"real_time", "system_tool", "slow"}
_EACH_CASE_RUNS_A_LATHE = [
    ROOT / "tests" / name for name in ("controller", "sim", "benchlathe/api/gate")
]


def mark_by_rule(items):
    """A test with none of the other markers is `quick`, but of a sweep only the first case is."""
    sampled = set()
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        if item.path.match("test_*_peers.py"):
            item.add_marker("real_time")
        if "browser" in item.fixturenames or "avr" in _texts(parameters):
            item.add_marker("system_tool")
        if hasattr(item.obj, "hypothesis"):
            item.add_marker("slow")
        if _NOT_QUICK & {marker.name for marker in item.iter_markers()}:
            continue
        function = item.nodeid.partition("[")[0]
        if not (function in sampled and _is_sweep(item, parameters)):
            item.add_marker("quick")
        sampled.add(function)


def _texts(parameters):
    return [value for value in parameters.values() if isinstance(value, str)]


def _is_sweep(item, parameters):
    return "seed" in parameters or any(map(item.path.is_relative_to, _EACH_CASE_RUNS_A_LATHE))
