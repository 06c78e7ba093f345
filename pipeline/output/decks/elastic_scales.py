"""The scales of an input deck as elastic solids, each one layer of twenty-node bricks.

A scale has a regular mesh of its own, from its foot to its tip, because the substrate's tetrahedra
are too coarse for a thin plate to bend in. Each node of the substrate that is bonded to a scale is
tied to the brick that it lies on. Such a tie is linear, and is exact at any rotation.
"""

import math
from collections.abc import Iterator

import numpy as np

from scaleplate.fem.loads.boundary import X, Y, Z, nodal_dofs
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.output.decks import cards
from scaleplate.output.decks.bodies import Bodies, points_on_scale
from scaleplate.output.decks.bricks import BrickGrid
from scaleplate.output.decks.constraints import ControlNodes, Equations
from scaleplate.output.decks.faces import Supports
from scaleplate.output.decks.loading import Solver
from scaleplate.output.decks.materials import elastic_material
from scaleplate.output.decks.region import Region
from scaleplate.output.decks.scales import RIM

_IMAGE_STIFFNESS = 1e-9
"""The modulus of a periodic image over its source's. An image only offers its faces to contact."""
_DIVISIONS = {"length": 9.0, "embedded": 2.5, "half width": 5.0}
"""The bricks on the draft mesh. The embedded part gets at least its share of the whole length's."""
_ABAQUS_ACROSS = 4
"""Abaqus constrains the mean gap round each node, so it gets this many times the bricks across."""


class ElasticScales:
    """`DeckScales` that are solids of their own linear elastic material.

    A scale that a plane of symmetry cuts is meshed up to that plane.

    Args:
        region: The substrate's mesh.
        bodies: The scales and their periodic images.
        solver: The program that will read the deck.
        level: The fineness of the substrate's mesh, which the bricks follow.
    """

    def __init__(self, region: Region, bodies: Bodies, solver: Solver, level: float) -> None:
        self._region, self._bodies = region, bodies
        design, joined = region.design, region.joined
        along, shares = _stations_along(design, level), _shares_across(level, solver)
        self._grids, points = [], []
        for root, width in zip(bodies.roots, bodies.widths, strict=True):
            across = _inside(region, root[Z], shares * width)
            self._grids.append(grid := BrickGrid(along, across, design.scales.thickness))
            points.append(root + points_on_scale(design, *grid.points.T[[0, 2, 1]]))
        self.points = np.vstack(points)
        self._nodes = _numbered(len(joined.points), [(len(each),) for each in points])
        shapes = [grid.bricks.shape[:2] for grid in self._grids]
        self._elements = _numbered(len(joined.tetrahedra), shapes)

        self.bricks = {
            int(body): self._elements[body][:, along[:-1] >= 0] for body in bodies.touching
        }
        self.control = ControlNodes(len(joined.points) + len(self.points), region.whole)
        self.supports = self._supports()
        self.printed_nodes: tuple[str, ...] = ("ROOTS", "TIPS")
        self.printed_elements: tuple[str, ...] = ("SCALES", "STRAINED")

    def definition(self) -> Iterator[str]:
        """Write the bricks, their materials, and the sets of nodes."""
        size, bodies = self._region.design.scales, self._bodies
        yield from cards.comment("Elastic scales. A periodic image has next to no stiffness.")
        kinds = {
            "SCALES": (np.arange(len(self._region.mesh.layout)), "STIFF", 1.0),
            "IMAGES": (bodies.images, "IMAGE", _IMAGE_STIFFNESS),
        }
        for name, (members, material, share) in kinds.items():
            if len(members):
                numbers = np.concatenate([self._elements[body].ravel() for body in members])
                nodes = [self._nodes[body][self._grids[body].bricks] for body in members]
                yield from cards.elements("C3D20R", name, numbers, np.vstack(nodes).reshape(-1, 20))
                yield elastic_material(material, share * size.youngs_modulus, size.poisson_ratio)
                yield f"*SOLID SECTION, ELSET={name}, MATERIAL={material}\n"
        yield "*ELSET, ELSET=STRAINED\nSUBSTRATE, SCALES\n"
        for number, members in enumerate(self._nodes, 1):
            yield from cards.node_set(f"SCALE_{number}", members)
        for name, along in zip(self.printed_nodes, (0.0, size.exposed_length), strict=True):
            by_body = zip(self._grids, self._nodes, strict=True)
            middles = [nodes[(grid.points == [along, 0, 0]).all(axis=1)] for grid, nodes in by_body]
            yield from cards.node_set(name, np.concatenate(middles))

    def constraints(self, faces: list[Equations]) -> Iterator[str]:
        """Write the ties of the bonded nodes, and the equations of the `faces`."""
        for equations in (self._ties().substituting(faces), *faces):
            yield from cards.constraints(equations)

    def _supports(self) -> Supports:
        """Nodes on a plane of symmetry stay on it, and an image's nodes copy its source's."""
        bodies, mirrors = self._bodies, self._region.mirrors
        distance = np.abs(self.points[:, Z, None] - mirrors) / self._region.design.scales.spacing
        on_mirror = np.concatenate(self._nodes)[(distance < 1e-9).any(axis=1)]
        copies, leaders = (
            np.concatenate([np.zeros(0, int), *(self._nodes[body] for body in chosen)])
            for chosen in (bodies.images, bodies.source[bodies.images])
        )
        return Supports(nodal_dofs(on_mirror, Z), copies, leaders)

    def _ties(self) -> Equations:
        """Each bonded node of the substrate moves with the point of the scale at which it lies."""
        joined, node_body = self._region.joined, self._bodies.node_body
        axes = points_on_scale(self._region.design, *np.eye(3)[[0, 2, 1]])
        tied = np.flatnonzero(node_body >= 0)
        nodes, weights = np.zeros((len(tied), 20), int), np.zeros((len(tied), 20))
        for body, grid in enumerate(self._grids):
            rows = node_body[tied] == body
            places = (joined.points[tied[rows]] - self._bodies.roots[body]) @ axes.T
            in_grid, weights[rows] = grid.interpolation(places)
            nodes[rows] = self._nodes[body][in_grid]
        unknowns = 3 * nodes[:, None] + np.array([X, Y, Z])[:, None]
        dependent = nodal_dofs(tied, X, Y, Z)
        return Equations(dependent, unknowns.reshape(-1, 20), weights.repeat(3, axis=0))


