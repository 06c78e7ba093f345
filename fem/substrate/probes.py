"""Probes: weighted sums of nodal displacements, reading = wᵀ·u.

The same weights spread a force f on the probe over the nodes, as w·f.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.loads.boundary import Y
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh, Strip

Probes = list[sparse.csr_matrix]
"""For each strip, a matrix of (nodal unknown, probe)."""


def strip_probes(
    strip: Strip, nodes: Ints, probe: Ints, weights: Floats, count: int, direction: int | Ints = Y
) -> sparse.csr_matrix:
    """One strip's share of `count` probes, from arrays that broadcast together."""
    entries = np.broadcast_arrays(3 * nodes + direction, probe, weights)
    unknown, probe, weights = (a.ravel() for a in entries)
    return sparse.csr_matrix((weights, (unknown, probe)), (3 * strip.node_count, count))


def side_by_side(groups: Sequence[Probes]) -> Probes:
    """Several sets of probes as one, numbered in turn."""
    return [sparse.hstack(shares, format="csr") for shares in zip(*groups, strict=True)]


def line_weights(nodes: Floats, start: float, stop: float) -> Floats:
    """∫ N over [start, stop] for a line of three-node elements."""
    low, length = nodes[:-1:2], np.diff(nodes[::2])
    a, b = (np.clip((limit - low) / length, 0, 1) for limit in (start, stop))
    moments = np.array([b - a, (b**2 - a**2) / 2, (b**3 - a**3) / 3]) * length
    integrals = np.array([[1, -3, 2], [0, 4, -4], [0, -1, 2]]) @ moments
    nodes_of = np.arange(3)[:, None] + 2 * np.arange(len(low))
    return np.bincount(nodes_of.ravel(), integrals.ravel()).astype(float)


def patch_probes(
    mesh: Mesh, face: Literal["top", "bottom"], patches: Floats, directions: Sequence[int] = (Y,)
) -> Probes:
    """The mean displacements of rectangles on a face in turn, each given as x₀, x₁, z₀, z₁."""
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
        probe, values = count * patch[:, None] + np.arange(count), weights[patch, plane, node, None]
        shares.append(
            strip_probes(strip, nodes, probe, values, count * len(patches), np.array(directions))
        )
    return shares


def profile_probes(mesh: Mesh) -> tuple[Probes, Floats]:
    """The bottom face's deflection, averaged across the width, at each cut and end; and their x.

    The scales disturb it alike at every cut, so it traces the bending of the plate alone.
    """
    across = line_weights(mesh.planes, 0.0, mesh.planes[-1])[:, None] / mesh.planes[-1]
    last, shares, x = len(mesh.strips) - 1, [], []
    count = max(last + 2, 3)  # A single row needs a third point to show its curvature.
    for i, strip in enumerate(mesh.strips):
        bottom = strip.section.bottom
        ends = bottom[np.linspace(0, len(bottom) - 1, count - last if i == last else 1, dtype=int)]
        probe = i + np.arange(len(ends))
        shares.append(strip_probes(strip, strip.swept(ends), probe, across, count))
        x.append(strip.section.points[ends, 0] + strip.x)
    return shares, np.concatenate(x)


def volume_probe(mesh: Mesh) -> Probes:
    """∫ u_y dV over the substrate, so that a force of −ρg on it is the substrate's weight.

    A quadratic tetrahedron puts −1/20 of its volume on each corner and 1/5 on each edge.
    """
    shares, probes = np.repeat([-1 / 20, 1 / 5], [4, 6]), []
    for strip in mesh.strips:
        tetrahedra = strip.tetrahedra()[strip.element_scale() < 0]
        corners = replace(strip, x=0.0).points()[tetrahedra[:, :4]]
        volume = np.linalg.det(corners[:, 1:] - corners[:, :1])[:, None] / 6
        probes.append(strip_probes(strip, tetrahedra, np.zeros(1, int), volume * shares, 1))
    return probes
