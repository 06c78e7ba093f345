"""A contact problem: a substrate under its load case, with its contact points and its method."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.bent_overlaps import bent_overlaps
from scaleplate.fem.contact.bent_resting import BentResting
from scaleplate.fem.contact.bodies import Bodies
from scaleplate.fem.contact.coulomb import contact_law
from scaleplate.fem.contact.cylinders import CylinderPoints
from scaleplate.fem.contact.locks import FALL_THROUGH, lock_margins
from scaleplate.fem.contact.overlaps import Overlaps, overlap_points
from scaleplate.fem.contact.pairs import image_motion, neighbourhood
from scaleplate.fem.contact.points import Contact, Points
from scaleplate.fem.contact.resting import RestingPoints, resting_points
from scaleplate.fem.scales.frames import root_points
from scaleplate.fem.scales.interface import rigid_dofs
from scaleplate.fem.solver.method import DIRECT, Method
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.fem.substrate.surface import NORMAL_FIRST, SurfacePoints
from scaleplate.geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that the solver needs to follow a load path.

    The contact points are numbered in the order `scales`, `resting`, `cylinders`.

    Attributes:
        substrate: The substrate, with its load case.
        method: How Newton's method is carried out on it.
        scales: The contact points between scales.
        surface: The points of the top surface that a scale can touch.
        resting: The contact points at those.
        cylinders: The contact points on each rigid obstacle.
    """

    substrate: Substrate
    method: Method
    scales: Overlaps
    surface: SurfacePoints
    resting: RestingPoints | BentResting
    cylinders: tuple[CylinderPoints, ...] = ()

    @cached_property
    def contact(self) -> Contact:
        """All the contact points together, under Coulomb's law if any has friction."""
        kinds: tuple[Points, ...] = (self.scales, self.resting, *self.cylinders)
        law = contact_law(kinds, self.substrate.design.scales.thickness)
        return Contact(kinds, law, self.scales.root_motion.shape[1])

    def enlarged(self, unknowns: Floats, coordinates: Floats) -> "Problem":
        """Return this problem, or one with further contact points if a state needs any.

        New points are numbered after the others of their kind. A linear substrate has all the
        `surface` points that it can have from the start.
        """
        scales = self.scales.enlarged(coordinates)
        cylinders = tuple(each.enlarged(coordinates) for each in self.cylinders)
        if scales is self.scales and cylinders == self.cylinders:
            return self
        return replace(self, scales=scales, cylinders=cylinders)

    def margins(
        self, unknowns: Floats, coordinates: Floats, forces: Floats, peaks: Floats
    ) -> dict[str, float]:
        """Measure how far a state is from each lock, by name. A path ends where one reaches zero.

        Args:
            unknowns: The substrate's unknowns.
            coordinates: Its contact coordinates.
            forces: The force at every contact point, shape (n_points, directions).
            peaks: The largest normal force at each so far along the path.
        """
        substrate, own = self.substrate, slice(len(self.scales))
        slope = substrate.scale_slope(unknowns)
        locks = lock_margins(self.scales, coordinates, forces[own], peaks[own], slope)
        overhang = min((points.overhang(coordinates) for points in self.cylinders), default=1.0)
        return locks | {FALL_THROUGH: overhang}

    def cylinder_loads(self, coordinates: Floats, forces: Floats) -> list[tuple[Floats, Floats]]:
        """List, for each of `cylinders`, the positions of its points and its forces on the plate.

        `forces` holds those of every contact point. Each result has shape (n_points, 3).
        """
        parts = zip(self.cylinders, self.contact.parts[2:], strict=True)
        return [points.loads(coordinates, forces[part]) for points, part in parts]


def linear_problem(model: ReducedModel) -> Problem:
    """Set up contact between the scales of a linear model, and between them and its surface."""
    design, surface, size = model.design, model.surface, model.numbering.size
    scales, count = neighbourhood(design, model.model, model.layout), len(model.compliance)
    coordinates = sparse.identity(size + count, format="csr")
    root_motion = image_motion(design, model.model, scales, model.root_motion) @ coordinates[:size]
    # Without friction the model keeps only the displacement along y of each surface point.
    kept = np.eye(3)[:, NORMAL_FIRST[: count // len(surface) if count else 1]]
    point_motion = sparse.kron(sparse.identity(len(surface)), kept, "csr") @ coordinates[size:]
    roots, above = root_points(design, model.layout), root_motion[rigid_dofs(surface.scale)]
    bodies = Bodies.of(model, scales)
    resting = resting_points(design, surface, roots, above, point_motion, bodies, exact=False)
    between = overlap_points(
        design, model.model, scales, root_motion, exact=False, bend=bool(bodies)
    )
    return Problem(
        model, DIRECT, bent_overlaps(between, bodies) if bodies else between, surface, resting
    )
