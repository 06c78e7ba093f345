"""Quadratic tetrahedra at finite strain: energy, internal force and tangent stiffness.

The mesh is divided into strips, one for each row of scales. In this file a nodal field on a strip
has shape (3, n_nodes), and a tensor at its quadrature points has shape (3, 3, 4, n_elements).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sparse
from skfem.helpers import trace, transpose

from scaleplate.fem.materials.interface import Hyperelastic
from scaleplate.fem.materials.tensors import add_to_diagonal, matmul
from scaleplate.fem.substrate.assembly import (
    Assembler,
    dilatation_matrices,
    element_matrices,
    quadratic_basis,
    tangent_moduli,
)
from scaleplate.fem.substrate.finite.material_points import MaterialPoints
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh, Strip


class ElementGeometry:
    """The shape functions and quadrature of a strip's elements, with four points in each.

    Strips with the same cross-section share one of these. A gradient is first taken along the
    element's natural coordinates ξ, which needs one small matrix for all elements, and is then
    mapped to the undeformed coordinates X by ∂u/∂X = ∂u/∂ξ · ∂ξ/∂X.

    Attributes:
        weights: The weight of each point, a quarter of its element's volume, shape (n_elements,).
        mapping: ∂ξ/∂X, which is constant in an element, shape (3, 3, 1, n_elements).
        natural_gradients: ∂N/∂ξ of the ten shape functions N at the points, shape (10, 3, 4).
    """

    def __init__(self, strip: Strip) -> None:
        tetrahedra, self._node_count = strip.tetrahedra(), strip.node_count
        basis = quadratic_basis(strip.points(), tetrahedra, intorder=2)
        self.weights: Floats = basis.dx[:, 0]
        self.mapping: Floats = basis.mapping.invDF(basis.X)[..., :1].swapaxes(2, 3).copy()
        self.natural_gradients = np.array([basis.elem.lbasis(basis.X, a)[1] for a in range(10)])
        self._nodes = tetrahedra.T.copy()
        self._differentiate = self.natural_gradients.reshape(10, -1).T.copy()
        entries = np.ones(tetrahedra.size), (self._nodes.ravel(), np.arange(tetrahedra.size))
        self._sum_at_nodes = sparse.csr_matrix(entries, (self._node_count, tetrahedra.size))

    def natural_gradient(self, field: Floats) -> Floats:
        """Return the tensor ∂u/∂ξ at the quadrature points, for a nodal field u."""
        values = self._differentiate @ field.take(self._nodes, axis=1)
        return values.reshape(3, 3, -1, len(self.weights))

    def nodal_forces(self, stress: Floats) -> Floats:
        """Sum stress·∂N/∂ξ over all points, for each node: the transpose of `natural_gradient`.

        Args:
            stress: A tensor that already includes the quadrature weights and the mapping to ξ.
        """
        forces = self.natural_gradients.reshape(10, -1) @ stress.reshape(3, -1, len(self.weights))
        return np.array([self._sum_at_nodes @ along_axis.ravel() for along_axis in forces])

    @cached_property
    def assembler(self) -> Assembler:
        """Sums element matrices, shape (n_elements, 10, 10, 3, 3), into the strip's matrix."""
        return Assembler(self._nodes.T[:, :, None], self._nodes.T[:, None, :], self._node_count)


