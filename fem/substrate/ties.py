"""The penalty tie between the substrate and its rigid scales.

A bonded node moves as u = u₀ + φ × r + s, where u₀ and φ belong to the scale and s is a slip that
a penalty spring resists. Solving for s in place of u keeps the large penalty on the diagonal,
where it costs no digits.
"""

import numpy as np
import scipy.sparse as sparse

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout
from scaleplate.geometry.mesh import Strip

TIE_PENALTY = 1e8
"""A spring's stiffness over its node's own, so that neither units nor mesh change the answer."""


def root_points(design: Design, layout: Layout) -> Floats:
    """The middle of each scale's root line, about which its rotation is taken."""
    top = np.full(len(layout), design.substrate.thickness / 2)
    return np.column_stack([layout.x, top, layout.z])


def rigid_motion(strip: Strip, roots: Floats, columns: int) -> sparse.csr_matrix:
    """u₀ + φ × r for each bonded node, from the six unknowns of every scale."""
    scale = strip.node_scale()
    nodes = np.flatnonzero(scale >= 0)
    arm = strip.points()[nodes] - roots[scale[nodes]]
    turn = np.cross(np.eye(3), arm[:, None, :]).transpose(0, 2, 1)
    values = np.concatenate([np.broadcast_to(np.eye(3), turn.shape), turn], axis=2)
    rows, unknowns = np.broadcast_arrays(
        3 * nodes[:, None, None] + np.arange(3)[:, None],
        6 * scale[nodes, None, None] + np.arange(6),
    )
    shape = (3 * strip.node_count, columns)
    return sparse.csr_matrix((values.ravel(), (rows.ravel(), unknowns.ravel())), shape=shape)


def slip_springs(strip: Strip, stiffness: sparse.csr_matrix, penalty: float) -> Floats:
    """The spring on each nodal unknown: zero where the node is not bonded."""
    return penalty * stiffness.diagonal() * np.repeat(strip.node_scale() >= 0, 3)
