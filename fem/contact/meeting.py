"""Two bodies in their places, and the separation D between a point on one and a point on the other.

At least one is the face of a bent scale. A point is named by *coordinates* c on its body: the place
(s, ζ) on a face, or the distance along a straight line. `sliding` finds the nearest two.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scaleplate.fem.scales.faces import BentFace
from scaleplate.fem.scales.frames import scale_axes
from scaleplate.geometry.arrays import Bools, Floats, Ints


class PlacedFace:
    """A bent face that is rotated into place, as one of the two bodies of some contact points.

    Args:
        face: The face, in its scales' own axes.
        body: The body of that face for each contact point.
        values: The variables of the contact points, shape (n_variables, n).
        first_angle: The number of the first of the three variables that rotate this face.
        sign: 1 if the face's point is added in the separation, and −1 if it is subtracted.

    Attributes:
        axes: The scale's axes as rows, along, normal and across, shape (n, 3, 3).
        spins: The axes about which its three angles rotate it, as rows, shape (n, 3, 3).
    """

    def __init__(
        self, face: BentFace, body: Ints, values: Floats, first_angle: int, sign: float
    ) -> None:
        self.face, self.body, self.sign = face, body, sign
        self.angles = slice(first_angle, first_angle + 3)
        axes = scale_axes(face.faces.design.theta0, values[self.angles])
        self.axes = np.array(axes[:3]).transpose(2, 0, 1)
        about_x = np.broadcast_to([[1.0], [0.0], [0.0]], axes.across.shape)
        self.spins = np.array([about_x, axes.second_axis, axes.across]).transpose(2, 0, 1)

    def derivatives(self, places: Floats) -> Floats:
        """Return `BentFace.derivatives` along the fixed axes and with this face's sign."""
        local = self.face.derivatives(self.body, places).reshape(-1, 9, 3)
        return self.sign * (local @ self.axes).reshape(-1, 3, 3, 3)


class Geometry(NamedTuple):
    """The two points of some contacts, at given coordinates c.

    Attributes:
        at: c, shape (n, n_c). It holds (s, ζ) for each face in turn, and then any distance.
        free: Which of c are free to slide, of the same shape.
        separation: D, shape (n, 3).
        tangents: ∂D/∂c, shape (n, n_c, 3).
        second: ∂²D/∂c², shape (n, n_c, n_c, 3).
        on_faces: `PlacedFace.derivatives` of each face.
    """

    at: Floats
    free: Bools
    separation: Floats
    tangents: Floats
    second: Floats
    on_faces: list[Floats]

    def step(self) -> Floats:
        """Return Newton's step in the free coordinates towards the nearest points, (n, n_c).

        Curvature that would weaken the matrix much is left out, so that far points converge too.
        """
        tangents, separation = self.tangents, self.separation[:, :, None]
        curvature = np.einsum("nkli,ni->nkl", self.second, self.separation)
        is_mild = np.abs(curvature).sum(axis=(1, 2)) < 0.5
        matrix = tangents @ tangents.transpose(0, 2, 1) + curvature * is_mild[:, None, None]
        return -self.solve(matrix, tangents @ separation)[..., 0]

    def solve(self, matrix: Floats, right: Floats) -> Floats:
        """Solve a small system for each point on its free coordinates. The others stay zero."""
        free = self.free[:, :, None]
        unit = np.eye(free.shape[1])
        return np.linalg.solve(np.where(free & free.swapaxes(1, 2), matrix, unit), right * free)


@dataclass(frozen=True, eq=False)
class Meeting:
    """The bodies of some contact points in one state. Their separation is

    D = offset + Σ sign·(the arm from each face's root to its point) + distance·line.

    Attributes:
        faces: One or two faces.
        offset: The part of D that is linear in the variables, shape (n, 3).
        by_variables: Its derivative by those variables, shape (3, n_variables).
        lines: The direction of a straight body, shape (1, 3), or none, shape (0, 3).
    """

    faces: list[PlacedFace]
    offset: Floats
    by_variables: Floats
    lines: Floats

    def geometry(self, at: Floats, free: Bools) -> Geometry:
        """Evaluate the separation and its derivatives at the coordinates c."""
        (count, size), curved = at.shape, 2 * len(self.faces)
        tables = [face.derivatives(at[:, 2 * k : 2 * k + 2]) for k, face in enumerate(self.faces)]
        separation = (
            self.offset + sum(each[:, 0, 0] for each in tables) + at[:, curved:] @ self.lines
        )
        straight = np.broadcast_to(self.lines, (count, *self.lines.shape))
        tangents = np.hstack([*(each[:, [1, 0], [0, 1]] for each in tables), straight])
        second = np.zeros((count, size, size, 3), separation.dtype)
        for k, table in enumerate(tables):
            own = slice(2 * k, 2 * k + 2)
            second[:, own, own] = table[:, [[2, 1], [1, 0]], [[0, 1], [1, 2]]]
        return Geometry(at, free, separation, tangents, second, tables)
