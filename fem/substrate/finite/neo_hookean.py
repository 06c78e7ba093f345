"""The design's own neo-Hookean material at some quadrature points."""

from scaleplate.fem.materials import neo_hookean
from scaleplate.fem.substrate.finite.material_points import MaterialPoints
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Substrate


class NeoHookean(MaterialPoints):
    """`MaterialPoints` of a substrate's neo-Hookean material."""

    def __init__(self, material: Substrate, gradient: Floats) -> None:
        super().__init__(neo_hookean.NeoHookean.of(material), gradient)

    def stress(self) -> Floats:
        """Return the first Piola–Kirchhoff stress."""
        return self.first_piola_stress()
