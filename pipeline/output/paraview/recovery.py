"""Strain, stress and energy density from nodal displacements.

Symmetric tensors have six components in VTK's order: xx, yy, zz, xy, yz, xz. Shear strains are
the tensor's, half the engineering ones.
"""

import numpy as np
import scipy.sparse as sparse
from skfem.models.elasticity import lame_parameters

from scaleplate.fem.substrate.assembly import quadratic_basis
from scaleplate.fem.substrate.material import (
    averaged_bulk_modulus,
    bulk_modulus,
    pointwise_lame_parameters,
)
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Substrate
from scaleplate.geometry.mesh import Strip

MIRRORED_TENSOR = np.array([1, 1, 1, 1, -1, -1], dtype=np.float32)
"""What a mirror in z does to each component."""


def gradient_operators(strip: Strip) -> list[sparse.csr_matrix]:
    """∂/∂x, ∂/∂y and ∂/∂z at the four corners of each tetrahedron, as (corner × element, node).

    They serve every strip of the same section.
    """
    tetrahedra, corners = strip.tetrahedra(), np.eye(4)[1:]
    basis = quadratic_basis(strip.points(), tetrahedra, quadrature=(corners, np.ones(4)))
    gradients = np.array([function[0].grad for function in basis.basis]).transpose(1, 3, 2, 0)
    nodes = np.tile(tetrahedra.ravel(), 4)
    starts, shape = np.arange(0, len(nodes) + 1, 10), (4 * len(tetrahedra), strip.node_count)
    operators = []
    for values in gradients:
        # Three of the ten functions are flat at each corner.
        values = np.where(np.abs(values) > 1e-13 * np.abs(values).max(2, keepdims=True), values, 0)
        operators.append(sparse.csr_matrix((values.ravel(), nodes, starts), shape, copy=True))
        operators[-1].eliminate_zeros()
    return operators


def corner_strains(operators: list[sparse.csr_matrix], displacement: Floats) -> Floats:
    """ε = (∇u + ∇uᵀ)/2 as (component, corner, element), from u as (node, direction)."""
    x, y, z = ((operator @ displacement).T for operator in operators)
    parts = [x[0], y[1], z[2], (x[1] + y[0]) / 2, (y[2] + z[1]) / 2, (x[2] + z[0]) / 2]
    return np.array(parts, dtype=np.float32).reshape(6, 4, -1)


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
