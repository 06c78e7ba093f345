"""The closed-form model at one load."""

import math
from dataclasses import asdict
from typing import Any

from scaleplate.analytical import friction
from scaleplate.analytical.locks import Lock
from scaleplate.analytical.stretching import stretching
from scaleplate.analytical.substrate import beam_stiffnesses
from scaleplate.analytical.theory import Ramped, Theory
from scaleplate.analytical.validity import design_warnings, load_faults, state_warnings
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import FIRST_STEPS, PathLike, checked_choice, checked_loads, listed
from scaleplate.input.case import CaseSource, load_case
from scaleplate.input.constants import stiffness_constants
from scaleplate.input.offered import require_offered
from scaleplate.input.stiffness_file import StiffnessSource
from scaleplate.output.files import json_ready


def theory(
    case: CaseSource = None,
    *,
    psi_bar: float | None = None,
    omega_bar: float | None = None,
    chi_bar: float | None = None,
    first: str = "transverse",
    refined: bool = False,
    calibration: PathLike | None = None,
    stiffness: StiffnessSource | None = None,
) -> dict[str, Any]:
    """Evaluate the closed-form model of the infinite plate or beam at one load.

    The load is applied in steps, as in `solve`, and stops at the first lock on the way. At least
    one of the three loads must be given, and the others are then 0.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        psi_bar: The curvature along the scales, κd/π.
        omega_bar: The curvature across them, τ(a+b)/π. Positive is synclastic. With free sides
            it is a result, and cannot be prescribed.
        chi_bar: The twist, χd/π, which is applied last. It needs the refined theory.
        first: The curvature applied first, ``"transverse"`` or ``"longitudinal"``. It matters
            only to where a lock is met.
        refined: Use the refined theory in place of the paper's or, with free sides, in place of
            the published beam theory. Only the refined theory lets elastic scales bend.
        calibration: A file from `calibrate`, whose stiffness laws replace the paper's.
        stiffness: The result of `stiffness` for the same case's cell, or a file of its JSON. Its
            constants are used in place of any law.

    Returns:
        ``psi_bar``, ``omega_bar`` and ``chi_bar`` as reached, and there ``delta_theta`` (rad),
        ``energy``, ``moment_z_bar``, ``moment_x_bar`` and ``moment_twist_bar`` (all three None at
        the longitudinal lock) and ``engaged``. ``locked`` says whether a lock stopped the load, and
        ``lock`` names it. ``psi_lock`` is the longitudinal lock and ``omega_lock`` the lateral lock
        at the other requested loads, in radians, or None. Then come ``refined``, ``warnings`` and
        the constants that were used: ``k_theta``, and ``cf_x``, ``cf_z`` and ``cf_twist`` or, with
        free sides, ``bending_stiffness`` and ``torsional_stiffness``. ``friction`` is the
        coefficient used: the case's in the refined theory at ω̄ = χ̄ = 0, else 0.

        For a plate, the refined theory adds ``stretching_energy``, ``stretching_moment_z_bar`` and
        ``stretching_moment_x_bar``, which the mid-plane of the case's finite plate would add, and
        which the values above leave out. With friction, ``moment_z_bar`` is that on loading, and
        it adds ``moment_z_bar_unloading``, ``dissipated`` on the way up, ``dissipated_in_cycle``
        once back at rest, and ``psi_frictional_lock`` in radians. At a lock, the first three are
        None.

    Raises:
        InputError: The case, a load or a file is not valid, or the theory does not have that load.

    >>> round(theory(psi_bar=0.04, omega_bar=0)["delta_theta"], 3)
    0.235
    """
    asked = checked_loads(psi_bar=psi_bar, omega_bar=omega_bar, chi_bar=chi_bar)
    psi, omega, chi = (math.pi * load for load in asked.values())
    first = checked_choice("first", first, FIRST_STEPS)
    inputs = load_case(case)
    design = inputs.design
    require_offered(design, "cell", transverse=omega != 0)
    constants, law_warnings = stiffness_constants(design, calibration, stiffness)
    model = Theory(design, constants, bool(refined))
    if faults := load_faults(model, omega, chi):
        raise InputError(" ".join(faults))

    reached, lock = _in_steps(model, {"psi": psi, "omega": omega, "chi": chi}, first)
    rubs = model.refined and omega == chi == 0 and design.scales.friction > 0
    if rubs and (jam := friction.frictional_lock(model)) <= reached["psi"]:
        reached["psi"], lock = jam, "frictional"
    state = model.state(**reached)
    result: dict[str, Any] = state.columns(twist=True)
    if rubs:
        result |= _cycle(model, reached["psi"])
    if model.refined and not design.free_sides:
        added = stretching(design, constants.cf_z, reached["psi"], reached["omega"])
        result |= {f"stretching_{name}": value + 0.0 for name, value in asdict(added).items()}
    for name, load in asked.items():
        if getattr(state, name.removesuffix("_bar")) == math.pi * load:
            result[name] = load
    warnings = [*inputs.warnings, *law_warnings, *design_warnings(model)]
    if design.scales.friction and not rubs:
        warnings.append(
            "This result is frictionless. Only the refined theory has friction, and only at "
            "omega_bar = 0 without twist; `scaleplate solve` has it at any load."
        )
    if lock:
        warnings.append(_lock_warning(model, lock, result))
    if lock in ("longitudinal", "frictional"):
        result |= dict.fromkeys(("moment_z_bar", "moment_x_bar", "moment_twist_bar"))
    return json_ready(
        {
            **result,
            "engaged": state.engaged,
            "locked": lock is not None,
            "lock": lock,
            "psi_lock": model.psi_lock(omega, chi),
            "omega_lock": model.omega_lock(psi, chi),
            "refined": model.refined,
            "friction": design.scales.friction if rubs else 0.0,
            **_constants_used(model),
            "warnings": warnings + state_warnings(model, state),
        }
    )


def _constants_used(model: Theory) -> dict[str, float]:
    """The stiffness constants behind a result, with those that were assumed."""
    constants = model.constants
    if model.design.free_sides:
        bending, torsion = beam_stiffnesses(model.design, constants, model.refined)
        beam = {"bending_stiffness": bending, "torsional_stiffness": torsion}
        return beam | {"k_theta": constants.k_theta}
    return constants.known() | {"cf_twist": constants.cf_twist or 1.0}


def _lock_warning(model: Theory, lock: Lock, result: dict[str, Any]) -> str:
    """Where the load stopped, and what that means for the result."""
    names = ["psi_bar", "omega_bar", *(["chi_bar"] if result["chi_bar"] else [])]
    place = listed([f"{name} = {result[name]:.5g}" for name in names], "and")
    warning = f"The load stops at the {lock} lock, at {place}."
    if lock != "lateral":
        warning += " Rigid scales bear any moment there, so none is given."
    if model.design.scales.elastic:
        warning += " Elastic scales can bend further, which `scaleplate solve` follows."
    return warning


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


def _in_steps(
    model: Theory, target: dict[Ramped, float], first: str
) -> tuple[dict[str, float], Lock | None]:
    """The loads that are reached by ramping each in turn, and the lock that stopped them."""
    bending: tuple[Ramped, ...] = ("omega", "psi") if first == "transverse" else ("psi", "omega")
    reached, lock = {"psi": 0.0, "omega": 0.0, "chi": 0.0}, None
    for ramped in (*bending, "chi"):
        if target[ramped] and lock is None:
            one, other = (load for name, load in reached.items() if name != ramped)
            reached[ramped], lock = model.first_lock(ramped, (one, other), target[ramped])
    return reached, lock
