"""Bending of the work under the tool."""

import numpy as np
from numpy.typing import ArrayLike

from mechanics.errors import MechanicsError
from mechanics.ranges import FINITE, NOT_NEGATIVE, POSITIVE, Floats

_EMPTY_MM4 = 1e-12  # a wire some 2 micrometres thick


def second_moment_mm4(diameter_mm: ArrayLike, bore_mm: ArrayLike = 0.0) -> Floats:
    """The second moment of area of a round section; zero where the bore leaves no wall."""
    outer = NOT_NEGATIVE.check("diameter_mm", diameter_mm)
    inner = NOT_NEGATIVE.check("bore_mm", bore_mm)
    return np.pi / 64 * np.maximum(outer**4 - inner**4, 0.0)


def bar_deflection_mm(
    force_n: ArrayLike,
    position_mm: ArrayLike,
    edges_mm: ArrayLike,
    outer_diameters_mm: ArrayLike,
    inner_diameters_mm: ArrayLike,
    modulus_mpa: float,
    tailstock: bool,
) -> Floats:
    """How far a stepped bar gives under a side force, at the place of that force.

    The bar is n slices between n + 1 edges, measured from the jaws, in which it is rigid. It
    ends at its first empty slice, and a force beyond that acts at the end. A tailstock pins the
    end, unless the bar has been cut in two.

    By the unit-load method a force at a moves the point b >= a of a cantilever by the integral,
    from 0 to a, of (a - x)(b - x) / EI. That needs only the running integrals of 1, x and x^2
    over EI. The tailstock adds the reaction that brings the end back to zero.
    """
    force = FINITE.check("force_n", force_n)
    position = FINITE.check("position_mm", position_mm)
    POSITIVE.check("modulus_mpa", modulus_mpa)
    sections_mm4 = second_moment_mm4(outer_diameters_mm, inner_diameters_mm)
    edges, sections_mm4, whole = _held_part(FINITE.check("edges_mm", edges_mm), sections_mm4)
    if not sections_mm4.size:
        return np.zeros(np.broadcast_shapes(force.shape, position.shape))

    end = edges[-1]
    at = np.clip(position, edges[0], end)
    integrals = running_integrals(edges, 1 / (modulus_mpa * sections_mm4), np.append(at, end))
    to_force = integrals[:, :-1].reshape(3, *at.shape)
    compliance = influence(to_force, at, at)
    if tailstock and whole:
        at_end = influence(integrals[:, -1], end, end)
        compliance = compliance - influence(to_force, at, end) ** 2 / at_end
    return force * np.maximum(compliance, 0.0)


def _held_part(edges_mm: Floats, sections_mm4: Floats) -> tuple[Floats, Floats, bool]:
    """The slices from the jaws to the first gap, and whether they are all that is left."""
    if sections_mm4.ndim != 1 or edges_mm.shape != (sections_mm4.size + 1,):
        counts = f"{sections_mm4.size} diameters and {edges_mm.size} edges"
        raise MechanicsError(f"a bar needs one edge more than it has diameters, not {counts}")
    NOT_NEGATIVE.check("each step between edges_mm", np.diff(edges_mm))
    edges = np.maximum(edges_mm, 0.0)
    has_length = np.diff(edges) > 0
    edges, sections = np.append(edges[0], edges[1:][has_length]), sections_mm4[has_length]
    solid = sections > _EMPTY_MM4
    count = int(np.argmin(np.append(solid, False)))
    return edges[: count + 1], sections[:count], not solid[count:].any()


def running_integrals(edges: Floats, flexibility: Floats, positions: Floats) -> Floats:
    """Integrals of 1, x and x^2 times the flexibility, up to each position: shape (3, n)."""
    orders = np.array([[1], [2], [3]])
    at_edges = edges**orders / orders
    totals = np.zeros_like(at_edges)
    np.cumsum(np.diff(at_edges) * flexibility, axis=1, out=totals[:, 1:])
    index = np.searchsorted(edges[1:-1], positions)
    within = (positions**orders / orders - at_edges[:, index]) * flexibility[index]
    return np.asarray(totals[:, index] + within)


def influence(integrals: Floats, near: Floats, far: Floats) -> Floats:
    """The integral of (near - x)(far - x) times the flexibility, from running integrals."""
    return np.asarray(near * far * integrals[0] - (near + far) * integrals[1] + integrals[2])
