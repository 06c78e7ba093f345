"""The loaded contact points of a frame, on every tile, with their normal and friction forces."""

from typing import Any, NamedTuple

import numpy as np

from scaleplate.fem.contact.gap import scale_axes
from scaleplate.fem.contact.resting import ExactRestingPoints
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.problem import Problem
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.output.paraview.placement import Placement
from scaleplate.output.paraview.shown_scales import ShownScales
from scaleplate.output.paraview.vtk_files import Block


class _OnScales(NamedTuple):
    """Forces on some shown scales from the bodies numbered `beneath`.

    `place` is from the root, and `forces` is (point, direction of the law, component). Both are
    along, normal to and across the scale.
    """

    scale: Ints
    beneath: Ints
    place: Floats
    forces: Floats


def contact_block(
    problem: Problem, scales: ShownScales, placed: Placement, state: Equilibrium
) -> Block:
    """The forces are those on the upper scale, along the axes of the picture."""
    kinds = _between_scales(problem, scales, placed, state), _on_substrate(problem, scales, state)
    joined: list[Any] = [np.concatenate(parts) for parts in zip(*kinds, strict=True)]
    scale, beneath, place, forces = joined
    axes = np.array(scale_axes(*np.array([problem.substrate.design.theta0, 0.0, 0.0]))[:3])
    arm, forces = place @ axes, forces @ axes @ placed.poses.turn[scale].transpose(0, 2, 1)

    # A contact on a plane of symmetry has a share of its force on the tile at each side.
    tolerance = scales.tiles.tolerance
    keys = np.column_stack([scale, beneath, np.rint(arm / (1e3 * tolerance))])
    _, first, same = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    total = np.zeros((len(first), *forces.shape[1:]))
    np.add.at(total, same.ravel(), forces)
    inside = np.abs((scales.roots.points[scale] + arm)[first, 2]) <= scales.half_width + tolerance
    kept, total = first[inside], total[inside]
    points, solved, shown = scales.moved(placed, scale[kept], arm[kept])
    on_points: dict[str, Floats | Ints] = {
        "contact_force": total.sum(axis=1),
        "friction_force": total[:, 1:].sum(axis=1),
        "upper_scale": scales.number[scale[kept]],
        "lower_scale": beneath[kept],
        "displacement": solved,
        "display_displacement": shown,
    }
    return Block(points, np.arange(len(points))[:, None], on_points, {})


def _between_scales(
    problem: Problem, scales: ShownScales, placed: Placement, state: Equilibrium
) -> _OnScales:
    nodes = scales.overlaps.select(np.flatnonzero(state.forces[scales.overlaps.source]))
    units = problem.scales.touch(state.coordinates, problem.contact.directions).force
    forces = units.transpose(2, 0, 1)[nodes.source] * state.contact_forces[nodes.source, :, None]
    forces[:, :, 2] *= nodes.sign[:, None]
    place = nodes.touch(problem.substrate.design, placed.poses).place.T
    return _OnScales(nodes.upper, scales.number[nodes.lower], place, forces)


def _on_substrate(problem: Problem, scales: ShownScales, state: Equilibrium) -> _OnScales:
    """The substrate's number is 0."""
    design, resting, count = problem.substrate.design, problem.resting, problem.contact.directions
    sizes = state.contact_forces[problem.contact.parts[1]]
    loaded = np.flatnonzero(sizes[:, 0])
    scale = problem.surface.scale[loaded]
    if isinstance(resting, ExactRestingPoints):
        values = resting.variables(state.coordinates)[:, loaded]
        axes = np.array(scale_axes(design.theta0 - values[5], values[3], values[4])[:3])
        place = np.einsum("aip,ip->pa", axes, resting.arm[loaded].T + values[:3])
        units = -np.einsum("aip,dip->pda", axes, resting.measure(values, loaded, count)[1][:, :3])
    else:  # The scale lies flat, with its tip towards −x, and the forces are along y, x and z.
        x, _, z = (problem.surface.points[loaded] - scales.roots.originals[scale]).T
        half = design.scales.thickness / 2
        place = np.column_stack([np.sqrt(x**2 - half**2), 0 * x - half, z])
        units = np.array([[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0]])[:count]
    signs = scales.tiles.signs
    place = (place * signs[:, None]).reshape(-1, 3)
    forces = (units * sizes[loaded, :, None] * signs[:, None, None]).reshape(-1, count, 3)
    return _OnScales(
        scales.roots.number[:, scale].ravel(), np.zeros(len(place), int), place, forces
    )
