"""Times, pulses and VFD commands against closed forms."""

import tracemalloc

import numpy as np
import pytest
from vcd.reader import TokenKind, tokenize

import benchlathe
from tests.jobs import kinds, plain_machine, pulses_of, write
from tests.pulse_proof import count_at


def plan(tmp_path, program, **options):
    options["machine"] = options.get("machine") or plain_machine(tmp_path)
    return benchlathe.plan(write(tmp_path, f"G21|{program}|M2"), **options)


@pytest.mark.parametrize(
    ("program", "seconds"),
    [
        ("G0 Z-100", 100 / 40 + 40 / 400),
        ("G0 Z-1", 2 * (1 / 400) ** 0.5),
        ("G0 X100 Z-100", 100 / 40 + 40 / 400),
        ("G1 Z-100 F600", 10 + 10 / 400),
        ("G1 Z-50 F600|Z-100", 10 + 10 / 400),
        ("G61|G1 Z-50 F600|Z-100", 10 + 10 / 400),
        ("G61.1|G1 Z-50 F600|Z-100", 10 + 2 * 10 / 400),
        ("G61|G1 Z-50 F600|X50", 10 + 2 * 10 / 400),
        ("G1 Z-50 F600|G4 P1.5|G1 Z-100", 11.5 + 2 * 10 / 400),
        ("S600 M3|G95 G1 Z-100 F1", 10 + 10 / 400),
        ("G3 K-50 F600", 10 * np.pi + 10 / 400),
        ("|".join(f"G1 Z{-n / 100} F2400" for n in range(1, 10_001)), 100 / 40 + 40 / 400),
        ("G0 X0 Z0|G1 Z0 F1", 0),
    ],
    ids=lambda value: str(value)[:40],
)
def test_cycle_time(tmp_path, program, seconds):
    assert plan(tmp_path, program).cycle_time_s == pytest.approx(seconds, abs=5e-4)


def test_a_wider_tolerance_is_faster(tmp_path):
    zigzag = "|".join(f"G1 X{n % 2} Z{-n} F2400" for n in range(1, 30))
    times = [plan(tmp_path, f"{m}|{zigzag}").cycle_time_s for m in ("G61", "G64", "G64 P0.3")]
    assert times[0] > times[1] > times[2] * 1.1


def test_no_rounding_adds_up_over_many_short_moves(tmp_path):
    program = "G21 G91 F600|" + "G1 X0.0033 Z-0.0071|" * 3000 + "M2"
    _, steps = pulses_of(tmp_path, program, plain_machine(tmp_path, steps=(80, 80)))
    assert (steps["x"][1][-1], steps["z"][1][-1]) == (792, -1704)


def test_memory_does_not_grow_with_the_steps(tmp_path):
    def peak_bytes(passes):
        tracemalloc.start()
        summary = plan(tmp_path, "G0 Z-400|Z0|" * passes)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert summary.steps["z"] == 800_000 * passes
        return peak

    assert peak_bytes(20) < 1.5 * peak_bytes(2)


SLOW_DRIVE = (
    'step_high = "200 us"|step_low = "300 us"|direction_setup = "2 ms"|direction_hold = "1 ms"'
)


def test_the_drives_timing_is_kept_on_the_pins(tmp_path):
    machine = plain_machine(tmp_path, drive=SLOW_DRIVE, steps=(100, 100), acceleration=(9e3, 9e3))
    program = "G0 Z0.505001|Z0|G4 P0|G0 Z-0.495001 X1|G4 P0|G0 Z2 X0"
    summary = plan(tmp_path, program, machine=machine, pulses=tmp_path / "pins.vcd")

    names, edges, now_us = {}, {}, 0
    with (tmp_path / "pins.vcd").open("rb") as stream:
        for token in tokenize(stream):
            if token.kind is TokenKind.VAR:
                names[token.var.id_code] = token.var.reference
            elif token.kind is TokenKind.CHANGE_TIME:
                now_us = token.time_change / 100
            elif token.kind is TokenKind.CHANGE_SCALAR and now_us:
                edges.setdefault(names[token.scalar_change.id_code], []).append(now_us)
    rises, falls = np.array(edges["z_step"]).reshape(-1, 2).T
    turns = np.array(edges["z_dir"])
    assert len(rises) == summary.steps["z"] == 51 + 51 + 50 + 250
    assert (falls - rises).min() > 199.9
    assert (rises[1:] - falls[:-1]).min() > 299.9
    following = np.searchsorted(rises, turns)
    assert following.tolist() == [0, 51, 152]
    assert (rises[following] - turns).min() > 1999.9
    assert (turns[1:] - falls[following[1:] - 1]).min() > 999.9


