"""The penalty tie that bonds the substrate's nodes to the scales embedded in it.

A bonded node has the displacement u = T·q + s. Here q holds the degrees of freedom of the scales,
T·q is the displacement of the scale at the node, and s is a slip that a very stiff spring resists.
The node's unknown is s, not u. That keeps the large penalty on the diagonal of the stiffness
matrix, where it causes no loss of precision.
"""

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.scales.interface import ScaleBasis
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Strip

TIE_PENALTY = 1e8
"""The ratio of a slip spring's stiffness to the substrate's diagonal stiffness at the same node.

As a ratio, it ties equally well in any units and on any mesh.
"""


def tie_matrix(strip: Strip, roots: Floats, scales: ScaleBasis) -> sparse.coo_matrix:
    """Build the matrix T that gives the bonded nodes' displacements from the scales' motion.

    Args:
        strip: The mesh of one row of the plate.
        roots: The `root_points` of all the scales of the model, shape (n_scales, 3).
        scales: The displacement modes of the scales.

    Returns:
        T, shape (3 n_nodes, n_scales · mode_count). The rows of nodes that are not bonded are zero.
    """
    scale, count = strip.node_scale(), scales.mode_count
    nodes = np.flatnonzero(scale >= 0)
    plane, within = np.divmod(nodes, len(strip.section.points))
    # Measured from the row's own x, the offsets are the same in every row to the last bit.
    points = np.column_stack([strip.section.points[within], strip.planes[plane]])
    modes = scales.displacements(scale[nodes], points - (roots[scale[nodes]] - [strip.x, 0.0, 0.0]))
    point, axis, mode = np.nonzero(modes)
    at = (3 * nodes[point] + axis, count * scale[nodes[point]] + mode)
    return sparse.coo_matrix((modes[point, axis, mode], at), (3 * len(scale), count * len(roots)))


def slip_springs(strip: Strip, stiffness: sparse.csr_matrix, penalty: float) -> Floats:
    """Compute the stiffness of the springs that resist slip between the substrate and the scales.

    Args:
        strip: The mesh of one row of the plate, or of some of its layers.
        stiffness: Its stiffness matrix, shape (3 n_nodes, 3 n_nodes).
        penalty: The ratio of each spring to the diagonal of that matrix, usually `TIE_PENALTY`.

    Returns:
        The spring on each degree of freedom, shape (3 n_nodes,). It is zero on an unbonded node.
    """
    return penalty * stiffness.diagonal() * np.repeat(strip.node_scale() >= 0, 3)
