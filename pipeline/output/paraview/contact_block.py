"""The ``contacts`` block of a frame: the loaded points beneath the scales, on every tile."""

import numpy as np

from scaleplate.fem.contact.gap import scale_axes
from scaleplate.fem.contact.resting import ExactRestingPoints
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.problem import Problem
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.output.paraview.configuration import Configuration
from scaleplate.output.paraview.scale_block import ScaleBlock
from scaleplate.output.paraview.vtk_files import Block


def contact_block(
    problem: Problem, scales: ScaleBlock, configuration: Configuration, state: Equilibrium
) -> Block:
    """Build one frame's block, with a vertex for each contact that carries a force.

    Each point moves with its upper scale. Its forces are those on that scale, in the axes of the
    picture. A contact is left out if its lower scale is not drawn.
    """
    tiles = scales.tiles
    upper, lower_root, offset, forces = _solved_contacts(problem, state, scales.roots.originals)
    on_substrate = np.tile(np.isnan(lower_root[:, 0]), len(tiles.signs))
    upper = scales.roots.number[:, upper].ravel()
    lower = scales.find(tiles.place(np.nan_to_num(lower_root))).ravel()
    offset = (offset * tiles.signs[:, None]).reshape(-1, 3)
    forces = (forces * tiles.signs[:, None, None]).reshape(-1, 2, 3)
    inside = (
        np.abs(scales.roots.points[upper, 2] + offset[:, 2]) <= scales.half_width + tiles.tolerance
    )
    drawn = inside & (on_substrate | (lower >= 0))
    beneath = np.where(on_substrate, 0, scales.number[lower])

    # A contact on a plane of symmetry has a share of its force on the tile at each side.
    keys = np.column_stack([upper, beneath, np.rint(offset / (1e3 * tiles.tolerance))])[drawn]
    _, first, same = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    total, kept = np.zeros((len(first), 2, 3)), np.flatnonzero(drawn)[first]
    np.add.at(total, same.ravel(), forces[drawn])
    total = total @ configuration.scales.rotations[upper[kept]].transpose(0, 2, 1)
    points, displacements = scales.moved(configuration, upper[kept], offset[kept])
    point_data: dict[str, Floats | Ints] = {
        "contact_force": total.sum(axis=1),
        "friction_force": total[:, 1],
        "upper_scale": scales.number[upper[kept]],
        "lower_scale": beneath[kept],
        **displacements,
    }
    return Block(points, np.arange(len(points))[:, None], point_data, {})


def _solved_contacts(
    problem: Problem, state: Equilibrium, roots: Floats
) -> tuple[Ints, Floats, Floats, Floats]:
    """Read the loaded contacts of the solved model, with vectors as if the scales were at rest.

    Returns:
        Each contact's upper scale, shape (n,); the root of the scale beneath, or NaN for the
        substrate, (n, 3); its position from the upper scale's root, (n, 3); and the normal and
        the friction force on the upper scale, (n, 2, 3).
    """
    design, resting, count = problem.substrate.design, problem.resting, problem.contact.directions
    between, corners = problem.scales.touch(state.coordinates, count), problem.scales.corners
    scale = problem.surface.scale
    if isinstance(resting, ExactRestingPoints):
        values = resting.variables(state.coordinates)
        axes = np.array(scale_axes(design.theta0 - values[5], values[3], values[4])[:3])
        place = np.einsum("aip,ip->pa", axes, resting.arm.T + values[:3])
        rows = resting.measure(values, np.arange(len(scale)), count)[1]
        units = -np.einsum("aip,dip->pda", axes, rows[:, :3])
    else:  # The scale lies flat, with its tip towards −x, and the forces are along y, x and z.
        x, _, z = (problem.surface.points - roots[scale]).T
        half = design.scales.thickness / 2
        place = np.column_stack([np.sqrt(x**2 - half**2), 0 * x - half, z])
        units = np.tile(
            [[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0]][:count], (len(x), 1, 1)
        )
    upper = np.append(problem.scales.upper, scale)
    chord = np.column_stack([corners.offset_x, 0 * corners.offset_x, corners.offset_z])
    lower = roots[upper] - np.vstack([chord, np.full((len(scale), 3), np.nan)])
    sizes = state.contact_forces[: len(upper)]
    forces = np.vstack([between.force.transpose(2, 0, 1), units]) * sizes[..., None]
    forces = np.stack([forces[:, 0], forces[:, 1:].sum(axis=1)], axis=1)
    axes = np.array(scale_axes(*np.array([design.theta0, 0.0, 0.0]))[:3])
    loaded, offset = sizes[:, 0] != 0, np.vstack([between.place.T, place]) @ axes
    return upper[loaded], lower[loaded], offset[loaded], forces[loaded] @ axes
