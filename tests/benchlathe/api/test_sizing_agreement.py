"""Sizing and simulation agree: above a motor margin of 1.05 nothing stalls, below 0.95 it does."""

import numpy as np
import pytest

import benchlathe
from mechanics.sizing.lathe.checks import lathe_checks
from mechanics.sizing.lathe.duty import rated_duty
from tests.jobs import write

STRONG = "torque_curve = [[0, 1000], [100000, 1000]]"
MOVES = {
    ("z", "cutting"): "G0 Z1|X{inner}|G1 Z-8|X62",
    ("x", "cutting"): "G0 X62|Z-{depth}|G1 X44|Z1",
    ("z", "rapid"): "G0 Z10|Z160",
    ("x", "rapid"): "G0 X20|X300",
}


class RandomLathe:
    """A random axis under test, whose motor's curve has a set shape and a free height."""

    def __init__(self, seed, name, task):
        rng = np.random.default_rng(seed)

        def spread(low, high):
            return float(np.exp(rng.uniform(np.log(low), np.log(high))))

        self.name, self.task = name, task
        self.depth, self.feed, self.rpm = spread(0.5, 3), spread(0.08, 0.3), spread(400, 1500)
        self.material = rng.choice(["aluminium", "6061-t6", "mild-steel", "brass"])
        diameter = spread(10, 25)
        self.axis = f"""
            min = -20|max = 200|moving_mass = {spread(2, 60)}|backlash = {rng.choice([0, 0.05])}
            guide_friction = {spread(0.02, 0.3)}|max_speed = {spread(15, 70)}
            max_acceleration = {spread(50, 300) if task == "cutting" else spread(100, 2000)}
            drive = {{ pulses_per_rev = {rng.choice([200, 400, 1600])}, supply = {spread(24, 70)} }}
            screw.kind = "{rng.choice(["acme", "ball"])}"|screw.lead = {rng.choice([2, 4, 5])}
            screw.reduction = {rng.choice([1, 1, 2])}|screw.drag_torque = {spread(0.002, 0.05)}
            screw.diameter = {diameter}|screw.pitch_diameter = {0.9 * diameter}|screw.length = 400
            motor.inertia = {spread(5e-6, 1e-4)}
            """
        self.knee_rpm, self.tail = spread(100, 1000), spread(0.4, 0.9)
        self.measured = rng.random() < 0.5

    def machine(self, folder, torque_nm):
        if self.measured:
            points = [[0, torque_nm], [self.knee_rpm, torque_nm], [4500, torque_nm * self.tail]]
            motor = f"torque_curve = {points}"
        else:  # the winding keeps its back EMF and its impedance, so the curve keeps its shape
            motor = (
                f"holding_torque = {torque_nm}|motor.current = {6 * torque_nm}"
                f"|motor.resistance = {0.4 / torque_nm}|motor.inductance = {4e-4 / torque_nm}"
            )
        axes = "".join(
            f"[{name}]|{self.axis}|motor.{motor if name == self.name else STRONG}|" for name in "xz"
        )
        text = f"""
            version = 1|{axes}
            [spindle]|max_speed = 2000|has_encoder = true
            [cutting]|material = "{self.material}"|depth = {self.depth}|feed = {self.feed}
            speed = {self.rpm}|diameter = 60|length = 30
            """
        return benchlathe.load_machine(write(folder, text, "random.toml"))

    def margin(self, machine):
        """The least of the motor's margins that the job calls on."""
        kinds = {"rapid", "acceleration", self.task}
        checks = lathe_checks(machine, rated_duty(machine)).checks
        margins = [c.margin for c in checks if c.id in {f"{self.name}.motor.{k}" for k in kinds}]
        assert len(margins) == len(kinds)
        return min(margins)

    def program(self, folder):
        moves = MOVES[self.name, self.task].format(inner=60 - 2 * self.depth, depth=self.depth)
        return write(folder, f"G21 G18 G7 G61 G95 F{self.feed}|S{self.rpm} M3|{moves}|M2")


def stalls_at(folder, lathe, margin):
    """Whether the job stalls once the motor is scaled to this margin."""
    machine = lathe.machine(folder, margin / lathe.margin(lathe.machine(folder, 1.0)))
    assert lathe.margin(machine) == pytest.approx(margin)
    result = benchlathe.simulate(lathe.program(folder), machine=machine, stock="60x30")
    stalled = any(finding.kind == "stall" for finding in result.findings)
    assert stalled == any(result.lost_steps.values())
    return stalled


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("name", "task"), MOVES)
@pytest.mark.slow
def test_a_motor_stalls_just_where_sizing_says(tmp_path, name, task, seed):
    lathe = RandomLathe([seed, ord(name)], name, task)
    assert not stalls_at(tmp_path, lathe, 1.051)
    assert stalls_at(tmp_path, lathe, 0.949)
