"""Strain, stress and energy density of the linear substrate, from its nodal displacements.

Symmetric tensors have six components in VTK's order: xx, yy, zz, xy, yz, xz. Shear strains are
the tensor's, half the engineering ones.
"""

import numpy as np
from skfem.models.elasticity import lame_parameters

from scaleplate.fem.substrate.material import (
    averaged_bulk_modulus,
    bulk_modulus,
    pointwise_lame_parameters,
)
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Substrate
from scaleplate.output.paraview.gradients import CornerGradients

ROWS, COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
"""The place of each of the six components in a 3 × 3 matrix."""


def corner_strains(gradients: CornerGradients, displacement: Floats) -> Floats:
    """ε = (∇u + ∇uᵀ)/2 as (component, corner, element), from u as (node, direction)."""
    gradient = gradients(displacement, np.float32)
    strains = gradient[ROWS, COLUMNS]
    strains[3:] += gradient[COLUMNS[3:], ROWS[3:]]
    strains[3:] /= 2
    return strains


def assumed_strains(strains: Floats, material: Substrate) -> Floats:
    """The `corner_strains` that the material feels under selective integration (Hughes's B-bar).

    ε̄ = ε + (K̄/K)·(mean of tr ε − tr ε)·I/3, whose `stress_of` is the stress that is in balance.
    """
    share = averaged_bulk_modulus(material) / bulk_modulus(material)
    if not share:
        return strains
    dilatation, assumed = strains[:3].sum(axis=0), strains.copy()
    assumed[:3] += share * (dilatation.mean(axis=0) - dilatation) / 3
    return assumed


def stress_of(strain: Floats, material: Substrate) -> Floats:
    """σ = λ·tr(ε)·I + 2μ·ε, with the components first."""
    lam, mu = lame_parameters(material.youngs_modulus, material.poisson_ratio)
    stress = 2 * mu * strain
    stress[:3] += lam * strain[:3].sum(axis=0)
    return stress


def transformations(turns: Floats) -> Floats:
    """For each orthogonal Q, the 6 × 6 matrix that takes a row of A's components to Q·A·Qᵀ's."""
    units = np.zeros((6, 3, 3))
    units[range(6), ROWS, COLUMNS] = units[range(6), COLUMNS, ROWS] = 1.0
    return np.einsum("tik,ckl,tjl->tcij", turns, units, turns)[:, :, ROWS, COLUMNS]


def von_mises(stress: Floats) -> Floats:
    """√(3/2·s:s), for the deviator s."""
    stress = stress.astype(float)  # Squares of single precision overflow in some units.
    normal = stress[:3] - stress[:3].mean(axis=0)
    return np.sqrt(1.5 * (normal**2).sum(axis=0) + 3 * (stress[3:] ** 2).sum(axis=0))


def mean_energy_density(strains: Floats, material: Substrate) -> Floats:
    """Each element's mean of W = ½·σ:ε, from `corner_strains`.

    Strain is linear in an element, so the mean is exactly (Σ W(εᵢ) + W(Σ εᵢ))/20. The
    averaged part of the bulk modulus adds ½K̄·(mean of tr ε)².
    """
    lam, mu = pointwise_lame_parameters(material)
    averaged = averaged_bulk_modulus(material) / 2 * strains[:3].sum(axis=0).mean(axis=0) ** 2

    def density(e: Floats) -> Floats:
        squares = e * e
        normal, shear = squares[:3].sum(axis=0), squares[3:].sum(axis=0)
        return lam / 2 * e[:3].sum(axis=0) ** 2 + mu * (normal + 2 * shear)

    return (density(strains).sum(axis=0) + density(strains.sum(axis=1))) / 20 + averaged
