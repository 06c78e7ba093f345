"""Zienkiewicz and Zhu's estimate of a mesh's error, from the jumps in strain between elements.

The exact strain is continuous in the substrate, so the mean ε* of the elements round each node is
nearer to it than their own strain ε. With W the energy density,

    η = ∫ W(ε − ε*) / ∫ W(ε)

estimates the energy of the error over that of the load. A displacement solution is too stiff by
just that share, so η is the relative error of the stiffness that the load defines.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.substrate.material import averaged_bulk_modulus, pointwise_lame_parameters
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Substrate
from scaleplate.geometry.mesh import Mesh

# The node of a tetrahedron half way between each two of its corners.
_BETWEEN = np.array([[0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3]])


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    """η in two parts: by (triangle of the section, load), and by (layer, load).

    The first is what smaller triangles would remove, and the second what thinner layers would.
    """

    in_section: Floats
    in_layers: Floats

    @property
    def total(self) -> Floats:
        """η for each load."""
        return self.in_section.sum(axis=0) + self.in_layers.sum(axis=0)


def estimate_error(cell: Mesh, displacements: list[Floats]) -> ErrorEstimate:
    """The error of a periodic cell's `displacements`, given as (node, direction, load) by strip."""
    section, material = cell.strips[0].section, cell.design.substrate
    tetrahedra, count = cell.strips[0].tetrahedra(), len(section.triangles)
    numbers = cell.node_numbers()
    numbers[-1][cell.strips[-1].swept(section.right)] = numbers[0][
        cell.strips[0].swept(section.left)
    ]
    parts = []
    for strip, number, field in zip(cell.strips, numbers, displacements, strict=True):
        soft = np.flatnonzero(strip.element_scale() < 0)
        nodes = tetrahedra[soft]
        parts.append(
            (soft, number[nodes[:, :4]], *corner_strains(strip.points()[nodes], field[nodes]))
        )
    element, node, volume, strain = (np.concatenate(each) for each in zip(*parts, strict=True))
    layer, triangle = np.divmod(element * len(cell.planes[1::2]) * count // len(tetrahedra), count)

    def energy(of: Floats) -> Floats:
        return volume[:, None] * _mean_energy_density(of, material)

    def smoothed(within: Ints) -> Floats:
        return _group_means(node + (node.max() + 1) * within[:, None], volume, strain)

    error = energy(strain - smoothed(0 * layer)) / energy(strain).sum(axis=0)
    # Jumps between the prisms of one layer are the section's, and those between layers are theirs.
    prisms = smoothed(layer * count + triangle)
    across, along = (energy(prisms - smoothed(within)) for within in (layer, triangle))
    share = along / np.maximum(across + along, np.finfo(float).tiny)
    in_section, in_layers = (np.zeros((n, error.shape[1])) for n in (count, len(cell.planes) // 2))
    np.add.at(in_section, triangle, error * (1 - share))
    np.add.at(in_layers, layer, error * share)
    return ErrorEstimate(in_section, in_layers)


def corner_strains(points: Floats, displacement: Floats) -> tuple[Floats, Floats]:
    """The volumes of ten-node tetrahedra, and ε as (element, corner, load, i, j).

    At corner k, ∇u = Σⱼ (4u_kj − uⱼ) ⊗ ∇λⱼ, where u_kj is at the middle of the edge to corner j
    and λⱼ is a barycentric coordinate.
    """
    edges = points[:, 1:4] - points[:, :1]
    gradients = np.linalg.inv(edges) @ np.hstack([-np.ones((3, 1)), np.eye(3)])
    weighted = 4 * displacement[:, _BETWEEN] - displacement[:, None, :4]
    gradient = np.einsum("ekjil,emj->eklim", weighted, gradients, optimize=True)
    return np.linalg.det(edges) / 6, (gradient + gradient.swapaxes(-1, -2)) / 2


def _group_means(group: Ints, volume: Floats, strain: Floats) -> Floats:
    """Each corner's strain replaced by the mean, by volume, of the corners in its group."""
    _, index = np.unique(group.ravel(), return_inverse=True)
    weights = sparse.csr_matrix((np.repeat(volume, 4), (index, np.arange(len(index)))))
    means = weights @ strain.reshape(len(index), -1) / (weights @ np.ones((len(index), 1)))
    return means[index].reshape(strain.shape)


def _mean_energy_density(strain: Floats, material: Substrate) -> Floats:
    """The mean of W over each element, in which strain is linear: (Σ W(εₖ) + W(Σ εₖ))/20."""
    lam, mu = pointwise_lame_parameters(material)

    def density(e: Floats) -> Floats:
        return lam / 2 * np.einsum("...ii", e) ** 2 + mu * np.einsum("...ij,...ij", e, e)

    summed = strain.sum(axis=1)
    averaged = averaged_bulk_modulus(material) / 2 * (np.einsum("...ii", summed) / 4) ** 2
    return (density(strain).sum(axis=1) + density(summed)) / 20 + averaged