def _count(name: str, level: float, share: float = 1.0) -> int:
    """The number of bricks over a `share` of one of the `_DIVISIONS`. It doubles in two levels."""
    return math.ceil(_DIVISIONS[name] * share * 2 ** (level / 2))


def _stations_along(design: Design, level: float) -> Floats:
    """The ends of the bricks from the foot to the tip, as distances from the root line."""
    exposed, embedded = design.scales.exposed_length, design.scales.embedded_length
    share = exposed / (exposed + embedded)
    behind = max(_count("embedded", level), _count("length", level, 1 - share))
    ahead = np.linspace(0, 1 - RIM, _count("length", level, share) + 1)
    return np.unique([*np.linspace(-embedded, 0, behind + 1), *exposed * ahead, exposed])


def _shares_across(level: float, solver: Solver) -> Floats:
    """The ends of the bricks across a scale, from −1/2 to 1/2 of its width.

    They close in on the side edges, where the substrate loads the embedded part most.
    """
    count = _count("half width", level) * (_ABAQUS_ACROSS if solver == "abaqus" else 1)
    even = np.linspace(0, 1, count + 1)
    half = np.append((even + 3 * np.sin(np.pi / 2 * even)) / 4 * (0.5 - RIM), 0.5)
    return np.append(-half[:0:-1], half)


def _inside(region: Region, middle: float, across: Floats) -> Floats:
    """Drop the stations across a scale that lie beyond a plane of symmetry through its `middle`."""
    for side, mirror in zip((1, -1), region.mirrors, strict=False):
        if abs(middle - mirror) < across.max():
            return across[side * across >= 0]
    return across


def _numbered(first: int, shapes: list[tuple[int, ...]]) -> list[Ints]:
    """Fill arrays of the given shapes with consecutive numbers, from `first`."""
    ends = first + np.cumsum([0, *map(math.prod, shapes)])
    return [np.arange(*ends[i : i + 2]).reshape(shape) for i, shape in enumerate(shapes)]
