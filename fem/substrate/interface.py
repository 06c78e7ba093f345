"""What the solver needs to know of a substrate, whatever its material.

Three vectors describe a state.

- The *retained unknowns* q are the scales' free motions and the boundary's parameters. The last
  two are the loads, which a path prescribes.
- The *unknowns* x are q, followed by whatever else the substrate needs to fix its displacements.
- The *coordinates* z are q, followed by the displacements p of the points that contact can reach.
  Every gap is a function of z.
"""

from dataclasses import dataclass
from typing import Any, Protocol

from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout, Model


class InvertedElement(ArithmeticError):
    """A trial state turns an element inside out, where it has no energy."""


@dataclass(frozen=True)
class Shape:
    """How the plate lies in one state.

    `rotation` is each scale's lift about z against the fixed axes. `slope` and `curvature` are
    those of the substrate at each row, and `stretch` is the top surface's mean along x and z.
    """

    rotation: Floats
    slope: Floats
    curvature: Floats
    stretch: Floats


class Tangent(Protocol):
    """The tangent stiffness K, condensed onto q. Under forces f on the contact points,

    stiffness·δq = (force on q) + influenceᵀ·f,    δp = influence·δq + compliance·f.
    """

    @property
    def stiffness(self) -> Floats: ...

    @property
    def influence(self) -> Floats: ...

    @property
    def compliance(self) -> Floats: ...

    def condense(self, force: Floats) -> tuple[Floats, Floats, Any]:
        """For a force on x: the force on q, δp while q is held, and a memo for `expand`."""

    def expand(self, memo: Any, change: Floats, point_forces: Floats) -> Floats:
        """δx under that force and further forces on the contact points, given δq."""


class Response(Protocol):
    """The substrate at one value of x.

    `energy` is the strain energy plus the potential of dead loads, and `force` is ∂energy/∂x.
    """

    @property
    def unknowns(self) -> Floats: ...

    @property
    def coordinates(self) -> Floats: ...

    @property
    def energy(self) -> float: ...

    @property
    def force(self) -> Floats: ...

    def after(self, unknowns: Floats) -> "Response":
        """The response where a Newton step from here ends. Its tangent may make use of the step."""

    def with_stress_of(self, unknowns: Floats) -> "Response":
        """The same, with the stress of another state in the geometric term of its tangent."""

    def to_unknowns(self, force: Floats) -> Floats:
        """(∂z/∂x)ᵀ·force, for a force on z."""

    def to_coordinates(self, change: Floats) -> Floats:
        """(∂z/∂x)·change, for a change of x."""

    def tangent_product(self, change: Floats, contact_force: Floats) -> Floats:
        """K·change, exactly, while a constant force acts on z."""

    def couple(self, contact_force: Floats) -> float:
        """The net moment about z of the supports' reactions and the load case's forces."""


class Substrate(Protocol):
    """Half a plate or half a cell under one load case, with its scales tied in."""

    @property
    def design(self) -> Design: ...

    @property
    def model(self) -> Model: ...

    @property
    def layout(self) -> Layout: ...

    @property
    def rows(self) -> Ints:
        """The number of each row, which is 0 at x = 0."""

    @property
    def free(self) -> int:
        """How many of q are solved for: all but the two loads."""

    @property
    def linear(self) -> bool:
        """Whether `tangent` is constant and exact. If not, it only has to be near K."""

    @property
    def diagonal(self) -> Floats:
        """The stiffness of each of x alone, by which forces in different units are compared."""

    def respond(self, unknowns: Floats) -> Response:
        """Raises `InvertedElement` for a state that has no energy."""

    def tangent(self, at: Response, contact_force: Floats, renew: bool = False) -> Tangent:
        """`renew` asks for a better approximation, because the last one has proved poor."""

    def predict(self, states: list[Floats], weights: Floats, load: Floats) -> Floats:
        """A first guess at x for a load, from a weighted sum of earlier states."""

    def shape(self, unknowns: Floats) -> Shape: ...

    def slope(self, unknowns: Floats) -> Floats:
        """`Shape.slope` alone."""
