import numpy as np
import pytest
from anastruct import SystemElements

from benchlathe import elements as e


def by_finite_elements(nodes, stiffnesses, bearings, loads):
    """Reactions and deflections in one plane, upwards, with bearings and loads at nodes."""
    beam = SystemElements(invert_y_loads=False)
    for start, end, stiffness in zip(nodes, nodes[1:], stiffnesses, strict=False):
        beam.add_element([[start, 0], [end, 0]], EI=stiffness, EA=1e9)
    for node in bearings:
        beam.add_support_hinged(node + 1)
    for node, force in loads.items():
        beam.point_load(node + 1, Fy=force)
    beam.solve()
    reactions = np.array([beam.get_node_results_system(node + 1)["Fy"] for node in bearings])
    sags = [beam.get_node_displacements(node + 1)["uy"] for node in range(len(nodes))]
    return reactions, np.array(sags)


@pytest.mark.parametrize("seed", range(20))
def test_random_stepped_shafts_agree_with_anastruct(seed):
    random = np.random.default_rng(seed)
    nodes = np.cumsum(random.integers(20, 120, 10)).astype(float).tolist()
    diameters, moduli = random.uniform(12, 50, 9), random.uniform(7e4, 2.1e5, 9)
    bores = diameters * random.uniform(0, 0.7, 9)
    order, count = random.permutation(10).tolist(), 2 + seed % 4
    bearings = order[:count]
    loads = {node: random.uniform(-2000, 2000, 2).tolist() for node in order[count:]}

    shaft = e.solve_shaft(
        [nodes[node] for node in bearings],
        [e.Force(nodes[node], *planes) for node, planes in loads.items()],
        list(map(e.Segment, nodes[1:], diameters, moduli, bores)),
    )

    stiffnesses = moduli * np.pi * (diameters**4 - bores**4) / 64
    (vertical, sag), (horizontal, sway) = (
        by_finite_elements(nodes, stiffnesses, bearings, {n: f[plane] for n, f in loads.items()})
        for plane in (0, 1)
    )
    assert [r.vertical_n for r in shaft.reactions] == pytest.approx(vertical, rel=1e-5, abs=1e-2)
    assert [r.horizontal_n for r in shaft.reactions] == pytest.approx(
        horizontal, rel=1e-5, abs=1e-2
    )
    assert shaft.deflection_mm(nodes) == pytest.approx(np.hypot(sag, sway), rel=1e-5, abs=1e-7)


def test_shear_and_moment_of_a_central_load():
    shaft = e.solve_shaft([0, 400], [e.Force(200, 600, 800)], [e.Segment(400, 20)])
    assert shaft.shear_n([100, 300]) == pytest.approx([500, 500])
    assert shaft.moment_nm([0, 100, 200, 400]) == pytest.approx([0, 50, 100, 0], abs=1e-9)
