"""Contact points that slide over the faces of bent scales.

A flat face has a closed formula for its gap, but a bent one has not. Here two bodies meet at a pair
of nearest points, which Newton's method finds. Each point is named by *coordinates* on its body:
the place (s, ζ) on a scale's face, or the distance along a straight line. With c for all of those
and z for the contact coordinates of the model, the *separation* of the two points is D(c, z).

Some of c are fixed, which confines a point to an edge or a corner. The others are free, and make
D perpendicular to their tangents T = ∂D/∂c. For the unit normal N,

    gap = N·D,    ∂gap/∂z = N·∂D/∂z at constant c.

The sliding of the points changes the gap only to second order, so it enters only the geometric
stiffness.
"""

from functools import cached_property

import numpy as np

from scaleplate.fem.contact.bodies import Bodies
from scaleplate.fem.contact.meeting import Geometry, Meeting
from scaleplate.fem.contact.points import Blocks, Rows, Variables
from scaleplate.fem.linalg.complex_step import COMPLEX_STEP
from scaleplate.geometry.arrays import Bools, Floats, Ints

CROSSED_DEPTH = 5e-3
"""Bodies that overlap by this share of a scale's thickness get a further contact point there."""
_MOST_PROJECTIONS = 12
_ROUND_OFF, _OF_GAP = 1e-11, 1e-4
"""Nearest points are found to this share of a scale's length, plus this share of their gap."""


class SlidingPoints:
    """The `Points` interface for contact with bent scales. A subclass says which bodies meet.

    It has the attributes `bodies`, and `variables`, which place the scales' roots and any other
    body. It defines the four methods that raise `NotImplementedError` here.
    """

    bodies: Bodies
    variables: Variables

    def __len__(self) -> int:
        return len(self.variables)

    @property
    def radius(self) -> float:
        """What must be taken from N·D to leave the gap: the radius of a round body."""
        return 0.0

    def meeting(self, coordinates: Floats, chosen: Ints) -> Meeting:
        """Place the bodies of the `chosen` points, at the contact coordinates z."""
        raise NotImplementedError

    def first_guess(self, chosen: Ints) -> tuple[Floats, Bools]:
        """Return the coordinates c of those points at rest, and which of them are free."""
        raise NotImplementedError

    def confined(self, chosen: Ints, at: Floats, before: Geometry) -> tuple[Floats, Bools]:
        """Bring coordinates that have left a face back to its edge, and say which are now free.

        They have just been moved to `at` from the geometry `before`.
        """
        raise NotImplementedError

    def directions(self, separation: Floats, tangents: Floats, free: Bools, count: int) -> Floats:
        """Find the normal N, and with friction two tangents too, shape (count, 3, ..., n).

        Args:
            separation: D, shape (3, ..., n). It may be complex, and so may the tangents.
            tangents: ∂D/∂c, shape (n_c, 3, ..., n).
            free: Which of c are free, shape (n, n_c).
            count: The number of directions, 1 or 3.
        """
        raise NotImplementedError

    @cached_property
    def _latest(self) -> tuple[Floats, Bools]:
        """Where each point was last found, which is where the next search for it starts."""
        return self.first_guess(np.arange(len(self)))

    def located(
        self, coordinates: Floats, chosen: Ints, count: int = 1, tolerance: float = _ROUND_OFF
    ) -> "Located":
        """Find the nearest points of some contacts.

        Args:
            coordinates: z.
            chosen: The numbers of the contacts.
            count: The number of directions of force that are wanted, 1 or 3.
            tolerance: The error allowed in their places, as a share of a scale's length. That in
                the gaps is of second order in it.
        """
        meeting, size = self.meeting(coordinates, chosen), self.bodies.faces.design.scales
        at, free = self._latest[0][chosen], self._latest[1][chosen]
        length = tolerance * (size.exposed_length + size.embedded_length)
        for iteration in range(_MOST_PROJECTIONS):
            geometry = meeting.geometry(at, free)
            at, free = self.confined(chosen, at + geometry.step(), geometry)
            gap = np.abs(np.linalg.norm(geometry.separation.real, axis=1) - self.radius)
            settled = np.abs(at - geometry.at).max(axis=1) < length + _OF_GAP * gap
            # A complex step is far below the tolerance, but the points must still follow it.
            if settled.all() and (iteration or np.isrealobj(coordinates)):
                break
        for latest, found in zip(self._latest, (geometry.at.real, geometry.free), strict=True):
            latest[chosen[settled]] = found[settled]
        return Located(self, chosen, meeting, geometry, count)

    def all_located(self, coordinates: Floats, count: int = 1) -> "Located":
        """Return `located` for every point. The solver asks for one state several times."""
        latest = self._located.get(count)
        if latest is None or not np.array_equal(latest[0], coordinates):
            found = self.located(coordinates, np.arange(len(self)), count)
            latest = self._located[count] = coordinates.copy(), found
        return latest[1]

    @cached_property
    def _located(self) -> dict[int, tuple[Floats, "Located"]]:
        """The last coordinates and result of `all_located`, by the number of directions."""
        return {}

    def gaps(self, coordinates: Floats, directions: int) -> Rows:
        """Return every gap and the constraint Jacobian, as `Points.gaps` describes."""
        if not len(self):
            return Rows(np.zeros(0), np.zeros((0, directions, 0)), np.zeros((0, 0), dtype=np.int32))
        found = self.all_located(coordinates, directions)
        rows = found.directions @ found.jacobian
        return Rows(found.gap, rows, found.columns)

    def gaps_at(self, coordinates: Floats, chosen: Ints) -> Floats:
        """Return the gaps of some points alone. The coordinates may be complex."""
        return self.located(coordinates, chosen).gap

    def force_derivative(self, coordinates: Floats, forces: Floats) -> list[Blocks]:
        """Differentiate the force on z by z, as `Points.force_derivative` describes."""
        if not len(loaded := np.flatnonzero(forces[:, 0])):
            return []
        # In this order, the points between the same two bodies stand together.
        loaded = loaded[np.lexsort(self.variables.columns[loaded].T)]
        found = self.located(coordinates, loaded, forces.shape[1])
        return found.force_derivative(forces[loaded])


