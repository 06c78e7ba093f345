"""Warnings for paths that stop short, or go further than a linear substrate is credible."""

from collections.abc import Iterable

import numpy as np

from scaleplate.analytical.validity import MAX_ROTATION, MAX_SURFACE_STRAIN
from scaleplate.fem.response.bending import BendingPath
from scaleplate.fem.response.interference import interference
from scaleplate.fem.solver.failures import NO_CONVERGENCE
from scaleplate.fem.solver.load_path import TARGET, LoadPath


def stop_warnings(name: str, path: BendingPath) -> list[str]:
    """Where and why a path ended before its target, if it did."""
    place = f"psi_bar = {path.psi_bar[-1]:.5g} and omega_bar = {path.omega_bar[-1]:.5g}"
    if path.stop == NO_CONVERGENCE:
        return [f"{name} does not converge beyond {place}. The increments up to there are kept."]
    if path.path.failed:
        return [f"{name} ends at {place}: {path.stop} beyond. The increments up to there are kept."]
    return [] if path.stop == TARGET else [f"{name} stops at the {path.stop}, at {place}."]


def range_warnings(paths: Iterable[BendingPath]) -> list[str]:
    """The largest mean strain of the top surface and the largest rotation, where too large.

    These rules of thumb are for a linear substrate, so paths at finite strain are left out.
    """
    strain, turn = np.max(
        [(0.0, 0.0)]
        + [
            (
                np.abs(np.array([path.stretch_x, path.stretch_z]) - 1).max(),
                np.abs(path.scale_delta_theta).max(),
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
    if turn > MAX_ROTATION:
        warnings.append(
            f"Scales turn by up to {turn:.2f} rad. A linear substrate round their roots is "
            f"credible to about {MAX_ROTATION:g} rad."
        )
    return warnings


def interference_warnings(name: str, path: LoadPath) -> list[str]:
    """A warning if the substrate comes out above a scale by over a hundredth of its thickness."""
    height = interference(path)
    if height <= 0.01 * path.problem.substrate.design.substrate.thickness:
        return []
    return [
        f"{name} makes the substrate bulge through a scale, by {height:.2g}. A scale that rests on "
        "another has no contact with the substrate, so the real plate would be stiffer."
    ]
