"""Field recovery: strain, stress and energy density from the substrate's nodal displacements.

The fields are evaluated at each tetrahedron's four Gauss points, as in the solver, and extrapolated
linearly to its corners. That is exact for a linear material. At finite strain it also avoids the
corners themselves, where the element's own volume ratio need not be positive near a singularity.

A symmetric tensor is stored as six components in VTK's order: xx, yy, zz, xy, yz, xz. Shear strains
are the tensor's, which are half the engineering ones.
"""

import numpy as np
from skfem.helpers import ddot, trace, transpose
from skfem.quadrature import get_quadrature_tet

from scaleplate.fem.materials.interface import Hyperelastic, Material
from scaleplate.fem.materials.tensors import add_to_diagonal, matmul
from scaleplate.fem.substrate.finite.elements import ElementGeometry
from scaleplate.fem.substrate.finite.material_points import MaterialPoints
from scaleplate.geometry.arrays import Floats

_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
"""The place of each of the six components in a 3 × 3 matrix."""
_GAUSS_POINTS = get_quadrature_tet(2)[0]
_EXTRAPOLATION = np.linalg.inv(np.vstack([1 - _GAUSS_POINTS.sum(axis=0), _GAUSS_POINTS]).T)
"""Takes a linear field's values at the four Gauss points to its values at the four corners."""


def recover_fields(
    material: Material, elements: ElementGeometry, displacement: Floats
) -> tuple[Floats, Floats]:
    """Recover the fields in the elements of one strip of the mesh.

    Args:
        material: A linear material gives the small strain and its stress. A hyperelastic one gives
            the logarithmic strain and the Cauchy stress.
        elements: The strip's shape functions.
        displacement: Its nodal displacements, shape (n_nodes, 3).

    Returns:
        Six strains and then six stresses at each corner, shape (12, 4, n_elements), in single
        precision; and each element's mean energy per undeformed volume, shape (n_elements,).
    """
    finite = isinstance(material, Hyperelastic)
    precision = np.float64 if finite else np.float32
    natural: Floats = elements.natural_gradient(displacement.T).astype(precision, copy=False)
    gradient = matmul(natural, elements.mapping.astype(precision))
    if isinstance(material, Hyperelastic):
        strain, stress, energy = _finite_strain(material, gradient)
    else:
        strain, stress, energy = _small_strain(material, gradient)
    tensors = np.concatenate([strain[_ROWS, _COLUMNS], stress[_ROWS, _COLUMNS]], dtype=np.float32)
    return _EXTRAPOLATION.astype(np.float32) @ tensors, energy.mean(axis=0)


def _small_strain(material: Material, gradient: Floats) -> tuple[Floats, Floats, Floats]:
    """Return ε = (∇u + ∇uᵀ)/2, σ and W = σ:ε/2 at the Gauss points.

    Under selective integration a part K̄ of the bulk modulus K acts on the element's mean
    dilatation. The strain whose stress is in equilibrium is then Hughes's B-bar strain,
    ε + (K̄/K)(mean of tr ε − tr ε) I/3, and that is the one returned.
    """
    strain = (gradient + transpose(gradient)) / 2
    pointwise, averaged = material.split_bulk_modulus()
    mean = trace(strain).mean(axis=0)
    stress = add_to_diagonal(pointwise.stress(strain), averaged * mean)
    energy = ddot(stress, strain) / 2
    if averaged:
        add_to_diagonal(strain, averaged / material.bulk_modulus * (mean - trace(strain)) / 3)
    return strain, stress, energy


def _finite_strain(material: Hyperelastic, gradient: Floats) -> tuple[Floats, Floats, Floats]:
    """Return ln V = ln(F·Fᵀ)/2, the Cauchy stress and W at the Gauss points, for F = I + ∇u."""
    F = add_to_diagonal(gradient, 1.0)
    state = MaterialPoints(material, F)
    squares, axes = np.linalg.eigh(np.einsum("ik...,jk...->...ij", F, F))
    strain = np.einsum("...ik,...jk->ij...", axes * np.log(squares)[..., None, :] / 2, axes)
    return strain, state.kirchhoff_stress / state.volume_ratio, state.energy_density()


def transformed(tensors: Floats, matrices: Floats) -> Floats:
    """Return Q·A·Qᵀ for every symmetric tensor A and every rotation or reflection Q.

    Args:
        tensors: A, shape (n_tensors, 6).
        matrices: Q, shape (n_matrices, 3, 3).

    Returns:
        The components, shape (n_matrices, n_tensors, 6).
    """
    basis = np.zeros((6, 3, 3))
    basis[range(6), _ROWS, _COLUMNS] = basis[range(6), _COLUMNS, _ROWS] = 1.0
    images = np.einsum("tik,ckl,tjl->tcij", matrices, basis, matrices)[:, :, _ROWS, _COLUMNS]
    return tensors @ images.astype(tensors.dtype)


def von_mises(stress: Floats) -> Floats:
    """Return √(3/2 s:s) for the deviator s of each stress. The stresses have shape (n, 6)."""
    stress = stress.T.astype(float)  # Squares of single precision overflow in some units.
    normal = stress[:3] - stress[:3].mean(axis=0)
    return np.sqrt(1.5 * (normal**2).sum(axis=0) + 3 * (stress[3:] ** 2).sum(axis=0))
