"""The gradient of a nodal field at the corners of a strip's tetrahedra.

The tetrahedra have straight edges, so the gradient is linear in each and its corners fix it.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.substrate.assembly import quadratic_basis
from scaleplate.geometry.arrays import Bools, Floats
from scaleplate.geometry.mesh import Strip


@dataclass(frozen=True)
class CornerGradients:
    """Every layer is a plain or a mirrored one stretched along z, so two `operators` serve all.

    Each takes the nodes of a layer of unit thickness to (direction, corner, element).
    """

    operators: tuple[sparse.csr_matrix, sparse.csr_matrix]
    mirrored: Bools
    thickness: Floats

    def __call__(self, field: Floats, precision: type = np.float64) -> Floats:
        """∂uᵢ/∂Xⱼ as (i, j, corner, element), from u as (node, direction)."""
        count, elements = len(self.mirrored), self.operators[0].shape[0] // 12
        planes = field.reshape(2 * count + 1, -1, 3)
        gradient: Floats = np.empty((3, 3, 4, count, elements), precision)
        for mirrored, operator in enumerate(self.operators):
            layers = np.flatnonzero(self.mirrored == mirrored)
            nodal = planes[2 * layers + np.arange(3)[:, None]].transpose(0, 2, 3, 1)
            values = operator @ nodal.reshape(operator.shape[1], 3 * len(layers))
            values = values.reshape(3, 4, elements, 3, len(layers))
            gradient[:, :, :, layers] = values.transpose(3, 0, 1, 4, 2)
        gradient[:, 2] /= self.thickness[:, None].astype(precision)
        return gradient.reshape(3, 3, 4, -1)


def corner_gradients(strip: Strip) -> CornerGradients:
    """They serve every strip of the same section."""
    operators = _unit_layer(strip, False), _unit_layer(strip, True)
    return CornerGradients(operators, strip.mirrored, np.diff(strip.planes[::2]))


def _unit_layer(strip: Strip, mirrored: bool) -> sparse.csr_matrix:
    layer = Strip(strip.section, 0.0, np.linspace(0, 1, 3), np.array([mirrored]), np.array([-1]))
    tetrahedra, corners = layer.tetrahedra(), np.eye(4)[1:]
    basis = quadratic_basis(layer.points(), tetrahedra, quadrature=(corners, np.ones(4)))
    values = np.array([function[0].grad for function in basis.basis]).transpose(1, 3, 2, 0)
    # Three of the ten functions are flat at each corner.
    values = np.where(np.abs(values) > 1e-13 * np.abs(values).max(3, keepdims=True), values, 0)
    entries = values.ravel(), np.tile(tetrahedra.ravel(), 12), np.arange(0, values.size + 1, 10)
    operator = sparse.csr_matrix(entries, (values.size // 10, layer.node_count))
    operator.eliminate_zeros()
    return operator
