"""Condense the plate's middle strip: `python strip.py METHOD MESH CASE`.

Prints the seconds from the assembled matrix to the Schur complement, and a seeded probe of it.
"""

import json
import sys
import time

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import splu

from scaleplate.fem.linalg.dissection import dissect
from scaleplate.fem.loads.boundary import X, Y, Z, nodal_dofs
from scaleplate.fem.loads.faces import bending
from scaleplate.fem.substrate.assembly import strip_stiffness
from scaleplate.fem.substrate.strips import ConstrainedStrip, condense_strip, constrain
from scaleplate.fem.substrate.ties import TIE_PENALTY, slip_springs
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.geometry.mesh import build_mesh
from scaleplate.input.case import load_case

_AS_CHOLESKY = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
_COLUMNS = 256


def fronts(part: ConstrainedStrip, stiffness: sparse.csr_matrix, springs: Floats) -> Floats:
    return condense_strip(part, stiffness, springs, keep_fronts=False).matrix


def solves(part: ConstrainedStrip, stiffness: sparse.csr_matrix, springs: Floats) -> Floats:
    """SuperLU in its own order on the inner unknowns, and one solve for each that is kept."""
    matrix, n = _constrained(part, stiffness, springs, part.interior), len(part.interior)
    factor = splu(matrix[:n, :n], permc_spec="MMD_AT_PLUS_A", **_AS_CHOLESKY)
    mixed, schur = matrix[:n, n:], matrix[n:, n:].toarray()
    for start in range(0, len(schur), _COLUMNS):
        columns = slice(start, start + _COLUMNS)
        schur[:, columns] -= mixed.T @ factor.solve(mixed[:, columns].toarray())
    return schur


def trailing(part: ConstrainedStrip, stiffness: sparse.csr_matrix, springs: Floats) -> Floats:
    """SuperLU in our nested-dissection order on the whole, whose factors end in the complement."""
    order = nodal_dofs(np.concatenate([nodes for nodes, _ in dissect(part.strip)]), X, Y, Z)
    matrix = _constrained(part, stiffness, springs, order[np.isin(order, part.interior)])
    n = len(part.interior)
    # A free strip is singular. A shift of the kept unknowns mends that, and comes off exactly.
    shift = matrix.diagonal() * (np.arange(matrix.shape[0]) >= n)
    factor = splu((matrix + sparse.diags(shift)).tocsc(), permc_spec="NATURAL", **_AS_CHOLESKY)
    return factor.L[n:, n:].toarray() @ factor.U[n:, n:].toarray() - np.diag(shift[n:])


def _constrained(
    part: ConstrainedStrip, stiffness: sparse.csr_matrix, springs: Floats, inner: Ints
) -> sparse.csc_matrix:
    nodal = np.concatenate([inner, *part.interfaces])
    basis = sparse.hstack([sparse.identity(len(springs), format="csr")[:, nodal], part.imposed])
    ties = sparse.diags(np.append(springs[nodal], np.zeros(len(part.retained))))
    return (basis.T.tocsr() @ stiffness @ basis.tocsr() + ties).tocsc()


def main() -> None:
    method, size, case = sys.argv[1:]
    design = load_case(case or None).design
    mesh = build_mesh(design, "plate", MESH_LEVELS[size])
    index = len(mesh.strips) // 2
    strip = mesh.strips[index]
    part = constrain(mesh, index, bending(mesh), sparse.csr_matrix((3 * strip.node_count, 0)))
    stiffness = strip_stiffness(strip, design.substrate)
    springs, start = slip_springs(strip, stiffness, TIE_PENALTY), time.perf_counter()
    condense = {"fronts": fronts, "solves": solves, "trailing": trailing}[method]
    schur = condense(part, stiffness, springs)
    seconds, probe = time.perf_counter() - start, np.random.default_rng(0).normal(size=len(schur))
    note = f"{3 * strip.node_count:,} unknowns onto {len(schur):,}"
    print(json.dumps({"seconds": seconds, "probe": probe @ schur @ probe, "note": note}))


if __name__ == "__main__":
    main()
