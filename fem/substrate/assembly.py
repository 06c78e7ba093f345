"""Stiffness matrices on quadratic tetrahedra, for the linear and the finite-strain substrate.

`reference_stiffness` states the linear stiffness as a weak form in scikit-fem. The rest of the file
computes the same integrals faster, and also serves the tangent stiffness at finite strain.

Degree of freedom 3a + i is the displacement of node a along axis i.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.sparse as sparse
from skfem import Basis, BilinearForm, ElementTetP2, ElementVector, MeshTet
from skfem.helpers import ddot, div, sym_grad, transpose

from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Substrate
from scaleplate.geometry.mesh import Strip
from scaleplate.geometry.section import Section


def quadratic_basis(points: Floats, tetrahedra: Ints, **quadrature: Any) -> Basis:
    """Make scikit-fem's scalar basis on some ten-node tetrahedra with straight edges.

    Args:
        points: The position of each node, shape (n_nodes, 3).
        tetrahedra: The nodes of each element, corners first, shape (n_elements, 10).
        **quadrature: The quadrature rule, as `skfem.Basis` takes it: for example `intorder=2`.

    Returns:
        A basis whose local shape function a belongs to node `tetrahedra[:, a]`. Its global
        numbering is scikit-fem's own.
    """
    used, corners = np.unique(tetrahedra[:, :4], return_inverse=True)
    mesh = MeshTet(points[used].T.copy(), corners.reshape(-1, 4).T.copy(), sort_t=False)
    return Basis(mesh, ElementTetP2(), **quadrature)


def shape_gradients(basis: Basis) -> Floats:
    """Return ∂N/∂X for the shape functions N of a `quadratic_basis`, at its quadrature points.

    The result has shape (n_elements, n_points, 10, 3), for the ten nodes and three axes.
    """
    return np.array([function.grad for (function,) in basis.basis]).transpose(2, 3, 0, 1)


def reference_stiffness(strip: Strip, substrate: Substrate) -> sparse.csr_matrix:
    """Assemble a strip's linear stiffness matrix directly from its weak form.

        a(u, v) = ∫ C(ε(u)) : ε(v) dV + ∫ K̄ mean(div u) mean(div v) dV

    Here ε is the small strain and C is Hooke's law. K̄ is the part of the bulk modulus that acts on
    each element's mean dilatation (see `Material.split_bulk_modulus`), and C leaves it out. The
    dilatation is linear in an element, so its mean is its value at the one-point rule's centroid.

    This function defines the matrix, and `strip_stiffness` is tested against it.

    Args:
        strip: The mesh of one row of the plate, or of some of its layers.
        substrate: Gives Young's modulus and Poisson's ratio.

    Returns:
        The stiffness matrix, shape (3 n_nodes, 3 n_nodes), before any constraint.
    """
    pointwise, averaged_bulk_modulus = LinearElastic.of(substrate).split_bulk_modulus()
    C = pointwise.stress

    @BilinearForm
    def elasticity(u: Any, v: Any, _: Any) -> Floats:
        return ddot(C(sym_grad(u)), sym_grad(v))

    @BilinearForm
    def dilatation(u: Any, v: Any, _: Any) -> Floats:
        return averaged_bulk_modulus * div(u) * div(v)

    tetrahedra, element = strip.tetrahedra(), ElementVector(ElementTetP2())
    mesh = quadratic_basis(strip.points(), tetrahedra, intorder=1).mesh
    basis = Basis(mesh, element, intorder=2)
    matrix = elasticity.assemble(basis)
    if averaged_bulk_modulus:
        matrix += dilatation.assemble(Basis(mesh, element, intorder=1))
    numbers = np.empty((strip.node_count, 3), dtype=int)  # Scikit-fem's, for each of ours.
    numbers[tetrahedra] = basis.element_dofs.T.reshape(-1, 10, 3)
    return matrix[numbers.ravel()][:, numbers.ravel()]


def tangent_moduli(tangent: Callable[[Floats], Floats], shape: tuple[int, int]) -> Floats:
    """Find the components of a linear map from displacement gradient to stress.

    Args:
        tangent: The map, between tensors of shape (3, 3, n_points, n_elements).
        shape: (n_points, n_elements).

    Returns:
        A, such that stress[i, j] = Σ A[..., j, l, i, k] gradient[k, l], with shape
        (n_elements, n_points, 3, 3, 3, 3). The two axes of differentiation, j and l, come first.
    """
    units = np.broadcast_to(np.eye(9).reshape(9, 3, 3, 1, 1), (9, 3, 3, *shape))
    columns = np.array([tangent(unit) for unit in units])
    return columns.reshape(3, 3, 3, 3, *shape).transpose(5, 4, 3, 1, 2, 0)


def element_matrices(gradients: Floats, moduli: Floats, weights: Floats) -> Floats:
    """Integrate the stiffness matrix of each element, for any material.

        k[a, b, i, k] = Σ over points, j and l of  weight · ∂N_a/∂x_j · A[j, l, i, k] · ∂N_b/∂x_l

    is the force on node a along axis i for a unit displacement of node b along axis k.

    Args:
        gradients: ∂N/∂x of the shape functions N, shape (n_elements, n_points, 10, 3).
        moduli: A, as from `tangent_moduli`. Its first two axes may have length 1.
        weights: The quadrature weight that an element's points share, shape (n_elements,).

    Returns:
        k, shape (n_elements, 10, 10, 3, 3).
    """
    count = len(gradients)
    stresses = gradients[:, :, None] @ moduli.reshape(*moduli.shape[:4], 9)
    weighted = (weights[:, None, None, None] * gradients).transpose(0, 2, 1, 3)
    matrices = weighted.reshape(count, 10, -1) @ stresses.reshape(count, -1, 90)
    return matrices.reshape(count, 10, 10, 3, 3)


def dilatation_matrices(mean_gradients: Floats, stiffness: Floats) -> Floats:
    """Compute the element matrices of the bulk modulus that acts on the mean change of volume.

    Args:
        mean_gradients: g, such that nodal displacements u change an element's volume by the
            fraction Σ g[a, i] u[a, i]. Shape (n_elements, 10, 3).
        stiffness: Each element's volume times that bulk modulus, shape (n_elements,).

    Returns:
        k[a, b, i, k] = stiffness · g[a, i] · g[b, k], shape (n_elements, 10, 10, 3, 3).
    """
    return np.einsum("eai,ebk->eabik", stiffness[:, None, None] * mean_gradients, mean_gradients)


class Assembler:
    """Sums 3 × 3 blocks, each of which couples two nodes, into a sparse matrix.

    The sparsity pattern is found once, and does not depend on the blocks' values.

    Args:
        rows: The node on which each block gives the force.
        columns: The node whose displacement each block multiplies. It broadcasts with `rows`.
        node_count: The number of nodes.

    Attributes:
        rows, columns: The distinct pairs of nodes, each of shape (n_pairs,).
    """

    def __init__(self, rows: Ints, columns: Ints, node_count: int) -> None:
        pairs, pair = np.unique((rows * np.int64(node_count) + columns), return_inverse=True)
        self.rows, self.columns = np.divmod(pairs, node_count)
        self._starts = np.searchsorted(self.rows, np.arange(node_count + 1))
        self._sum = sparse.csc_matrix((np.ones(pair.size), pair.ravel(), np.arange(pair.size + 1)))

    def summed(self, blocks: Floats) -> Floats:
        """Sum blocks of shape (..., 3, 3) for each distinct pair of nodes, to (n_pairs, 3, 3)."""
        return (self._sum @ blocks.reshape(-1, 9)).reshape(-1, 3, 3)

    def matrix(self, blocks: Floats) -> sparse.csr_matrix:
        """Sum blocks of shape (..., 3, 3) into a matrix of shape (3 n_nodes, 3 n_nodes)."""
        shape = (3 * (len(self._starts) - 1),) * 2
        return sparse.bsr_matrix((self.summed(blocks), self.columns, self._starts), shape).tocsr()


def strip_stiffness(strip: Strip, substrate: Substrate) -> sparse.csr_matrix:
    """Assemble the matrix of `reference_stiffness` quickly, from a single layer of elements.

    A strip is a stack of layers along z, each of which is one mesh or its mirror image, stretched
    to a thickness t. Stretching multiplies an integral by t, and divides it by t for each
    derivative along z. So a layer's matrix is t K₀ + K₁ + K₂/t, where Kₙ holds the terms with n
    such derivatives at unit thickness, and only those three matrices are integrated.
    On the paper's plate and the draft mesh, that saves about 30% of the CPU time of the whole
    `stiffness` command, as measured by `benchmarks/assembly.py`.

    The elements inside the scales are assembled as substrate too. They move rigidly and so store
    no energy, and with them all rows have the same matrix wherever their scales lie.

    Args:
        strip: The mesh of one row of the plate, or of some of its layers.
        substrate: Gives Young's modulus and Poisson's ratio.

    Returns:
        The stiffness matrix, shape (3 n_nodes, 3 n_nodes), before any constraint.
    """
    thickness, per_plane = np.diff(strip.planes[::2]), len(strip.section.points)
    pointwise, averaged = LinearElastic.of(substrate).split_bulk_modulus()
    rows, columns, blocks = [], [], []
    for mirrored in (False, True):
        a, b, terms = _unit_layer(strip.section, pointwise, averaged, mirrored)
        layers = np.flatnonzero(strip.mirrored == mirrored)[:, None]
        rows.append((2 * per_plane * layers + a).ravel())
        columns.append((2 * per_plane * layers + b).ravel())
        blocks.append(thickness[layers] ** [1, 0, -1] @ terms.reshape(3, -1))
    assembler = Assembler(np.concatenate(rows), np.concatenate(columns), strip.node_count)
    return assembler.matrix(np.vstack(blocks))


@lru_cache(maxsize=6)
def _unit_layer(
    section: Section, pointwise: LinearElastic, averaged: float, mirrored: bool
) -> tuple[Ints, Ints, Floats]:
    """Integrate the terms with no, one and two derivatives along z, in a layer of unit thickness.

    `pointwise` and `averaged` are the two results of `Material.split_bulk_modulus`.

    Returns:
        The two nodes of each coupled pair, and the terms' blocks, shape (3, n_pairs, 3, 3).
    """
    if mirrored:  # The mirror swaps the layer's outer planes and reverses displacements along z.
        a, b, terms = _unit_layer(section, pointwise, averaged, False)
        swapped = np.arange(3 * len(section.points)).reshape(3, -1)[::-1].ravel()
        return swapped[a], swapped[b], np.outer([1, 1, -1], [1, 1, -1]) * terms
    layer = Strip(section, 0.0, np.linspace(0, 1, 3), np.array([False]), np.array([-1]))
    tetrahedra = layer.tetrahedra()
    basis = quadratic_basis(layer.points(), tetrahedra, intorder=2)
    gradients, weights = shape_gradients(basis), basis.dx[:, 0]
    moduli = tangent_moduli(lambda grad: pointwise.stress((grad + transpose(grad)) / 2), (1, 1))
    along_z = np.add.outer([0, 0, 1], [0, 0, 1])  # The number of z axes in a pair of axes.
    assembler = Assembler(tetrahedra[:, :, None], tetrahedra[:, None, :], layer.node_count)
    parts = (moduli * (along_z == n)[:, :, None, None] for n in range(3))
    terms = np.array([assembler.summed(element_matrices(gradients, p, weights)) for p in parts])
    if averaged:
        matrices = dilatation_matrices(gradients.mean(axis=1), averaged * basis.dx.sum(axis=1))
        terms += assembler.summed(matrices) * (along_z == np.arange(3)[:, None, None, None])
    return assembler.rows, assembler.columns, terms
