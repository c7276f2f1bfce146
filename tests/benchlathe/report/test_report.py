import json
import re
from dataclasses import replace

import numpy as np
import pytest

from benchlathe.report.simulation import simulation_report
from controller.planning.labels import MoveKind
from gcode.notices import Notice
from tests.benchlathe.report.made_up import FINDINGS, made_up, refused


def data_of(html):
    return json.loads(re.search(r'id="data">(.*?)</script>', html)[1])


@pytest.mark.parametrize(
    ("simulation", "verdict"),
    [
        (made_up(), "Runs clean</strong> No errors or warnings"),
        (made_up(unchecked=["stall"]), "Runs clean</strong> 1 check lacked data"),
        (made_up(findings=FINDINGS[1:] * 2), "Runs, with warnings</strong> 2 warnings"),
        (made_up(warnings=[Notice(7, "tool", "No T2.")]), "Runs, with warnings</strong> 1 warning"),
        (made_up(findings=FINDINGS), "Would fail</strong> 1 error, 1 warning"),
        (made_up(findings=FINDINGS[:1], completed=False), "Stops early</strong> 1 error"),
        (refused(0), "Refused before moving</strong> 1 error"),
    ],
)
def test_the_verdict(simulation, verdict):
    assert verdict in simulation_report(simulation)


@pytest.mark.parametrize(
    ("time_s", "text"),
    [(7.26, "7.3 s"), (59.97, "1 min 00 s"), (3599.7, "1 h 00 min"), (72_300, "20 h 05 min")],
)
def test_the_cycle_time_reads_as_people_say_it(time_s, text):
    assert f"<strong>{text}</strong>" in simulation_report(made_up(cycle_time_s=time_s))


def test_an_unknown_load_is_null_and_an_endless_one_stays_over_the_limit():
    trace = made_up().trace
    trace = replace(trace, x_load=trace.x_load * np.nan, z_load=trace.z_load + np.inf)
    signals = data_of(simulation_report(made_up(trace=trace)))["trace"]
    assert set(signals["xLoad"]) == {None}
    assert min(signals["zLoad"]) > 100


def test_the_title_leaves_out_the_folder_and_survives_a_name_that_is_not_utf8():
    html = simulation_report(made_up(program_name="/home/me/st\udcfcd.ngc"))
    assert b"<h1>st?d.ngc</h1>" in html.encode()


def test_the_script_numbers_the_kinds_of_move_as_python_does():
    kinds = ", ".join(f"{kind.name}: {kind.value}" for kind in MoveKind)
    assert f"{{ {kinds} }}" in simulation_report(made_up())
