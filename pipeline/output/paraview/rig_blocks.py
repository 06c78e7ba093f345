"""The rollers and the nose of the three-point rig, and the specimen's forces on them."""

from dataclasses import replace

import numpy as np

from scaleplate.fem.loads.obstacles import Cylinder
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.problem import Problem
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.output.paraview.tiling import Tiles
from scaleplate.output.paraview.vtk_files import Block

_RIM_POINTS = 48
_OVERHANG = 1.1
"""A cylinder's length over that of the specimen along it."""


def rig_blocks(problem: Problem, tiles: Tiles, state: Equilibrium, top: float) -> dict[str, Block]:
    """Build the blocks ``rig``, of the cylinders, and ``rig_contacts``, of the forces on them.

    The cylinders are numbered from 1: those that move and then the others, each by position.

    Args:
        problem: The path's contact problem. If it has no cylinders, there are no blocks.
        tiles: The two halves of the specimen.
        state: The solved state.
        top: The largest y of the specimen. Until it is lowered the nose waits far above, so it is
            drawn one radius above this height instead.
    """
    if not problem.cylinders:
        return {}
    images = [
        [_mirrored(points.cylinder, sign) for points in problem.cylinders]
        for sign in tiles.signs[:, 2]
    ]
    cylinders = sorted(
        {each for tile in images for each in tile}, key=lambda c: (not c.travel, c.position)
    )
    places, forces = _loads(problem, state, state.contact_forces)
    tangential = state.contact_forces * (np.arange(problem.contact.law.directions) > 0)
    both = np.stack([forces, _loads(problem, state, tangential)[1]], axis=1)
    counts = [part.stop - part.start for part in problem.contact.parts[2:]]
    owner = np.array([np.repeat([cylinders.index(c) for c in tile], counts) for tile in images])

    # A contact on the plane of symmetry has a share of its force on each half.
    loaded = forces.any(axis=1)
    copies = tiles.copies(places[loaded])
    total, owner = (
        np.zeros((len(copies.points), 2, 3)),
        owner[:, loaded][copies.tile, copies.source],
    )
    np.add.at(total, copies.number, -both[loaded] * tiles.signs[:, None, None])
    parked = [min(top + 2 * c.radius - c.height, 0.0) if c.travel else 0.0 for c in cylinders]
    loads = [problem.substrate.numbering.value(state.unknowns, c.moved_by) for c in cylinders]
    lifts = np.multiply([c.travel for c in cylinders], loads) if any(loads) else parked
    moved = np.outer(lifts, [0, 1, 0])
    point_data: dict[str, Floats | Ints] = {
        "contact_force": total[:, 0],
        "friction_force": total[:, 1],
        "cylinder": owner + 1,
        **_displacements(moved[owner]),
    }
    resultants = (owner == np.arange(len(cylinders))[:, None]) @ total[:, 0]
    return {
        "rig": _cylinders(problem, cylinders, moved, resultants),
        "rig_contacts": Block(copies.points, np.arange(len(owner))[:, None], point_data, {}),
    }


def _mirrored(cylinder: Cylinder, sign: float) -> Cylinder:
    """The cylinder on a tile with this sign of z. One along z is its own mirror image."""
    return replace(cylinder, position=cylinder.position * (sign if cylinder.axis == "x" else 1))


def _loads(problem: Problem, state: Equilibrium, sizes: Floats) -> tuple[Floats, Floats]:
    """Every point on every cylinder, and the force on the specimen there."""
    places, forces = zip(*problem.cylinder_loads(state.coordinates, sizes), strict=True)
    return np.vstack(places), np.vstack(forces)


def _displacements(moved: Floats) -> dict[str, Floats]:
    return {"displacement": moved, "display_displacement": moved}


def _cylinders(problem: Problem, cylinders: list[Cylinder], moved: Floats, forces: Floats) -> Block:
    """Each is a fan of hexahedra, since VTK's releases disagree on the node order of a wedge."""
    plate = problem.substrate.design.substrate
    rim = np.append(np.exp(2j * np.pi * np.arange(_RIM_POINTS) / _RIM_POINTS), 0)
    points = np.empty((len(cylinders), 2, len(rim), 3))
    for ends, cylinder in zip(points, cylinders, strict=True):
        length = plate.width if cylinder.axis == "z" else -plate.length  # Both turn the same way.
        ends[..., cylinder.across] = cylinder.position + cylinder.radius * rim.real
        ends[..., 1] = cylinder.height + cylinder.radius * rim.imag
        ends[..., 2 - cylinder.across] = _OVERHANG * length / 2 * np.array([[-1], [1]])
    on_rim = (np.arange(0, _RIM_POINTS, 2)[:, None] + np.arange(3)) % _RIM_POINTS
    face = np.column_stack([on_rim, np.full(len(on_rim), _RIM_POINTS)])
    number = np.repeat(np.arange(len(cylinders)), len(face))
    cells = np.tile(np.hstack([face, face + len(rim)]), (len(cylinders), 1))
    shifts = np.repeat(moved, 2 * len(rim), axis=0)
    return Block(
        points.reshape(-1, 3) + shifts,
        cells + 2 * len(rim) * number[:, None],
        _displacements(shifts),
        {"cylinder": number + 1, "cylinder_force": forces[number]},
    )
