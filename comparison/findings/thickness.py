"""How the plate's inclusion factors change with its thickness, which the paper does not state."""

from collections.abc import Mapping
from typing import Any

from scaleplate.comparison.checks.convergence import Convergence
from scaleplate.comparison.findings.finding import Finding
from scaleplate.comparison.fits.law_fits import NO_EVIDENCE
from scaleplate.fem.response.stiffness import Stiffness

THICKNESS_FACTORS = (0.8, 1.2)


def thickness_rows(
    thickness: float, draft: Mapping[float, Stiffness | None], limits: Mapping[str, Convergence]
) -> list[dict[str, Any]]:
    """Estimate the mesh-converged inclusion factors of thinner and thicker plates.

    Each is the run's own extrapolated value, times the ratio of the two plates' values on the draft
    mesh. The coarse mesh has too few elements through a thinner plate, and its ratio is 7% out.

    Args:
        thickness: That of the run's own substrate.
        draft: The plate's stiffness on the draft mesh, by multiple of that thickness, including 1.
        limits: The run's extrapolated constants of the plate, by name.

    Returns:
        A row for each thickness, with "cf_x" and "cf_z", which are None where `draft` has None.
    """
    own = draft[1.0]
    return [
        {"thickness": factor * thickness}
        | {
            name: limits[name].limit * getattr(other, name) / getattr(own, name)
            if other and own
            else None
            for name in ("cf_x", "cf_z")
        }
        for factor, other in sorted(draft.items())
    ]


def thickness_finding(rows: list[dict[str, Any]]) -> Finding:
    """The warning that belongs beside the paper's C_f, with the numbers that justify it."""
    parts = [
        f"at {row['thickness']:.4g}, "
        + (
            f"C_f,x = {row['cf_x']:.3f} and C_f,z = {row['cf_z']:.2f}"
            if row["cf_x"]
            else "it cannot be meshed with these scales"
        )
        for row in rows
    ]
    text = (
        f"{NO_EVIDENCE} This plate, one fifth thinner, as it is and one fifth thicker, by ratios "
        f"on the draft mesh: {'; '.join(parts)}."
    )
    return Finding("Thickness", text, {"plate": rows})
