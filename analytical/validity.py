"""Warnings for designs and loads that lie outside what the theories can be trusted for.

Each function returns sentences for the user, or an empty list. None of them changes a result.
"""

import numpy as np

from scaleplate.analytical.constants import PAPER_LAWS, inclusion_size
from scaleplate.analytical.paper import offset
from scaleplate.analytical.theory import State, Theory
from scaleplate.geometry.design import Design

MAX_SURFACE_STRAIN = 0.1
"""The strain of the top surface up to which a linear substrate is trusted: a chosen limit."""
MAX_ROTATION = 0.5
"""The rotation of a scale, in radians, up to which a linear spring at its root is trusted."""


def paper_law_warnings(design: Design) -> list[str]:
    """Warn if the paper's laws for the stiffness constants are extrapolated or unphysical.

    The paper states no range. Those used here for the scales' proportions span the default
    calibration sweep, rounded outwards. The laws contain neither the substrate's thickness h nor
    its Poisson's ratio ν, so these must stay near the paper's. An inclusion factor below 1 is
    unphysical.
    """
    scales, plate, size = design.scales, design.substrate, inclusion_size(design)
    ranges = {
        "ζβγ": (size, 0.0075, 0.08),
        "ζβγ/δ": (size / design.delta, 0.019, 0.8),
        "L/t_s": (scales.embedded_length / scales.thickness, 5.0, 80.0),
        "h/d": (plate.thickness / scales.spacing, 0.9, 1.1),
        "ν": (plate.poisson_ratio, 0.15, 0.35),
    }
    outside = [
        f"{name} = {value:.3g} is outside {low:g} to {high:g}"
        for name, (value, low, high) in ranges.items()
        if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9)
    ]
    warnings = []
    if outside:
        warnings.append(
            f"The paper's stiffness laws are extrapolated: {'; '.join(outside)}. Energy and "
            "moments may be far out; `scaleplate calibrate` fits the laws to other designs."
        )
    constants = PAPER_LAWS.constants(design)
    for name, value in (("C_f,x", constants.cf_x), ("C_f,z", constants.cf_z)):
        if value < 1:
            warnings.append(
                f"The paper's law gives {name} = {value:.4g}, below 1, though rigid inclusions "
                "can only stiffen a plate. It is used as it stands."
            )
    return warnings


def design_warnings(theory: Theory) -> list[str]:
    """Warn if a scale does not overlap the next row, as the paper's kinematics assume.

    The scales can be too short, or too narrow. The refined theory allows for both, so it gets no
    warning, and nor does a design with no exposed length.
    """
    design, warnings = theory.design, []
    if theory.refined or design.eta == 0:
        return []
    if design.eta <= 1:
        warnings.append(
            f"With η = {design.eta:.3g} a scale does not reach the next row, so the paper's "
            "contact equations do not apply and the scales are taken never to engage."
        )
    elif design.rows_to_scale_beneath > 1:
        warnings.append(
            "Staggered rows miss each other, as scales.half_width is no more than scales.half_gap. "
            "The paper's theory assumes that they overlap; the refined theory does not."
        )
    return warnings


def state_warnings(theory: Theory, state: State) -> list[str]:
    """Warn if any of some states lies outside the theory's assumptions.

    There is one warning each for a large strain of the top surface, a large rotation of the scales,
    and tips that land on the substrate in place of the next scale.

    Args:
        theory: The theory that gave the states.
        state: The states, of any shape.
    """
    design, ratios, warnings = theory.design, theory.ratios, []
    stretches = np.array(ratios.surface_stretches(state.psi, state.omega))
    if (strain := np.abs(stretches - 1).max(initial=0)) > MAX_SURFACE_STRAIN:
        warnings.append(
            f"The top surface strains by {strain:.1%}. A linear substrate is credible to about "
            f"{MAX_SURFACE_STRAIN:.0%}."
        )
    if (rotation := np.nanmax(state.delta_theta, initial=0)) > MAX_ROTATION:
        warnings.append(
            f"The scales turn by {rotation:.3g} rad. A linear spring at their roots is credible "
            f"to about {MAX_ROTATION:g} rad."
        )
    # A tip that stands on the substrate has sin θ = η·ψ·cos²θ/2.
    tip_on_substrate = design.eta * state.psi * np.cos(design.theta0) ** 2 / 2 > np.sin(
        design.theta0
    )
    falls_short = design.eta < np.hypot(1, offset(ratios, state.psi, state.omega))
    if np.any(np.where(state.engaged, falls_short & (not theory.refined), tip_on_substrate)):
        warnings.append(
            "The tips of the scales come down on the substrate and not on the next scale. The "
            "theory leaves that contact out; `scaleplate solve` includes it."
        )
    return warnings
