"""Frictionless contact between the scales of a reduced model, and the locks that end a path."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.gap import Corners, Touch, scale_axes, stepped_touch, touch
from scaleplate.fem.contact.pairs import (
    Frame,
    Neighbourhood,
    block_diagonal,
    image_motion,
    neighbourhood,
    overlapping_pairs,
    pair_frames,
    side_pairs,
)
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.fem.substrate.ties import root_points
from scaleplate.geometry.arrays import Floats, Ints

LATERAL_LOCK = "lateral lock"
LONGITUDINAL_LOCK = "longitudinal lock"
SLIP_OFF = "slip-off"
LOCKS = (LATERAL_LOCK, LONGITUDINAL_LOCK, SLIP_OFF)

_LEAST_LEVERAGE = 0.1
"""The cosine of the inclination, 84°, at which a scale counts as upright."""


@dataclass(frozen=True, eq=False)
class Contact:
    """The contact nodes of all overlaps.

    `motion` gives the six motions of each of `scales` from the reduced unknowns, and `frames`
    the nine variables of each node's pair.
    """

    model: ReducedModel
    scales: Neighbourhood
    motion: sparse.csr_matrix
    upper: Ints
    corners: Corners
    frame: Frame
    frames: sparse.csr_matrix

    def __len__(self) -> int:
        return len(self.upper)

    def touch(self, q: Floats) -> Touch:
        return touch(self.model.design, self.corners, self.variables(q))

    def jacobian(self, state: Touch) -> sparse.csr_matrix:
        """∂gap/∂q."""
        return block_diagonal(state.gradient.T[:, None]) @ self.frames

    def curvature(self, q: Floats, forces: Floats) -> Floats:
        """Σ force·∂²gap/∂q²."""
        loaded = np.flatnonzero(forces)
        blocks = np.zeros((len(self), 9, 9))
        corners, variables = self.corners.select(loaded), self.variables(q)[:, loaded]
        blocks[loaded] = (
            forces[loaded] * stepped_touch(self.model.design, corners, variables).gradient
        ).T
        return (self.frames.T @ (block_diagonal(blocks) @ self.frames)).toarray()

    def margins(self, q: Floats, forces: Floats, slope: Floats) -> dict[str, float]:
        """How far each lock is, in row spacings. `slope` is the substrate's, at each row.

        *Lateral*: neighbours in a row meet side to side. *Longitudinal*: a loaded tip has leant
        across the whole distance between the roots, or the scale under it stands all but upright,
        so that no further turning can make room.
        *Slip-off*: a loaded overlap has narrowed to nothing.
        """
        size, state, loaded = self.model.design.scales, self.touch(q), forces > 0
        room = self.corners.offset_x - size.thickness - state.lean
        leverage = np.cos(self.model.design.theta0 - self.variables(q)[5]) - _LEAST_LEVERAGE
        room = np.minimum(room, size.spacing * leverage)
        distances = (self._side_gaps(q, slope), room[loaded], _overlap(state)[loaded])
        return {
            name: float(np.min(distance / size.spacing, initial=1.0))
            for name, distance in zip(LOCKS, distances, strict=True)
        }

    def bears_on_faces(self, q: Floats, forces: Floats) -> bool:
        """Whether some nodes are loaded, and all of those lie on both scales' exposed faces.

        A tip that falls just short of the lower's root line meets that scale's face continued,
        which stands in for the substrate there.
        """
        state, size = self.touch(q), self.model.design.scales
        inside = np.min([state.seat, size.exposed_length - state.place[0], _overlap(state)], axis=0)
        return bool(forces.any() and np.all(inside[forces > 0] > -1e-12 * size.spacing))

    def variables(self, q: Floats) -> Floats:
        """The nine variables of each node's pair, as (variable, node)."""
        return (self.frames @ q).reshape(-1, 9).T

    def _side_gaps(self, q: Floats, slope: Floats) -> Floats:
        """The distance in z between the facing corners of neighbours, in the frame of the two."""
        design, layout = self.model.design, self.scales.layout
        first, second = side_pairs(self.scales)
        moves = (self.motion @ q).reshape(-1, 6)
        change = moves[second] - moves[first]
        own_row = self.model.layout.row[self.scales.source] - self.model.rows[0]
        theta = design.theta0 + slope[own_row] - (self.model.motion @ q)[5::6][self.scales.source]
        gap = layout.z[second] - layout.z[first] + change[:, 2]
        reach = np.array([0.0, 0.0, 1.0, 1.0])[:, None] * design.scales.exposed_length
        height = np.array([-0.5, 0.5, -0.5, 0.5])[:, None] * design.scales.thickness
        for scale, sign in ((first, -1.0), (second, 1.0)):
            a, n, e, _ = scale_axes(theta[scale], sign * change[:, 3] / 2, sign * change[:, 4] / 2)
            half_width = (layout.z_max - layout.z)[scale]
            gap = gap + sign * (reach * a[2] + height * n[2]) - half_width * e[2]
        return gap


def _overlap(state: Touch) -> Floats:
    """The width of the overlap along the line on which each node lies."""
    return np.repeat(state.place[2, 1::2] - state.place[2, ::2], 2)


def find_contact(model: ReducedModel, frame: Frame = "imposed") -> Contact:
    """Put a node at each corner of each overlap, in twos from one side to the other."""
    design = model.design
    scales = neighbourhood(design, model.model, model.layout)
    motion = image_motion(design, model.model, scales, model.motion)
    lower, upper = overlapping_pairs(design, model.model, scales)
    roots, half_width = root_points(design, scales.layout), scales.layout.z_max - scales.layout.z
    offset = roots[upper] - roots[lower]
    covers_root = design.scales.exposed_length > offset[:, 0]
    present = np.column_stack([np.ones_like(covers_root), covers_root]).repeat(2, axis=1)
    pair, corner = np.nonzero(present)
    corners = Corners(
        at_root=corner >= 2,
        side=corner % 2 * 2 - 1.0,
        offset_x=offset[pair, 0],
        offset_z=offset[pair, 2],
        lower_half_width=half_width[lower[pair]],
        upper_half_width=half_width[upper[pair]],
    )
    frames = pair_frames(roots, lower[pair], upper[pair], motion, frame)
    return Contact(model, scales, motion, upper[pair], corners, frame, frames)
