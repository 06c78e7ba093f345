"""How much the scales themselves deform in one state: their energy, their stress and their slope.

Rigid scales give zeros. Each function takes the substrate and its unknowns in that state.
"""

import numpy as np

from scaleplate.fem.scales.elastic import ElasticScales
from scaleplate.fem.scales.faces import BOTTOM, MIDDLE, TOP, BentFace
from scaleplate.fem.scales.polynomials import grid_places
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.geometry.arrays import Floats


def scale_energy(model: Substrate, unknowns: Floats) -> float:
    """Return the strain energy of the scales in the mesh. One that a mirror cuts counts half."""
    dofs = model.scale_dofs(unknowns)
    stiffness = model.faces.basis.stiffness(np.arange(len(dofs)))
    of_each = np.einsum("sm,smn,sn->s", dofs, stiffness, dofs) / 2
    return float(of_each @ np.where(model.on_mirror, 0.5, 1.0))


class ScaleStress:
    """The von Mises stress on the faces of a model's scales, at one grid of places on each.

    Args:
        model: The substrate, with its scales.
        s: The distances from the root line towards the tip. They are negative on the embedded part.
        across: The distances from the centre line, as shares of each scale's half width.
    """

    def __init__(self, model: Substrate, s: Floats, across: Floats) -> None:
        self._model, self._shape = model, (2, len(model.layout), len(s), len(across))
        basis, half_width = model.faces.basis, model.faces.half_width
        self._by_modes: Floats | None = None
        if isinstance(basis, ElasticScales) and len(half_width):
            # Scales of one width have the same modes.
            _, first, self._kind = np.unique(
                (half_width / half_width.max()).round(9), return_index=True, return_inverse=True
            )
            grid = grid_places(s, across)
            scale, places = first.repeat(len(grid)), np.tile(grid, (len(first), 1))
            places[:, 1] *= half_width[scale]
            stresses = [basis.stresses(scale, places, side) for side in (BOTTOM, TOP)]
            self._by_modes = np.reshape(stresses, (2, len(first), 3 * len(grid), basis.mode_count))

    def __call__(self, unknowns: Floats) -> Floats:
        """Return the stress on the bottom and top faces, (2, n_scales, len(s), len(across))."""
        along, across, shear = np.moveaxis(self.plane_stress(unknowns), -1, 0)
        return np.sqrt(along**2 - along * across + across**2 + 3 * shear**2)

    def plane_stress(self, unknowns: Floats) -> Floats:
        """Return the stress along the scale, that across it and the shear, on a further axis."""
        if self._by_modes is None:
            return np.zeros((*self._shape, 3))
        dofs = self._model.scale_dofs(unknowns)
        stress = (self._by_modes @ dofs.T)[:, self._kind, :, np.arange(len(dofs))].swapaxes(0, 1)
        return stress.reshape(*self._shape, 3)


def stress_grid(model: Substrate) -> tuple[Floats, Floats]:
    """Return `ScaleStress`'s s and across for a grid over the embedded and exposed parts."""
    size, faces = model.design.scales, model.faces
    embedded = np.linspace(-size.embedded_length, faces.s[0], 9)
    s = np.append(embedded[:-1], np.linspace(faces.s[0], size.exposed_length, 17))
    return s, np.linspace(-1, 1, 17)


def whole_scale_stress(model: Substrate) -> ScaleStress:
    """Make the `ScaleStress` of the `stress_grid`, which covers the whole of each scale."""
    return ScaleStress(model, *stress_grid(model))


def largest_slope(model: Substrate, unknowns: Floats) -> float:
    """Return the largest angle, in radians, between any scale's exposed part and its own root."""
    faces, dofs = model.faces, model.scale_dofs(unknowns)
    face = BentFace(faces, np.arange(len(dofs)), dofs[:, faces.modes], MIDDLE)
    return float(np.abs(face.angle).max(initial=0.0))
