"""Constraints and static condensation for one strip, the substructure under one row of scales.

A strip's nodal degrees of freedom (DOFs) are of three sorts. *Prescribed* ones follow the boundary
conditions. *Interface* ones lie on the two planes that it shares with its neighbours along x. The
rest are *interior*, and condensation eliminates them.

The *retained* DOFs are those left when the whole substrate is condensed. In order, they are:

1. the amplitudes of each scale's displacement modes, six for a rigid scale;
2. the parameters of the boundary conditions, such as mean strains and curvatures;
3. one multiplier for each functional.

Prescribed values that grow along x would make every strip unique. They are then measured from the
strip's own x, and what its position adds is carried by *offsets*. Each strip has one for each
parameter, equal to that parameter times the number of its row. They follow the multipliers.

A *functional* is a weighted sum wᵀ·u of the nodal displacements u, such as the displacement of
a point that contact can reach. Its multiplier m adds m·wᵀ·u to the energy. So m acts as the nodal
force −m·w, and the derivative of the condensed energy with respect to m is the functional's value.
"""

from collections import deque
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.dissection import dissect
from scaleplate.fem.linalg.fronts import Front
from scaleplate.fem.linalg.multifrontal import Analysis, analyse, schur_complement
from scaleplate.fem.loads.boundary import Boundary, X, Y, Z, nodal_dofs
from scaleplate.fem.scales.frames import root_points
from scaleplate.fem.scales.interface import ScaleBasis
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.substrate.ties import tie_matrix
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh, Strip
from scaleplate.geometry.section import Section

ROUND_OFF = 1e-12
"""Numbers whose relative difference is below this are taken to be equal but for round-off."""

_ANALYSES_OF_A_SECTION = 16
_ANALYSES: WeakKeyDictionary[Section, deque[tuple[tuple[Ints, ...], Analysis]]] = (
    WeakKeyDictionary()
)


@dataclass(frozen=True, eq=False)
class ConstrainedStrip:
    """A strip with its boundary conditions and its ties to the scales.

    Its nodal displacements are u = v + T·p. The vector p holds the retained degrees of freedom
    (DOFs) that act on this strip. The vector v is unknown on the interior and interface DOFs, and
    zero on the prescribed ones. Nodal DOF 3a + i is the displacement of node a along axis i.

    Attributes:
        strip: The mesh.
        interior: The nodal DOFs that condensation eliminates.
        interfaces: The nodal DOFs shared with the strip before this one, and with the one after.
        retained: The number of each entry of p among the retained DOFs of the whole model.
        imposed: T, the displacements that p imposes through the ties and the boundary conditions,
            shape (3 n_nodes, len(retained)).
        functionals: The functionals' weights, each in the column of its multiplier, with the shape
            of T.
    """

    strip: Strip
    interior: Ints
    interfaces: tuple[Ints, Ints]
    retained: Ints
    imposed: sparse.csr_matrix
    functionals: sparse.csr_matrix

    def repeats(self, other: "ConstrainedStrip") -> bool:
        """Say whether two strips of one mesh condense to the same matrix, to round-off."""
        ours, theirs = (
            (part.strip.layer_scale >= 0, part.interior, *part.interfaces) for part in (self, other)
        )
        return (
            self.strip.section is other.strip.section
            and all(map(np.array_equal, ours, theirs))
            and _same_columns(self.imposed, other.imposed)
            and _same_columns(self.functionals, other.functionals)
        )


def _same_columns(first: sparse.csr_matrix, second: sparse.csr_matrix) -> bool:
    """Say whether two matrices agree in each column, to the round-off of that column's norm."""
    if first.shape != second.shape:
        return False
    difference, count = first - second, first.shape[1]
    error, size = (np.bincount(m.indices, m.data**2, count) for m in (difference, first))
    return bool((error <= ROUND_OFF**2 * size).all())


