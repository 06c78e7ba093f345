"""Logarithmic strain, Cauchy stress and energy density of the neo-Hookean substrate.

They are found at the solver's four Gauss points and extrapolated to the corners, because at a
singular corner the element's own gradient may have no positive volume.
"""

import numpy as np
from skfem.quadrature import get_quadrature_tet

from scaleplate.fem.substrate.finite.neo_hookean import NeoHookean
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Substrate
from scaleplate.output.paraview.recovery import COLUMNS, ROWS

_POINTS = get_quadrature_tet(2)[0]
_AT_POINTS = np.vstack([1 - _POINTS.sum(axis=0), _POINTS]).T
"""A linear field at the Gauss points, from its values at the corners."""


def finite_fields(gradient: Floats, material: Substrate) -> tuple[Floats, Floats]:
    """Six strains and six stresses as (component, corner, element), and each element's mean W.

    `gradient` is ∂u/∂X as (i, j, corner, element). With F = I + ∂u/∂X and J = det F, the strain
    is ln V = ½·ln(F·Fᵀ) and the stress is σ = P·Fᵀ/J, both along the fixed axes.
    """
    deformation = _AT_POINTS @ gradient + np.eye(3)[:, :, None, None]
    state = NeoHookean(material, deformation)
    stress = np.einsum("ik...,jk...->ij...", state.stress(), deformation) / state.volume_ratio
    squares, axes = np.linalg.eigh(np.einsum("ik...,jk...->...ij", deformation, deformation))
    strain = np.einsum("...ik,...jk->ij...", axes * np.log(squares)[..., None, :] / 2, axes)
    tensors = np.concatenate([strain[ROWS, COLUMNS], stress[ROWS, COLUMNS]])
    at_corners = np.linalg.inv(_AT_POINTS) @ tensors
    return at_corners.astype(np.float32), state.energy_density().mean(axis=0)
