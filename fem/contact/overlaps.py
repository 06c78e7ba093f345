"""Contact of scale on scale: a contact point at each corner of each overlap."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.gap import Corners, CornerState, corner_state
from scaleplate.fem.contact.pairs import (
    Neighbourhood,
    butting_pairs,
    overlapping_pairs,
    pair_variables,
    passing_pairs,
)
from scaleplate.fem.contact.points import ExplicitPoints, Points, Variables
from scaleplate.fem.scales.frames import root_points
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Model


class OverlapState(Protocol):
    """Where the points between scales are now. `CornerState` describes each attribute."""

    @property
    def gap(self) -> Floats: ...
    @property
    def unit_forces(self) -> Floats: ...
    @property
    def on_upper(self) -> Floats: ...
    @property
    def at_rest(self) -> Floats: ...
    @property
    def along_lower(self) -> Floats: ...
    @property
    def tip_approach(self) -> Floats: ...
    @property
    def cos_to_chord(self) -> Floats: ...
    @property
    def overlap_width(self) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Overlaps(Points):
    """The `Points` between scales, whether those are rigid or bend.

    Attributes:
        design: The dimensions and the coefficient of friction.
        scales: The model's scales and their images.
        root_motion: Gives the six root motions of each of those in turn, from the coordinates z.
        exact: Whether those are finite rotations. If not, they belong to a linear field.
        lower: For each point, the scale beneath, numbered within `scales`.
        upper: The scale above, which is always one of the model's own.
        pair: The number of the overlap to which each point belongs.
        corners: Which corner of its overlap each point is.
        variables: The nine variables of each point's pair.
        passing: Four corners for each pair that just misses sideways at rest, if there are any.
            They carry no force, and serve to find where such a pair meets.
        butting: Likewise, the tip's two corners for each pair that stands end to end at rest.
    """

    design: Design
    scales: Neighbourhood
    root_motion: sparse.csr_matrix
    exact: bool
    lower: Ints
    upper: Ints
    pair: Ints
    corners: Corners
    variables: Variables
    passing: "Overlaps | None" = None
    butting: "Overlaps | None" = None

    @property
    def friction(self) -> float:
        """Coulomb's coefficient between the scales."""
        return self.design.scales.friction

    def state(self, coordinates: Floats, directions: int = 1) -> OverlapState:
        """Find where every point is, at the contact coordinates z."""
        raise NotImplementedError

    def select(self, keep: Ints) -> Self:
        """Return the points with these numbers. A number may repeat."""
        return replace(
            self,
            lower=self.lower[keep],
            upper=self.upper[keep],
            pair=self.pair[keep],
            corners=self.corners.select(keep),
            variables=self.variables.select(keep),
        )

    def state_if_moved(self, coordinates: Floats, variables: Floats) -> OverlapState:
        """Find where every point would be if the roots of its two scales stood elsewhere.

        Args:
            coordinates: z, which gives the scales' own deformation.
            variables: The nine variables of each point's pair, shape (9, n_points).
        """
        columns = len(coordinates) + np.arange(variables.size).reshape(variables.shape).T
        given = Variables(columns, np.broadcast_to(np.eye(9), (len(columns), 9, 9)))
        return replace(self, variables=given).state(np.append(coordinates, variables))

    def side_edges(self, coordinates: Floats) -> Floats:
        """Return points on the side faces of each of `scales`, in its own axes and from its root.

        The shape is (2, 3, n_points, n_scales), with the side at lower z first.
        """
        raise NotImplementedError

    def largest_rotation(self, change: Floats) -> float:
        """Return the largest angle by which a change of z rotates a scale within its pair."""
        return float(np.abs(self.variables(change)[3:]).max(initial=0.0))

    def enlarged(self, coordinates: Floats) -> "Overlaps":
        """Return these points, followed by any others that a state needs."""
        return self

    def with_points_of(self, other: "Overlaps") -> "Overlaps":
        """Return these points, and those that were added to another set on the same scales."""
        return self


