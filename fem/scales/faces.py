"""The shape of a bent scale's exposed faces, in axes that move with its root.

The modes give a deflection w, which is linear in their amplitudes. Its slope θ = ∂w/∂s is taken as
the *angle* of the mid-plane, so that each fibre along the scale keeps its length:

    along = s₀ + ∫ cos θ ds,    normal = w(s₀) + ∫ sin θ ds,

from the joint at s₀. That draws the tip in by ½ ∫ θ² ds. And since the bending energy is that of
∂θ/∂s, a scale that bends only along its length is an exact elastica, however far it deflects.

A face lies half a thickness from the mid-plane. Its positions are computed at a grid of *nodes*,
and one polynomial interpolates them, as in a single finite element of high order.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sparse
from numpy.polynomial import chebyshev

from scaleplate.fem.scales.frames import rest_axes
from scaleplate.fem.scales.interface import RIGID_MODES, ScaleBasis
from scaleplate.fem.scales.polynomials import grid_places, joint_position
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout

TOP, MIDDLE, BOTTOM = 1.0, 0.0, -1.0
"""The `side` of a face: its height above the mid-plane, in half thicknesses."""
_PROJECTIONS = 3


class Interpolation:
    """Lagrange's polynomials on Chebyshev nodes of −1 ≤ t ≤ 1, continued straight beyond its ends.

    Attributes:
        nodes: The `count` nodes in ascending order, with one at each end.
    """

    def __init__(self, count: int) -> None:
        self.nodes = chebyshev.chebpts2(count)
        self._series = np.linalg.inv(chebyshev.chebvander(self.nodes, count - 1))
        derivatives = (chebyshev.chebder(self._series, order) for order in range(3))
        padded = [np.pad(each, [(0, count - len(each)), (0, 0)]) for each in derivatives]
        self._table = np.hstack(padded)

    def __call__(self, t: Floats) -> Floats:
        """Return each node's weight at t, with its first two derivatives, (len(t), 3, count)."""
        inside = np.where(np.abs(t.real) > 1, np.sign(t.real), t)
        count, beyond = len(self.nodes), (t - inside)[:, None]
        weights = (chebyshev.chebvander(inside, count - 1) @ self._table).reshape(-1, 3, count)
        weights[:, 0] += beyond * weights[:, 1]
        weights[:, 2] *= beyond == 0
        return weights

    def integrals(self) -> Floats:
        """Return the matrix that gives ∫ f dt, from −1 to each node, from f at the nodes."""
        return chebyshev.chebval(self.nodes, chebyshev.chebint(self._series, lbnd=-1)).T


