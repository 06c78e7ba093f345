"""A contact problem: a substrate under its load case, its contact points and their law."""

from dataclasses import dataclass
from functools import cached_property

import scipy.sparse as sparse

from scaleplate.fem.contact.coulomb import contact_law
from scaleplate.fem.contact.cylinders import CylinderPoints
from scaleplate.fem.contact.law import ContactLaw
from scaleplate.fem.contact.locks import FALL_THROUGH, lock_margins
from scaleplate.fem.contact.pairs import image_motion, neighbourhood
from scaleplate.fem.contact.points import Contact, Points
from scaleplate.fem.contact.resting import linear_resting_points
from scaleplate.fem.contact.scales import ScalePoints, scale_points
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.fem.substrate.surface import SurfacePoints
from scaleplate.fem.substrate.ties import root_points
from scaleplate.geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """The points are those between `scales`, `resting` on the `surface`, and on `cylinders`."""

    substrate: Substrate
    scales: ScalePoints
    surface: SurfacePoints
    resting: Points
    cylinders: tuple[CylinderPoints, ...] = ()

    @property
    def others(self) -> tuple[Points, ...]:
        return self.resting, *self.cylinders

    @cached_property
    def law(self) -> ContactLaw:
        kinds = (self.scales, *self.others)
        return contact_law(kinds, self.substrate.design.scales.thickness)

    @cached_property
    def contact(self) -> Contact:
        return Contact(
            (self.scales, *self.others), self.law.directions, self.scales.motion.shape[1]
        )

    def enlarged(self, unknowns: Floats) -> "Problem":
        """This problem, with further surface points if a state shows that it needs them.

        The new points are numbered after the other `surface` points. A linear substrate has all
        that it can have from the start.
        """
        return self

    def margins(
        self, unknowns: Floats, coordinates: Floats, forces: Floats, peaks: Floats
    ) -> dict[str, float]:
        """How far each lock or stop is. The path ends where one of these reaches zero."""
        substrate = self.substrate
        slope = substrate.slope(unknowns)[substrate.layout.row - substrate.rows[0]]
        own = slice(len(self.scales))
        locks = lock_margins(self.scales, coordinates, forces[own], peaks[own], slope)
        room = min((points.room(coordinates) for points in self.cylinders), default=1.0)
        return locks | {FALL_THROUGH: room}

    def cylinder_loads(self, coordinates: Floats, forces: Floats) -> list[tuple[Floats, Floats]]:
        """`CylinderPoints.loads` of each of `cylinders`."""
        parts = zip(self.cylinders, self.contact.parts[2:], strict=True)
        return [points.loads(coordinates, forces[part]) for points, part in parts]


def linear_problem(model: ReducedModel) -> Problem:
    """Contact between the scales of a linear model, and between them and its surface."""
    design, surface, touching = model.design, model.surface, len(model.compliance)
    scales = neighbourhood(design, model.model, model.layout)
    motion = image_motion(design, model.model, scales, model.motion)
    motion = sparse.hstack([motion, sparse.csr_matrix((motion.shape[0], touching))], format="csr")
    count = touching // len(surface.scale) if touching else 1
    roots, friction = root_points(design, model.layout), design.scales.friction
    resting = linear_resting_points(surface, roots, motion, count, friction)
    between = scale_points(design, model.model, scales, motion, exact=False)
    return Problem(model, between, surface, resting)
