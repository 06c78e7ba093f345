"""What the rest of a deck needs to know of its scales, whether they are rigid or elastic."""

from collections.abc import Iterator
from typing import Protocol

from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.output.decks.constraints import ControlNodes, Equations
from scaleplate.output.decks.faces import Supports

RIM = 0.005
"""The width of the bricks round an exposed part, as a share of its length and of its width.

Scales touch at their edges, and a solver finds contact only inside the faces of elements.
"""


class DeckScales(Protocol):
    """The scales of a deck. Their nodes and elements are numbered after the substrate's mesh.

    Attributes:
        points: Their nodes, shape (n_points, 3).
        control: The nodes that belong to no element, which are numbered last.
        bricks: For each scale that touches, the element numbers of its exposed part, shape
            (n_across, n_along). They run from the root line to the tip.
        supports: Those of their nodes that the boundary conditions act on directly.
        printed_nodes: The sets of nodes whose displacements the deck prints.
        printed_elements: The sets of elements whose energy it prints. The last has all of it.
    """

    points: Floats
    control: ControlNodes
    bricks: dict[int, Ints]
    supports: Supports
    printed_nodes: tuple[str, ...]
    printed_elements: tuple[str, ...]

    def definition(self) -> Iterator[str]:
        """Write the cards of their elements, materials and sets."""

    def constraints(self, faces: list[Equations]) -> Iterator[str]:
        """Write the equations of the `faces`, with those that hold the scales."""
