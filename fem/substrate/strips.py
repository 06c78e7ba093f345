"""One strip, constrained and condensed onto its two cuts and the retained unknowns that it touches.

*Retained unknowns* are left when the substrate is condensed: six for each scale, the
boundary's parameters, and one multiplier for each probe. A *probe* is a weighted sum of nodal
displacements. Its multiplier is minus the force that acts with those weights, and the
derivative of the energy by the multiplier is the probe's reading.
"""

import hashlib
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.dissection import dissect
from scaleplate.fem.linalg.fronts import Front, condense_sparse
from scaleplate.fem.loads.boundary import Boundary, X, Y, Z, displacements
from scaleplate.fem.substrate.ties import rigid_motion, root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh, Strip


@dataclass(frozen=True, eq=False)
class ConstrainedStrip:
    """A strip whose displacements are u = (free unknowns) + `follow` · (retained unknowns)."""

    strip: Strip
    inner: Ints
    cuts: tuple[Ints, Ints]
    retained: Ints
    follow: sparse.csr_matrix
    probes: sparse.csr_matrix

    def fingerprint(self) -> tuple[object, ...]:
        """Equal for strips that condense to the same matrix, wherever they stand."""
        digest = hashlib.sha256(self.inner.tobytes())
        for matrix in (self.follow, self.probes):
            mantissa, exponent = np.frexp(matrix.data)
            for part in (matrix.indptr, matrix.indices, mantissa.astype(np.float32), exponent):
                digest.update(part.tobytes())
        return self.strip.section, len(self.cuts[0]), len(self.cuts[1]), digest.digest()


@dataclass(frozen=True)
class CondensedStrip:
    """`matrix` is on both cuts and the retained unknowns. The rest recovers the field."""

    matrix: Floats
    basis: sparse.csr_matrix
    fronts: list[Front]


def constrain(
    mesh: Mesh, index: int, boundary: Boundary, probes: sparse.csr_matrix
) -> ConstrainedStrip:
    """Tie a strip to its scales and apply the boundary conditions. `probes` has a column each."""
    strip, count = mesh.strips[index], boundary.parameter_count
    size, points = 3 * strip.node_count, strip.points()
    held = np.unique(boundary.held[index])
    free = np.ones(size, dtype=bool)
    free[held] = False

    def cut(nodes: Ints, is_end: bool) -> Ints:
        unknowns = displacements(strip.swept(nodes), X, Y, Z)
        return unknowns[:0] if is_end and not boundary.periodic else unknowns[free[unknowns]]

    is_last = index == len(mesh.strips) - 1
    near, far = cut(strip.section.left, index == 0), cut(strip.section.right, is_last)

    def field(unknowns: Ints, back: float = 0.0) -> Floats:
        values = boundary.field(points[unknowns // 3] - np.array([back, 0.0, 0.0]))
        return values[np.arange(len(unknowns)), unknowns % 3]

    imposed = np.zeros((size, count))
    imposed[held] = field(held)
    if is_last and boundary.periodic:
        imposed[far] = field(far) - field(far, len(mesh.strips) * mesh.design.scales.spacing)

    tied = rigid_motion(strip, root_points(mesh.design, mesh.layout), 6 * len(mesh.layout))
    blank = sparse.csr_matrix(probes.shape)
    follow = sparse.hstack([sparse.diags(free * 1.0) @ tied, imposed, blank], format="csr")
    weights = sparse.hstack([sparse.csr_matrix((size, tied.shape[1] + count)), probes], "csr")
    for matrix in (follow, weights):
        matrix.eliminate_zeros()
    retained = np.union1d(follow.indices, weights.indices)
    free[near] = free[far] = False
    return ConstrainedStrip(
        strip,
        np.flatnonzero(free),
        (near, far),
        retained,
        follow[:, retained],
        weights[:, retained],
    )


def condense_strip(
    part: ConstrainedStrip, stiffness: sparse.csr_matrix, springs: Floats, keep_fronts: bool
) -> CondensedStrip:
    """Eliminate a strip's inner unknowns."""
    size, groups = stiffness.shape[0], dissect(part.strip)
    order = displacements(np.concatenate([nodes for nodes, _ in groups]), X, Y, Z)
    is_inner = np.isin(order, part.inner)
    ends = np.cumsum([0, *(3 * len(nodes) for nodes, _ in groups)])
    sizes = np.diff(np.append(0, np.cumsum(is_inner))[ends]).tolist()

    nodal = np.concatenate([order[is_inner], *part.cuts])
    basis = sparse.hstack([sparse.identity(size, format="csr")[:, nodal], part.follow], "csr")
    border = basis.T @ sparse.hstack([sparse.csr_matrix((size, len(nodal))), part.probes], "csr")
    extra = (
        border + border.T + sparse.diags(np.append(springs[nodal], np.zeros(len(part.retained))))
    )
    upper = sparse.triu(basis.T.tocsr() @ stiffness @ basis + extra, format="csr")

    fronts: list[Front] = []
    tree = zip(sizes, (children for _, children in groups), strict=True)
    matrix = condense_sparse(upper, tree, fronts if keep_fronts else None)
    return CondensedStrip(matrix, basis, fronts)