class Located:
    """Some `SlidingPoints` at their nearest points, and the derivatives there.

    Derivatives are by the entries of z on which each point depends, which `columns` lists. First
    come those of its variables, and then those of each face's amplitudes.

    Attributes:
        meeting: The bodies.
        geometry: The nearest points.
        directions: The normal and any tangents of friction, shape (n, n_directions, 3).
        gap: Shape (n,).
    """

    def __init__(
        self, points: SlidingPoints, chosen: Ints, meeting: Meeting, geometry: Geometry, count: int
    ) -> None:
        self._points, self._chosen, self.meeting, self.geometry = points, chosen, meeting, geometry
        tangents = geometry.tangents.transpose(1, 2, 0)
        found = points.directions(geometry.separation.T, tangents, geometry.free, count)
        self.directions = found.transpose(2, 0, 1)
        self.gap = (self.directions[:, 0] * geometry.separation).sum(axis=1) - points.radius

    @cached_property
    def columns(self) -> Ints:
        """The entries of z on which each point depends, shape (n, n_columns)."""
        of_faces = (self._points.bodies.amplitudes.columns[f.body] for f in self.meeting.faces)
        return np.hstack([self._points.variables.columns[self._chosen], *of_faces])

    @cached_property
    def jacobian(self) -> Floats:
        """∂D/∂z at constant c, shape (n, 3, n_columns)."""
        parts = [self._of_face(k, (0, 0)) for k in range(len(self.meeting.faces))]
        by_variables = self.meeting.by_variables @ self._weights + sum(part[0] for part in parts)
        return np.dstack([by_variables, *(part[1] for part in parts)])

    def force_derivative(self, forces: Floats) -> list[Blocks]:
        """Differentiate the force Jᵀ·f on z, where J = ∂D/∂z and f is the force between the bodies.

        It changes in three ways: f turns with the normal, the points slide, and J itself changes.

        Args:
            forces: The components of f along the `directions`, which are held constant.

        Returns:
            Sparse matrices on z, whose sum is the derivative.
        """
        geometry, jacobian, of_tangents = self.geometry, self.jacobian, self._tangent_jacobians()
        separation, tangents, second = geometry.separation, geometry.tangents, geometry.second
        force = np.einsum("nd,ndi->ni", forces, self.directions)

        # The points slide by δc so that T·D stays zero for each free coordinate.
        matrix = tangents @ tangents.transpose(0, 2, 1) + np.einsum(
            "nkli,ni->nkl", second, separation
        )
        driving = tangents @ jacobian + np.einsum("ni,nkiv->nkv", separation, of_tangents)
        slide = -geometry.solve(matrix, driving)
        changes = np.concatenate([jacobian[:, None], of_tangents], axis=1)
        changes += (
            np.concatenate([tangents[:, None], second], axis=1).swapaxes(2, 3) @ slide[:, None]
        )
        turning = self._force_by_geometry(forces) @ changes.reshape(len(force), -1, slide.shape[2])
        left = np.hstack([jacobian, np.einsum("ni,nkiv->nkv", force, of_tangents)])
        blocks = left.transpose(0, 2, 1) @ np.hstack([turning, slide])

        amplitudes, matrices = self._points.bodies.amplitudes, []
        for k, face in enumerate(self.meeting.faces):
            self._add_rotation_terms(blocks, k, force)
            in_own_axes = face.sign * np.einsum("nai,ni->na", face.axes, force)
            of_bodies = face.face.geometric_stiffness(face.body, self._places(k), in_own_axes)
            of_bodies = amplitudes.weights.transpose(0, 2, 1) @ of_bodies @ amplitudes.weights
            matrices.append(Blocks(of_bodies, amplitudes.columns))
        return [Blocks(blocks, self.columns).merged(), *matrices]

    @cached_property
    def _weights(self) -> Floats:
        return self._points.variables.weights[self._chosen]

    def _places(self, k: int) -> Floats:
        return self.geometry.at[:, 2 * k : 2 * k + 2]

    def _columns_of(self, k: int) -> slice:
        """The place among the `columns` of the amplitudes of face k."""
        count = self._points.bodies.amplitudes.columns.shape[1]
        start = self._weights.shape[2] + k * count
        return slice(start, start + count)

    def _of_face(self, k: int, order: tuple[int, int]) -> tuple[Floats, Floats]:
        """Differentiate face k's arm, or a tangent, by the columns of its angles and its modes."""
        face, vector = self.meeting.faces[k], self.geometry.on_faces[k][:, order[0], order[1]]
        by_angles = np.cross(face.spins, vector[:, None]).transpose(0, 2, 1)
        local = face.sign * face.face.jacobian(face.body, self._places(k), order)
        by_modes = face.axes.transpose(0, 2, 1) @ local
        weights = self._points.bodies.amplitudes.weights[face.body]
        return by_angles @ self._weights[:, face.angles], by_modes @ weights

    def _tangent_jacobians(self) -> Floats:
        """∂T/∂z at constant c, shape (n, n_c, 3, n_columns). A straight line's is zero."""
        found = np.zeros((*self.geometry.tangents.shape, self.columns.shape[1]))
        for k in range(len(self.meeting.faces)):
            for i, order in enumerate(((1, 0), (0, 1)), 2 * k):
                by_angles, by_modes = self._of_face(k, order)
                found[:, i, :, : by_angles.shape[2]] = by_angles
                found[:, i, :, self._columns_of(k)] = by_modes
        return found

    def _force_by_geometry(self, forces: Floats) -> Floats:
        """Differentiate f by D and then by each tangent, shape (n, 3, 3 + 3 n_c)."""
        geometry = self.geometry
        values = np.hstack([geometry.separation[:, None], geometry.tangents]).reshape(
            len(forces), -1
        )
        stepped = values.T[:, None] + 1j * COMPLEX_STEP * np.eye(values.shape[1])[:, :, None]
        stepped = stepped.reshape(-1, 3, *stepped.shape[1:])
        found = self._points.directions(stepped[0], stepped[1:], geometry.free, forces.shape[1])
        return np.einsum("nd,dign->nig", forces, found.imag / COMPLEX_STEP)

    def _add_rotation_terms(self, blocks: Floats, k: int, force: Floats) -> None:
        """Add f·∂²D/∂z² by two of face k's angles, and by one angle and one of its modes.

        A later angle's axis e_b is carried round by an earlier one's e_a. So for a ≤ b, the second
        derivative of an arm r is e_a × (e_b × r).
        """
        face, modes = self.meeting.faces[k], self._columns_of(k)
        angles, own = self._weights[:, face.angles], slice(self._weights.shape[2])
        levers = np.cross(force[:, None], face.spins)
        moved = np.cross(face.spins, self.geometry.on_faces[k][:, None, 0, 0])
        ordered = levers @ moved.transpose(0, 2, 1)
        twice = np.triu(ordered) + np.triu(ordered, 1).transpose(0, 2, 1)
        blocks[:, own, own] += angles.transpose(0, 2, 1) @ twice @ angles
        mixed = angles.transpose(0, 2, 1) @ (levers @ self.jacobian[:, :, modes])
        blocks[:, own, modes] += mixed
        blocks[:, modes, own] += mixed.transpose(0, 2, 1)
