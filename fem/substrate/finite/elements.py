"""A strip's quadratic tetrahedra at finite strain, from scikit-fem's basis and quadrature."""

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
    """The shape functions' gradients at four points of each element, for all strips of a section."""

    def __init__(self, strip: Strip) -> None:
        self.tetrahedra, self.nodes = strip.tetrahedra(), strip.node_count
        basis = quadratic_basis(strip.points(), self.tetrahedra, intorder=2)
        gradients = np.array([function[0].grad for function in basis.basis])
        self.shape_gradients: Floats = gradients.transpose(2, 3, 0, 1).copy()
        self.weights: Floats = basis.dx[:, 0]
        values = gradients.transpose(1, 3, 2, 0)
        columns = np.broadcast_to(self.tetrahedra, values.shape).ravel()
        starts = np.arange(0, values.size + 1, 10)
        self._operator = sparse.csr_matrix(
            (values.ravel(), columns, starts), (len(starts) - 1, self.nodes)
        )
        self._transposed = self._operator.T.tocsr()

    def gradient(self, field: Floats) -> Floats:
        """∂uᵢ/∂Xⱼ as (i, j, point, element), from u as (direction, node)."""
        return np.array([self._operator @ u for u in field]).reshape(3, 3, -1, len(self.weights))

    def nodal_forces(self, stress: Floats) -> Floats:
        """Σ P·∇Nₐ as (direction, node), from a stress that already carries its weights."""
        return np.array([self._transposed @ row.ravel() for row in stress])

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

    def strained(self, displacement: Floats) -> NeoHookean:
        """The material under a displacement, given as (direction, node)."""
        gradient = self.elements.gradient(displacement)
        np.einsum("ii...->i...", gradient)[:] += 1.0
        return NeoHookean(self.material, gradient)

    def energy(self, state: NeoHookean) -> float:
        return float(state.energy_density().sum(axis=0) @ self.weights)

    def force(self, state: NeoHookean) -> Floats:
        return self.elements.nodal_forces(state.stress() * self.weights)

    def force_change(self, state: NeoHookean, change: Floats) -> Floats:
        """K·δu, without assembling K."""
        stress = state.stress_change(self.elements.gradient(change))
        stress *= self.weights
        return self.elements.nodal_forces(stress)

    def stiffness(self, state: NeoHookean) -> sparse.csr_matrix:
        return self.elements.assemble(state.stiffness(self.elements.shape_gradients, self.weights))


def strip_elements(mesh: Mesh) -> list[StripElements]:
    shared = {key: Elements(s) for key, s in {s.section: s for s in mesh.strips}.items()}
    return [
        StripElements(mesh.design.substrate, each, each.weights * (strip.element_scale() < 0))
        for strip in mesh.strips
        for each in [shared[strip.section]]
    ]
