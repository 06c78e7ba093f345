"""The ``contacts`` block of a frame: the loaded points beneath the scales, on every tile."""

from typing import Any

import numpy as np

from scaleplate.fem.contact.gap import scale_axes
from scaleplate.fem.contact.resting import ExactRestingPoints
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.problem import Problem
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.output.paraview.configuration import Configuration
from scaleplate.output.paraview.overlaps import Overlaps
from scaleplate.output.paraview.scale_block import ScaleBlock
from scaleplate.output.paraview.vtk_files import Block

_Contacts = tuple[Ints, Ints, Floats, Floats]
"""For each contact: the drawn scale above it; the number of the body beneath; its position from the
upper scale's root, shape (n, 3); and the force on that scale in each direction of the contact law,
shape (n, n_directions, 3). Vectors are in the scale's own axes: along, normal to and across it.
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
    axes = np.array(scale_axes(*np.array([problem.substrate.design.theta0, 0.0, 0.0]))[:3])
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
    points, displacements = scales.moved(configuration, scale[kept], offset[kept])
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
    directions = problem.scales.touch(state.coordinates, problem.contact.directions).force
    source, signs = overlaps.source[loaded], overlaps.signs[loaded, None]
    forces = directions.transpose(2, 0, 1)[source] * state.contact_forces[source, :, None] * signs
    offset = overlaps.touch(configuration.scales, loaded).place.T
    return overlaps.upper[loaded], scales.number[overlaps.lower[loaded]], offset, forces


def _on_substrate(problem: Problem, state: Equilibrium, scales: ScaleBlock) -> _Contacts:
    """The substrate's number is 0."""
    design, resting, count = problem.substrate.design, problem.resting, problem.contact.directions
    sizes = state.contact_forces[problem.contact.parts[1]]
    loaded = np.flatnonzero(sizes[:, 0])
    scale = problem.surface.scale[loaded]
    if isinstance(resting, ExactRestingPoints):
        values = resting.variables(state.coordinates)[:, loaded]
        axes = np.array(scale_axes(design.theta0 - values[5], values[3], values[4])[:3])
        offset = np.einsum("aip,ip->pa", axes, resting.arm[loaded].T + values[:3])
        jacobian = resting.measure(values, loaded, count)[1]
        directions = -np.einsum("aip,dip->pda", axes, jacobian[:, :3])
    else:  # The scale lies flat, with its tip towards −x, and the forces are along y, x and z.
        x, _, z = (problem.surface.points[loaded] - scales.roots.originals[scale]).T
        half = design.scales.thickness / 2
        offset = np.column_stack([np.sqrt(x**2 - half**2), 0 * x - half, z])
        directions = np.array([[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0]])[:count]
    signs = scales.tiles.signs
    offset = (offset * signs[:, None]).reshape(-1, 3)
    forces = (directions * sizes[loaded, :, None] * signs[:, None, None]).reshape(-1, count, 3)
    return scales.roots.number[:, scale].ravel(), np.zeros(len(offset), int), offset, forces
