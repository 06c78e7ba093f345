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
    """C_f,x and C_f,z at each multiple of the thickness, or None where no plate can be built.

    Each is the run's own limit, times the ratio of two `draft` meshes' values. The coarse
    mesh will not do: it has too few elements through a thinner plate, and is 7% out.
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