@dataclass(frozen=True, eq=False)
class StripElements:
    """The elements of one strip, made of any hyperelastic material.

    Attributes:
        material: The substrate's material.
        geometry: The shape functions and quadrature.
        weights: The quadrature weights, shape (n_elements,). They are zero for the elements that
            lie inside a scale, which are not substrate.
    """

    material: Hyperelastic
    geometry: ElementGeometry
    weights: Floats

    def gradient(self, field: Floats) -> Floats:
        """Return the tensor ∂u/∂X on the undeformed body, for a nodal field u."""
        return matmul(self.geometry.natural_gradient(field), self.geometry.mapping)

    def strained(self, displacement: Floats) -> MaterialPoints:
        """Evaluate the material under nodal displacements u, that is at F = I + ∂u/∂X.

        Raises:
            InvertedElement: If the displacements turn an element inside out.
        """
        return MaterialPoints(self.material, add_to_diagonal(self.gradient(displacement), 1.0))

    def energy(self, state: MaterialPoints) -> float:
        """Return the strip's strain energy ∫ W dV, in a state from `strained`."""
        return float(state.energy_density().sum(axis=0) @ self.weights)

    def force(self, stress: Floats) -> Floats:
        """Return the internal nodal forces ∫ P·∂N/∂X dV of a first Piola–Kirchhoff stress P."""
        mapping = transpose(self.geometry.mapping * self.weights)
        return self.geometry.nodal_forces(matmul(stress, mapping))

    def linearised(self, state: MaterialPoints) -> Callable[[Floats], Floats]:
        """Return the function δu ↦ K·δu between nodal fields, without assembling the tangent K.

        The work at the quadrature points is done in single precision, which is twice as fast, and
        far more accurate than a step of Newton's method needs.
        """
        # The mapping ∂ξ/∂x is applied twice, so it carries the square root of the weights. It is
        # scaled to order 1, as δu is below, so that no choice of units overflows.
        mapping = self.geometry.mapping * np.sqrt(self.weights)
        unit = np.abs(mapping).max()
        mapping = matmul((mapping / unit).astype(np.float32), state.inverse.astype(np.float32))
        tangent, ratio = state.pointwise_tangent(np.float32), state.volume_ratio.astype(np.float32)
        modulus = state.averaged_modulus().astype(np.float32)
        is_averaged = modulus.any()

        def apply(change: Floats) -> Floats:
            size = np.abs(change).max() or 1.0
            natural = self.geometry.natural_gradient(change / size).astype(np.float32)
            gradient = matmul(natural, mapping)
            stress = tangent(gradient)
            if is_averaged:
                add_to_diagonal(stress, ratio * (modulus * (ratio * trace(gradient)).mean(axis=0)))
            stress = matmul(stress, transpose(mapping)).astype(float)
            return self.geometry.nodal_forces(stress) * (size * unit**2)

        return apply

    def stiffness(self, state: MaterialPoints) -> sparse.csr_matrix:
        """Assemble the tangent stiffness matrix K, shape (3 n_nodes, 3 n_nodes), in a state.

        Its degree of freedom 3a + i is the displacement of node a along axis i.
        """
        mapping = matmul(self.geometry.mapping, state.inverse).transpose(3, 2, 0, 1)
        gradients = self.geometry.natural_gradients.transpose(2, 0, 1) @ mapping
        moduli = tangent_moduli(state.pointwise_tangent(), state.volume_ratio.shape)
        matrices = element_matrices(gradients, moduli, self.weights)
        if (modulus := state.averaged_modulus()).any():
            mean = (state.volume_ratio.T[:, :, None, None] * gradients).mean(axis=1)
            matrices += dilatation_matrices(mean, modulus * self.weights * gradients.shape[1])
        return self.geometry.assembler.matrix(matrices)


def strip_elements(mesh: Mesh, material: Hyperelastic) -> list[StripElements]:
    """Make the finite-strain elements of each strip of a mesh, in the order of `mesh.strips`.

    Raises:
        TypeError: If the material is not one for finite strain.
    """
    if not isinstance(material, Hyperelastic):
        raise TypeError(f"Finite strain needs a Hyperelastic material, not {material!r}.")
    sections = {strip.section: strip for strip in mesh.strips}
    shared = {section: ElementGeometry(strip) for section, strip in sections.items()}
    return [
        StripElements(material, geometry, geometry.weights * (strip.element_scale() < 0))
        for strip in mesh.strips
        for geometry in [shared[strip.section]]
    ]
