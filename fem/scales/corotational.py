"""The motion of points on scales that rotate by large angles.

A scale deforms by its modes in a frame that moves with its root. So a point at the offset r from
the root moves to

    x = root + u + R·(r + Σ φₘ qₘ),

where u is the root's displacement, R its rotation matrix, and the sum is over the modes φₘ beyond
the six rigid ones, with their amplitudes qₘ. A rigid scale has no such modes.
"""

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.scales.interface import RIGID_MODES, ScaleBasis
from scaleplate.fem.scales.rotations import rotation
from scaleplate.geometry.arrays import Floats, Ints


class PointsOnScales:
    """Material points that move with their scales, such as the substrate's bonded nodes.

    Each method takes `dofs`, of shape (n_scales, mode_count). A row holds a scale's displacement u,
    the three angles of R, and the amplitudes of its further modes.

    Args:
        basis: The modes of the scales.
        roots: The middle of each scale's root line at rest, shape (n_scales, 3).
        scale: The scale to which each point belongs, shape (n_points,).
        points: Their positions at rest, shape (n_points, 3).
    """

    def __init__(self, basis: ScaleBasis, roots: Floats, scale: Ints, points: Floats) -> None:
        self._roots, self.scale, self._offsets = roots, scale, points - roots[scale]
        self._modes = basis.displacements(scale, self._offsets)[:, :, RIGID_MODES:].copy()

    def positions(self, dofs: Floats) -> Floats:
        """Return the position x of each point, shape (n_points, 3)."""
        rotated = np.einsum("nij,nj->ni", rotation(dofs[:, 3:6])[self.scale], self._arms(dofs))
        return (self._roots + dofs[:, :3])[self.scale] + rotated

    def jacobian(self, dofs: Floats) -> Floats:
        """Differentiate each position by its scale's `dofs`, shape (n_points, 3, mode_count)."""
        angles = dofs[:, 3:6]
        derivatives = np.stack([rotation(angles, axis) for axis in range(3)], axis=-1)
        by_angles = np.einsum("nijk,nj->nik", derivatives[self.scale], self._arms(dofs))
        by_translations = np.broadcast_to(np.eye(3), by_angles.shape)
        by_modes = rotation(angles)[self.scale] @ self._modes
        return np.concatenate([by_translations, by_angles, by_modes], axis=2)

    def geometric_stiffness(self, dofs: Floats, forces: Floats) -> Floats:
        """Sum force·∂²x/∂dofs² over the points of each scale.

        This is how the moments of constant forces change as their lever arms rotate.

        Args:
            dofs: The state of the scales.
            forces: The force on each point, shape (n_points, 3).

        Returns:
            One symmetric matrix for each scale, shape (n_scales, mode_count, mode_count).
        """
        angles, (count, size) = dofs[:, 3:6], dofs.shape
        # Row 3s + i of this matrix sums over the points of scale s, weighted by force component i.
        points, rows = len(forces), 3 * self.scale[:, None] + np.arange(3)
        weighted_sum = sparse.csc_matrix(
            (forces.ravel(), rows.ravel(), 3 * np.arange(points + 1)), shape=(3 * count, points)
        )
        with_arms = (weighted_sum @ self._arms(dofs)).reshape(count, 3, 3)
        further = size - RIGID_MODES
        with_modes = weighted_sum @ self._modes.reshape(points, 3 * further)
        with_modes = with_modes.reshape(count, 3, 3, further)
        blocks = np.zeros((count, size, size))
        for a in range(3):
            mixed = np.einsum("nijm,nij->nm", with_modes, rotation(angles, a))
            blocks[:, 3 + a, RIGID_MODES:] = blocks[:, RIGID_MODES:, 3 + a] = mixed
            for b in range(3):
                blocks[:, 3 + a, 3 + b] = np.einsum("nij,nij->n", with_arms, rotation(angles, a, b))
        return blocks

    def _arms(self, dofs: Floats) -> Floats:
        """Return r + Σ φₘ qₘ: each point's deformed offset in its scale's own frame."""
        return self._offsets + np.einsum("nim,nm->ni", self._modes, dofs[self.scale, RIGID_MODES:])
