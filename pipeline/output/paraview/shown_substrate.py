"""The substrate of a frame, on every tile and without the scales' slots."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse
from scipy.spatial import KDTree

from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.mesh import INSIDE_OUT, TETRAHEDRON_EDGES, Mesh, Strip
from scaleplate.output.paraview.recovery import (
    MIRRORED_TENSOR,
    assumed_strains,
    corner_strains,
    gradient_operators,
    mean_energy_density,
    stress_of,
    von_mises,
)
from scaleplate.output.paraview.rolling import Rolling
from scaleplate.output.paraview.seating import Poses
from scaleplate.output.paraview.shown_scales import linear_motion
from scaleplate.output.paraview.tiling import Copies, Tiles
from scaleplate.output.paraview.vtk_files import Fields

_CORNER_SHARES = np.vstack([np.eye(4), np.eye(4)[TETRAHEDRON_EDGES].mean(axis=1)])
"""A linear field at an element's ten nodes, from its four corners."""
_GRIP_REACH = 1.5
"""How far from a scale its substrate follows it, in embedded lengths."""


@dataclass(frozen=True)
class _StripPart:
    """`gather` sums the corner values of the `soft` elements on the strip's shown nodes."""

    operators: list[sparse.csr_matrix]
    soft: Bools
    gather: sparse.csr_matrix


@dataclass(frozen=True)
class ShownSubstrate:
    """`nodes` copies the nodes `kept` from all strips, laid end to end.

    `means` average sums on those nodes over the plain and the mirrored tiles. A node in `gripped`
    follows the scale `grip_scale` with the weight `grip`, and the rolled surface otherwise.
    """

    mesh: Mesh
    kept: Ints
    nodes: Copies
    cells: Ints
    parts: list[_StripPart]
    means: list[sparse.csr_matrix]
    gripped: Ints
    grip_scale: Ints
    grip: Floats

    def positions(
        self, rolling: Rolling, displacement: Floats, roots: Floats, motion: Floats, poses: Poses
    ) -> Floats:
        """The display shape. Bonded nodes move with their scale, so that it fills its slot."""
        points = rolling.positions(self.nodes.points, displacement)
        near, scale = self.gripped, self.grip_scale
        arm = self.nodes.points[near] - roots[scale]
        held = poses.place(scale, arm + displacement[near] - linear_motion(motion[scale], arm))
        points[near] += self.grip[:, None] * (held - points[near])
        return points

    def fields(self, points: Floats, displacement: Floats, by_strip: list[Floats]) -> Fields:
        """Tensors are averaged over the elements round a node. `by_strip` is the solved field."""
        material, sums, densities = self.mesh.design.substrate, [], []
        for part, solved in zip(self.parts, by_strip, strict=True):
            strains = corner_strains(part.operators, solved)
            sums.append(part.gather @ assumed_strains(strains, material).reshape(6, -1).T)
            densities.append(mean_energy_density(strains, material)[part.soft])
        total = np.vstack(sums)
        strain = self.means[0] @ total + self.means[1] @ total * MIRRORED_TENSOR
        stress = stress_of(strain.T, material)
        on_points = {
            "displacement": displacement,
            "display_displacement": points - self.nodes.points,
            "strain": strain,
            "stress": stress.T,
            "von_mises": von_mises(stress),
        }
        density = np.tile(np.concatenate(densities), len(self.nodes.number))
        return Fields(points, on_points, {"energy_density": density})


def shown_substrate(mesh: Mesh, tiles: Tiles, roots: Copies, quadratic: bool) -> ShownSubstrate:
    """With all ten nodes of each element, or only its corners."""
    size, sections = 10 if quadratic else 4, {strip.section: strip for strip in mesh.strips}
    shared = {key: (s.tetrahedra(), gradient_operators(s)) for key, s in sections.items()}
    parts, kept, points, cells, grips = [], [], [], [], []
    solved_nodes = shown_nodes = 0
    for strip in mesh.strips:
        (tetrahedra, operators), soft = shared[strip.section], strip.element_scale() < 0
        used, local = np.unique(tetrahedra[soft, :size], return_inverse=True)
        local = local.reshape(-1, size)
        parts.append(_StripPart(operators, soft, _gather(local, soft)))
        kept.append(solved_nodes + used)
        points.append(strip.points()[used])
        cells.append(shown_nodes + local)
        grips.append([values[used] for values in _grip(mesh, strip)])
        solved_nodes, shown_nodes = solved_nodes + strip.node_count, shown_nodes + len(used)

    nodes, half = tiles.copies(np.vstack(points)), np.vstack(cells)
    is_mirrored = tiles.signs[:, 2] < 0
    turned = half[:, INSIDE_OUT[:size]]
    whole = [n[turned if m else half] for n, m in zip(nodes.number, is_mirrored, strict=True)]
    scale, grip = (np.concatenate(values)[nodes.source] for values in zip(*grips, strict=True))
    gripped = np.flatnonzero(grip)
    return ShownSubstrate(
        mesh=mesh,
        kept=np.concatenate(kept),
        nodes=nodes,
        cells=np.vstack(whole),
        parts=parts,
        means=_means(nodes, np.bincount(half.ravel()), is_mirrored),
        gripped=gripped,
        grip_scale=roots.number[nodes.tile[gripped], scale[gripped]],
        grip=grip[gripped],
    )


def _gather(cells: Ints, soft: Bools) -> sparse.csr_matrix:
    node, corner = np.nonzero(_CORNER_SHARES[: cells.shape[1]])
    columns = corner * len(soft) + np.flatnonzero(soft)[:, None]
    shares = np.tile(_CORNER_SHARES[node, corner].astype(np.float32), len(cells))
    shape = (cells.max() + 1, 4 * len(soft))
    return sparse.csr_matrix((shares, (cells[:, node].ravel(), columns.ravel())), shape)


def _means(nodes: Copies, uses: Ints, is_mirrored: Bools) -> list[sparse.csr_matrix]:
    count = np.bincount(nodes.number.ravel(), np.tile(uses, len(nodes.number)))
    means = []
    for number in (nodes.number[~is_mirrored].ravel(), nodes.number[is_mirrored].ravel()):
        entries = (1 / count[number], (number, np.arange(len(number)) % len(uses)))
        means.append(sparse.csr_matrix(entries, (len(count), len(uses)), dtype=np.float32))
    return means


def _grip(mesh: Mesh, strip: Strip) -> tuple[Ints, Floats]:
    """Each node's nearest scale, and a weight that falls from 1 on it to 0 before the next."""
    scales, size = np.setdiff1d(strip.layer_scale, -1), mesh.design.scales
    if not len(scales):
        return np.zeros(strip.node_count, int), np.zeros(strip.node_count)
    section, z = strip.section, strip.planes[:, None]
    outside = np.maximum(mesh.layout.z_min[scales] - z, z - mesh.layout.z_max[scales])
    bonded, border = section.triangles[section.in_scale].ravel(), [*section.left, *section.right]
    near, far = (KDTree(section.points[n]).query(section.points)[0] for n in (bonded, border))
    reach = np.minimum(near + far, _GRIP_REACH * size.embedded_length)

    def fade(share: Floats) -> Floats:
        return (1 + np.cos(np.pi * share.clip(0, 1))) / 2

    weight = np.outer(fade(outside.min(axis=1) / size.half_gap), fade(near / reach))
    return np.repeat(scales[outside.argmin(axis=1)], len(near)), weight.ravel()
