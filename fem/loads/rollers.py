"""The real three-point rig: the specimen lies on two rigid rollers, under a rigid nose.

The two loads are the nose's travel and the share of gravity. The specimen slides over the rollers
and can separate from them. Smooth cylinders could not stop it from creeping away along x, so the
middle of its bottom face is fixed in that direction, as by a locating pin.
"""

import numpy as np

from scaleplate.fem.loads.bands import FLOATING, Direction, Rig
from scaleplate.fem.loads.boundary import X, Y, half_plate, nodal_dofs
from scaleplate.fem.loads.functionals import volume_integral
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.loads.obstacles import Cylinder
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh

_PATCHES_IN_SPAN = 30
"""Smoothing over this length moves a beam's deflection under the nose by 0.3%."""


def on_rollers(mesh: Mesh, direction: Direction, rig: Rig) -> LoadCase:
    """The load case of a specimen that lies on rollers, under gravity and the nose.

    Args:
        mesh: The mesh of half the specimen, z ≥ 0.
        direction: Whether the span lies along x, the scales' direction, or across it.
        rig: The span, the cylinders and the weights.

    Returns:
        A load case whose obstacles are the nose and then the rollers in the half model: two if
        the span lies along x, and otherwise one. The nose starts half a span above the scales.
    """
    plate, strips, along = mesh.design.substrate, mesh.strips, direction == "longitudinal"
    end, patch = (plate.length if along else plate.width) / 2, rig.span / _PATCHES_IN_SPAN
    # Shorter patches would let a roller's force dent the face more sharply than the roller curves.
    on_roller = max(patch, rig.roller_radius)
    inner = max(rig.span / 2 - rig.roller_radius - 2 * on_roller, 0.0) or patch
    outer, touch = min(end, 1.5 * rig.span), min(rig.nose_radius + 2 * patch, end)
    top = plate.thickness / 2 + max(mesh.design.scale_outline()[:, 1].max(), 0.0)

    def cylinder(name: str, position: float, reach: tuple[float, float]) -> Cylinder:
        is_nose = name == "nose"
        radius = rig.nose_radius if is_nose else rig.roller_radius
        return Cylinder(
            name=name,
            axis="z" if along else "x",
            position=position,
            height=top + radius + rig.span / 2 if is_nose else -plate.thickness / 2 - radius,
            radius=radius,
            face="top" if is_nose else "bottom",
            reach=reach,
            patch=patch if is_nose else on_roller,
            travel=-1.0 if is_nose else 0.0,
            friction=rig.roller_friction,
        )

    cylinders = [
        cylinder("nose", 0.0, (-touch if along else 0.0, touch)),
        cylinder("roller", rig.span / 2, (inner, outer)),
        *([cylinder("roller", -rig.span / 2, (-outer, -inner))] if along else []),
    ]

    # Two nodes carry the rigid motion in y, which the rollers then fix.
    pinned: list[list[int]] = [[] for _ in strips]
    pinned[0] += list(nodal_dofs(strips[0].section.bottom[:1], Y))
    pinned[-1] += list(nodal_dofs(strips[-1].section.bottom[-1:], Y))
    middle = strips[len(strips) // 2]
    bottom = middle.section.bottom[1:-1]
    line = middle.swept(bottom[[np.abs(middle.section.points[bottom, 0]).argmin()]])
    pinned[len(strips) // 2] += list(nodal_dofs(line if along else line[:1], X))
    return LoadCase(
        half_plate(mesh, _translation_and_tilt, FLOATING, [np.array(each) for each in pinned]),
        volume_integral(mesh),
        forces={"gravity": np.array([-rig.substrate_weight])},
        scale_weight={"gravity": rig.scale_weight},
        obstacles=tuple(cylinders),
    )


def _translation_and_tilt(points: Floats) -> Floats:
    """Nodal motions for a translation along y and a tilt v = x, then two loads that move none."""
    field = np.zeros((len(points), 6, 4))
    field[:, Y, 0], field[:, Y, 1] = 1.0, points[:, X]
    return field
