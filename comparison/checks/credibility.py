"""Warnings for paths that stop short, or go further than the model is credible."""

from collections.abc import Iterable

import numpy as np

from scaleplate.analytical.validity import MAX_ROTATION, MAX_SURFACE_STRAIN
from scaleplate.fem.response.bending import BendingPath
from scaleplate.fem.response.interference import watched_depth
from scaleplate.fem.response.strain_history import StrainHistory
from scaleplate.fem.solver.failures import NO_CONVERGENCE
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.solver.ramp import TARGET

MAX_SCALE_SLOPE = 0.5
"""The angle in radians between a scale and its own root, up to which the model of an elastic scale
is tested against the elastica."""

_NOTABLE_ANGLE = 0.003
"""In radians. It is the band within which rotations are compared with the refined theory."""


def stop_warnings(name: str, path: BendingPath) -> list[str]:
    """A warning of where and why a path ended before its target, or none if it reached it.

    Args:
        name: The words that begin the sentence, such as "Path omega_0 on the plate".
        path: The solved path.
    """
    place = f"psi_bar = {path.psi_bar[-1]:.5g} and omega_bar = {path.omega_bar[-1]:.5g}"
    if path.chi_bar.any():
        place = f"{place.replace(' and', ',')} and chi_bar = {path.chi_bar[-1]:.5g}"
    if path.stop == NO_CONVERGENCE:
        return [f"{name} does not converge beyond {place}. The increments up to there are kept."]
    if path.path.failed:
        return [f"{name} ends at {place}: {path.stop} beyond. The increments up to there are kept."]
    return [] if path.stop == TARGET else [f"{name} stops at the {path.stop}, at {place}."]


def range_warnings(paths: Iterable[BendingPath]) -> list[str]:
    """Warnings if the top surface's mean strain or a scale's rotation is large on any path.

    These rules of thumb are for a linear substrate, so paths at finite strain are left out.
    """
    strain, rotation = np.max(
        [(0.0, 0.0)]
        + [
            (
                np.abs(np.array([path.stretch_x, path.stretch_z]) - 1).max(),
                np.abs(path.root_delta_theta).max(),
            )
            for path in paths
            if path.model.linear
        ],
        axis=0,
    )
    warnings = []
    if strain > MAX_SURFACE_STRAIN:
        warnings.append(
            f"The top surface strains by up to {strain:.1%} on average. A linear substrate is "
            f"credible to about {MAX_SURFACE_STRAIN:.0%}."
        )
    if rotation > MAX_ROTATION:
        warnings.append(
            f"Scales turn by up to {rotation:.2f} rad. A linear substrate round their roots is "
            f"credible to about {MAX_ROTATION:g} rad."
        )
    return warnings


def slope_warnings(histories: Iterable[StrainHistory | None]) -> list[str]:
    """A warning if an elastic scale bends past `MAX_SCALE_SLOPE`. None stands for rigid scales."""
    slope = max((each.slope.max(initial=0.0) for each in histories if each), default=0.0)
    if slope <= MAX_SCALE_SLOPE:
        return []
    return [
        f"A scale bends by up to {slope:.2f} rad against its own root. The model of an elastic "
        f"scale is tested to {MAX_SCALE_SLOPE:g} rad."
    ]


def interference_warnings(name: str, path: LoadPath) -> list[str]:
    """Warn where the substrate of a large linear model passes through the scales.

    Such a model has contact with the substrate only where a scale has no scale beneath it. It
    watches a sample of the other nodes. Contact at those would raise the scales by an angle of
    about the depth over the row spacing.
    """
    depth = watched_depth(path)
    angle = depth / path.problem.substrate.design.scales.spacing
    if not (affected := angle > _NOTABLE_ANGLE).any():
        return []
    last = "including the last" if affected[-1] else "but not in the last"
    return [
        f"{name} makes the substrate bulge through the scales near their roots, by "
        f"{depth.max():.2g} or more, in {affected.sum()} of {len(depth)} increments {last}. "
        f"The plate is then too soft, and those scales lie too low by about {angle.max():.1g} rad. "
        "This mesh has too many nodes for linear contact at all of them, and the penetration check "
        "leaves them out. A coarser mesh or the neo-Hookean material has that contact."
    ]
