"""The stiffness matrix of a strip: linear elasticity on quadratic tetrahedra, by scikit-fem."""

from functools import lru_cache
from typing import Any

import numpy as np
import scipy.sparse as sparse
from skfem import Basis, BilinearForm, ElementTetP2, MeshTet

from scaleplate.fem.substrate.material import averaged_bulk_modulus, pointwise_lame_parameters
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Substrate
from scaleplate.geometry.mesh import Strip
from scaleplate.geometry.section import Section


def quadratic_basis(points: Floats, tetrahedra: Ints, **quadrature: Any) -> Basis:
    """A scalar basis whose local functions follow the ten nodes of each tetrahedron."""
    used, corners = np.unique(tetrahedra[:, :4], return_inverse=True)
    mesh = MeshTet(points[used].T.copy(), corners.reshape(-1, 4).T.copy(), sort_t=False)
    return Basis(mesh, ElementTetP2(), **quadrature)


def strip_stiffness(strip: Strip, material: Substrate) -> sparse.csr_matrix:
    """K[3a + i, 3b + j] = ∫ λ ∂ᵢNₐ ∂ⱼN_b + μ ∂ⱼNₐ ∂ᵢN_b + μ δᵢⱼ ∇Nₐ·∇N_b + Σ K̄·V·ḡₐᵢ·ḡ_bⱼ.

    The sum is over elements of volume V, in which ∇Nₐ has the mean ḡₐ. K̄ is the averaged part of
    the bulk modulus, and λ leaves it out.

    Every layer is one of two, plain or mirrored, stretched along z. So those two are assembled at
    unit thickness, and each integral is multiplied by the layer's thickness t and divided by it
    for each ∂z. The scales' slots are filled too: they move rigidly and store nothing, and so all
    rows share one matrix.
    """
    count, thickness = strip.node_count, np.diff(strip.planes[::2])
    (lam, mu), averaged = pointwise_lame_parameters(material), averaged_bulk_modulus(material)
    powers = 1 - np.add.outer(*[np.arange(3) == 2] * 2, dtype=int)
    keys, blocks = [], []
    for mirrored in (False, True):
        a, b, products, mean_products = _unit_layer(strip.section, mirrored)
        block = lam * products + mu * products.transpose(0, 2, 1) + averaged * mean_products
        # The Laplacian's part in the section and its part along z scale differently.
        in_section, along_z = mu * (products[:, 0, 0] + products[:, 1, 1]), mu * products[:, 2, 2]
        layers = np.flatnonzero(strip.mirrored == mirrored)
        first = 2 * len(strip.section.points) * layers[:, None].astype(np.int64)
        keys.append(((first + a) * count + first + b).ravel())
        t = thickness[layers, None]
        block = t[..., None, None] ** powers * block
        np.einsum("lnii->lni", block)[:] += (t * in_section + along_z / t)[..., None]
        blocks.append(block.reshape(-1, 9))
    pairs, entry = np.unique(np.concatenate(keys), return_inverse=True)
    gather = sparse.csc_matrix((np.ones(len(entry)), entry, np.arange(len(entry) + 1)))
    starts = np.searchsorted(pairs, np.arange(count + 1, dtype=np.int64) * count)
    summed = (gather @ np.vstack(blocks)).reshape(-1, 3, 3)
    return sparse.bsr_matrix((summed, pairs % count, starts), shape=(3 * count,) * 2).tocsr()


@lru_cache(maxsize=6)
def _unit_layer(section: Section, mirrored: bool) -> tuple[Ints, Ints, Floats, Floats]:
    """The mirrored layer is the plain one with its planes swapped and each ∂z negated."""
    if not mirrored:
        unit = Strip(section, 0.0, np.linspace(0, 1, 3), np.array([False]), np.array([-1]))
        return _gradient_products(unit)
    a, b, products, mean_products = _unit_layer(section, False)
    swapped = np.arange(3 * len(section.points)).reshape(3, -1)[::-1].ravel()
    signs = np.outer([1, 1, -1], [1, 1, -1])
    return swapped[a], swapped[b], signs * products, signs * mean_products


def _gradient_products(strip: Strip) -> tuple[Ints, Ints, Floats, Floats]:
    """Each pair of nodes a, b in an element, then ∫ ∂ᵢNₐ ∂ⱼN_b and Σ V·ḡₐᵢ·ḡ_bⱼ as (pair, i, j)."""
    tetrahedra, count = strip.tetrahedra(), strip.node_count
    basis = quadratic_basis(strip.points(), tetrahedra, intorder=2)
    pairs = tetrahedra.T[:, None] * np.int64(count) + tetrahedra.T[None, :]
    keys, entry = np.unique(pairs.ravel(), return_inverse=True)
    transposed = np.searchsorted(keys, keys % count * count + keys // count)
    products, mean_products = np.empty((2, len(keys), 3, 3))
    volume = basis.dx.sum(axis=1)
    means = np.array([(shape.grad * basis.dx).sum(axis=2) for (shape,) in basis.basis]) / volume
    for i, j in zip(*np.triu_indices(3), strict=True):
        form = BilinearForm(lambda u, v, _, i=i, j=j: u.grad[i] * v.grad[j])
        products[:, i, j] = np.bincount(entry, form.coo_data(basis).data)
        of_means = volume * means[:, None, i] * means[None, :, j]
        mean_products[:, i, j] = np.bincount(entry, of_means.ravel())
        for integrals in (products, mean_products):
            integrals[:, j, i] = integrals[transposed, i, j]
    return keys // count, keys % count, products, mean_products
