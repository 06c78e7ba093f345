"""Warnings for designs and loads that lie outside what the theories can be trusted for.

Each function returns sentences for the user, or an empty list. None of them changes a result.
"""

import numpy as np

from scaleplate.analytical.constants import PAPER_LAWS, inclusion_size
from scaleplate.analytical.paper import offset
from scaleplate.analytical.ratios import Values
from scaleplate.analytical.theory import State, Theory
from scaleplate.geometry.design import Design

MAX_SURFACE_STRAIN = 0.1
"""The strain of the top surface up to which a linear substrate is trusted: a chosen limit."""
MAX_ROTATION = 0.5
"""The rotation of a scale, in radians, up to which a linear spring at its root is trusted."""
MAX_SPRING_ROTATION = 0.45
"""The rotation of rigid geometry up to which a linear spring for a scale's bending is trusted."""
MAX_STAGGERED_TWIST = 0.02
"""The χ̄ up to which Δθ was found within 3% or 0.003 rad of the cell's, for staggered rows."""
MAX_ALIGNED_TWIST = 0.015
"""The same where a scale lies on one directly behind it. See benchmarks/theory_accuracy.py."""
MAX_ROLL_SHARE = 0.1
"""The share of a scale's rotation taken up by roll, up to which that agreement was found."""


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
    if scales.elastic:
        warnings.append(
            "The paper's stiffness laws are for rigid scales. Elastic ones stiffen the plate less, "
            "most of all across the scales. `scaleplate calibrate` fits the laws to them."
        )
    if scales.layout == "aligned" and not design.free_sides:
        warnings.append(
            "The paper's law for C_f,z is for staggered rows. Aligned rows are softer across, "
            "because their gaps line up."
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
    """Warn of a design that a theory does not describe.

    The published theories assume rigid scales that overlap the next row. The refined one allows for
    scales that are elastic, short or narrow. With free sides, both assume aligned rows.
    """
    design, warnings = theory.design, []
    if design.eta == 0:
        return []
    if design.free_sides and design.scales.layout == "staggered":
        warnings.append(
            "The theories of a beam are for aligned rows. They leave out the lift that the "
            "curvature across the beam gives to staggered scales."
        )
    if theory.refined:
        return warnings
    if design.scales.elastic:
        warnings.append(
            f"The {_published(design)} assumes rigid scales, so it overstates the energy and "
            "moments of these elastic ones. The refined theory lets them bend."
        )
    if design.eta <= 1:
        warnings.append(
            f"With η = {design.eta:.3g} a scale does not reach the next row, so the paper's "
            "contact equations do not apply and the scales are taken never to engage."
        )
    elif theory.ratios.rows_to_scale_beneath > 1:
        warnings.append(
            "Staggered rows miss each other, as scales.half_width is no more than scales.half_gap. "
            "The paper's theory assumes that they overlap; the refined theory does not."
        )
    return warnings


def load_faults(theory: Theory, omega: Values, chi: Values) -> list[str]:
    """Say why a published theory has no answer at some loads ω and χ·d, if it has none."""
    design, faults = theory.design, []
    if theory.refined:
        return []
    if np.any(chi):
        faults.append(f"The {_published(design)} has no twist. Use `--refined`.")
    if design.scales.layout == "aligned" and not design.free_sides and np.any(omega):
        faults.append(
            "The paper's theory lets a curvature across the plate lift the scales, which is true "
            "only of staggered rows. Use `--refined` for aligned rows."
        )
    return faults


def state_warnings(theory: Theory, state: State) -> list[str]:
    """Warn if any of some states lies outside the theory's assumptions.

    There is one warning each for a large strain of the top surface, a large rotation of the scales,
    tips that land on the substrate in place of the next scale, an unknown twisting stiffness, twist
    beyond the measured range, and elastic scales that bend far or bear on a corner.

    Args:
        theory: The theory that gave the states.
        state: The states, of any shape.
    """
    design, ratios = theory.design, theory.ratios
    warnings = load_faults(theory, state.omega, state.chi)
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
    across = 0.0 if design.free_sides else state.omega
    falls_short = design.eta < np.hypot(1, offset(ratios, state.psi, across))
    if np.any(np.where(state.engaged, falls_short & (not theory.refined), tip_on_substrate)):
        warnings.append(
            "The tips of the scales come down on the substrate and not on the next scale. The "
            "theory leaves that contact out; `scaleplate solve` includes it."
        )
    if theory.refined:
        warnings += _refined_warnings(theory, state)
    return warnings


def _refined_warnings(theory: Theory, state: State) -> list[str]:
    """What only the refined theory assumes, of twist and of elastic scales."""
    design, warnings = theory.design, _twist_warnings(theory, state)
    needed = np.nanmax(state.delta_theta, initial=0) / theory.ratios.chord_share
    if design.scales.elastic and needed > MAX_SPRING_ROTATION:
        warnings.append(
            f"Rigid scales would turn by {needed:.3g} rad. Beyond {MAX_SPRING_ROTATION:g} rad, a "
            "linear spring for their bending can overstate the energy by more than 10%, and the "
            "moments by more."
        )
    across = (state.omega != 0) & (not design.free_sides)
    if design.scales.elastic and np.any(across | (state.chi != 0)):
        warnings.append(
            "The theory bends an elastic scale only along its length. With a curvature across or "
            "twist, a real scale also bends across and twists, so the energy and moments may be "
            "far too large. Use `scaleplate solve`."
        )
    return warnings


def _twist_warnings(theory: Theory, state: State) -> list[str]:
    """Warn of an unknown twisting stiffness, and of where Δθ is not within 3% of the cell's."""
    constants, springs, warnings = theory.constants, theory.springs(twisted=True), []
    if not state.chi.any():
        return []
    one_sided = bool(theory.ratios.shift_to_scale_beneath)
    if not (constants.cf_twist or constants.torsional_stiffness):
        also = " Δθ in twist also depends on K*θ, and is too large if a law understates that."
        warnings.append(
            "No law gives C_f,twist, so the substrate is taken to twist as if it had no scales in "
            f"it. That understates the energy and the twisting moment.{also if one_sided else ''} "
            "To use the cell's constants, pass `theory` the result of `scaleplate stiffness "
            "--model cell --json` as its stiffness."
        )
    if theory.design.eta == 0:
        return warnings
    twist = np.abs(state.chi).max() / np.pi
    limit = MAX_STAGGERED_TWIST if one_sided else MAX_ALIGNED_TWIST
    rotation = np.nanmax(np.where(state.chi != 0, state.delta_theta, 0))
    if twist > limit * (1 + 1e-9) or rotation > MAX_ROTATION:
        lift = " With little bending, the substrate also lifts the scales, which it leaves out."
        warnings.append(
            f"In twist, the theory's Δθ is within 3% or 0.003 rad of the cell's only up to "
            f"chi_bar = {limit:g} and Δθ = {MAX_ROTATION:g} rad. This load reaches {twist:.3g} and "
            f"{rotation:.3g} rad.{'' if one_sided else lift} Use `scaleplate solve`."
        )
    if springs.roll_share > MAX_ROLL_SHARE and np.any(state.engaged & (state.chi != 0)):
        warnings.append(
            f"Rolling of the roots takes up {springs.roll_share:.0%} of the scales' rotation in "
            f"twist. Beyond {MAX_ROLL_SHARE:.0%}, the theory's estimate of the roots' stiffness "
            "against roll and yaw can put Δθ and the energy out by 10% or more."
        )
    return warnings


def _published(design: Design) -> str:
    """The name of the theory that is not the refined one."""
    return "published beam theory" if design.free_sides else "paper's theory"