@dataclass(frozen=True, eq=False)
class OverlapPoints(ExplicitPoints, Overlaps):
    """The `Points` between rigid scales. They come in twos, one at each side of an overlap."""

    passing: "OverlapPoints | None" = None
    butting: "OverlapPoints | None" = None
    nonlinear = True

    def evaluate(self, values: Floats, chosen: Ints, directions: int) -> tuple[Floats, Floats]:
        """Return the gaps and the constraint Jacobian, as `ExplicitPoints.evaluate` describes."""
        state = corner_state(self.design, self.corners.select(chosen), values, directions)
        return state.gap, state.jacobian

    def state(self, coordinates: Floats, directions: int = 1) -> CornerState:
        """Find where every point is, at the contact coordinates z."""
        return corner_state(self.design, self.corners, self.variables(coordinates), directions)

    def side_edges(self, coordinates: Floats) -> Floats:
        """Return the four corners of each side face, as `Overlaps.side_edges` describes."""
        size, layout = self.design.scales, self.scales.layout
        along = np.array([0.0, 0.0, 1.0, 1.0])[:, None] * size.exposed_length
        height = np.array([-0.5, 0.5, -0.5, 0.5])[:, None] * size.thickness
        across = np.array([-1.0, 1.0])[:, None, None] * (layout.z_max - layout.z)
        return np.stack(np.broadcast_arrays(along, height, across), axis=1)

    def bears_on_faces(self, coordinates: Floats, forces: Floats) -> bool:
        """Whether some points carry load, all of them between root and tip on both scales.

        Args:
            coordinates: The contact coordinates z.
            forces: The normal force at each point.
        """
        state, size = self.state(coordinates), self.design.scales
        before_tip = size.exposed_length - state.on_upper[0]
        inside = np.min([state.along_lower, before_tip, state.overlap_width], axis=0)
        return bool(forces.any() and np.all(inside[forces > 0] > -1e-12 * size.spacing))


def overlap_points(
    design: Design,
    model: Model,
    scales: Neighbourhood,
    root_motion: sparse.csr_matrix,
    *,
    exact: bool,
    bend: bool,
) -> OverlapPoints:
    """Find the overlaps at rest, and put a contact point at each of their corners.

    An overlap ends at the lower scale's root line. Behind that, the upper scale meets the wedge of
    substrate that buries the lower one's top face. Where there is no such wedge, the overlap runs
    on to the end of the embedded part. A tip that does not reach so far has only its own two
    corners.

    Args:
        design: The dimensions.
        model: Whether this is a plate or a cell.
        scales: The model's scales and their images.
        root_motion: Gives the six root motions of each of those in turn, from the coordinates z.
        exact: Whether those are finite rotations. If not, each pair is evaluated in its own frame.
        bend: Whether the scales can bend, which brings more of them within reach of each other.
    """
    roots, half_width = root_points(design, scales.layout), scales.layout.z_max - scales.layout.z

    def at_corners(lower: Ints, upper: Ints, covers_root: Bools) -> OverlapPoints:
        present = np.column_stack([np.ones_like(covers_root), covers_root]).repeat(2, axis=1)
        pair, corner = np.nonzero(present)
        lower, upper = lower[pair], upper[pair]
        chord = roots[upper] - roots[lower]
        corners = Corners(
            at_root=corner >= 2,
            behind=np.full(len(corner), design.uncovered_length),
            side=corner % 2 * 2 - 1.0,
            offset_x=chord[:, 0],
            offset_z=chord[:, 2],
            lower_half_width=half_width[lower],
            upper_half_width=half_width[upper],
        )
        matrix = pair_variables(chord, lower, upper, root_motion, corotate=not exact)
        variables = Variables.from_matrix(matrix, 9)
        return OverlapPoints(
            design, scales, root_motion, exact, lower, upper, pair, corners, variables
        )

    lower, upper = overlapping_pairs(design, model, scales, bend)
    to_back_edge = (roots[upper] - roots[lower])[:, 0] - design.uncovered_length
    points = at_corners(lower, upper, design.scales.exposed_length > to_back_edge)

    def watched(pairs: tuple[Ints, Ints], covers_root: bool) -> OverlapPoints | None:
        return at_corners(*pairs, np.full(len(pairs[0]), covers_root)) if len(pairs[0]) else None

    passing, butting = passing_pairs(design, model, scales), butting_pairs(design, model, scales)
    return replace(points, passing=watched(passing, True), butting=watched(butting, False))
