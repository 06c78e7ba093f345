"""Scale on scale: a contact point at each corner of each overlap."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.gap import Corners, Touch, touch
from scaleplate.fem.contact.pairs import Neighbourhood, overlapping_pairs, pair_variables
from scaleplate.fem.contact.points import Variables
from scaleplate.fem.substrate.ties import root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Model


@dataclass(frozen=True, eq=False)
class ScalePoints:
    """The points come in twos, from one side of an overlap to the other.

    `motion` gives the six motions of each of `scales` from the coordinates z. They are those of
    a linear field, unless `exact`.
    """

    design: Design
    scales: Neighbourhood
    motion: sparse.csr_matrix
    exact: bool
    lower: Ints
    upper: Ints
    corners: Corners
    variables: Variables
    curved = True

    def __len__(self) -> int:
        return len(self.upper)

    @property
    def friction(self) -> float:
        return self.design.scales.friction

    def measure(self, values: Floats, chosen: Ints, directions: int) -> tuple[Floats, Floats]:
        state = touch(self.design, self.corners.select(chosen), values, directions)
        return state.gap, state.rows

    def touch(self, coordinates: Floats, directions: int = 1) -> Touch:
        return touch(self.design, self.corners, self.variables(coordinates), directions)

    def bears_on_faces(self, coordinates: Floats, forces: Floats) -> bool:
        """Whether some points are loaded, and all of those lie on both scales' exposed faces.

        A point behind the lower's root line does not count as lying on its exposed face.
        """
        state, size = self.touch(coordinates), self.design.scales
        reach = size.exposed_length - state.place[0]
        inside = np.min([state.seat, reach, overlap_width(state)], axis=0)
        return bool(forces.any() and np.all(inside[forces > 0] > -1e-12 * size.spacing))


def overlap_width(state: Touch) -> Floats:
    """The width of the overlap along the line on which each point lies."""
    return np.repeat(state.place[2, 1::2] - state.place[2, ::2], 2)


def scale_points(
    design: Design, model: Model, scales: Neighbourhood, motion: sparse.csr_matrix, *, exact: bool
) -> ScalePoints:
    """Find the overlaps at rest. A tip that does not reach over the lower's root has two points.

    Behind the lower root line the upper scale meets the wedge of substrate that buries the lower
    one's top face. Where there is no such wedge, the overlap runs to the end of the embedded part.
    """
    lower, upper = overlapping_pairs(design, model, scales)
    roots, half_width = root_points(design, scales.layout), scales.layout.z_max - scales.layout.z
    size = design.scales
    is_buried = size.embedded_length * np.tan(design.theta0) > size.thickness / 2
    behind = 0.0 if is_buried else size.embedded_length
    covers_root = size.exposed_length > (roots[upper] - roots[lower])[:, 0] - behind
    present = np.column_stack([np.ones_like(covers_root), covers_root]).repeat(2, axis=1)
    pair, corner = np.nonzero(present)
    lower, upper = lower[pair], upper[pair]
    chord = roots[upper] - roots[lower]
    corners = Corners(
        at_root=corner >= 2,
        behind=np.full(len(corner), behind),
        side=corner % 2 * 2 - 1.0,
        offset_x=chord[:, 0],
        offset_z=chord[:, 2],
        lower_half_width=half_width[lower],
        upper_half_width=half_width[upper],
    )
    matrix = pair_variables(chord, lower, upper, motion, corotate=not exact)
    variables = Variables.from_matrix(matrix, 9)
    return ScalePoints(design, scales, motion, exact, lower, upper, corners, variables)
