"""Young's modulus and the friction coefficient at which a simulation matches a measured curve."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scaleplate.comparison.fits.corrections import Curve
from scaleplate.comparison.fits.hysteresis import as_loop, relative_width, turning_points
from scaleplate.comparison.fits.initial_stiffness import Estimate
from scaleplate.comparison.fits.modulus import Branch, aligned, force_scale, misfit, straight_range
from scaleplate.geometry.arrays import Floats

Simulate = Callable[[str, float, float, Sequence[float]], tuple[Floats, Floats]]
"""simulate(direction, youngs_modulus, friction, turning_points) gives displacement and force.

The nose goes from first touch to each turning point in turn. The path starts at (0, 0), and may
end early at a lock. With one turning point it may also go further.
"""

MAX_CALLS = 3
"""Simulations for a loop, from each start. If they fix no coefficient, as many again may go to the
loading."""

_FIRST_TRIAL = 0.3
_LEAST_TRIAL = 0.02
_SETTLED_MODULUS, _SETTLED_FRICTION = 0.01, 0.05
_UNSETTLED = 0.2


@dataclass(frozen=True)
class Simulator:
    """A model of the test, to which measured curves are fitted.

    Attributes:
        simulate: Runs the model.
        youngs_modulus: The modulus from which a fit starts.
        friction: The coefficient of friction from which a fit starts.
        proportional: Whether force is exactly proportional to the modulus, as it is with rigid
            scales and no weight.
        credible: The displacement up to which the model holds.
        max_friction: The largest coefficient that the model takes, or 0 if it has no friction.
        whole_curve: Whether to fit the modulus to all of the loading, or to its straight start.
        mesh_factor: The factor by which the mesh makes the modulus too low, with its error bar. It
            takes the direction, the largest displacement fitted, and the power of the modulus to
            which the force is proportional. None stands for an exact model.
        max_modulus: The largest modulus that the model takes.
        powers: By direction, a first estimate of that power. It is 1 where none is given.
        solved_to: The displacement up to which the loading at `youngs_modulus` and `friction` is
            solved already, so that simulating it costs nothing.
    """

    simulate: Simulate
    youngs_modulus: float
    friction: float = 0.0
    proportional: bool = True
    credible: float = np.inf
    max_friction: float = 1.0
    whole_curve: bool = False
    mesh_factor: Callable[[str, float, float], Estimate] | None = None
    max_modulus: float = np.inf
    powers: Mapping[str, float] = field(default_factory=dict)
    solved_to: float = 0.0


@dataclass(frozen=True)
class Calibration:
    """The result of fitting a simulation to a measured curve.

    Attributes:
        curve: The measured curve, with the origin that the fit gave it.
        youngs_modulus: The fitted modulus, corrected for the mesh's error.
        friction: The fitted coefficient of friction.
        path: The simulated displacements and forces at the fitted values.
        straight: The displacement up to which the simulation is straight.
        misfit: The relative RMS difference of the two loading curves.
        mesh_factor: The factor by which the modulus was multiplied to correct it for the mesh.
        power: The power of the modulus to which the simulated force is proportional.
    """

    curve: Curve
    youngs_modulus: Estimate
    friction: Estimate
    path: Branch | None = None
    straight: float = np.inf
    misfit: float | None = None
    mesh_factor: Estimate | None = None
    power: float = 1.0


def calibrate(
    curve: Curve, direction: str, simulator: Simulator, *, realign: bool = True
) -> Calibration:
    """Fit the modulus, and the friction coefficient if the curve holds a whole loop.

    Force is nearly proportional to the modulus, and a loop's width to the coefficient. So each
    simulation is scaled to the data, and the next is run at the values that this implies. A
    loading curve costs one simulation if the model is `proportional`.
    """
    if len(turning_points(curve)) == 1:
        reason = "The curve holds no whole loop of loading and unloading."
    elif simulator.max_friction == 0:
        reason = "This simulation has no friction."
    elif isinstance(fit := _fit_loop(curve, direction, simulator, realign), str):
        reason = fit
    else:
        return fit
    fit = fit_loading(curve, direction, simulator, realign=realign)
    return replace(fit, friction=Estimate(reason=reason))


def fit_loading(
    curve: Curve,
    direction: str,
    simulator: Simulator,
    *,
    realign: bool = True,
    calls: int = MAX_CALLS,
) -> Calibration:
    """Fit the modulus alone, at the case's friction."""
    peak = turning_points(curve)[0]
    if peak <= 0:
        reason = "The displacement is never positive on loading."
        return Calibration(curve, Estimate(reason=reason), Estimate())
    modulus = _Secant(simulator.youngs_modulus, power=simulator.powers.get(direction, 1.0))
    for _ in range(1 if simulator.proportional else calls):
        modulus.value = min(modulus.value, simulator.max_modulus)
        loading = simulator.simulate(direction, modulus.value, simulator.friction, (peak,))
        if len(loading[0]) < 2:
            return Calibration(curve, Estimate(reason="The simulation stops at once."), Estimate())
        moved = aligned(curve, loading, simulator.whole_curve) if realign else curve
        scale = force_scale(moved, loading, simulator.credible, simulator.whole_curve)
        if scale.value is None or modulus.step(scale.value) < _SETTLED_MODULUS:
            break
        peak = max(peak, turning_points(moved)[0])
    rough = simulator.proportional or calls == 1
    fit = _result(moved, loading, loading, scale, modulus, Estimate(), rough)
    fit = _within_range(fit, modulus.value, simulator)
    return _corrected_for_mesh(fit, direction, simulator, modulus.power)


