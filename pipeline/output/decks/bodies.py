"""The scales of an input deck as rigid bodies: their exposed parts, and the faces that can touch.

An exposed part is 3 × 3 bricks, of which the outer eight make a narrow rim. Face-to-face contact
integrates over the patches in which two faces overlap. A rim bounds each corner of an overlap in
both directions, so a small patch follows it as it slides, also where an edge crosses an edge.

Flat scales touch only along the upper's tip or the lower's heel, so just those two strips press.
A whole face would not do: one iteration's overshoot clamps it flat, and CalculiX then stalls.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.contact.pairs import neighbourhood, overlapping_pairs
from scaleplate.fem.contact.surface import surface_nodes
from scaleplate.fem.substrate.ties import root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.joined import JoinedMesh
from scaleplate.geometry.mesh import Mesh

RIM = 0.005
"""The rim's share of the exposed length, and of the width."""
BRICKS = 9
BRICK_NODES = 32
SURFACES = {
    "UNDERSIDE": (range(BRICKS), 1),
    "TOPSIDE": (range(BRICKS), 2),
    "TIP": (range(2, BRICKS, 3), 1),
    "HEEL": (range(0, BRICKS, 3), 2),
}
"""The bricks and the face number of each surface. The heel is the rim above the root line."""


@dataclass(frozen=True, eq=False)
class Bodies:
    """The mesh's scales, then the periodic images that they touch. Each copies its `source`.

    `pairs` has a row of (upper, lower) for each overlap, and `grounded` lists the bodies that can
    press on the substrate.
    """

    source: Ints
    roots: Floats
    pairs: Ints
    grounded: Ints

    def __len__(self) -> int:
        return len(self.source)

    @property
    def touching(self) -> Ints:
        """The bodies whose exposed parts are meshed."""
        return np.union1d(self.pairs, self.grounded)


def rigid_bodies(mesh: Mesh, contact: bool) -> Bodies:
    design, count = mesh.design, len(mesh.layout)
    own_roots = root_points(design, mesh.layout)
    if not contact:
        return Bodies(np.arange(count), own_roots, np.zeros((0, 2), int), np.zeros(0, int))
    scales, surface = neighbourhood(design, mesh.model, mesh.layout), surface_nodes(mesh)
    lower, upper = overlapping_pairs(design, mesh.model, scales)
    scale, shift = np.unique(np.column_stack([surface.scale, surface.shift]), axis=0).T
    scale = scale.astype(int)

    # A scale that reaches over an earlier period meets the meshed one as an image further on.
    source = np.append(scales.source, scale)
    further = own_roots[scale] + np.outer(shift, [1.0, 0.0, 0.0])
    roots = np.vstack([root_points(design, scales.layout), further])
    grounded = np.where(shift > 0, len(scales.source) + np.arange(len(scale)), scale)
    kept = np.unique(np.concatenate([np.arange(count), lower, grounded]))
    pairs = np.searchsorted(kept, np.column_stack([upper, lower]))
    return Bodies(source[kept], roots[kept], pairs, np.searchsorted(kept, grounded))


def exposed_parts(mesh: Mesh, bodies: Bodies) -> tuple[Floats, Ints]:
    """The points and the eight-node bricks of each touching body in turn, from root line to tip."""
    size, theta = mesh.design.scales, mesh.design.theta0
    shares = np.array([0.0, RIM, 1 - RIM, 1.0])
    up, across, along = (a.ravel() for a in np.meshgrid([0, 1], shares, shares, indexing="ij"))
    section = np.outer(along * size.exposed_length, [-np.cos(theta), np.sin(theta), 0.0])
    section += np.outer((up - 0.5) * size.thickness, [np.sin(theta), np.cos(theta), 0.0])
    width = (mesh.layout.z_max - mesh.layout.z_min)[bodies.source[bodies.touching]]
    points = bodies.roots[bodies.touching, None] + section
    points[:, :, 2] += np.outer(width, across - 0.5)

    first = np.arange(16).reshape(4, 4)[:3, :3].reshape(-1, 1)
    bricks = first + np.array([0, 1, 5, 4, 16, 17, 21, 20])
    offsets = BRICK_NODES * np.arange(len(points))[:, None, None]
    return points.reshape(-1, 3), (bricks + offsets).reshape(-1, 8)


def ground_faces(joined: JoinedMesh, bodies: Bodies) -> list[Ints]:
    """For each grounded body, the top faces beneath it, short of those that it is bonded to."""
    design, layout = joined.mesh.design, joined.mesh.layout
    faces, corners = joined.top_faces()
    low, high = joined.points[corners].min(axis=1), joined.points[corners].max(axis=1)
    beneath = []
    for body in bodies.grounded:
        x, scale = bodies.roots[body, 0], bodies.source[body]
        along = (high[:, 0] < x) & (high[:, 0] > x - design.scales.exposed_length)
        z = (low[:, 2] + high[:, 2]) / 2
        across = (layout.z_min[scale] < z) & (z < layout.z_max[scale])
        bonded = (joined.node_scale[corners] == body).any(axis=1)
        beneath.append(faces[along & across & ~bonded])
    return beneath


def contact_slopes(design: Design) -> tuple[float, float]:
    """Pressure over penetration, between scales and on the substrate.

    Both are measured against a scale's resistance to turning, about E·b·(L + t_s)², so they suit
    any units. One corner patch is 3000 times stiffer than the tip that it pushes.
    """
    size, modulus = design.scales, design.substrate.youngs_modulus
    depth = min(size.embedded_length + size.thickness, design.substrate.thickness)
    tip = modulus * size.half_width * (depth / size.exposed_length) ** 2
    patch = RIM**2 * 2 * size.half_width * size.exposed_length
    return 3000 * tip / patch, 50 * modulus / depth
