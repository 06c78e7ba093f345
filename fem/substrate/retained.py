"""The boundary conditions, stiffness and weight of the scales, in terms of the retained unknowns.

Condensation keeps every degree of freedom (DOF) of every scale. A plane of symmetry prescribes some
of those, and the rest are free. The free ones and the boundary's parameters together are called q.
"""

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.sparse_products import block_diagonal
from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.loads.parameters import Numbering
from scaleplate.fem.scales.frames import root_points
from scaleplate.fem.scales.interface import RIGID_MODES, ScaleBasis
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.geometry.arrays import Bools, Floats
from scaleplate.geometry.mesh import Mesh


def prescribed_modes(boundary: Boundary, scales: ScaleBasis) -> Bools:
    """Mark the modes of each scale that a plane of symmetry prescribes, (n_scales, mode_count)."""
    return boundary.on_mirror[:, None] & (scales.symmetric != boundary.symmetric)


def number_unknowns(boundary: Boundary, scales: ScaleBasis = RIGID) -> Numbering:
    """Return the order of q under these boundary conditions."""
    return Numbering(int((~prescribed_modes(boundary, scales)).sum()), boundary.parameters)


def retained_basis(mesh: Mesh, boundary: Boundary, scales: ScaleBasis = RIGID) -> sparse.csr_matrix:
    """Build the matrix that gives all the scales' DOFs, followed by the parameters, from q.

    A free DOF is an entry of q. A prescribed rigid motion follows the boundary's displacement field
    at the scale's root, and a prescribed deformation mode is zero.

    Returns:
        The matrix, shape (n_scales · mode_count + n_parameters, n_q).
    """
    prescribed, count = prescribed_modes(boundary, scales), boundary.parameter_count
    imposed = np.zeros((*prescribed.shape, count))
    imposed[:, :RIGID_MODES] = boundary.field(root_points(mesh.design, mesh.layout))
    by_parameters = np.vstack(
        [(prescribed[:, :, None] * imposed).reshape(-1, count), np.eye(count)]
    )
    free = sparse.identity(len(by_parameters), format="csr")[:, np.flatnonzero(~prescribed)]
    return sparse.hstack([free, by_parameters], format="csr")


def scale_stiffness(boundary: Boundary, scales: ScaleBasis) -> sparse.csr_matrix:
    """Assemble the scales' own stiffness on all their DOFs. One that a mirror cuts counts half."""
    share = np.where(boundary.on_mirror, 0.5, 1.0)
    matrix = block_diagonal(share[:, None, None] * scales.stiffness(np.arange(len(share))))
    matrix.eliminate_zeros()
    return matrix


def scale_volumes(mesh: Mesh) -> Floats:
    """Return the volume of each scale that lies within the meshed half of a plate."""
    size, layout = mesh.design.scales, mesh.layout
    section = (size.exposed_length + size.embedded_length) * size.thickness
    return section * (layout.z_max - layout.z_min.clip(0))


def centre_of_mass(mesh: Mesh) -> Floats:
    """Return the offset of any scale's centre of mass from the middle of its root line, (3,)."""
    return np.append(mesh.design.scale_outline().mean(axis=0), 0.0)
