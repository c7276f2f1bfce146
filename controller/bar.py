"""The bar in the chuck."""

from dataclasses import dataclass

Cut = tuple[tuple[tuple[float, float], ...], ...]
"""The half section that is left in the chuck: its outline and then any holes in it, each as corners
(distance from the jaws, radius). A bar that is whole has none."""


@dataclass(frozen=True)
class Bar:
    diameter_mm: float
    length_mm: float
    """How far it stands out of the chuck."""
    face_z_mm: float = 0.0
    """Work Z of its free end."""
    bore_mm: float = 0.0
    """The inside diameter of a tube."""

    @property
    def chuck_z_mm(self) -> float:
        """Work Z of the jaws' faces."""
        return self.face_z_mm - self.length_mm