def _within_range(fit: Calibration, modulus: float, simulator: Simulator) -> Calibration:
    """A fit has no modulus if the search for it ended above the largest that the model takes."""
    if modulus <= simulator.max_modulus * (1 + _SETTLED_MODULUS):
        return fit
    reason = (
        f"It needs a modulus above {simulator.max_modulus:.3g}, which is too near the scales' for "
        "them to bend as plates. Check scales.youngs_modulus, and the unit of force."
    )
    return Calibration(fit.curve, Estimate(reason=reason), Estimate(), straight=fit.straight)


def _corrected_for_mesh(
    fit: Calibration, direction: str, simulator: Simulator, power: float
) -> Calibration:
    """A mesh that is r times too stiff fits a modulus that is r times too low, so multiply by r.

    The error bar of r is added in quadrature to the standard error that the noise gives.
    """
    modulus = fit.youngs_modulus
    if not (simulator.mesh_factor and modulus.value and modulus.up_to):
        return fit
    factor = simulator.mesh_factor(direction, modulus.up_to, power)
    if factor.value and factor.error is not None:
        error = np.hypot(factor.value * (modulus.error or 0.0), modulus.value * factor.error)
        modulus = replace(modulus, value=modulus.value * factor.value, error=float(error))
    return replace(fit, youngs_modulus=modulus, mesh_factor=factor)


def _step_from_solved(
    modulus: "_Secant", curve: Curve, direction: str, simulator: Simulator, realign: bool
) -> None:
    """Take a first step in the modulus from the loading that is solved already, at no cost.

    A loop's shape depends on the modulus, so the first loop then tells much more of the friction.
    """
    reach = min(turning_points(curve)[0], simulator.solved_to)
    loading = simulator.simulate(direction, modulus.value, simulator.friction, (reach,))
    if len(loading[0]) > 1:
        moved = aligned(curve, loading, simulator.whole_curve) if realign else curve
        if ratio := force_scale(moved, loading, simulator.credible, simulator.whole_curve).value:
            modulus.value *= ratio ** (1 / modulus.power)


