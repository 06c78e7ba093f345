"""The ``contacts`` block of a frame: the loaded points beneath the scales, on every tile."""

from typing import Any

import numpy as np

from scaleplate.fem.scales.frames import rest_axes
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.problem import Problem
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.output.paraview.configuration import Configuration
from scaleplate.output.paraview.overlaps import Overlaps
from scaleplate.output.paraview.scale_block import ScaleBlock
from scaleplate.output.paraview.vtk_files import Block

_Contacts = tuple[Ints, Ints, Floats, Floats]
"""For each contact: the drawn scale above it; the number of the body beneath; its position at rest
from the upper scale's root, shape (n, 3); and the force on that scale in each direction of the
contact law, shape (n, n_directions, 3). Vectors are in the axes of the scale's root: along, normal
to and across it.
"""


def contact_block(
    problem: Problem,
    state: Equilibrium,
    scales: ScaleBlock,
    overlaps: Overlaps,
    configuration: Configuration,
) -> Block:
    """Build one frame's block, with a vertex for each contact that carries a force.

    Each point is drawn on its upper scale. Its forces are those on that scale, in the axes of the
    picture. A contact is left out if its lower scale is not drawn.
    """
    between = _between_scales(problem, state, scales, overlaps, configuration)
    both = zip(between, _on_substrate(problem, state, scales), strict=True)
    joined: list[Any] = [np.concatenate(parts) for parts in both]
    scale, beneath, offset, forces = joined
    axes = rest_axes(problem.substrate.design)
    offset = offset @ axes
    forces = forces @ axes @ configuration.scales.rotations[scale].transpose(0, 2, 1)

    # A contact on a plane of symmetry has a share of its force on the tile at each side.
    tolerance = scales.tiles.tolerance
    keys = np.column_stack([scale, beneath, np.rint(offset / (1e3 * tolerance))])
    _, first, same = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    total = np.zeros((len(first), *forces.shape[1:]))
    np.add.at(total, same.ravel(), forces)
    z = (scales.roots.points[scale] + offset)[first, 2]
    inside = np.abs(z) <= scales.half_width + tolerance
    kept, total = first[inside], total[inside]
    points, displacements = scales.moved(configuration, state.unknowns, scale[kept], offset[kept])
    point_data: dict[str, Floats | Ints] = {
        "contact_force": total.sum(axis=1),
        "friction_force": total[:, 1:].sum(axis=1),
        "upper_scale": scales.number[scale[kept]],
        "lower_scale": beneath[kept],
        **displacements,
    }
    return Block(points, np.arange(len(points))[:, None], point_data, {})


def _between_scales(
    problem: Problem,
    state: Equilibrium,
    scales: ScaleBlock,
    overlaps: Overlaps,
    configuration: Configuration,
) -> _Contacts:
    """The forces are the solved ones, and the points are where the drawn scales meet."""
    loaded = np.flatnonzero(state.forces[overlaps.source])
    source, signs = overlaps.source[loaded], overlaps.signs[loaded]
    count = problem.contact.law.directions
    if not len(loaded):
        return loaded, loaded, np.zeros((0, 3)), np.zeros((0, count, 3))
    directions = problem.scales.select(source).state(state.coordinates, count).unit_forces
    forces = directions.transpose(2, 0, 1) * state.contact_forces[source, :, None] * signs[:, None]
    offset = overlaps.state(configuration.scales, state.coordinates, loaded).at_rest.T * signs
    return overlaps.upper[loaded], scales.number[overlaps.lower[loaded]], offset, forces


def _on_substrate(problem: Problem, state: Equilibrium, scales: ScaleBlock) -> _Contacts:
    """The substrate's number is 0."""
    sizes, count = state.contact_forces[problem.contact.parts[1]], problem.contact.law.directions
    loaded = np.flatnonzero(sizes[:, 0])
    if not len(loaded):
        return loaded, loaded, np.zeros((0, 3)), np.zeros((0, count, 3))
    offset, directions = problem.resting.on_scales(state.coordinates, loaded, count)
    above = scales.roots.number[:, problem.surface.scale[loaded]]
    tile, point = np.nonzero(above >= 0)
    signs, forces = scales.tiles.signs[tile], directions * sizes[loaded, :, None]
    return above[tile, point], 0 * point, offset[point] * signs, forces[point] * signs[:, None]
