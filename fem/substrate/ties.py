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
    plane, within = np.divmod(nodes, len(strip.section.points))
    # Measured from the row, the arms are the same in every row to the last bit.
    points = np.column_stack([strip.section.points[within], strip.planes[plane]])
    x, y, z = (points - (roots[scale[nodes]] - [strip.x, 0.0, 0.0])).T
    one = np.ones(len(nodes))
    values = np.column_stack([one, z, -y, one, -z, x, one, y, -x])
    motions = 6 * scale[nodes, None] + [0, 4, 5, 1, 3, 5, 2, 3, 4]
    starts = np.append(0, np.cumsum(np.repeat(3 * (scale >= 0), 3)))
    matrix = sparse.csr_matrix((values.ravel(), motions.ravel(), starts), (3 * len(scale), columns))
    matrix.eliminate_zeros()
    return matrix


def slip_springs(strip: Strip, stiffness: sparse.csr_matrix, penalty: float) -> Floats:
    """The spring on each nodal unknown: zero where the node is not bonded."""
    return penalty * stiffness.diagonal() * np.repeat(strip.node_scale() >= 0, 3)
