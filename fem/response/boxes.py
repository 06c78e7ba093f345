"""How deeply boxes overlap one another, points and cylinders. A depth is negative when apart."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from scaleplate.geometry.arrays import Floats, Ints

_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
_EDGES = np.nonzero(np.triu((_CORNERS[:, None] != _CORNERS).sum(axis=2) == 1))


@dataclass(frozen=True)
class Boxes:
    """Rectangular boxes, each of any size and orientation.

    Attributes:
        centres: Shape (n, 3).
        axes: Three orthogonal unit vectors for each box, shape (n, axis, component).
        halves: Half of the length along each of those axes, shape (n, 3).
    """

    centres: Floats
    axes: Floats
    halves: Floats

    def select(self, numbers: Ints) -> "Boxes":
        """The boxes with these numbers, which may repeat."""
        return Boxes(self.centres[numbers], self.axes[numbers], self.halves[numbers])

    def depth_over(self, lower: "Boxes") -> Floats:
        """Return `depth_of_boxes` of these and their partners."""
        return depth_of_boxes(self, lower)

    def depth_of_points(self, points: Floats) -> Floats:
        """Return `depth_in_box` of a point for each box."""
        return depth_in_box(self, points)

    def depth_in_cylinder(self, on_axis: Floats, direction: Floats, radius: float) -> Floats:
        """Return `depth_in_cylinder` of each box."""
        return depth_in_cylinder(self, on_axis, direction, radius)


def depth_of_boxes(first: Boxes, second: Boxes) -> Floats:
    """The least translation that would part each box of `first` from its partner in `second`.

    By the separating-axis theorem, that is the least overlap of their projections on fifteen
    directions: the three axes of each, and the nine cross products of one axis from each.
    """
    crossed = np.cross(first.axes[:, :, None], second.axes[:, None]).reshape(-1, 9, 3)
    directions = np.concatenate([first.axes, second.axes, crossed], axis=1).transpose(0, 2, 1)
    extents = sum(box.halves[:, None] @ np.abs(box.axes @ directions) for box in (first, second))
    overlap = (extents - np.abs((second.centres - first.centres)[:, None] @ directions))[:, 0]
    length = np.linalg.norm(directions, axis=1)
    has_direction = length > 1e-9  # Parallel axes have no cross product.
    depths = np.divide(overlap, length, out=np.full(length.shape, np.inf), where=has_direction)
    return depths.min(axis=1)


def depth_in_box(boxes: Boxes, points: Floats) -> Floats:
    """How far each point, of shape (n, 3), has entered its own box from beneath.

    The second axis of a box points upwards, and the box is taken to have no top. So a point that
    has passed right through a thin box still counts, by its height above the bottom face.
    """
    local = (boxes.axes @ (points - boxes.centres)[:, :, None])[:, :, 0]
    inside = boxes.halves - np.abs(local)
    inside[:, 1] = boxes.halves[:, 1] + local[:, 1]
    return inside.min(axis=1)


def depth_in_cylinder(boxes: Boxes, on_axis: Floats, direction: Floats, radius: float) -> Floats:
    """How far each box reaches into an endless cylinder: its radius, less the nearest distance.

    Seen along the axis, the nearest point of a box lies on one of its twelve edges.

    Args:
        boxes: The boxes, which must be thinner than the radius.
        on_axis: Any point of the cylinder's axis.
        direction: The unit vector along that axis.
        radius: The cylinder's radius.
    """
    corners = (boxes.centres - on_axis)[:, None] + (_CORNERS * boxes.halves[:, None]) @ boxes.axes
    ends = corners[:, _EDGES[0]], corners[:, _EDGES[1]]
    return depth_of_segments(*ends, direction, radius).max(axis=1)


def depth_of_segments(first: Floats, second: Floats, direction: Floats, radius: float) -> Floats:
    """How far straight segments reach into an endless cylinder whose axis is through the origin.

    Their `first` and `second` ends have the shape (..., 3), and the axis has the unit `direction`.
    """
    start, stop = (ends - (ends @ direction)[..., None] * direction for ends in (first, second))
    edge = stop - start
    share = -(start * edge).sum(axis=-1) / np.maximum((edge * edge).sum(axis=-1), 1e-300)
    return radius - np.linalg.norm(start + share.clip(0, 1)[..., None] * edge, axis=-1)
