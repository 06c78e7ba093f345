"""The closed-form model at one load."""

import math
from dataclasses import asdict
from typing import Any

from scaleplate.analytical import friction
from scaleplate.analytical.locks import Lock
from scaleplate.analytical.stretching import stretching
from scaleplate.analytical.theory import Theory
from scaleplate.analytical.validity import design_warnings, state_warnings
from scaleplate.input.arguments import FIRST_STEPS, PathLike, checked_choice, checked_load
from scaleplate.input.case import CaseSource, load_case
from scaleplate.input.constants import stiffness_constants
from scaleplate.output.files import json_ready


def theory(
    case: CaseSource = None,
    *,
    psi_bar: float,
    omega_bar: float,
    first: str = "transverse",
    refined: bool = False,
    calibration: PathLike | None = None,
) -> dict[str, Any]:
    """Evaluate the closed-form model of the infinite plate at one pair of curvatures.

    The load is applied in two steps, as in `solve`, and stops at the first lock on the way.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        psi_bar: The curvature along the scales, κd/π.
        omega_bar: The curvature across them, τ(a+b)/π. Positive is synclastic.
        first: The curvature applied first, ``"transverse"`` or ``"longitudinal"``. It matters
            only to where a lock is met.
        refined: Use the refined theory in place of the paper's.
        calibration: A file from `calibrate`, whose stiffness laws replace the paper's.

    Returns:
        ``psi_bar`` and ``omega_bar`` as reached, and there ``delta_theta`` (rad), ``energy``,
        ``moment_z_bar`` and ``moment_x_bar`` (both None at the longitudinal lock) and ``engaged``.
        ``locked`` says whether a lock stopped the load, and ``lock`` names it. ``psi_lock`` is the
        longitudinal lock at the requested ω̄ and ``omega_lock`` the lateral lock at the requested
        ψ̄, in radians, or None. Then ``refined``, ``cf_x``, ``cf_z``, ``k_theta`` and ``warnings``.
        ``friction`` is the coefficient used: the case's in the refined theory at ω̄ = 0, else 0.

        The refined theory adds ``stretching_energy``, ``stretching_moment_z_bar`` and
        ``stretching_moment_x_bar``, which the mid-plane of the case's finite plate would add, and
        which the values above leave out. With friction, ``moment_z_bar`` is that on loading, and
        it adds ``moment_z_bar_unloading``, ``dissipated`` on the way up, ``dissipated_in_cycle``
        once back at rest, and ``psi_frictional_lock`` in radians. At a lock, the first three are
        None.

    Raises:
        InputError: The case, a load or the calibration file is not valid.

    >>> round(theory(psi_bar=0.04, omega_bar=0)["delta_theta"], 3)
    0.235
    """
    psi = math.pi * checked_load("psi_bar", psi_bar)
    omega = math.pi * checked_load("omega_bar", omega_bar)
    first = checked_choice("first", first, FIRST_STEPS)
    inputs = load_case(case)
    constants, law_warnings = stiffness_constants(inputs.design, calibration)
    model = Theory(inputs.design, constants, bool(refined))
    psi_reached, omega_reached, lock = _two_steps(model, psi, omega, first)
    rubs = model.refined and omega == 0 and inputs.design.scales.friction > 0
    if rubs and (jam := friction.frictional_lock(model)) <= psi_reached:
        psi_reached, lock = jam, "frictional"
    state = model.state(psi_reached, omega_reached)
    result: dict[str, Any] = state.columns()
    if rubs:
        result |= _cycle(model, psi_reached)
    if model.refined:
        added = stretching(model.design, constants.cf_z, psi_reached, omega_reached)
        result |= {f"stretching_{name}": value + 0.0 for name, value in asdict(added).items()}
    if psi_reached == psi:
        result["psi_bar"] = float(psi_bar)
    if omega_reached == omega:
        result["omega_bar"] = float(omega_bar)
    warnings = [*inputs.warnings, *law_warnings, *design_warnings(model)]
    if inputs.design.scales.friction and not rubs:
        warnings.append(
            "This result is frictionless. Only the refined theory has friction, and only at "
            "omega_bar = 0; `scaleplate solve` has it at any load."
        )
    if lock:
        warnings.append(
            f"The load stops at the {lock} lock, at psi_bar = {result['psi_bar']:.5g} and "
            f"omega_bar = {result['omega_bar']:.5g}."
        )
    if lock in ("longitudinal", "frictional"):
        result |= {"moment_z_bar": None, "moment_x_bar": None}
        warnings[-1] += " Rigid scales bear any moment there, so none is given."
    return json_ready(
        {
            **result,
            "engaged": state.engaged,
            "locked": lock is not None,
            "lock": lock,
            "psi_lock": model.psi_lock(omega),
            "omega_lock": model.omega_lock(psi),
            "refined": model.refined,
            "friction": inputs.design.scales.friction if rubs else 0.0,
            **asdict(constants),
            "warnings": warnings + state_warnings(model, state),
        }
    )


def _cycle(model: Theory, psi: float) -> dict[str, Any]:
    """What friction does on the way up to ψ and back."""
    cycle = friction.follow(model, [psi, math.nextafter(psi, 0), 0.0])
    loading, unloading, _ = cycle.state.moment_z_bar
    return {
        "moment_z_bar": loading,
        "moment_z_bar_unloading": unloading,
        "dissipated": cycle.dissipated[0],
        "dissipated_in_cycle": cycle.dissipated[-1],
        "psi_frictional_lock": friction.frictional_lock(model),
    }


def _two_steps(
    model: Theory, psi: float, omega: float, first: str
) -> tuple[float, float, Lock | None]:
    """The ψ and ω reached, and the lock that stopped them."""
    if first == "transverse":
        omega, lock = model.first_lock("omega", 0.0, omega)
        psi, lock = (0.0, lock) if lock else model.first_lock("psi", omega, psi)
    else:
        psi, lock = model.first_lock("psi", 0.0, psi)
        omega, lock = (0.0, lock) if lock else model.first_lock("omega", psi, omega)
    return psi, omega, lock
