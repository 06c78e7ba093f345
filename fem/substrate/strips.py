"""One strip, constrained and condensed onto its two cuts and the retained unknowns that it touches.

*Retained unknowns* are left when the substrate is condensed: six for each scale, the
boundary's parameters, and one multiplier for each probe. A *probe* is a weighted sum of nodal
displacements. Its multiplier is minus the force that acts with those weights, and the
derivative of the energy by the multiplier is the probe's reading.
"""

from collections import deque
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.dissection import dissect
from scaleplate.fem.linalg.fronts import Front
from scaleplate.fem.linalg.multifrontal import Analysis, analyse, schur_complement
from scaleplate.fem.loads.boundary import Boundary, X, Y, Z, displacements
from scaleplate.fem.substrate.ties import rigid_motion, root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh, Strip
from scaleplate.geometry.section import Section

ROUND_OFF = 1e-12
"""Numbers that differ by less than this share of their size came from the same formula."""

_ANALYSES_OF_A_SECTION = 16
_ANALYSES: WeakKeyDictionary[Section, deque[tuple[tuple[Ints, ...], Analysis]]] = (
    WeakKeyDictionary()
)


@dataclass(frozen=True, eq=False)
class ConstrainedStrip:
    """A strip whose displacements are u = (free unknowns) + `follow` · (retained unknowns)."""

    strip: Strip
    inner: Ints
    cuts: tuple[Ints, Ints]
    retained: Ints
    follow: sparse.csr_matrix
    probes: sparse.csr_matrix

    def repeats(self, other: "ConstrainedStrip") -> bool:
        """Whether two strips of a mesh condense to one matrix, to round-off."""
        ours, theirs = (
            (part.strip.layer_scale >= 0, part.inner, *part.cuts) for part in (self, other)
        )
        return (
            self.strip.section is other.strip.section
            and all(map(np.array_equal, ours, theirs))
            and _same_columns(self.follow, other.follow)
            and _same_columns(self.probes, other.probes)
        )


def _same_columns(first: sparse.csr_matrix, second: sparse.csr_matrix) -> bool:
    if first.shape != second.shape:
        return False
    difference, count = first - second, first.shape[1]
    error, size = (np.bincount(m.indices, m.data**2, count) for m in (difference, first))
    return bool((error <= ROUND_OFF**2 * size).all())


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

    driven, imposed = held, field(held)
    if is_last and boundary.periodic:
        jump = field(far) - field(far, len(mesh.strips) * mesh.design.scales.spacing)
        driven, imposed = np.append(held, far), np.vstack([imposed, jump])
    motions, (at, parameter) = 6 * len(mesh.layout), np.nonzero(imposed)

    tied = rigid_motion(strip, root_points(mesh.design, mesh.layout), motions).tocoo()
    loose, weights = free[tied.row], probes.tocoo()
    rows = np.append(tied.row[loose], driven[at])
    columns = np.append(tied.col[loose], motions + parameter)
    values = np.append(tied.data[loose], imposed[at, parameter])
    read = weights.data != 0
    multipliers = motions + count + weights.col[read]
    retained = np.flatnonzero(np.bincount(np.append(columns, multipliers)))

    def on_retained(values: Floats, rows: Ints, columns: Ints) -> sparse.csr_matrix:
        at = (rows, np.searchsorted(retained, columns))
        return sparse.csr_matrix((values, at), (size, len(retained)))

    free[near] = free[far] = False
    return ConstrainedStrip(
        strip,
        np.flatnonzero(free),
        (near, far),
        retained,
        on_retained(values, rows, columns),
        on_retained(weights.data[read], weights.row[read], multipliers),
    )


def condense_strip(
    part: ConstrainedStrip, stiffness: sparse.csr_matrix, springs: Floats, keep_fronts: bool
) -> CondensedStrip:
    """Eliminate a strip's inner unknowns, from any symmetric `stiffness` on its elements.

    `springs` is added to the diagonal of the free unknowns. A stiffness with the pattern of a
    recent one costs only the arithmetic.
    """
    stiffness = stiffness.tocsr()
    stiffness.sum_duplicates()
    border, corner = border_of(part, stiffness)
    analysis = _recent_analysis(part, stiffness, border)
    fronts: list[Front] = []
    keep = fronts.append if keep_fronts else None
    matrix = schur_complement(analysis, stiffness, springs, border, corner, keep)
    count = len(analysis.order)
    unit = (np.ones(count), analysis.order, np.arange(count + 1))
    nodal = sparse.csc_matrix(unit, (stiffness.shape[0], count)).tocsr()
    return CondensedStrip(matrix, sparse.hstack([nodal, part.follow], "csr"), fronts)


def border_of(
    part: ConstrainedStrip, stiffness: sparse.csr_matrix
) -> tuple[sparse.csr_matrix, Floats]:
    """The retained unknowns' columns, B = K·F + P, and corner, Fᵀ·K·F + Fᵀ·P + Pᵀ·F.

    F is `part.follow` and P is `part.probes`.
    """
    moved = np.flatnonzero(np.diff(part.follow.indptr))
    border = (part.follow[moved].T.tocsr() @ stiffness[moved]).T.tocsr() + part.probes
    return border, (part.follow.T @ border + part.probes.T @ part.follow).toarray()


def analyse_strip(
    part: ConstrainedStrip, stiffness: sparse.csr_matrix, border: sparse.csr_matrix
) -> Analysis:
    """Plan a strip's elimination, by nested dissection."""
    is_inner = np.zeros(stiffness.shape[0], dtype=bool)
    is_inner[part.inner] = True
    groups: list[tuple[Ints, int]] = []
    owner = np.zeros(len(is_inner), dtype=int)
    for nodes, children in dissect(part.strip, is_inner.reshape(-1, 3).sum(axis=1) > 0):
        unknowns = displacements(nodes, X, Y, Z)
        owner[unknowns] = len(groups)
        groups.append((unknowns[is_inner[unknowns]], children))
    bordered = np.zeros((len(groups), border.shape[1]), dtype=bool)
    bordered[np.repeat(owner, np.diff(border.indptr)), border.indices] = True
    bordered[-1] = True
    return analyse(stiffness, groups, np.concatenate(part.cuts), bordered)


def _recent_analysis(
    part: ConstrainedStrip, stiffness: sparse.csr_matrix, border: sparse.csr_matrix
) -> Analysis:
    """An analysis that was made for the same unknowns and pattern, or else a new one."""
    pattern = (part.inner, *part.cuts, stiffness.indptr, stiffness.indices)
    known = _ANALYSES.setdefault(part.strip.section, deque(maxlen=_ANALYSES_OF_A_SECTION))
    for other, analysis in tuple(known):
        if analysis.has_room_for(border) and all(map(np.array_equal, pattern, other)):
            return analysis
    analysis = analyse_strip(part, stiffness, border)
    known.appendleft((tuple(array.copy() for array in pattern), analysis))
    return analysis
