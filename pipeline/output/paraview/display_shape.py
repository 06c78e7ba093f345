"""The display shape of a linear path: its solved field rolled onto arcs, with rigid scales.

A linear field is no real shape once the plate turns far. Drawn as it stands, the plate stretches
and the scales grow and cross.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from scaleplate.fem.loads.boundary import MIRROR_KEEPS, Boundary
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.substrate.linear import ReducedModel, Substructure
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh, Strip
from scaleplate.output.paraview import recovery
from scaleplate.output.paraview.placement import Placement, Poses
from scaleplate.output.paraview.rolling import Rolling, fit_rolling
from scaleplate.output.paraview.seating import seat
from scaleplate.output.paraview.shown_scales import ShownScales
from scaleplate.output.paraview.shown_substrate import ShownSubstrate
from scaleplate.output.paraview.tiling import Copies

_GRIP_REACH = 1.5
"""How far from a scale its substrate follows it, in embedded lengths."""


class DisplayShape:
    """The `Shape` of a linear path. `condensed` must have kept its fields."""

    def __init__(
        self,
        model: ReducedModel,
        condensed: Substructure,
        substrate: ShownSubstrate,
        scales: ShownScales,
    ) -> None:
        assert condensed.expansion
        mesh, nodes = condensed.mesh, substrate.nodes
        self._retained, self._expansion = model.retained, condensed.expansion
        self._design, self._boundary = mesh.design, condensed.boundary
        self._substrate, self._scales = substrate, scales
        self._bottom_nodes = [strip.swept(strip.section.bottom).ravel() for strip in mesh.strips]
        self._bottom = scales.tiles.copies(self._on_bottom([s.points() for s in mesh.strips]))
        grips = zip(*(_grip(mesh, strip) for strip in mesh.strips), strict=True)
        scale, grip = (substrate.shown(values)[nodes.source] for values in grips)
        self._gripped = near = np.flatnonzero(grip)
        self._grip = grip[near]
        self._holder = scales.roots.number[nodes.tile[near], scale[near].astype(int)]

    def placements(self, states: Sequence[Equilibrium]) -> Iterator[Callable[[], Placement]]:
        retained = self._retained @ np.array([state.unknowns for state in states]).T
        solved = self._expansion.displacements(retained)
        for k, state in enumerate(states):
            yield partial(self._place, state, retained[:, k], [strip[..., k] for strip in solved])

    def _place(self, state: Equilibrium, retained: Floats, by_strip: list[Floats]) -> Placement:
        substrate, roots, material = self._substrate, self._scales.roots, self._design.substrate
        motions, parameters = np.split(retained, [6 * len(roots.originals)])
        tiled = partial(_tiled, self._boundary, parameters[: self._boundary.parameter_count])
        by_strip = [np.ascontiguousarray(strip) for strip in by_strip]
        displacement = tiled(substrate.nodes, substrate.shown(by_strip))
        motion = tiled(roots, motions.reshape(-1, 6))
        bottom = tiled(self._bottom, self._on_bottom(by_strip))
        rolling = fit_rolling(self._design, self._bottom.points, bottom)
        poses = self._seated(rolling, motion, state)
        linear_turn = np.eye(3) + np.cross(np.eye(3), motion[:, None, 3:])  # r ↦ r + φ × r.
        solved = Poses(roots.points + motion[:, :3], linear_turn, np.zeros(len(motion)))

        # Bonded nodes move with their scale, so that it fills its slot.
        points = rolling.positions(substrate.nodes.points, displacement)
        near, scale = self._gripped, self._holder
        rest = substrate.nodes.points[near]
        arm = rest - roots.points[scale]
        held = poses.place(scale, arm + rest + displacement[near] - solved.place(scale, arm))
        points[near] += self._grip[:, None] * (held - points[near])

        strains = (
            recovery.corner_strains(part.gradients, strip)
            for part, strip in zip(substrate.parts, by_strip, strict=True)
        )
        felt = (
            (recovery.assumed_strains(e, material), recovery.mean_energy_density(e, material))
            for e in strains
        )
        strain, density = substrate.averaged(felt, self._scales.tiles.mirrors)
        stress = recovery.stress_of(strain.T, material).T
        return Placement(
            points, poses, displacement, solved, strain, stress, density, rolling.stretch()
        )

    def _seated(self, rolling: Rolling, motion: Floats, state: Equilibrium) -> Poses:
        """From the six solved motions of each scale."""
        roots, overlaps = self._scales.roots.points, self._scales.overlaps
        origin = rolling.positions(roots, motion[:, :3])
        carried = Poses(origin, rolling.rotations(roots, motion[:, 3:]), np.zeros(len(roots)))
        resting = np.bincount(overlaps.upper, state.forces[overlaps.source], len(roots)) > 0
        return seat(self._design, carried, overlaps, self._scales.row, resting)

    def _on_bottom(self, by_strip: list[Floats]) -> Floats:
        return np.vstack([v[at] for v, at in zip(by_strip, self._bottom_nodes, strict=True)])


def _tiled(boundary: Boundary, parameters: Floats, copies: Copies, solved: Floats) -> Floats:
    """Each copy's displacement, and its rotation too if `solved` has six columns.

    On a cell, what differs from the boundary's field is the same on every tile, but for the mirror.
    """
    count = solved.shape[1]
    flips = np.where(MIRROR_KEEPS[:count], 1.0, copies.signs[:, 2:])
    if not boundary.periodic:
        return flips * solved[copies.source]
    own = solved - (boundary.field(copies.originals) @ parameters)[:, :count]
    return flips * own[copies.source] + (boundary.field(copies.points) @ parameters)[:, :count]


def _grip(mesh: Mesh, strip: Strip) -> tuple[Ints, Floats]:
    """Each node's nearest scale, and a weight that falls from 1 on it to 0 before the next."""
    scales, size = np.setdiff1d(strip.layer_scale, -1), mesh.design.scales
    if not len(scales):
        return np.zeros(strip.node_count, int), np.zeros(strip.node_count)
    section, z = strip.section, strip.planes[:, None]
    outside = np.maximum(mesh.layout.z_min[scales] - z, z - mesh.layout.z_max[scales])
    bonded, border = section.triangles[section.in_scale].ravel(), [*section.left, *section.right]
    near, far = (KDTree(section.points[n]).query(section.points)[0] for n in (bonded, border))
    reach = np.minimum(near + far, _GRIP_REACH * size.embedded_length)

    def fade(share: Floats) -> Floats:
        return (1 + np.cos(np.pi * share.clip(0, 1))) / 2

    weight = np.outer(fade(outside.min(axis=1) / size.half_gap), fade(near / reach))
    return np.repeat(scales[outside.argmin(axis=1)], len(near)), weight.ravel()
