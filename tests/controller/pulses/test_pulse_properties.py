"""What must hold of any plan, judged from its pulse file alone."""

import numpy as np
import pytest
import shapely

from tests.jobs import plain_machine, pulses_of
from tests.pulse_proof import count_at, farthest, top_acceleration, top_speed


def random_job(rng):
    """G-code, and the path that it means as a fine polyline of z + ix."""
    blocks, points = [], [0j]
    for _ in range(rng.integers(2, 25)):
        here, size = points[-1], 10 ** rng.uniform(-2, 0.9)
        feed = f"F{rng.choice([150, 900, 6000])}"
        shape = rng.choice(["rapid", "line", "square", "arc", "tangent arc", "back"])
        if "arc" in shape:
            sense, spoke = rng.choice([-1, 1]), np.exp(2j * np.pi * rng.random())
            if shape == "tangent arc" and len(points) > 1 and here != points[-2]:
                spoke = -1j * sense * (here - points[-2]) / abs(here - points[-2])
            center = here - max(size, 0.05) * spoke
            turn = np.linspace(0, sense * rng.uniform(0.05, 6), 600)[1:]
            points.extend(center + (here - center) * np.exp(1j * turn))
            to = center - here
            code = f"G{2 if sense < 0 else 3} I{to.imag:.9f} K{to.real:.9f} {feed}"
        else:
            way = np.exp(2j * np.pi * rng.random())
            way = {"square": 1j ** rng.integers(4), "back": -here / (abs(here) or 1)}.get(
                shape, way
            )
            points.append(here + size * way)
            code = "G0" if shape == "rapid" else f"G1 {feed}"
        blocks.append(f"{code} X{points[-1].imag:.9f} Z{points[-1].real:.9f}")
    return "|".join(blocks), np.array(points)


@pytest.mark.parametrize("seed", range(60))
def test_end_limits_and_tolerance(tmp_path, seed):
    rng = np.random.default_rng(seed)
    speed, acceleration = rng.integers(8, 80, 2), rng.integers(50, 900, 2)
    scale = rng.choice([80, 314.96, 1000, 2000], 2)
    mode, tolerance = [("G61", 0), ("G61.1", 0), ("G64 P0.01", 0.01), ("G64 P0.2", 0.2)][seed % 4]
    blocks, points = random_job(rng)
    machine = plain_machine(tmp_path, speed=speed, acceleration=acceleration, steps=scale)
    summary, steps = pulses_of(tmp_path, f"G21 G8 {mode}|{blocks}|M2", machine)

    for index, (name, target) in enumerate((("x", points[-1].imag), ("z", points[-1].real))):
        assert summary.steps[name] == len(steps[name][0])
        assert count_at(steps[name], summary.cycle_time_s + 1) == round(target * scale[index])
        assert top_speed(steps[name], scale[index]) < speed[index] * 1.0001
        assert top_acceleration(steps[name], scale[index]) < acceleration[index] * 1.001

    instants = np.sort(np.concatenate([[0], steps["x"][0], steps["z"][0]]))
    x, z = (count_at(steps[name], instants) / scale[i] for i, name in enumerate("xz"))
    allowed = tolerance + 1 / scale.min()
    meant = np.c_[points.real, points.imag]
    assert farthest(np.c_[z, x][:: 1 + len(z) // 3000], meant) <= allowed
    # And no corner is missed by more.
    went = shapely.LineString(np.c_[np.append(z, z[-1]), np.append(x, x[-1])])
    assert shapely.distance(shapely.points(meant[:: 1 + len(meant) // 40]), went).max() <= allowed


@pytest.mark.parametrize("seed", range(12))
def test_backlash_take_up_keeps_the_slide_on_the_path(tmp_path, seed):
    blocks, points = random_job(np.random.default_rng(seed))
    machine = plain_machine(tmp_path, steps=(200, 200), axes='backlash = "0.1 mm"')
    _, steps = pulses_of(tmp_path, f"G21 G8 G64 P0.01|{blocks}|M2", machine)

    instants = np.sort(np.concatenate([steps["x"][0], steps["z"][0]]))
    slides = []
    for name in "zx":
        slide, trail = 0, [0]
        for motor in steps[name][1].tolist():
            slide = min(max(slide, motor - 20), motor)
            trail.append(slide)
        slides.append(count_at((steps[name][0], trail[1:]), instants) / 200)
    assert [slides[0][-1], slides[1][-1]] == pytest.approx(
        [points[-1].real, points[-1].imag], abs=0.0026
    )
    assert farthest(np.array(slides).T, np.c_[points.real, points.imag]) <= 0.015