def test_a_cut_waits_for_the_spindle_and_a_rapid_does_not(tmp_path):
    spindle = 'max_speed = 1500|[spindle.vfd]|ramp_up = "3 s"'
    program = "G21 S300 M3|G0 X5|G1 Z-1 F600|S1500|G1 Z-10|M2"
    summary, steps = pulses_of(tmp_path, program, plain_machine(tmp_path, spindle=spindle))
    assert steps["x"][0][0] < 0.01
    times = steps["z"][0]
    assert times[0] == pytest.approx(0.6, abs=0.01)
    assert times[1000] - times[999] == pytest.approx(2.4, abs=0.01)
    assert [command.rpm for _, command in summary.vfd_commands] == [300, 1500, 0]


def test_frequency_goes_through_the_pulleys(tmp_path):
    summary = plan(tmp_path, "S1000 M4|G4 P1|S9000|G4 P1", machine="tabletop")
    assert [tuple(command) for _, command in summary.vfd_commands] == [
        (-1, 25, 1000),
        (-1, 50, 2000),
        (0, 0, 0),
    ]
    assert [(notice.kind, notice.line) for notice in summary.warnings] == [("speed-clamped", 4)]


def test_surface_speed_follows_the_radius_up_to_its_cap(tmp_path):
    program = "G21 G7|G0 X80|G96 S100 D2500 M3|G95 G1 X0 F0.1|M2"
    summary, steps = pulses_of(tmp_path, program, plain_machine(tmp_path))
    time_s, rpm = np.array([(t, c.rpm) for t, c in summary.vfd_commands[:-1]]).T
    radius_mm = count_at(steps["x"], time_s) / 1000
    assert rpm == pytest.approx(np.minimum(1e5 / (2 * np.pi * radius_mm), 2500), rel=0.04)
    assert rpm.max() == 2500
    capped_mm = 1e5 / (2 * np.pi * 2500)
    facing_min = np.pi * (40**2 - capped_mm**2) / (1e5 * 0.1) + capped_mm / 250
    assert summary.cycle_time_s == pytest.approx(1.1 + 60 * facing_min, rel=0.003)


@pytest.mark.parametrize("rpm", [100, 200, 600, 1100])
def test_a_thread_lies_on_its_helix_at_any_speed(tmp_path, rpm):
    program = f"G21 S{rpm} M3|G0 X10 Z10|G33 Z-5 K2|G33 Z-20 K2|M2"
    _, steps = pulses_of(tmp_path, program, plain_machine(tmp_path))
    times, counts = (column[10_000:] for column in steps["z"])
    z_mm = (counts + 0.5) / 1000
    cruise = (z_mm < 7) & (z_mm > -17)
    phase_rev = times[cruise] * rpm / 60 - (10 - z_mm[cruise]) / 2
    assert np.abs(phase_rev - np.round(phase_rev)).max() * 2 < 1e-6


def test_a_chained_thread_keeps_the_axis_limits(tmp_path):
    program = "G21 S700 M3|G0 X10 Z2|G76 P2 Z-10 I-1 J0.6 K1.2 E1 L3|M2"
    _, steps = pulses_of(tmp_path, program, plain_machine(tmp_path, acceleration=(300, 500)))
    for name, limit in (("x", 300), ("z", 500)):
        times, counts = steps[name]
        t, mm = times[::9], (counts - np.diff(counts, prepend=0) / 2)[::9] / 1000
        assert np.abs(2 * np.diff(np.diff(mm) / np.diff(t)) / (t[2:] - t[:-2])).max() < limit * 1.01


@pytest.mark.parametrize(
    ("program", "finding", "advice"),
    [
        ("G0 X1|G0 Z-501", ("soft-limit", "error", 3), "1.000 mm past the end of Z travel"),
        ("G0 X498|G2 Z10 K5 F100", ("soft-limit", "error", 3), "3.000 mm past"),
        ("S100 M3|G33 Z600 K1", ("soft-limit", "error", 3), "100.000 mm past"),
        ("S2000 M3|G0 X10|G33 Z-30 K3", ("thread-too-fast", "error", 4), "800 rpm or less"),
        ("G96 S200 D3000 M3|G0 X10|G33 Z-30 K1", ("thread-too-fast", "error", 4), "2400 rpm"),
        ("S1000 M3|G33 Z-1 K2", ("thread-too-fast", "error", 3), "below 600 rpm"),
        ("S1000 M3|G95 G1 Z-9 F200", ("implausible-feed", "error", 3), "add G94"),
    ],
)
def test_a_refused_job_moves_nothing(tmp_path, program, finding, advice):
    summary = plan(tmp_path, program, pulses=tmp_path / "none.npz")
    assert kinds(summary) == [finding]
    assert advice in summary.findings[0].message
    assert (summary.steps, summary.vfd_commands) == ({"x": 0, "z": 0}, [])
    assert not (tmp_path / "none.npz").exists()


@pytest.mark.parametrize(("feed", "advice"), [("0.2", "add G95"), ("9000", "runs at 2400")])
def test_a_doubtful_feed_is_a_warning(tmp_path, feed, advice):
    summary = plan(tmp_path, f"S1000 M3|G1 Z-1 F{feed}|Z-2|Z-3")
    assert kinds(summary) == [("implausible-feed", "warning", 3)]
    assert advice in summary.findings[0].message
    assert summary.findings[0].lines == (4, 5)
