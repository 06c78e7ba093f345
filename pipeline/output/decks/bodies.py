"""The scales of an input deck as rigid bodies, and the bricks that mesh their exposed parts."""

import math
from dataclasses import dataclass

import numpy as np

from scaleplate.fem.contact.pairs import neighbourhood, overlapping_pairs
from scaleplate.fem.scales.frames import root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh
from scaleplate.output.decks.loading import Solver

RIM = 0.005
"""The width of the bricks round an exposed part, as a share of its length and of its width."""
_ALONG = np.array([0.0, RIM, 1 - RIM, 1.0])


@dataclass(frozen=True, eq=False)
class Bodies:
    """The rigid bodies of a deck: the mesh's scales, then the images of them that contact needs.

    Attributes:
        source: The mesh's scale that each body is, or is an image of, shape (n_bodies,).
        roots: The middle of the line where each body leaves the substrate, shape (n_bodies, 3).
        pairs: The upper and the lower body of each overlap, shape (n_overlaps, 2).
        over_substrate: The bodies that lie over the meshed substrate, and so can press on it.
    """

    source: Ints
    roots: Floats
    pairs: Ints
    over_substrate: Ints

    def __len__(self) -> int:
        return len(self.source)

    @property
    def touching(self) -> Ints:
        """The bodies whose exposed parts are meshed."""
        return np.union1d(self.pairs, self.over_substrate)


def rigid_bodies(mesh: Mesh, contact: bool) -> Bodies:
    """List a deck's rigid bodies. Without `contact` they are only the mesh's own scales."""
    design, count = mesh.design, len(mesh.layout)
    own_roots = root_points(design, mesh.layout)
    if not contact:
        return Bodies(np.arange(count), own_roots, np.zeros((0, 2), int), np.zeros(0, int))
    scales = neighbourhood(design, mesh.model, mesh.layout)
    lower, upper = overlapping_pairs(design, mesh.model, scales)
    scale, shift = _over_the_mesh(mesh)
    source = np.append(scales.source, scale)
    shifted = own_roots[scale] + np.outer(shift, [1.0, 0.0, 0.0])
    roots = np.vstack([root_points(design, scales.layout), shifted])
    over_substrate = np.where(shift > 0, len(scales.source) + np.arange(len(scale)), scale)
    kept = np.unique(np.concatenate([np.arange(count), lower, over_substrate]))
    pairs = np.searchsorted(kept, np.column_stack([upper, lower]))
    return Bodies(source[kept], roots[kept], pairs, np.searchsorted(kept, over_substrate))


def _over_the_mesh(mesh: Mesh) -> tuple[Ints, Floats]:
    """The scales whose exposed parts lie over the meshed substrate, and their shifts along x.

    A cell's scale also reaches over earlier periods. There the meshed period meets it as an image
    that is shifted by a whole number of periods.
    """
    size, period = mesh.design.scales, 2 * mesh.design.scales.spacing
    images = math.ceil(size.exposed_length / period) if mesh.model == "cell" else 0
    scale, periods = np.indices((len(mesh.layout), images + 1)).reshape(2, -1)
    last = mesh.strips[-1]
    tip = mesh.layout.x[scale] + period * periods - size.exposed_length
    over = tip < last.x + last.section.points[:, 0].max()
    over &= size.exposed_length > size.thickness / (2 * np.sin(mesh.design.theta0))
    return scale[over], period * periods[over]


@dataclass(frozen=True, eq=False)
class ExposedParts:
    """The mesh of the parts of the scales that stand above the substrate.

    Attributes:
        points: Its nodes, shape (n_points, 3).
        point_body: The body that each node belongs to, shape (n_points,).
        bricks: Its eight-node bricks, shape (n_touching_bodies, n_across, n_along, 8). They run
            along a scale from its root line to its tip.
    """

    points: Floats
    point_body: Ints
    bricks: Ints


def exposed_parts(mesh: Mesh, bodies: Bodies, solver: Solver) -> ExposedParts:
    """Mesh the part of each touching scale that stands above the substrate.

    Scales touch at a corner of their overlap. For ω < 0 that is where the tip edge crosses the side
    edge beneath, in the middle of the tip and at a place that moves with the load.

    CalculiX integrates over each patch in which two faces overlap. A narrow rim round 3 × 3 bricks
    keeps a small patch at the crossing. Abaqus has one constraint for each node of the pressing
    surface, on the mean gap around that node, so its bricks are all as narrow as the rim.
    """
    size, theta = mesh.design.scales, mesh.design.theta0
    shares = _ALONG if solver == "calculix" else np.linspace(0, 1, round(1 / RIM) + 1)
    grid = np.meshgrid([0, 1], shares, _ALONG, indexing="ij")
    up, across, along = (values.ravel() for values in grid)
    section = np.outer(along * size.exposed_length, [-np.cos(theta), np.sin(theta), 0.0])
    section += np.outer((up - 0.5) * size.thickness, [np.sin(theta), np.cos(theta), 0.0])
    width = (mesh.layout.z_max - mesh.layout.z_min)[bodies.source[bodies.touching]]
    points = bodies.roots[bodies.touching, None] + section
    points[:, :, 2] += np.outer(width, across - 0.5)

    number = np.arange(points.size // 3).reshape(-1, *grid[0].shape)
    first, second = number[..., :-1, :], number[..., 1:, :]
    corners = [first[..., :-1], first[..., 1:], second[..., 1:], second[..., :-1]]
    bricks = np.stack([corner[:, layer] for layer in (0, 1) for corner in corners], axis=-1)
    return ExposedParts(points.reshape(-1, 3), bodies.touching.repeat(len(section)), bricks)
