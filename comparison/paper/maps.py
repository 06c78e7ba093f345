"""The data of the paper's contour figures: the locking maps (8, 10) and the energy (12)."""

from dataclasses import replace

import numpy as np

from scaleplate.analytical import locks
from scaleplate.analytical.constants import Constants
from scaleplate.analytical.theory import Theory
from scaleplate.comparison.paper.panels import Map

_ETAS = np.linspace(1.5, 5, 36)
_GAP_SHARES = np.linspace(0.02, 0.4, 39) / 1.4  # δ/β: δ from 0.02 to 0.4 at the paper's β.
_ENERGY_POINTS = 41


def lock_map(theory: Theory, held: str, value: float) -> Map:
    """Map the load at a lock over the overlap ratio η and the gap ratio δ, at the design's β.

    Args:
        theory: Gives the kinematics and the other ratios.
        held: ``"omega_bar"`` holds ω̄ and maps ψ̄ at the longitudinal lock. ``"psi_bar"`` holds ψ̄
            and maps ω̄ at the lateral lock.
        value: The held load, as an angle over π.

    Returns:
        The map, hatched where the design never reaches that lock.
    """
    eta, delta = np.meshgrid(_ETAS, _GAP_SHARES * theory.design.beta)
    find, name, free = {
        "omega_bar": (locks.psi_lock, "psi_lock_bar", "no_longitudinal_lock"),
        "psi_bar": (locks.omega_lock, "omega_lock_bar", "no_lateral_lock"),
    }[held]
    ratios = replace(theory.ratios, eta=eta, delta=delta)
    lock = find(theory.kinematics, ratios, np.pi * value) / np.pi
    columns = {"eta": eta, "delta": delta, name: lock}
    lock_free = np.isnan(lock)
    if held == "psi_bar":  # A design that the held ψ has locked already is not free.
        lock_free &= theory.kinematics.longitudinal_margin(ratios, np.pi * value, 0.0) > 0
    return Map("eta", "delta", name, columns, lock_free, free, {held: value})


def baselines(theory: Theory) -> tuple[Theory, Theory]:
    """Return two theories to compare with: a plain plate, and one with only embedded scales.

    The second has no exposed length (η = 0), so it keeps the inclusion factors but never engages.
    """
    design = theory.design.with_values({"scales.exposed_length": 0})
    return Theory(design, Constants(1.0, 1.0, 0.0)), Theory(design, theory.constants)


def energy_maps(theory: Theory, max_psi_bar: float, max_omega_bar: float) -> tuple[Map, ...]:
    """Map the energy over both loads, from minus to plus the given angles over π.

    Returns:
        The maps of the two `baselines` and of the design itself, each hatched past a lock.
    """
    half = _ENERGY_POINTS // 2
    steps = np.arange(-half, half + 1) / half
    psi_bar, omega_bar = np.meshgrid(max_psi_bar * steps, max_omega_bar * steps)
    psi, omega = np.pi * psi_bar, np.pi * omega_bar

    def landscape(title: str, model: Theory) -> Map:
        energy = model.state(psi, omega).energy
        closed = (omega > 0) & (model.kinematics.lateral_margin(model.ratios, psi, omega) <= 0)
        columns = {"psi_bar": psi_bar, "omega_bar": omega_bar, "energy": energy}
        locked = closed | np.isnan(energy)
        return Map("psi_bar", "omega_bar", "energy", columns, locked, "past_a_lock", title=title)

    plain, inclusions = baselines(theory)
    return (
        landscape("Plain plate", plain),
        landscape(r"Inclusions, $\eta = 0$", inclusions),
        landscape(rf"Scales, $\eta = {theory.design.eta:.3g}$", theory),
    )