class Faces:
    """The grid of nodes on the exposed part of each scale, and how the modes move it.

    Args:
        design: The dimensions.
        layout: The scales.
        basis: Their displacement modes.

    Attributes:
        half_width: Half the width of each scale.
        modes: The numbers, in the basis, of the deformation modes that deflect the exposed part.
            *Amplitudes* here are those of these modes. There are none for a rigid scale.
        deflection: w at each node for a unit of each, shape (n_scales, n_along, n_across, n_modes).
        slope: ∂w/∂s, of the same shape.
        tilt: ∂w/∂ζ, of the same shape.
        s: The coordinate along the scale of each line of nodes, shape (n_along,).
        zeta: The coordinate across it, shape (n_scales, n_across).
        integral: Gives ∫ f ds from the joint to each line of nodes, from f on those lines.
    """

    def __init__(self, design: Design, layout: Layout, basis: ScaleBasis) -> None:
        self.design, self.basis, self.half_width = design, basis, layout.z_max - layout.z
        size, count = design.scales, len(layout)
        # The sine and cosine of the slope need more nodes than the slope itself.
        self._along, self._across = (Interpolation(degree + 3) for degree in basis.degree)
        self._start = joint_position(design) if size.exposed_length else -size.embedded_length
        self._half_length = (size.exposed_length - self._start) / 2
        self.s = self._start + self._half_length * (self._along.nodes + 1)
        self.zeta = self.half_width[:, None] * self._across.nodes
        self.integral = self._half_length * self._along.integrals()

        grid = grid_places(self.s, self._across.nodes)
        scale = np.arange(count).repeat(len(grid))
        places = np.tile(grid, (count, 1))
        places[:, 1] *= self.half_width[scale]
        w = self._deflections(scale, places)
        self.modes = RIGID_MODES + np.flatnonzero(np.abs(w[:, RIGID_MODES:]).sum(axis=0) > 1e-9)
        self.deflection = w[:, self.modes].reshape(
            count, len(self.s), self.zeta.shape[1], len(self.modes)
        )
        by_s, by_zeta = (each(each.nodes)[:, 1] for each in (self._along, self._across))
        self.slope = np.einsum("ai,sijm->sajm", by_s / self._half_length, self.deflection)
        self.tilt = (by_zeta @ self.deflection) / self.half_width[:, None, None, None]

    @property
    def bend(self) -> bool:
        """Whether the exposed parts can deform at all."""
        return bool(len(self.modes))

    def weights(self, scale: Ints, places: Floats) -> tuple[Floats, Floats]:
        """Evaluate the interpolation at the places (s, ζ), of shape (n, 2), on some scales.

        Returns:
            The weights of the lines of nodes along the scale, shape (n, 3, n_along), and of those
            across it, shape (n, 3, n_across). The middle axis is the order of the derivative.
        """
        half_width, orders = self.half_width[scale], np.arange(3)[:, None]
        along = self._along((places[:, 0] - self._start) / self._half_length - 1)
        across = self._across(places[:, 1] / half_width)
        return along / self._half_length**orders, across / half_width[:, None, None] ** orders

    def small_deflections(self, scale: Ints, places: Floats) -> Floats:
        """Return the linear deflection w at some places for a unit of each mode, (n, n_modes)."""
        return self._deflections(scale, places)[:, self.modes]

    def chord_rotations(self, dofs: Floats) -> Floats:
        """Find the angle by which bending lifts the chord from each root to the middle of its tip.

        The root is the origin of the scale's own axes, which follows the mean of the whole line.

        Args:
            dofs: The amplitudes of all the modes of every scale, shape (n_scales, mode_count).
        """
        each, length = np.arange(len(dofs)), self.design.scales.exposed_length
        if not (self.bend and length):
            return np.zeros(len(dofs))
        middle = BentFace(self, each, dofs[:, self.modes], MIDDLE)
        along, normal, _ = middle.positions(each, np.tile([length, 0.0], (len(dofs), 1))).T
        return np.arctan2(normal, along)

    def _deflections(self, scale: Ints, places: Floats) -> Floats:
        along, normal, across = rest_axes(self.design)
        return normal @ self.basis.displacements(scale, places @ np.array([along, across]))


