"""Linear functionals of the nodal displacements: weighted sums wᵀ·u.

One node's displacement, the mean deflection of a patch and the integral of u_y over the volume are
all such sums. The same weights serve for loads: a force f on a functional is the nodal force f·w.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.loads.boundary import Y
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh, Strip

Functionals = list[sparse.csr_matrix]
"""The weights of several functionals: for each strip of a mesh, shape (3 n_nodes, n_functionals).

A functional's value is the sum of its values on the strips.
"""

_TETRAHEDRON_FACES = np.array(
    [[0, 1, 2, 4, 5, 6], [0, 1, 3, 4, 8, 7], [1, 2, 3, 5, 9, 8], [0, 2, 3, 6, 9, 7]]
)
"""The six-node triangles on a tetrahedron: corners, then the middles of edges 0–1, 1–2 and 0–2."""
_TRIANGLE_LOADS = (
    np.array([[2, -1, -1], [-1, 2, -1], [-1, -1, 2], [8, 8, 4], [4, 8, 8], [8, 4, 8]]) / 60
)
"""The mean over such a triangle of each shape function times each barycentric coordinate."""


def strip_functionals(
    strip: Strip, nodes: Ints, number: Ints, weights: Floats, count: int, direction: int | Ints = Y
) -> sparse.csr_matrix:
    """Assemble one strip's share of some functionals, from four arrays that broadcast together.

    Args:
        strip: The strip.
        nodes: The node of each term.
        number: The functional to which each term belongs.
        weights: The weight of each term.
        count: The number of functionals.
        direction: The component of displacement in each term.

    Returns:
        The weights, shape (3 n_nodes, count).
    """
    entries = np.broadcast_arrays(3 * nodes + direction, number, weights)
    dofs, number, weights = (a.ravel() for a in entries)
    return sparse.csr_matrix((weights, (dofs, number)), (3 * strip.node_count, count))


def concatenated(groups: Sequence[Functionals]) -> Functionals:
    """Join several sets of functionals on one mesh into one set, numbered in the order given."""
    return [sparse.hstack(shares, format="csr") for shares in zip(*groups, strict=True)]


def no_functionals(mesh: Mesh) -> Functionals:
    """Return the empty set of functionals on a mesh."""
    return [sparse.csr_matrix((3 * strip.node_count, 0)) for strip in mesh.strips]


def line_weights(nodes: Floats, start: float, stop: float) -> Floats:
    """Integrate each shape function of a line of three-node elements over an interval.

    Args:
        nodes: The ascending coordinates of the nodes, with the mid-side ones at odd places.
        start: The interval's lower end. It may lie within an element, or beyond the line.
        stop: Its upper end.

    Returns:
        The integral for each node.
    """
    low, length = nodes[:-1:2], np.diff(nodes[::2])
    a, b = (np.clip((limit - low) / length, 0, 1) for limit in (start, stop))
    moments = np.array([b - a, (b**2 - a**2) / 2, (b**3 - a**3) / 3]) * length
    integrals = np.array([[1, -3, 2], [0, 4, -4], [0, -1, 2]]) @ moments
    nodes_of = np.arange(3)[:, None] + 2 * np.arange(len(low))
    return np.bincount(nodes_of.ravel(), integrals.ravel()).astype(float)


def patch_means(
    mesh: Mesh, face: Literal["top", "bottom"], patches: Floats, directions: Sequence[int] = (Y,)
) -> Functionals:
    """Make the functionals that give the mean displacement of rectangles on a face.

    Args:
        mesh: The mesh.
        face: The face of the substrate on which the rectangles lie.
        patches: The limits x₀, x₁, z₀, z₁ of each rectangle, shape (n_patches, 4).
        directions: The components of displacement that are wanted.

    Returns:
        One functional for each direction of the first patch, then for each of the second, and so
        on.
    """
    shares = []
    for strip in mesh.strips:
        line = getattr(strip.section, face)
        x = strip.section.points[line, 0] + strip.x
        weights = np.array(
            [
                np.outer(line_weights(strip.planes, z0, z1), line_weights(x, x0, x1))
                / ((x1 - x0) * (z1 - z0))
                for x0, x1, z0, z1 in patches
            ]
        )
        weights[np.abs(weights) < 1e-12] = 0.0
        patch, plane, node = np.nonzero(weights)
        count, nodes = len(directions), strip.swept(line)[plane, node, None]
        number, terms = count * patch[:, None] + np.arange(count), weights[patch, plane, node, None]
        total = count * len(patches)
        shares.append(strip_functionals(strip, nodes, number, terms, total, np.array(directions)))
    return shares


def face_moments(
    strip: Strip, face: Literal["left", "right", "side"], direction: int
) -> sparse.csr_matrix:
    """Make the functionals ∫ u dA and ∫ y·u dA over one face of a strip, integrated exactly.

    As loads, they are the consistent nodal forces of a uniform traction and of one that is
    proportional to the height y.

    Args:
        strip: The strip.
        face: The one towards −x, the one towards +x, or the side face at the largest z.
        direction: The component u of the displacement.

    Returns:
        The weights, shape (3 n_nodes, 2).
    """
    if face == "side":
        triangles = strip.on_plane(-1)[strip.section.triangles]
    else:
        triangles = strip.tetrahedra()[:, _TETRAHEDRON_FACES].reshape(-1, 6)
        on_face = np.isin(triangles, strip.swept(getattr(strip.section, face)))
        triangles = triangles[on_face.all(axis=1)]
    corners = replace(strip, x=0.0).points()[triangles[:, :3]]
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    tractions = np.stack([np.ones(corners.shape[:2]), corners[:, :, Y]], axis=2)
    weights = np.linalg.norm(normal, axis=1)[:, None, None] / 2 * (_TRIANGLE_LOADS @ tractions)
    return strip_functionals(strip, triangles[:, :, None], np.arange(2), weights, 2, direction)


def bottom_profile(mesh: Mesh) -> tuple[Functionals, Floats]:
    """Make the functionals that trace the deflection of the bottom face along x.

    Each is the mean of u_y across the width, at an end of the plate or an interface between two
    strips. The scales disturb the face alike at every interface, so these show the bending alone.

    Returns:
        The functionals, and the x of each.
    """
    across = line_weights(mesh.planes, 0.0, mesh.planes[-1])[:, None] / mesh.planes[-1]
    last, shares, x = len(mesh.strips) - 1, [], []
    count = max(last + 2, 3)  # A single row needs a third point to show its curvature.
    for i, strip in enumerate(mesh.strips):
        bottom = strip.section.bottom
        ends = bottom[np.linspace(0, len(bottom) - 1, count - last if i == last else 1, dtype=int)]
        number = i + np.arange(len(ends))
        shares.append(strip_functionals(strip, strip.swept(ends), number, across, count))
        x.append(strip.section.points[ends, 0] + strip.x)
    return shares, np.concatenate(x)


def volume_integral(mesh: Mesh) -> Functionals:
    """Make the one functional ∫ u_y dV over the substrate. A force of −ρg on it is the weight.

    A ten-node tetrahedron gives −1/20 of its volume to each corner, and 1/5 to each mid-side node.
    """
    of_node, shares = np.repeat([-1 / 20, 1 / 5], [4, 6]), []
    for strip in mesh.strips:
        tetrahedra = strip.tetrahedra()[strip.element_scale() < 0]
        corners = replace(strip, x=0.0).points()[tetrahedra[:, :4]]
        volume = np.linalg.det(corners[:, 1:] - corners[:, :1])[:, None] / 6
        shares.append(strip_functionals(strip, tetrahedra, np.zeros(1, int), volume * of_node, 1))
    return shares
