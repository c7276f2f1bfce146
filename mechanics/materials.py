"""Work materials and their cutting constants."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from mechanics.errors import MechanicsError, suggestion
from mechanics.ranges import Range

RAKE_DEG = Range(-10, 30)
"""The rake angles for which the cutting constants hold."""


@dataclass(frozen=True)
class Orthogonal:
    """Constants of the shear-plane model."""

    shear_strength_mpa: float
    friction_angle_deg: float


@dataclass(frozen=True)
class Kienzle:
    """Constants of Kienzle's power law: kc1.1 at zero rake, mc, and feed over tangential force."""

    specific_force_mpa: float
    exponent: float
    feed_force_ratio: float


@dataclass(frozen=True)
class Material:
    """A work material. `source` is that of its cutting constants; `assumed` names the guesses."""

    name: str
    description: str
    modulus_mpa: float
    density_kg_per_m3: float
    model: Orthogonal | Kienzle
    source: str = ""
    aliases: tuple[str, ...] = ()
    assumed: frozenset[str] = frozenset()


def material_names() -> list[str]:
    """The name of each material, without aliases."""
    return [material.name for material in _materials()]


def find_material(name: str) -> Material:
    """The material of that name or alias, in any letter case."""
    known = {word: each for each in _materials() for word in (each.name, *each.aliases)}
    word = re.sub(r"[\s_]+", "-", name.strip().lower())
    if word not in known:
        raise MechanicsError(f"unknown material {name!r}; {suggestion(word, material_names())}")
    return known[word]


@cache
def _materials() -> tuple[Material, ...]:
    data = tomllib.loads(Path(__file__).with_name("materials.toml").read_text(encoding="utf-8"))
    return tuple(_material(name, row, data["sources"]) for name, row in data["materials"].items())


def _material(name: str, row: dict[str, Any], sources: dict[str, str]) -> Material:
    return Material(
        name=name,
        description=row["description"],
        modulus_mpa=row["modulus_mpa"],
        density_kg_per_m3=row["density_kg_per_m3"],
        model=Kienzle(**row["kienzle"]) if "kienzle" in row else Orthogonal(**row["orthogonal"]),
        source=sources[row["source"]] if "source" in row else "",
        aliases=tuple(row["aliases"]),
        assumed=frozenset(row["assumed"]),
    )