@dataclass(frozen=True, eq=False)
class BentFace:
    """One face of some bent scales. Vectors are in each scale's own axes, from its root.

    The methods take points as the `body` on which each lies, which is an index into `scale`, and
    its place (s, ζ). Amplitudes and places may be complex.

    Attributes:
        faces: The grid and the modes.
        scale: The scale whose width and modes each body has, shape (n_bodies,).
        amplitudes: Shape (n_bodies, n_modes).
        side: `TOP`, `MIDDLE` or `BOTTOM`.
    """

    faces: Faces
    scale: Ints
    amplitudes: Floats
    side: float

    @cached_property
    def angle(self) -> Floats:
        """θ at each node, shape (n_bodies, n_along, n_across)."""
        return self._of_amplitudes(self._slope)

    @cached_property
    def nodes(self) -> Floats:
        """The positions of the nodes, shape (n_bodies, n_along, n_across, 3)."""
        faces, cos, sin = self.faces, np.cos(self.angle), np.sin(self.angle)
        at_joint = self._of_amplitudes(faces.deflection[self.scale, :1])
        tilt = self._of_amplitudes(faces.tilt[self.scale])
        along = faces.s[0] + faces.integral @ cos - self._height * sin
        normal = at_joint + faces.integral @ sin + self._height * cos
        return np.stack([along, normal, faces.zeta[self.scale, None] - self._height * tilt], -1)

    def positions(self, body: Ints, places: Floats) -> Floats:
        """Return the positions of some points, shape (n, 3)."""
        return self.derivatives(body, places)[:, 0, 0]

    def derivatives(self, body: Ints, places: Floats) -> Floats:
        """Differentiate the positions of some points by their places.

        Returns:
            Shape (n, 3, 3, 3). Entry [:, i, j] is the position, differentiated i times by s and j
            times by ζ.
        """
        along, across = self.faces.weights(self.scale[body], places)
        lines = along @ self.nodes.reshape(*self.angle.shape[:2], -1)[body]
        return across[:, None] @ lines.reshape(len(body), 3, across.shape[2], 3)

    def projected(self, body: Ints, points: Floats) -> tuple[Floats, Floats]:
        """Find the places on the face that are nearest to some points, of shape (n, 3).

        Returns:
            The places, shape (n, 2), and each point's height above the face there, shape (n,). Both
            are accurate for points whose height is small against the face's radius of curvature.
        """
        places = points[:, ::2]
        for _ in range(_PROJECTIONS):
            table = self.derivatives(body, places)
            offset, tangents = points - table[:, 0, 0], table[:, [1, 0], [0, 1]]
            metric = tangents @ tangents.transpose(0, 2, 1)
            places = places + np.linalg.solve(metric, tangents @ offset[:, :, None])[..., 0]
        normal = np.cross(tangents[:, 1], tangents[:, 0])
        return places, (offset * normal).sum(axis=1) / np.linalg.norm(normal, axis=1)

    def jacobian(self, body: Ints, places: Floats, order: tuple[int, int] = (0, 0)) -> Floats:
        """Differentiate the positions of some points by the amplitudes, shape (n, 3, n_modes).

        With an `order`, they are also differentiated that many times by s and by ζ.
        """
        shape = (len(body), 3, len(self.faces.modes))
        return (self._interpolation(body, places, order) @ self._node_jacobian).reshape(shape)

    def geometric_stiffness(self, body: Ints, places: Floats, forces: Floats) -> Floats:
        """Sum force·∂²position/∂amplitudes² over the points of each body.

        Args:
            body: The body of each point.
            places: The points' places.
            forces: The force on each, shape (n, 3).

        Returns:
            Shape (n_bodies, n_modes, n_modes).
        """
        nodal = (self._interpolation(body, places, (0, 0)).T @ forces).reshape(self.nodes.shape)
        along, normal, integral = nodal[..., 0], nodal[..., 1], self.faces.integral.T
        by_angle = -np.cos(self.angle) * (integral @ along + self._height * normal)
        by_angle -= np.sin(self.angle) * (integral @ normal - self._height * along)
        slope = self._slope.reshape(len(self.scale), -1, len(self.faces.modes))
        return slope.transpose(0, 2, 1) @ (by_angle.reshape(len(slope), -1, 1) * slope)

    @property
    def _height(self) -> float:
        return self.side * self.faces.design.scales.thickness / 2

    @cached_property
    def _slope(self) -> Floats:
        return self.faces.slope[self.scale]

    def _of_amplitudes(self, table: Floats) -> Floats:
        return (table @ self.amplitudes[:, None, :, None])[..., 0]

    @cached_property
    def _node_jacobian(self) -> Floats:
        """The derivative of `nodes` by the amplitudes, with a row for each node of each body."""
        faces, shape = self.faces, self._slope.shape
        cos, sin = (f(self.angle)[..., None] * self._slope for f in (np.cos, np.sin))

        def integrated(values: Floats) -> Floats:
            return (faces.integral @ values.reshape(*shape[:2], -1)).reshape(shape)

        along = -integrated(sin) - self._height * cos
        normal = faces.deflection[self.scale, :1] + integrated(cos) - self._height * sin
        parts = [along, normal, -self._height * faces.tilt[self.scale]]
        return np.concatenate(parts, axis=3).reshape(self.angle.size, -1)

    def _interpolation(
        self, body: Ints, places: Floats, order: tuple[int, int]
    ) -> sparse.csr_matrix:
        """The matrix that gives values at some points from those at the nodes of all the bodies."""
        along, across = self.faces.weights(self.scale[body], places)
        weights, count = along[:, order[0], :, None] * across[:, None, order[1]], self.angle[0].size
        columns, starts = count * body[:, None] + np.arange(count), count * np.arange(len(body) + 1)
        shape = (len(body), self.angle.size)
        return sparse.csr_matrix((weights.ravel(), columns.ravel(), starts), shape)
