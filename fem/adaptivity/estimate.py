"""Zienkiewicz and Zhu's estimate of a mesh's error, from the jumps in strain between elements.

The exact strain is continuous in the substrate, so the mean ε* of the elements round each node is
nearer to it than their own strain ε. With W the strain energy density,

    e = ∫ W(ε − ε*) dV / ∫ W(ε) dV

estimates the energy of the error over that of the solution. A displacement solution is too stiff by
just that share, so e is the relative error of the stiffness that the load defines.

The mesh is a section of triangles swept along z in layers. `refine` can shrink either, so the error
is divided between the two.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Substrate
from scaleplate.geometry.mesh import Mesh

# The node of a tetrahedron half way between each two of its corners.
_MIDSIDE_NODE = np.array([[0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3]])


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    """A mesh's estimated relative error in energy, divided among the places that cause it.

    Attributes:
        in_section: The part that smaller triangles would remove, shape (n_triangles, n_loads).
        in_layers: The part that thinner layers would remove, shape (n_layers, n_loads).
    """

    in_section: Floats
    in_layers: Floats

    @property
    def total(self) -> Floats:
        """The whole relative error for each load, shape (n_loads,). 0.05 means 5% too stiff."""
        return self.in_section.sum(axis=0) + self.in_layers.sum(axis=0)


def estimate_error(cell: Mesh, displacements: list[Floats]) -> ErrorEstimate:
    """Estimate the discretisation error of some linear solutions on a periodic cell.

    Elements inside the rigid scales are left out.

    Args:
        cell: The mesh of half a periodic cell, whose strips all have the same section.
        displacements: The nodal displacements of each strip, shape (n_nodes, 3, n_loads).
    """
    section, material = cell.strips[0].section, cell.design.substrate
    tetrahedra, n_triangles = cell.strips[0].tetrahedra(), len(section.triangles)
    numbers = cell.node_numbers()
    # The cell is periodic, so its two end faces share their nodes when strains are averaged.
    near_face, far_face = cell.strips[0].swept(section.left), cell.strips[-1].swept(section.right)
    numbers[-1][far_face] = numbers[0][near_face]
    parts = []
    for strip, number, field in zip(cell.strips, numbers, displacements, strict=True):
        substrate = np.flatnonzero(strip.element_scale() < 0)
        nodes = tetrahedra[substrate]
        parts.append(
            (substrate, number[nodes[:, :4]], *corner_strains(strip.points()[nodes], field[nodes]))
        )
    element, node, volume, strain = (np.concatenate(each) for each in zip(*parts, strict=True))
    n_layers = len(cell.planes) // 2
    tetrahedra_in_prism = len(tetrahedra) // (n_layers * n_triangles)
    layer, triangle = np.divmod(element // tetrahedra_in_prism, n_triangles)

    def energy(strains: Floats) -> Floats:
        """The energy of strains given at the elements' corners, shape (n_elements, n_loads)."""
        return volume[:, None] * _mean_energy_density(strains, material)

    def smoothed(patch: Ints) -> Floats:
        """The strain averaged at each node, among the elements with the same `patch` number."""
        return _group_means(node + (node.max() + 1) * patch[:, None], volume, strain)

    error = energy(strain - smoothed(np.zeros_like(layer))) / energy(strain).sum(axis=0)
    # Jumps between the prisms of one layer are the section's, and those between layers are theirs.
    prisms = smoothed(layer * n_triangles + triangle)
    section_jumps, layer_jumps = (energy(prisms - smoothed(patch)) for patch in (layer, triangle))
    layer_share = layer_jumps / np.maximum(section_jumps + layer_jumps, np.finfo(float).tiny)
    in_section, in_layers = (np.zeros((n, error.shape[1])) for n in (n_triangles, n_layers))
    np.add.at(in_section, triangle, error * (1 - layer_share))
    np.add.at(in_layers, layer, error * layer_share)
    return ErrorEstimate(in_section, in_layers)


def corner_strains(points: Floats, displacement: Floats) -> tuple[Floats, Floats]:
    """Compute the small strain at the four corners of straight-sided ten-node tetrahedra.

    At corner k, ∇u = Σⱼ (4·u_kj − uⱼ) ⊗ ∇λⱼ, and the strain is its symmetric part. Here λⱼ is the
    barycentric coordinate of corner j, uⱼ the displacement there, and u_kj the displacement half
    way between corners k and j.

    Args:
        points: The coordinates of each element's nodes, corners first, shape (n_elements, 10, 3).
        displacement: Their displacements, shape (n_elements, 10, 3, n_loads).

    Returns:
        The volumes, shape (n_elements,), and the strains, shape (n_elements, 4, n_loads, 3, 3).
    """
    edges = points[:, 1:4] - points[:, :1]
    gradients = np.linalg.inv(edges) @ np.hstack([-np.ones((3, 1)), np.eye(3)])
    weighted = 4 * displacement[:, _MIDSIDE_NODE] - displacement[:, None, :4]
    gradient = np.einsum("ekjil,emj->eklim", weighted, gradients, optimize=True)
    return np.linalg.det(edges) / 6, (gradient + gradient.swapaxes(-1, -2)) / 2


def _group_means(group: Ints, volume: Floats, strain: Floats) -> Floats:
    """Each corner's strain replaced by the mean, by volume, of the corners in its group."""
    _, index = np.unique(group.ravel(), return_inverse=True)
    weights = sparse.csr_matrix((np.repeat(volume, 4), (index, np.arange(len(index)))))
    means = weights @ strain.reshape(len(index), -1) / (weights @ np.ones((len(index), 1)))
    return means[index].reshape(strain.shape)


def _mean_energy_density(strain: Floats, material: Substrate) -> Floats:
    """The mean of the energy density W over each element, shape (n_elements, n_loads).

    The strain is linear in an element, with corner values εₖ, so the mean is (Σ W(εₖ) + W(Σ
    εₖ))/20. In a nearly incompressible material, part of the bulk modulus acts only on the mean
    dilatation.
    """
    pointwise, averaged_bulk_modulus = LinearElastic.of(material).split_bulk_modulus()

    def density(tensors: Floats) -> Floats:
        return pointwise.energy(np.moveaxis(tensors, (-2, -1), (0, 1)))

    summed = strain.sum(axis=1)
    mean_dilatation = np.einsum("...ii", summed) / 4
    averaged = averaged_bulk_modulus / 2 * mean_dilatation**2
    return (density(strain).sum(axis=1) + density(summed)) / 20 + averaged
