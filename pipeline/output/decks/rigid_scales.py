"""The scales of an input deck as rigid bodies, with bricks that mesh their exposed parts."""

from collections.abc import Iterator

import numpy as np

from scaleplate.fem.loads.boundary import X, Y, Z, nodal_dofs
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.output.decks import cards
from scaleplate.output.decks.bodies import Bodies, points_on_scale
from scaleplate.output.decks.constraints import ControlNodes, Equations, following
from scaleplate.output.decks.faces import Supports, plate_field
from scaleplate.output.decks.loading import Loading, Solver
from scaleplate.output.decks.materials import soft_elements
from scaleplate.output.decks.region import Region
from scaleplate.output.decks.rotated_faces import along_arc
from scaleplate.output.decks.scales import RIM
from scaleplate.output.decks.springs import constraints_with_springs

_ALONG = np.array([0.0, RIM, 1 - RIM, 1.0])
_ANTISYMMETRIC = np.array([False, False, True, True, True, False])
"""The motions that a mirror in z reverses: u_z, and the rotations about x and y."""


class RigidScales:
    """`DeckScales` that cannot deform. Each has control nodes for its six motions."""

    def __init__(self, region: Region, bodies: Bodies, loading: Loading, solver: Solver) -> None:
        self._region, self._bodies, self._loading, self._solver = region, bodies, loading, solver
        joined, none = region.joined, np.zeros(0, int)
        self.points, bricks = _exposed_parts(region, bodies, solver)
        self._connectivity = len(joined.points) + bricks.reshape(-1, 8)
        point_body = bodies.touching.repeat(len(self.points) // max(len(bodies.touching), 1))
        self._node_body = np.append(bodies.node_body, point_body)
        numbers = len(joined.tetrahedra) + np.arange(len(self._connectivity)).reshape(
            bricks.shape[:3]
        )
        self.control = ControlNodes(len(self._node_body), region.whole)
        self.bricks = dict(zip(bodies.touching.tolist(), numbers, strict=True))
        self.supports = Supports(none, none, none)
        self.printed_nodes: tuple[str, ...] = ("ROOTS", "ROTATIONS")[: 1 + (solver == "calculix")]
        self.printed_elements: tuple[str, ...] = ("SUBSTRATE",)

    def definition(self) -> Iterator[str]:
        """Write each scale's elements, reference nodes, set of nodes and rigid-body card.

        The elements take the substrate's material, which stores nothing as they cannot strain. At
        small strain CalculiX gets no rigid-body card but linear equations: with contact its own
        rigid bodies then make it cut increments and stall.
        """
        joined, bodies, solver = self._region.joined, self._bodies, self._solver
        embedded, design = np.flatnonzero(joined.element_scale >= 0), self._region.design
        exposed = len(joined.tetrahedra) + np.arange(len(self._connectivity))
        slots = joined.tetrahedra[embedded]
        yield from soft_elements(design, solver, "C3D10", "EMBEDDED", embedded, slots)
        if len(exposed):
            yield from soft_elements(design, solver, "C3D8", "EXPOSED", exposed, self._connectivity)

        roots = self.control.root(np.arange(len(bodies)))
        yield from cards.comment("Rigid scales, which turn about the middle of their root lines.")
        for offset, name in enumerate(self.printed_nodes):
            yield from cards.nodes(roots + offset, bodies.roots)
            yield from cards.node_set(name, roots + offset)
        order = np.argsort(self._node_body, kind="stable")
        members = np.split(order, np.searchsorted(self._node_body[order], np.arange(len(bodies))))
        for number, (root, nodes) in enumerate(zip(roots + 1, members[1:], strict=True), 1):
            yield from cards.node_set(f"SCALE_{number}", nodes)
            if solver == "abaqus":
                yield f"*RIGID BODY, REF NODE={root}, PIN NSET=SCALE_{number}\n"
            elif self._loading.finite_strain:
                yield f"*RIGID BODY, NSET=SCALE_{number}, REF NODE={root}, ROT NODE={root + 1}\n"

    def constraints(self, faces: list[Equations]) -> Iterator[str]:
        """Write the equations of the `faces`, and those of the scales' six motions."""
        groups, region = faces + self._motions(), self._region
        if self._solver == "calculix" and self._loading.finite_strain:
            count = len(region.joined.tetrahedra) + len(self._connectivity)
            yield from constraints_with_springs(
                groups, region.design, self.control, len(self._bodies), count
            )
            return
        if self._solver == "calculix":
            groups.insert(0, self._small_rotations())
        for equations in groups:
            yield from cards.constraints(equations, self._naming)

    def _naming(self, unknowns: Ints) -> tuple[Ints, Ints]:
        """Abaqus keeps a body's rotation on its root node, as degrees of freedom 4 to 6."""
        second_nodes = self.control.root(np.arange(len(self._bodies))) + 1
        is_rotation = (self._solver == "abaqus") & np.isin(unknowns // 3, second_nodes)
        return unknowns // 3 - is_rotation, unknowns % 3 + 3 * is_rotation

    def _motions(self) -> list[Equations]:
        """Scales on a plane of symmetry stay on it, and periodic images follow their sources."""
        bodies, control, design = self._bodies, self.control, self._region.design
        to_mirror = np.abs(bodies.roots[:, Z, None] - self._region.mirrors)
        prescribed = np.outer((to_mirror < bodies.widths[:, None] / 2).any(axis=1), _ANTISYMMETRIC)
        field, images = plate_field(design, bodies.roots), bodies.images
        motions = 3 * control.root(np.arange(len(bodies)))[:, None] + np.arange(6)
        copied = np.zeros_like(prescribed)
        copied[images] = ~prescribed[images]
        groups = [following(control, motions[prescribed], field[prescribed])]
        if self._loading.finite_strain:
            copied[:, :Z], ends = False, np.array([images, bodies.source[images]])
            nodes, points = control.root(ends), bodies.roots[ends]
            groups.append(along_arc(design, self._loading, control, nodes, points))
        jump, leaders = field - field[bodies.source], motions[bodies.source]
        return [
            *groups,
            following(control, motions[copied], jump[copied], leaders[copied][:, None]),
        ]

    def _small_rotations(self) -> Equations:
        """Tie nodes to their rigid bodies by u = u₀ + φ × r, which holds for small rotations.

        Here u₀ and φ are the body's displacement and rotation, and r leads from its root to the
        node.
        """
        points = np.vstack([self._region.joined.points, self.points])
        nodes = np.flatnonzero(self._node_body >= 0)
        body = self._node_body[nodes]
        arm, first = points[nodes] - self._bodies.roots[body], 3 * self.control.root(body)
        arm[np.abs(arm) < 1e-12 * np.abs(points).max()] = 0.0
        i, j, k = np.array([[X, Y, Z], [Y, Z, X], [Z, X, Y]])
        unknowns = first[:, None, None] + np.column_stack([i, 3 + j, 3 + k])
        weights = np.stack([np.ones_like(arm), arm[:, k], -arm[:, j]], axis=2)
        dependent = nodal_dofs(nodes, X, Y, Z)
        return Equations(dependent, unknowns.reshape(-1, 3), weights.reshape(-1, 3))


def _exposed_parts(region: Region, bodies: Bodies, solver: Solver) -> tuple[Floats, Ints]:
    """Mesh the part of each touching scale that stands above the substrate.

    Scales touch at a corner of their overlap. For ω < 0 that is where the tip edge crosses the side
    edge beneath, in the middle of the tip and at a place that moves with the load.

    CalculiX integrates over each patch in which two faces overlap. A narrow rim round 3 × 3 bricks
    keeps a small patch at the crossing. Abaqus has one constraint for each node of the pressing
    surface, on the mean gap around that node, so its bricks are all as narrow as the rim.

    Returns:
        The nodes, body by body, shape (n_points, 3), and the eight-node bricks, shape
        (n_touching_bodies, n_across, n_along, 8).
    """
    size = region.design.scales
    shares = _ALONG if solver == "calculix" else np.linspace(0, 1, round(1 / RIM) + 1)
    grid = np.meshgrid([-0.5, 0.5], shares - 0.5, _ALONG, indexing="ij")
    up, across, along = (values.ravel() for values in grid)
    unit = points_on_scale(region.design, along * size.exposed_length, up * size.thickness, across)
    stretch = np.ones((len(bodies.touching), 1, 3))
    stretch[:, 0, Z] = bodies.widths[bodies.touching]
    points = bodies.roots[bodies.touching, None] + stretch * unit

    number = np.arange(points.size // 3).reshape(-1, *grid[0].shape)
    first, second = number[..., :-1, :], number[..., 1:, :]
    corners = [first[..., :-1], first[..., 1:], second[..., 1:], second[..., :-1]]
    bricks = np.stack([corner[:, layer] for layer in (0, 1) for corner in corners], axis=-1)
    return points.reshape(-1, 3), bricks
