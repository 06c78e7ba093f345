"""The check that a mesh is fine enough for the stiffnesses that are reported from it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scaleplate.comparison.checks.check import Check, worst
from scaleplate.comparison.checks.convergence import Convergence, extrapolate
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.grading import MESH_LEVELS

MESH_ERROR_LIMITS = {"coarse": 0.5, "draft": 0.35, "standard": 0.12, "fine": 0.05}
"""The largest error of a stiffness that each mesh may have, error bar included.

From the draft mesh on, each is about 4^(3/4) times the next, as the error is when its order is 3/4
in the edge size. The coarse mesh serves for results that are then corrected for its error e. With
the draft mesh, that correction leaves an error bar of 5e/16. The limit, e + 5e/16 = 50%, is where
this bar reaches 12%, which is all that the standard mesh is allowed before any correction.
"""

SCALE_ERROR_LIMIT = 0.05
"""The largest error that the polynomials of an elastic scale may have, as for the finest mesh."""


def scale_checks(error: float | None) -> list[Check]:
    """Check the estimated error of an elastic scale's polynomials. Rigid scales have None."""
    if error is None:
        return []
    measure = "estimated error of an elastic scale's stiffness, against richer polynomials"
    return [Check("scale discretisation", measure, error, SCALE_ERROR_LIMIT, "")]


def mesh_check(results: Mapping[str, Convergence], mesh: str) -> Check:
    """The check that stiffnesses on one mesh lie near their extrapolated limits.

    Args:
        results: Each stiffness on several meshes, by the name under which it is reported.
        mesh: The name of the run's own mesh, whose level must be among those of every result.

    Returns:
        The largest relative distance from a limit, with the limit's own error bar added.
    """
    measure = f"estimated error of the stiffnesses on the {mesh} mesh"
    level, limit = MESH_LEVELS[mesh], MESH_ERROR_LIMITS[mesh]
    return worst(
        Check("mesh error", measure, result.relative_error(level), limit, name)
        for name, result in results.items()
    )


@dataclass(frozen=True)
class CurveStudy:
    """One curve of force against deflection, solved on several meshes.

    Attributes:
        level: The level of the mesh whose error is wanted.
        curves: For each mesh level from coarse to fine, the deflections, which rise from zero,
            and the forces there.
    """

    level: float
    curves: Mapping[float, tuple[Floats, Floats]]

    def initial_stiffness(self) -> Convergence:
        """The convergence of the slope of the first increment."""
        return self.stiffness(0.0, 0.0)

    def stiffness(self, start: float, end: float) -> Convergence:
        """The convergence of the force that is gained between two deflections.

        With g(δ) = F(δ) − F(start) on some mesh and g₀ the same on the mesh of `level`, that mesh's
        value is the least-squares factor ∫ g·g₀ dδ / ∫ g₀² dδ. So the value at `level` is 1, and
        that mesh is too stiff by the factor 1/limit.

        The stretch is cut to what every mesh reached. If it would start in the second half of that
        and run past its end, the second half stands in for it. The result is not a number if there
        are fewer than two meshes, or if one has no curve.
        """
        levels, curves = list(self.curves), self.curves.values()
        if len(levels) < 2 or min(len(x) for x, _ in curves) < 2:
            return Convergence((self.level,), (1.0,), None, np.nan, np.nan)
        reached = min(x[-1] for x, _ in curves)
        if end > reached:
            start, end = min(start, reached / 2), reached
        deflection = np.linspace(start, max(end, start + 1e-6 * reached), 101)
        forces = np.array([np.interp(deflection, *curve) for curve in curves])
        gains = forces - forces[:, :1]
        own = gains[levels.index(self.level)]
        return extrapolate(levels, (gains @ own / (own @ own)).tolist())
