"""The stiffness constants of a run: solved, fitted to the paths, extrapolated, and by the laws."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from scaleplate.comparison.checks.convergence import Convergence, extrapolate
from scaleplate.comparison.findings.subject import PLATE, subject_of
from scaleplate.comparison.fits.inclusion import fit_inclusion_factors
from scaleplate.fem.response.bending import BendingPath
from scaleplate.fem.response.stiffness import Stiffness

_NOISE_DIGITS = 9


def converge(
    meshes: Mapping[float, Stiffness], names: Iterable[str] = PLATE.constants
) -> dict[str, Convergence]:
    """Extrapolate each stiffness constant to a mesh of zero element size.

    Args:
        meshes: One model's constants at several mesh levels, by level.
        names: The constants that are wanted.

    Returns:
        The limit and its error bar for each of those that the model gives.
    """
    levels = sorted(meshes)
    return {
        name: extrapolate(levels, [getattr(meshes[level], name) for level in levels])
        for name in names
        if getattr(meshes[levels[0]], name) is not None
    }


def stiffness_summary(
    meshes: Mapping[float, Stiffness], level: float, paths: Iterable[BendingPath]
) -> dict[str, Any]:
    """Gather one model's stiffness constants for summary.json.

    Args:
        meshes: The constants at several mesh levels, by level.
        level: The run's own level, whose constants are reported.
        paths: The load paths solved at that level.

    Returns:
        Those constants, their ``fit`` to the paths before contact, the size of each mesh, and each
        constant's ``convergence``.
    """
    solved = {name: value for name, value in asdict(meshes[level]).items() if value is not None}
    paths = list(paths)
    design = paths[0].model.design
    limits = converge(meshes, subject_of(design).constants)
    return {
        **solved,
        "fit": _fit_beam(paths) if design.free_sides else _fit(paths),
        "mesh_unknowns": [meshes[key].unknowns for key in sorted(meshes)],
        "convergence": {name: asdict(result) for name, result in limits.items()},
    }


def _fit(paths: list[BendingPath]) -> dict[str, Any]:
    """Least squares on every increment in which nothing touches, as a user would fit a table."""
    names = ("psi_bar", "omega_bar", "energy", "moment_z_bar", "moment_x_bar")
    data = {name: np.concatenate([p.columns()[name][~p.touching] for p in paths]) for name in names}
    fit = fit_inclusion_factors(paths[0].model.design, **data, fit_coupling=True)

    def without_noise(value: float | None) -> float | None:
        return value and round(value, _NOISE_DIGITS)

    return fit.as_dict() | {
        "standard_errors": {k: without_noise(v) for k, v in fit.standard_errors.items()},
        "relative_residual": without_noise(fit.relative_residual),
    }


def _fit_beam(paths: list[BendingPath]) -> dict[str, Any]:
    """Fit U = ½·L·(EI·κ² + GJ·χ²) to every loaded increment in which nothing touches.

    A stiffness is NaN if none of those increments has its load.
    """
    design = paths[0].model.design
    loads = np.hstack([path.prescribed[::2, ~path.touching] for path in paths])
    energy = np.concatenate([path.energy[~path.touching] for path in paths])
    terms = design.substrate.length / 2 * (np.pi * loads.T / design.scales.spacing) ** 2
    values = np.linalg.lstsq(terms, energy, rcond=None)[0]
    names, size = ("bending_stiffness", "torsional_stiffness"), np.linalg.norm(energy)
    residual = np.linalg.norm(terms @ values - energy) / size if size else None
    return {
        **dict(zip(names, np.where(terms.any(axis=0), values, np.nan), strict=True)),
        "rows": int(terms.any(axis=1).sum()),
        "relative_residual": residual and round(residual, _NOISE_DIGITS),
    }