def _fit_loop(
    curve: Curve, direction: str, simulator: Simulator, realign: bool
) -> Calibration | str:
    """Both values, or the reason why the loop fixes no coefficient.

    Rough scales stick, so past some coefficient a loop narrows again. A search that finds itself
    there starts afresh well below, and so gives the smaller of two coefficients that may fit.
    """
    most, power = simulator.max_friction, simulator.powers.get(direction, 1.0)
    modulus = _Secant(simulator.youngs_modulus, simulator.proportional, power)
    if simulator.solved_to and not simulator.proportional:
        _step_from_solved(modulus, curve, direction, simulator, realign)
    friction, moved = _Secant(min(simulator.friction or _FIRST_TRIAL, most)), curve
    calls, may_restart, least = MAX_CALLS, True, most
    while calls:
        calls, modulus.value = calls - 1, min(modulus.value, simulator.max_modulus)
        trial = friction.value = float(np.clip(friction.value, _LEAST_TRIAL, most))
        peak, least = turning_points(moved)[0], min(least, trial)
        loop = as_loop(*simulator.simulate(direction, modulus.value, trial, (peak, 0.0)))
        if loop is None or loop.displacement[-1] < 0.99 * peak:
            return f"The simulation does not complete a loop to a displacement of {peak:.4g}."
        if not loop.is_open:
            return f"No scales slide in the simulation up to a displacement of {peak:.4g}."
        moved = aligned(curve, loop.loading(), simulator.whole_curve) if realign else curve
        width, error = relative_width(moved, loop)
        if not error * trial <= max(0.05, width * trial / 2):
            return "The loop is too narrow for its scatter."
        if width < -max(3 * error, 0.05):
            return "The force is higher on unloading than on loading."
        loading, path = loop.loading(max(width, 0)), loop.path(max(width, 0))
        scale = force_scale(moved, loading, simulator.credible, simulator.whole_curve)
        if scale.value is None:
            return str(scale.reason)
        steps = modulus.step(scale.value), friction.step(max(width, 1e-9))
        settled = steps[1] < _SETTLED_FRICTION or friction.value < _LEAST_TRIAL
        settled &= abs(turning_points(moved)[0] / peak - 1) < 0.01
        if settled and (simulator.proportional or steps[0] < _SETTLED_MODULUS):
            break
        if friction.falls and not settled:
            if not may_restart:
                return "The simulated loop narrows as friction rises, because the scales stick."
            modulus, friction = _Secant(modulus.value, modulus.exact, power), _Secant(least / 3)
            calls, may_restart = MAX_CALLS, False
    if modulus.value > simulator.max_modulus * (1 + _SETTLED_MODULUS):
        return "The loading fixes no modulus."
    if friction.value > most:
        return f"The loop is wider than a coefficient of {most:g} makes it."
    if friction.value >= _LEAST_TRIAL and steps[1] > _UNSETTLED:
        return f"The coefficient had not settled after {MAX_CALLS} simulations."
    value = friction.value if width > 0 else 0.0
    estimate = Estimate(value, error * trial / friction.power, peak)
    fit = _result(moved, loading, path, scale, modulus, estimate, simulator.proportional)
    return _corrected_for_mesh(fit, direction, simulator, modulus.power)


def _result(
    curve: Curve,
    loading: Branch,
    path: Branch,
    scale: Estimate,
    modulus: "_Secant",
    friction: Estimate,
    may_extrapolate: bool,
) -> Calibration:
    """Assemble a fit from its last simulation, whose force `scale` matches it to the `curve`.

    Unless `may_extrapolate`, a last step of over a fifth means that the modulus has not settled.
    """
    straight = straight_range(loading)
    if scale.value is None:
        return Calibration(curve, scale, friction, straight=straight)
    # Where the scales take a share of the force, a small misfit is a long step in the modulus.
    step = abs(np.log(scale.value)) / (modulus.power if modulus.first_power < 1 else 1.0)
    if not may_extrapolate and step > _UNSETTLED:
        reason = (
            f"The modulus had not settled after {MAX_CALLS} simulations. Set youngs_modulus to "
            f"{modulus.value:.3g} in the case, and run again."
        )
        return Calibration(curve, Estimate(reason=reason), friction, straight=straight)
    error = scale.error and modulus.value * scale.error / scale.value / modulus.power
    return Calibration(
        curve,
        Estimate(modulus.value, error, scale.up_to),
        friction,
        (path[0], scale.value * path[1]),
        straight,
        misfit(curve, (loading[0], scale.value * loading[1])),
        power=modulus.power,
    )


class _Secant:
    """Finds the value at which a ratio of measured to simulated is 1.

    The simulated quantity is taken to vary as value^`power`. The power is the one given at first,
    and then comes from the last two trials, unless it is `exact`. `falls` says that they gave a
    negative one.
    """

    def __init__(self, value: float, exact: bool = False, power: float = 1.0) -> None:
        self.value, self.exact, self.power, self.falls = value, exact, power, False
        self.first_power = power
        self.last: tuple[float, float] | None = None

    def step(self, ratio: float) -> float:
        """Move on from the ratio at the present value. Returns the size of the step, as a log."""
        if self.last and not self.exact and abs(run := np.log(self.value / self.last[0])) > 0.02:
            power = float(np.log(self.last[1] / ratio) / run)
            self.power, self.falls = float(np.clip(power, 0.4 * self.first_power, 2.0)), power < 0
        self.last = (self.value, ratio)
        self.value *= ratio ** (1 / self.power)
        return float(abs(np.log(ratio)) / self.power)
