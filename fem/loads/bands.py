"""The linear three-point test: a nose on the scaled face and two supports beneath.

Each is a narrow band that stays straight and can push or pull. It is cut into patches about one
scale long, and the mean deflection of every patch is prescribed, so the plate rotates on it freely.
The two loads are the nose's travel and the share of gravity.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from scaleplate.fem.loads.boundary import X, Y, half_plate, nodal_dofs, rigid_rotation
from scaleplate.fem.loads.functionals import concatenated, patch_means, volume_integral
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.loads.parameters import Parameters
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh

Direction = Literal["longitudinal", "transverse"]
"""Whether the span lies along the scales or across them."""
FLOATING = Parameters(solved=("translation", "tilt"), loads=("travel", "gravity"))
"""The specimen's two rigid motions in the x–y plane, the nose's travel and the share of gravity."""
TRAVEL, GRAVITY = (FLOATING.loads.index(name) for name in ("travel", "gravity"))
"""The places of the two in a vector of loads."""


@dataclass(frozen=True)
class Rig:
    """The set-up of a three-point test, in the case's units.

    Attributes:
        span: The distance between the two supports.
        band_width: The width of the linear test's bands. On rollers, it is the width over which
            the deflection of mid-span is averaged.
        travel: How far the nose moves down from its first touch.
        increments: The number of equal steps in which it does so.
        substrate_weight: The substrate's weight per unit volume.
        scale_weight: The scales' weight per unit volume.
        roller_radius: The radius of the supporting rollers. Bands have none.
        nose_radius: The radius of the nose. Bands have none.
        roller_friction: The coefficient of friction of the rollers and the nose.
    """

    span: float
    band_width: float
    travel: float
    increments: int
    substrate_weight: float
    scale_weight: float
    roller_radius: float = 0.0
    nose_radius: float = 0.0
    roller_friction: float = 0.0


def on_bands(mesh: Mesh, direction: Direction, rig: Rig) -> tuple[LoadCase, LoadCase, Floats]:
    """The two load cases of the linear test, which can share one condensation.

    Each constraint and load acts on a linear functional of the displacements. In order, these are
    the mean deflections of the nose's patches and of the supports' patches, and the integral of
    the deflection over the substrate's volume, on which its weight does work.

    Args:
        mesh: The mesh of half the specimen, z ≥ 0.
        direction: Whether the span lies along x, the scales' direction, or across it.
        rig: The span, the bands' width and the weights.

    Returns:
        The load case with the nose, the one without it, and each nose patch's share of the
        nose's area, shape (n_nose_patches,).
    """
    nose, supports = _patches(mesh, direction, rig)
    bands = [patch_means(mesh, "top", nose), patch_means(mesh, "bottom", supports)]
    count = len(nose) + len(supports)
    weight, travel = np.zeros(count + 1), np.zeros(count)
    weight[-1], travel[: len(nose)] = -rig.substrate_weight, -1.0

    # Two nodes carry the rigid motion, until the bands fix it.
    pinned = [np.zeros(0, dtype=int)] * len(mesh.strips)
    pinned[0] = nodal_dofs(mesh.strips[0].section.bottom[:1], X, Y)
    pinned[-1] = np.append(pinned[-1], nodal_dofs(mesh.strips[-1].section.bottom[-1:], Y))
    pressed = LoadCase(
        half_plate(mesh, floating_field, FLOATING, pinned),
        concatenated([*bands, volume_integral(mesh)]),
        forces={"gravity": weight},
        prescribed=tuple(range(count)),
        displacements={"travel": travel},
        scale_weight={"gravity": rig.scale_weight},
    )
    weighed = replace(pressed, prescribed=pressed.prescribed[len(nose) :], displacements={})
    area = (nose[:, 1] - nose[:, 0]) * (nose[:, 3] - nose[:, 2])
    return pressed, weighed, area / area.sum()


def floating_field(points: Floats) -> Floats:
    """The motion of the constrained nodes for a unit of each boundary parameter.

    The four parameters are a rigid translation along y, a rigid rotation about z, and the two
    loads, which move no node directly.

    Args:
        points: Positions, shape (n, 3).

    Returns:
        Three displacements and three rotations at each point, shape (n, 6, 4).
    """
    field = np.zeros((len(points), 6, 4))
    field[:, Y, 0], field[:, :, 1:2] = 1.0, rigid_rotation(points)
    return field


def _patches(mesh: Mesh, direction: Direction, rig: Rig) -> tuple[Floats, Floats]:
    """The nose's and the supports' patches in the half model. Each row is x₀, x₁, z₀, z₁."""
    across = np.array([-0.5, 0.5]) * rig.band_width

    def patches(x: Floats, z: Floats) -> Floats:
        return np.column_stack(np.broadcast_arrays(x[:-1], x[1:], z[:-1], z[1:]))

    if direction == "longitudinal":
        half_width = mesh.planes[-1]
        z = np.linspace(0, half_width, max(round(half_width / mesh.design.stagger), 1) + 1)
        ends = [patches(across + side * rig.span / 2, z) for side in (-1, 1)]
        return patches(across, z), np.vstack(ends)
    starts = [strip.x + strip.section.points[strip.section.top[0], 0] for strip in mesh.strips]
    x = np.append(starts, mesh.design.substrate.length / 2)
    if len(x) == 2:  # One patch would let a single row tilt.
        x = np.insert(x, 1, 0.0)
    return patches(x, across.clip(0)), patches(x, across + rig.span / 2)