@dataclass(frozen=True)
class CondensedStrip:
    """A strip whose interior degrees of freedom (DOFs) have been eliminated.

    Attributes:
        matrix: The dense condensed stiffness, on the two interfaces and then the retained DOFs.
        order: The nodal DOFs in the order in which `fronts` numbers them: the interior ones as
            they were eliminated, then those of the two interfaces. The retained DOFs follow.
        fronts: The back-substitution data of each elimination. It is empty unless asked for.
    """

    matrix: Floats
    order: Ints
    fronts: list[Front]


def constrain(
    mesh: Mesh,
    index: int,
    boundary: Boundary,
    functionals: sparse.csr_matrix,
    scales: ScaleBasis = RIGID,
) -> ConstrainedStrip:
    """Tie one strip to its scales, apply the boundary conditions and sort its degrees of freedom.

    Where a node is both bonded and prescribed, the boundary condition wins. The ends of a plate
    have no interface. In a periodic cell the last strip's far interface is the first strip's near
    one, plus the change of the boundary's displacement field over one period.

    Args:
        mesh: The whole mesh.
        index: Which of `mesh.strips` to constrain.
        boundary: The boundary conditions.
        functionals: This strip's share of the weights of every functional, shape (3 n_nodes,
            n_functionals).
        scales: The displacement modes of the scales.
    """
    strip = mesh.strips[index]
    size, points = 3 * strip.node_count, strip.points()
    prescribed = np.unique(boundary.prescribed[index])
    free = np.ones(size, dtype=bool)
    free[prescribed] = False

    def interface(nodes: Ints, is_end: bool) -> Ints:
        dofs = nodal_dofs(strip.swept(nodes), X, Y, Z)
        return dofs[:0] if is_end and not boundary.periodic else dofs[free[dofs]]

    is_last = index == len(mesh.strips) - 1
    near, far = interface(strip.section.left, index == 0), interface(strip.section.right, is_last)

    def field(dofs: Ints, back: float = 0.0) -> Floats:
        values = boundary.field(points[dofs // 3] - np.array([back, 0.0, 0.0]))
        return values[np.arange(len(dofs)), dofs % 3]

    driven, imposed = prescribed, field(prescribed)
    if is_last and boundary.periodic:
        jump = field(far) - field(far, len(mesh.strips) * mesh.design.scales.spacing)
        driven, imposed = np.append(prescribed, far), np.vstack([imposed, jump])

    if boundary.grows_along_x:
        imposed = field(prescribed, strip.x)
        per_row = field(prescribed, strip.x - mesh.design.scales.spacing) - imposed
        imposed = np.hstack([imposed, per_row])

    ties = tie_matrix(strip, root_points(mesh.design, mesh.layout), scales)
    scale_dofs, (at, parameter) = ties.shape[1], np.nonzero(imposed)
    is_tied, weights = free[ties.row], functionals.tocoo()
    rows = np.append(ties.row[is_tied], driven[at])
    count = boundary.parameter_count
    to_offsets = (parameter >= count) * (functionals.shape[1] + index * count)
    columns = np.append(ties.col[is_tied], scale_dofs + parameter + to_offsets)
    values = np.append(ties.data[is_tied], imposed[at, parameter])
    used = weights.data != 0
    multipliers = scale_dofs + count + weights.col[used]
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
        on_retained(weights.data[used], weights.row[used], multipliers),
    )


def condense_strip(
    part: ConstrainedStrip, stiffness: sparse.csr_matrix, springs: Floats, keep_fronts: bool
) -> CondensedStrip:
    """Statically condense a strip onto its interfaces and the retained degrees of freedom (DOFs).

    With interior DOFs (i) and all those that remain (r), the result is K_rr − K_ri·K_ii⁻¹·K_ir. The
    order of elimination is remembered, so a second matrix with the same sparsity costs less.

    Args:
        part: The strip and its constraints.
        stiffness: Any symmetric matrix on the strip's elements, shape (3 n_nodes, 3 n_nodes).
        springs: Stiffness to add to the diagonal of the interior and interface DOFs, such as the
            ties' penalty, shape (3 n_nodes,).
        keep_fronts: Whether to keep the back-substitution data, which recovers the interior.
    """
    stiffness = stiffness.tocsr()
    stiffness.sum_duplicates()
    border, corner = retained_blocks(part, stiffness)
    analysis = _recent_analysis(part, stiffness, border)
    fronts: list[Front] = []
    keep = fronts.append if keep_fronts else None
    matrix = schur_complement(analysis, stiffness, springs, border, corner, keep)
    return CondensedStrip(matrix, analysis.order, fronts)


def retained_blocks(
    part: ConstrainedStrip, stiffness: sparse.csr_matrix
) -> tuple[sparse.csr_matrix, Floats]:
    """Compute the rows and columns that the retained degrees of freedom add to a strip's matrix.

    The nodal displacements are u = v + T·p, with the nodal unknowns v, the retained degrees of
    freedom p and T = `part.imposed`. With the functionals' weights W = `part.functionals`, the
    energy ½ uᵀ·K·u + uᵀ·W·p has the matrix [K, B; Bᵀ, C] in v and p.

    Args:
        part: The strip and its constraints.
        stiffness: K, shape (3 n_nodes, 3 n_nodes).

    Returns:
        The sparse border B = K·T + W, shape (3 n_nodes, n_retained), and the dense corner
        C = Tᵀ·K·T + Tᵀ·W + Wᵀ·T, shape (n_retained, n_retained).
    """
    moved = np.flatnonzero(np.diff(part.imposed.indptr))
    border = (part.imposed[moved].T.tocsr() @ stiffness[moved]).T.tocsr() + part.functionals
    return border, (part.imposed.T @ border + part.functionals.T @ part.imposed).toarray()


def analyse_strip(
    part: ConstrainedStrip, stiffness: sparse.csr_matrix, border: sparse.csr_matrix
) -> Analysis:
    """Choose the order in which to eliminate a strip's interior, by nested dissection of its mesh.

    Args:
        part: The strip and its constraints.
        stiffness: Its matrix, shape (3 n_nodes, 3 n_nodes). Only the sparsity pattern is read.
        border: Its coupling to the retained degrees of freedom, from `retained_blocks`.

    Returns:
        The symbolic factorisation, which `schur_complement` then carries out with numbers.
    """
    is_interior = np.zeros(stiffness.shape[0], dtype=bool)
    is_interior[part.interior] = True
    groups: list[tuple[Ints, int]] = []
    group_of = np.zeros(len(is_interior), dtype=int)
    for nodes, children in dissect(part.strip, is_interior.reshape(-1, 3).sum(axis=1) > 0):
        dofs = nodal_dofs(nodes, X, Y, Z)
        group_of[dofs] = len(groups)
        groups.append((dofs[is_interior[dofs]], children))
    bordered = np.zeros((len(groups), border.shape[1]), dtype=bool)
    bordered[np.repeat(group_of, np.diff(border.indptr)), border.indices] = True
    bordered[-1] = True
    return analyse(stiffness, groups, np.concatenate(part.interfaces), bordered)


def _recent_analysis(
    part: ConstrainedStrip, stiffness: sparse.csr_matrix, border: sparse.csr_matrix
) -> Analysis:
    """Reuse an analysis of the same degrees of freedom and sparsity, or else make a new one."""
    pattern = (part.interior, *part.interfaces, stiffness.indptr, stiffness.indices)
    known = _ANALYSES.setdefault(part.strip.section, deque(maxlen=_ANALYSES_OF_A_SECTION))
    for other, analysis in tuple(known):
        if analysis.covers(border) and all(map(np.array_equal, pattern, other)):
            return analysis
    analysis = analyse_strip(part, stiffness, border)
    known.appendleft((tuple(array.copy() for array in pattern), analysis))
    return analysis
