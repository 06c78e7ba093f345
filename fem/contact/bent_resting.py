"""Contact of a bent scale on the substrate, at finite strain."""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.contact.bodies import Bodies
from scaleplate.fem.contact.meeting import Geometry, Meeting, PlacedFace
from scaleplate.fem.contact.points import Variables, contact_directions
from scaleplate.fem.contact.sliding import SlidingPoints
from scaleplate.fem.linalg.complex_step import cross, unit
from scaleplate.fem.scales.faces import BOTTOM
from scaleplate.fem.scales.frames import rest_axes
from scaleplate.geometry.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class BentResting(SlidingPoints):
    """The `Points` of the top surface that slide along the bottom faces of bent scales.

    Attributes:
        bodies: The deformation of each solved scale.
        body: The scale above each point.
        arm: The vector r from that scale's root to the point at rest, shape (n_points, 3).
        variables: The change of r from rest, and the scale's three angles.
    """

    bodies: Bodies
    body: Ints
    arm: Floats
    variables: Variables

    @property
    def friction(self) -> float:
        """Coulomb's coefficient between a scale and the substrate."""
        return self.bodies.faces.design.scales.friction

    def meeting(self, coordinates: Floats, chosen: Ints) -> Meeting:
        """Place each bottom face, as seen from its point of the surface."""
        values = self.variables.select(chosen)(coordinates)
        face = PlacedFace(self.bodies.face(coordinates, BOTTOM), self.body[chosen], values, 3, 1)
        return Meeting([face], -self.arm[chosen] - values[:3].T, -np.eye(3, 6), np.zeros((0, 3)))

    def first_guess(self, chosen: Ints) -> tuple[Floats, Bools]:
        """Return the place above each point at rest. Both of its coordinates are free."""
        at = self.arm[chosen] @ rest_axes(self.bodies.faces.design)[[0, 2]].T
        return at, np.ones(at.shape, dtype=bool)

    def confined(self, chosen: Ints, at: Floats, before: Geometry) -> tuple[Floats, Bools]:
        """Leave the places as they are. A face is taken to go on straight beyond its edges."""
        return at, before.free

    def directions(self, separation: Floats, tangents: Floats, free: Bools, count: int) -> Floats:
        """The normal is that of the scale's face."""
        return np.array(contact_directions(unit(cross(*tangents)), tangents[0], count))

    def on_scales(self, coordinates: Floats, chosen: Ints, count: int) -> tuple[Floats, Floats]:
        """Find where some points bear on their scales, as `RestingPoints.on_scales` describes."""
        found, size = self.located(coordinates, chosen, count), self.bodies.faces.design.scales
        offset = np.insert(found.geometry.at, 1, -size.thickness / 2, axis=1)
        return offset, np.einsum("nai,ndi->nda", found.meeting.faces[0].axes, found.directions)
