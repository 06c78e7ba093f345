"""What the solver needs to know of a substrate, whether it is linear or at finite strain.

Three vectors describe a state, and each of the last two starts with the first.

- The *retained degrees of freedom* q are the scales' free motions, the solved parameters of the
  boundary conditions and the loads. `Numbering` gives their order.
- The *unknowns* x are q, followed by whatever else the substrate needs to fix its displacements.
- The *contact coordinates* z are q, followed by the displacements p of the points of the substrate
  that contact can reach. Every gap is a function of z.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import scipy.sparse as sparse

from scaleplate.fem.loads.parameters import Numbering
from scaleplate.fem.scales.faces import Faces
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout, Model


class InvertedElement(ArithmeticError):
    """A trial state turns an element inside out, so that its strain energy is not defined."""


@dataclass(frozen=True)
class Shape:
    """How the plate and its scales lie in one state. Angles are in radians.

    Attributes:
        rotation: The rotation about z from rest of the chord from each scale's root to the middle
            of its tip. It is positive as the tip rises, shape (n_scales,).
        slope: The angle of the substrate's tangent along x at each scale, shape (n_scales,).
        curvature: The substrate's curvature along x at each row, shape (n_rows,).
        stretch: The top surface's mean stretch along x and along z, shape (2,).
        transverse_curvature: The mean curvature τ across the plate. With free sides it is a result.
    """

    rotation: Floats
    slope: Floats
    curvature: Floats
    stretch: Floats
    transverse_curvature: float


class Tangent(Protocol):
    """The tangent stiffness K of the substrate, statically condensed onto q.

    Under forces f on the points that contact can reach, whose displacements are p,

        stiffness·δq = (force on q) + influenceᵀ·f,    δp = influence·δq + compliance·f.

    The solver asks only for the entries of p that belong to points in contact, so a substrate need
    not hold the last two matrices whole.
    """

    @property
    def stiffness(self) -> Floats:
        """The Schur complement of K on q, shape (n_q, n_q)."""

    def influence_on(self, components: Ints) -> Floats:
        """Return some entries of δp for a unit of each of q, with no force on p, shape (n, n_q)."""

    def compliance_of(self, rows: Ints, columns: Ints) -> Floats:
        """Return the entries `rows` of δp under unit forces on `columns`, while q is fixed."""

    def condense(self, force: Floats) -> tuple[Floats, Any]:
        """Statically condense a force on the unknowns x.

        Returns:
            The equivalent force on q, and the data that `point_motion` and `expand` need.
        """

    def point_motion(self, data: Any, change: Floats, components: Ints) -> Floats:
        """Return some entries of δp, under the force that gave `data` and for a `change` of q."""

    def expand(self, data: Any, change: Floats, point_forces: Floats) -> Floats:
        """Recover δx by back-substitution.

        Args:
            data: What `condense` returned last for a force on x.
            change: δq.
            point_forces: The forces f that act on the points, besides that force.
        """


class Response(Protocol):
    """The energy of the substrate and its derivatives, at one value of the unknowns x."""

    @property
    def unknowns(self) -> Floats:
        """The unknowns x."""

    @property
    def coordinates(self) -> Floats:
        """The contact coordinates z."""

    @property
    def energy(self) -> float:
        """The potential energy Π: the strain energy, less the work of the dead loads."""

    @property
    def force(self) -> Floats:
        """∂Π/∂x. It is the residual before contact is counted, and on a load its reaction."""

    def after(self, unknowns: Floats) -> "Response":
        """Return the response at the end of a Newton step from here. Its tangent may use it."""

    def with_stress_of(self, unknowns: Floats, mean_only: bool = False) -> "Response":
        """Return this response, but with another state's stress, or mean stress, in its tangent."""

    def to_unknowns(self, force: Floats) -> Floats:
        """Convert a force on z to the equivalent force on x, which is (∂z/∂x)ᵀ·force."""

    def to_coordinates(self, change: Floats) -> Floats:
        """Convert a small change of x to that of z, which is (∂z/∂x)·change."""

    def tangent_product(self, change: Floats, contact_force: Floats) -> Floats:
        """Multiply a change of x by the exact tangent stiffness, under a constant force on z."""

    def couple(self, contact_force: Floats) -> float:
        """Sum the moments about z of the support reactions and the load case's own forces."""


class Substrate(Protocol):
    """The meshed part of a plate or a periodic cell, with its scales tied in, under a load case."""

    @property
    def design(self) -> Design:
        """The dimensions and materials."""

    @property
    def model(self) -> Model:
        """Whether it is a finite plate or a periodic cell."""

    @property
    def layout(self) -> Layout:
        """The scales that reach into the mesh."""

    @property
    def faces(self) -> Faces:
        """How those scales' modes move their exposed parts. Its `basis` holds all the modes."""

    @property
    def scale_motion(self) -> sparse.csr_matrix:
        """Gives the amplitude of every mode of each scale in turn from q."""

    @property
    def rows(self) -> Ints:
        """The number of each row of scales, which is 0 at x = 0."""

    @property
    def numbering(self) -> Numbering:
        """The order of q, and the names of the loads."""

    @property
    def copies(self) -> int:
        """How many mirror images of the mesh make up the whole plate or the whole cell."""

    @property
    def on_mirror(self) -> Bools:
        """Which scales a plane of symmetry cuts in two."""

    @property
    def linear(self) -> bool:
        """Whether it is the small-strain model. Reports say so, and the solver does not ask."""

    @property
    def diagonal(self) -> Floats:
        """A stiffness for each of x, by which forces and moments are put on one scale."""

    def respond(self, unknowns: Floats) -> Response:
        """Evaluate the substrate at x. Using the result may raise `InvertedElement`."""

    def tangent(self, at: Response, contact_force: Floats, renew: bool = False) -> Tangent:
        """Return the condensed tangent stiffness, or an approximation to it.

        Args:
            at: The state.
            contact_force: The force of contact on z in that state.
            renew: Asks for a closer approximation, because the last one has proved poor.
        """

    def distrust_tangent(self) -> None:
        """Ask for a new approximation next time, as the last may be from a state far off the path.

        A poor one would slow the steps, and could hide a direction of negative stiffness.
        """

    def predict(self, states: list[Floats], weights: Floats, load: Floats) -> Floats:
        """Guess x at a new load, as a weighted sum of the unknowns of some earlier states."""

    def scale_dofs(self, unknowns: Floats) -> Floats:
        """Return the amplitude of every mode of each scale, shape (n_scales, mode_count)."""

    def shape(self, unknowns: Floats) -> Shape:
        """Measure the rotations, slopes and stretches of a state."""

    def slope(self, unknowns: Floats) -> Floats:
        """Measure the substrate's slope along x at each row, as a mean across the width."""

    def scale_slope(self, unknowns: Floats) -> Floats:
        """Measure `Shape.slope` alone. It differs from the slope of a scale's row under twist."""
