"""Static condensation of the whole linear substrate, by substructuring on three levels.

The plate is a chain of strips along x, one for each row of scales, and each strip is a chain of
segments along z. Few of either are unique. Each unique segment is condensed once, the segments are
joined into each unique strip, and the strips are joined into the plate. Joining two substructures
eliminates the degrees of freedom (DOFs) on their interface, and a join that repeats is done once.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import cast

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.chain import Link, join_chain
from scaleplate.fem.linalg.fronts import mirror_lower
from scaleplate.fem.linalg.heap import release_freed_memory
from scaleplate.fem.linalg.packed import PackedFront, packing_into
from scaleplate.fem.linalg.storage import Storage
from scaleplate.fem.linalg.threads import MOST_WORKERS, in_parallel
from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.scales.interface import ScaleBasis
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.substrate.linear.expansion import Expansion, StripFactors
from scaleplate.fem.substrate.linear.joined_segments import CondensedSegments
from scaleplate.fem.substrate.linear.segments import divide_strips
from scaleplate.fem.substrate.strips import ConstrainedStrip, constrain
from scaleplate.fem.substrate.ties import TIE_PENALTY
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh


def condense(
    mesh: Mesh,
    boundary: Boundary,
    functionals: Sequence[sparse.csr_matrix],
    *,
    scales: ScaleBasis = RIGID,
    keep_fields: bool = False,
    penalty: float = TIE_PENALTY,
    advance: Callable[[], object] = lambda: None,
) -> tuple[Floats, Expansion | None]:
    """Eliminate every nodal degree of freedom (DOF) of the linear substrate.

    The retained DOFs p are the amplitudes of each scale's modes, then the parameters of the
    boundary conditions, then one multiplier for each functional. A functional is a weighted sum
    wᵀ·u of the nodal displacements, and its multiplier m applies the nodal force −m·w. With the
    nodes in equilibrium, the substrate's potential energy is ½ pᵀ·S·p. So S·p holds the generalised
    forces on the scales and the parameters, and then the values of the functionals. The elimination
    is exact.

    Args:
        mesh: Half a plate or half a periodic cell.
        boundary: The boundary conditions of the nodes. Those of the scales are applied to S later.
        functionals: For each strip, its share of the functionals' weights w, shape (3 n_nodes,
            n_functionals).
        scales: The displacement modes of the scales. S leaves out any stiffness of their own.
        keep_fields: Whether to keep the back-substitution data, which takes much memory or disk.
        penalty: The stiffness of the ties to the scales, relative to the substrate's.
        advance: Reports progress. It is called once for each strip, at even steps of the work.

    Returns:
        The symmetric matrix S, shape (n_retained, n_retained), and the data that recovers the nodal
        displacements from p, which is None unless `keep_fields` is set.
    """
    parts, links, interface_count = _chain_of_strips(mesh, boundary, functionals, scales)
    unique = [StripFactors(strip, [], {}) for strip in divide_strips(parts, mesh.design.stagger)]
    for index, link in enumerate(links):
        unique[cast(int, link.matrix_key)].copies[index] = link.unknowns
    storage = Storage() if keep_fields else None
    segments = CondensedSegments(
        [strip.divided for strip in unique], mesh.design.substrate, penalty, storage
    )
    done, reported = 0.0, 0

    def report(share: float) -> None:
        nonlocal done, reported
        done += share
        if keep_fields:
            release_freed_memory()
        while reported < min(round(done * len(links)), len(links)):
            reported += 1
            advance()

    def join_segments(strip: StripFactors) -> Floats:
        return segments.join(strip.divided, strip.fronts)

    def strip_matrices(to_come: list[Hashable]) -> list[Floats]:
        batch = [unique[cast(int, index)] for index in to_come[:MOST_WORKERS]]
        segments.condense([strip.divided for strip in batch])
        matrices = in_parallel(join_segments, batch)
        report(len(batch) / len(unique) / 2)
        return matrices

    fronts: list[PackedFront] = []
    kept = packing_into(fronts, storage)
    plate = join_chain(links, interface_count, strip_matrices, kept, lambda done: report(done / 2))
    report(1.0)
    with_offsets = _with_offsets(mesh, boundary, scales, functionals[0].shape[1])
    size = with_offsets.shape[0]
    matrix, retained = np.zeros((size, size)), plate.unknowns - interface_count
    matrix[np.ix_(retained, retained)] = mirror_lower(plate.matrix).T
    if boundary.grows_along_x:
        matrix = with_offsets.T @ (with_offsets.T @ matrix).T
    if not keep_fields:
        return matrix, None
    return matrix, Expansion(interface_count, fronts, unique, segments.factors, with_offsets)


def _with_offsets(
    mesh: Mesh, boundary: Boundary, scales: ScaleBasis, functional_count: int
) -> sparse.csr_matrix:
    """Build the matrix that appends the strips' offsets, if they have any, to the retained DOFs."""
    first, count = scales.mode_count * len(mesh.layout), boundary.parameter_count
    retained = sparse.identity(first + count + functional_count, format="csr")
    if not boundary.grows_along_x:
        return retained
    rows = np.array([[strip.x / mesh.design.scales.spacing] for strip in mesh.strips])
    return sparse.vstack([retained, sparse.kron(rows, retained[first : first + count])], "csr")


def _chain_of_strips(
    mesh: Mesh, boundary: Boundary, functionals: Sequence[sparse.csr_matrix], scales: ScaleBasis
) -> tuple[list[ConstrainedStrip], list[Link], int]:
    """Constrain the strips, find the unique ones, and number the DOFs that join them.

    The interfaces are numbered along the plate, and the retained DOFs follow them.

    Returns:
        The unique strips; for every strip, a link labelled by the index of its unique strip; and
        the number of interface DOFs.
    """
    unique: list[ConstrainedStrip] = []
    rows: list[tuple[int, Ints]] = []
    for i, weights in enumerate(functionals):
        part = constrain(mesh, i, boundary, weights, scales)
        label = next((k for k, other in enumerate(unique) if part.repeats(other)), len(unique))
        if label == len(unique):
            unique.append(part)
        rows.append((label, part.retained))
    starts = np.cumsum([0, *(len(unique[label].interfaces[0]) for label, _ in rows)])
    interfaces = [np.arange(starts[i], starts[i + 1]) for i in (*range(len(rows)), 0)]
    links = [
        Link(label, np.concatenate([interfaces[i], interfaces[i + 1], starts[-1] + retained]))
        for i, (label, retained) in enumerate(rows)
    ]
    return unique, links, int(starts[-1])
