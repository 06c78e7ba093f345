"""Elastic scales as they are drawn: each is a grid of hexahedra, one cell thick.

The grid is the one on which ``max_scale_stress`` is found, so a frame shows that very peak. The
embedded part moves by its modes, as the substrate's bonded nodes do. The exposed part takes the
shape of its bent faces, which is the shape that contact sees.
"""

import numpy as np

from scaleplate.fem.response.scale_strain import ScaleStress, stress_grid
from scaleplate.fem.scales.faces import BOTTOM, TOP, BentFace
from scaleplate.fem.scales.frames import rest_axes
from scaleplate.fem.scales.interface import RIGID_MODES
from scaleplate.fem.scales.polynomials import joint_position
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.geometry.arrays import Floats, Ints

_GAUSS_POINTS = (1 + np.array([-1.0, 1.0]) / np.sqrt(3)) / 2
"""As shares of the way across a cell."""


class BentScales:
    """The grid on each of a model's elastic scales, and the fields on it in any state.

    Vectors are along x, y and z as the scale lies at rest, and leave out its root's motion. The
    methods take the substrate's `unknowns`.

    Attributes:
        offsets: Each node's position from its scale's root at rest, shape (n_scales, 2, n_along,
            n_across, 3). The second axis is the bottom face and then the top one.
        cells: The nodes of one scale's cells, shape (n_along − 1, n_across − 1, 8).
    """

    def __init__(self, model: Substrate) -> None:
        design, faces = model.design, model.faces
        self._model, self._axes = model, rest_axes(design)
        s, across = map(np.unique, stress_grid(model))
        heights = np.array([BOTTOM, TOP])[:, None, None] * design.scales.thickness / 2
        zeta = faces.half_width[:, None, None, None] * across
        self.offsets = np.stack(np.broadcast_arrays(s[:, None], heights, zeta), -1) @ self._axes
        bottom, top = np.arange(2 * len(s) * len(across)).reshape(2, len(s), len(across))
        outline = np.dstack([bottom[1:], bottom[:-1], top[:-1], top[1:]])
        self.cells = np.dstack([outline[:, :-1], outline[:, 1:]])

        self._stress = ScaleStress(model, s, across)
        self._at_gauss_points = ScaleStress(model, _gauss_points(s), _gauss_points(across))
        self._embedded = np.count_nonzero(s <= joint_position(design))
        self._along, self._across = (
            faces.weights(np.zeros(len(places), int), places)[k][:, 0]
            for k, places in enumerate(
                [np.outer(s[self._embedded :], [1, 0]), np.outer(zeta[0], [0, 1])]
            )
        )
        # Scales of one width have the same modes.
        widths = (faces.half_width / faces.half_width.max()).round(9)
        _, first, self._kind = np.unique(widths, return_index=True, return_inverse=True)
        embedded = self.offsets[first, :, : self._embedded].reshape(len(first), -1, 3)
        modes = faces.basis.displacements(first.repeat(embedded.shape[1]), embedded.reshape(-1, 3))
        self._modes = modes[..., RIGID_MODES:].reshape(len(first), embedded[0].size, -1)

    def bending(self, unknowns: Floats) -> Floats:
        """Return the displacement of every node by its scale's deformation, shaped as `offsets`."""
        dofs, moved = self._model.scale_dofs(unknowns), np.empty_like(self.offsets)
        embedded, exposed = np.split(moved, [self._embedded], axis=2)
        by_kind = self._modes @ dofs[:, RIGID_MODES:].T
        embedded[:] = by_kind[self._kind, :, np.arange(len(dofs))].reshape(embedded.shape)
        nodes = np.stack([self._face(unknowns, side).nodes for side in (BOTTOM, TOP)], axis=1)
        bent = np.einsum("ai,sfijk,bj->sfabk", self._along, nodes, self._across, optimize=True)
        exposed[:] = bent @ self._axes - self.offsets[:, :, self._embedded :]
        return moved

    def bending_beneath(self, unknowns: Floats, scale: Ints, offsets: Floats) -> Floats:
        """Return that displacement at any `offsets`, (n, 3), on the exposed bottom faces."""
        if not len(scale):
            return offsets
        places = offsets @ self._axes[::2].T
        return self._face(unknowns, BOTTOM).positions(scale, places) @ self._axes - offsets

    def stress(self, unknowns: Floats) -> Floats:
        """Return the von Mises stress at the nodes, shape (n_scales, 2, n_along, n_across)."""
        return self._stress(unknowns).swapaxes(0, 1)

    def energy_density(self, unknowns: Floats) -> Floats:
        """Return each cell's mean strain energy per volume, (n_scales, n_along − 1, n_across − 1).

        It is integrated at two Gauss points in each direction. The stress is linear through the
        thickness, so its values there follow from those on the faces.
        """
        size, (rows, columns) = self._model.design.scales, self.cells.shape[:2]
        bottom, top = self._at_gauss_points.plane_stress(unknowns)
        stress = np.array([bottom + t * (top - bottom) for t in _GAUSS_POINTS])
        along, across, shear = np.moveaxis(stress, -1, 0)
        nu = size.poisson_ratio
        twice = along**2 + across**2 - 2 * nu * along * across + 2 * (1 + nu) * shear**2
        return twice.reshape(2, -1, rows, 2, columns, 2).mean((0, 3, 5)) / (2 * size.youngs_modulus)

    def _face(self, unknowns: Floats, side: float) -> BentFace:
        faces, dofs = self._model.faces, self._model.scale_dofs(unknowns)
        return BentFace(faces, np.arange(len(dofs)), dofs[:, faces.modes], side)


def _gauss_points(lines: Floats) -> Floats:
    """Return the two Gauss points between each of a grid's lines and the next."""
    return (lines[:-1, None] + np.outer(np.diff(lines), _GAUSS_POINTS)).ravel()
