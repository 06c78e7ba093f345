"""The check that a mesh is fine enough for the stiffnesses that are reported from it."""

from collections.abc import Mapping

from scaleplate.comparison.checks.check import Check, worst
from scaleplate.comparison.checks.convergence import Convergence
from scaleplate.geometry.grading import MESH_LEVELS

MESH_ERROR_LIMITS = {"coarse": 1.0, "draft": 0.35, "standard": 0.12, "fine": 0.05}
"""Each is about 4^(3/4) times the next, as the error is when its order is 3/4 in the edge size."""


def mesh_check(results: Mapping[str, Convergence], mesh: str) -> Check:
    """This mesh's stiffness against its extrapolated limit, error bar included."""
    measure = f"estimated error of the stiffnesses on the {mesh} mesh"
    level, limit = MESH_LEVELS[mesh], MESH_ERROR_LIMITS[mesh]
    return worst(
        Check("mesh error", measure, result.relative_error(level), limit, name)
        for name, result in results.items()
    )
