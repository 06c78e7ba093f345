"""A strip's quadratic tetrahedra at finite strain, from scikit-fem's basis and quadrature."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.substrate.assembly import quadratic_basis
from scaleplate.fem.substrate.finite.neo_hookean import NeoHookean
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Substrate
from scaleplate.geometry.mesh import Mesh, Strip


class Elements:
    """The elements that all strips of a section share, with four integration points in each.

    A gradient is taken along the element's own coordinates ξ, which is one small matrix for all
    elements, and then mapped: ∂u/∂X = ∂u/∂ξ·`mapping`.
    """

    def __init__(self, strip: Strip) -> None:
        self.tetrahedra, self.nodes = strip.tetrahedra(), strip.node_count
        basis = quadratic_basis(strip.points(), self.tetrahedra, intorder=2)
        self.weights: Floats = basis.dx[:, 0]
        self.mapping: Floats = basis.mapping.invDF(basis.X)[..., 0].copy()
        self._slopes = np.array([basis.elem.lbasis(basis.X, a)[1] for a in range(10)]).reshape(
            10, -1
        )
        self._connected = self.tetrahedra.T.copy()

    def gradient(self, field: Floats) -> Floats:
        """∂uᵢ/∂ξⱼ as (i, j, point, element), from u as (direction, node)."""
        values = self._slopes.T @ field.take(self._connected, axis=1)
        return values.reshape(3, 3, -1, len(self.weights))

    def nodal_forces(self, stress: Floats) -> Floats:
        """The transpose of `gradient`, as (direction, node)."""
        forces = self._slopes @ stress.reshape(3, -1, len(self.weights))
        return np.array(
            [np.bincount(self._connected.ravel(), f.ravel(), self.nodes) for f in forces]
        )

    def shape_gradients(self) -> Floats:
        """∂Nₐ/∂X as (element, point, node, direction)."""
        return (
            self._slopes.reshape(10, 3, -1).transpose(2, 0, 1)
            @ self.mapping.transpose(2, 0, 1)[:, None]
        )

    def assemble(self, matrices: Floats) -> sparse.csr_matrix:
        """Sum element matrices. The pattern is the same whatever their values."""
        gather, columns, starts = self._pattern
        blocks = (gather @ matrices.reshape(-1, 9)).reshape(-1, 3, 3)
        return sparse.bsr_matrix((blocks, columns, starts), (3 * self.nodes,) * 2).tocsr()

    @cached_property
    def _pattern(self) -> tuple[sparse.csc_matrix, Ints, Ints]:
        keys = self.tetrahedra[:, :, None] * np.int64(self.nodes) + self.tetrahedra[:, None, :]
        pairs, entry = np.unique(keys.ravel(), return_inverse=True)
        gather = sparse.csc_matrix((np.ones(len(entry)), entry, np.arange(len(entry) + 1)))
        starts = np.searchsorted(pairs, np.arange(self.nodes + 1, dtype=np.int64) * self.nodes)
        return gather, pairs % self.nodes, starts


@dataclass(frozen=True, eq=False)
class StripElements:
    """`weights` are those of the integration points, and zero inside the scales."""

    material: Substrate
    elements: Elements
    weights: Floats

    def gradient(self, field: Floats) -> Floats:
        """∂u/∂X, from u as (direction, node)."""
        return np.einsum("ikqe,kje->ijqe", self.elements.gradient(field), self.elements.mapping)

    def strained(self, displacement: Floats) -> NeoHookean:
        deformation = self.gradient(displacement)
        np.einsum("ii...->i...", deformation)[:] += 1.0
        return NeoHookean(self.material, deformation)

    def energy(self, state: NeoHookean) -> float:
        return float(state.energy_density().sum(axis=0) @ self.weights)

    def force(self, stress: Floats) -> Floats:
        """∫ P·∇Nₐ as (direction, node)."""
        mapping = self.elements.mapping * self.weights
        return self.elements.nodal_forces(np.einsum("ikqe,jke->ijqe", stress, mapping))

    def linearised(self, state: NeoHookean) -> Callable[[Floats], Floats]:
        """The map δu ↦ K·δu, without assembling K."""
        elements, stress = self.elements, state.linearised(self.elements.mapping, self.weights)
        return lambda change: elements.nodal_forces(stress(elements.gradient(change)))

    def stiffness(self, state: NeoHookean) -> sparse.csr_matrix:
        return self.elements.assemble(
            state.stiffness(self.elements.shape_gradients(), self.weights)
        )


def strip_elements(mesh: Mesh) -> list[StripElements]:
    shared = {key: Elements(s) for key, s in {s.section: s for s in mesh.strips}.items()}
    return [
        StripElements(mesh.design.substrate, each, each.weights * (strip.element_scale() < 0))
        for strip in mesh.strips
        for each in [shared[strip.section]]
    ]
