"""The stiffness matrix of a strip: linear elasticity on quadratic tetrahedra, by scikit-fem."""

from typing import Any

import numpy as np
import scipy.sparse as sparse
from skfem import Basis, BilinearForm, ElementTetP2, MeshTet
from skfem.models.elasticity import lame_parameters

from ..geometry.arrays import Floats, Ints
from ..geometry.design import Substrate
from ..geometry.mesh import Strip


def quadratic_basis(points: Floats, tetrahedra: Ints, **quadrature: Any) -> Basis:
    """A scalar basis whose local functions follow the ten nodes of each tetrahedron."""
    used, corners = np.unique(tetrahedra[:, :4], return_inverse=True)
    mesh = MeshTet(points[used].T.copy(), corners.reshape(-1, 4).T.copy(), sort_t=False)
    return Basis(mesh, ElementTetP2(), **quadrature)


def strip_stiffness(strip: Strip, material: Substrate) -> sparse.csr_matrix:
    """K[3a + i, 3b + j] = ∫ λ ∂ᵢNₐ ∂ⱼN_b + μ ∂ⱼNₐ ∂ᵢN_b + μ δᵢⱼ ∇Nₐ·∇N_b.

    Built from six scalar forms, which is many times quicker than one vector form. The scales'
    slots are filled too: they move rigidly and store nothing, and so all rows share one matrix.
    """
    tetrahedra, count = strip.tetrahedra(), strip.node_count
    basis = quadratic_basis(strip.points(), tetrahedra, intorder=2)
    pairs = tetrahedra.T[:, None] * np.int64(count) + tetrahedra.T[None, :]
    keys, entry = np.unique(pairs.ravel(), return_inverse=True)
    transposed = np.searchsorted(keys, keys % count * count + keys // count)

    products = np.empty((len(keys), 3, 3))
    for i, j in zip(*np.triu_indices(3), strict=True):
        form = BilinearForm(lambda u, v, _, i=i, j=j: u.grad[i] * v.grad[j])
        products[:, i, j] = np.bincount(entry, form.coo_data(basis).data)
        products[:, j, i] = products[transposed, i, j]

    lam, mu = lame_parameters(material.youngs_modulus, material.poisson_ratio)
    blocks = lam * products + mu * products.transpose(0, 2, 1)
    blocks += mu * np.einsum("nii->n", products)[:, None, None] * np.eye(3)
    starts = np.searchsorted(keys, np.arange(count + 1) * count)
    return sparse.bsr_matrix((blocks, keys % count, starts), shape=(3 * count,) * 2).tocsr()
