"""What a measured curve says about the specimen, as it is reported."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scaleplate.comparison.fits.corrections import Curve, corrected
from scaleplate.comparison.fits.initial_stiffness import Estimate, initial_stiffness
from scaleplate.comparison.fits.specimen_calibration import (
    MAX_CALLS,
    Calibration,
    Simulator,
    calibrate,
    fit_loading,
)
from scaleplate.geometry.arrays import Floats

_DIRECTIONS = ("longitudinal", "transverse")
_SAME_MODULUS = 0.01
_POOR_FIT = 0.1
_WEAK_POWER = 0.4
"""Below this power of the substrate's modulus, the force says more about the scales'."""


@dataclass(frozen=True)
class Measurement:
    """A measured curve and what was fitted to it.

    Attributes:
        direction: Which way the specimen lay, or None if that was not stated.
        stiffness: The slope of the curve's first straight stretch.
        fit: The corrected curve, with the fitted modulus and coefficient of friction.
        candidates: If no direction was stated, the modulus that each direction would give.
        converted: The unit from which each column was converted, by the column's name.
    """

    direction: str | None
    stiffness: Estimate
    fit: Calibration
    candidates: dict[str, float | None] | None
    converted: Mapping[str, str]

    @property
    def name(self) -> str:
        """What a sentence calls the curve."""
        return f"the measured {self.direction} curve" if self.direction else "the measured curve"

    def summary(self) -> dict[str, Any]:
        """An entry of the result's ``measured``."""
        curve = self.fit.curve
        values = {
            "stiffness": self.stiffness,
            "youngs_modulus": self.fit.youngs_modulus,
            "friction": self.fit.friction,
        }
        return {
            "direction": self.direction,
            "rows": len(curve.travel),
            "peak_force": max(curve.force.min(), curve.force.max(), key=abs) + 0.0,
            "peak_displacement": self._peak_displacement + 0.0,
            **{name: each.value for name, each in values.items()},
            "standard_errors": {name: each.error for name, each in values.items()},
            "fitted_up_to": {name: each.up_to for name, each in values.items()},
            "reasons": {name: each.reason for name, each in values.items() if each.value is None},
            "mesh_correction": self._mesh_correction(),
            "youngs_modulus_candidates": self.candidates,
            "relative_residual": self.fit.misfit,
            "corrections": {**curve.corrections(), "converted_from": dict(self.converted)},
        }

    def warnings(self) -> list[str]:
        """What was done to the data, and what could not be fitted."""
        name, done = self.name.capitalize(), self.fit.curve.corrections()
        changes = ["its rows were put in order"] * done["reordered"]
        for column in ("displacement", "force"):
            if done[f"{column}_offset"]:
                changes.append(
                    f"an offset of {done[f'{column}_offset']:.4g} was taken off {column}"
                )
            if done[f"{column}_sign"] < 0:
                changes.append(f"the sign of {column} was turned")
        if done["slack"]:
            changes.append(f"a slack of {done['slack']:.4g} before the nose touches was removed")
        if done["toe"]:
            changes.append(f"its rounded start, up to {done['toe']:.4g}, is not fitted")
        warnings = []
        if changes:
            warnings.append(f"{name}: {'; '.join(changes)}. --raw leaves the data as they are.")
        if self.fit.youngs_modulus.value is None:
            warnings.append(f"{name} fixes no modulus. {self.fit.youngs_modulus.reason}")
        if self.fit.mesh_factor and self.fit.mesh_factor.value is None:
            warnings.append(f"{name} gives a modulus that is not corrected for the mesh's error.")
        if self.fit.power < _WEAK_POWER:
            warnings.append(
                f"{name} depends only weakly on the substrate's modulus, as the scales bend. An "
                f"error of 1% in force moves that modulus by {1 / self.fit.power:.1f}%."
            )
        if (self.fit.misfit or 0) > _POOR_FIT:
            warnings.append(
                f"{name} differs from the fitted simulation by {self.fit.misfit:.0%} on loading. "
                "Check the direction, the span and the specimen's dimensions."
            )
        return warnings

    def _mesh_correction(self) -> dict[str, float | None] | None:
        """The factor in the modulus that corrects it for the mesh, and the modulus without it."""
        factor, modulus = self.fit.mesh_factor, self.fit.youngs_modulus.value
        if not (factor and factor.value and modulus):
            return None
        return {
            "factor": factor.value,
            "error": factor.error,
            "uncorrected_modulus": modulus / factor.value,
        }

    @property
    def _peak_displacement(self) -> float:
        """Slack is negative once it is removed, and is no peak."""
        x = self.fit.curve.displacement
        return x.max() if self.fit.curve.shifted else max(x.min(), x.max(), key=abs)


def measure(
    direction: str | None,
    displacement: Floats,
    force: Floats,
    simulator: Simulator,
    *,
    converted: Mapping[str, str] | None = None,
    raw: bool = False,
) -> Measurement:
    """Correct a recorded curve, unless it is to stay `raw`, and fit the simulation to it."""
    curve = Curve(displacement, force) if raw else corrected(displacement, force)
    candidates = None
    if direction:
        fit = calibrate(curve, direction, simulator, realign=not raw)
    else:
        # Where the mesh's correction takes a simulation of its own, rough candidates do without.
        rough = replace(simulator, mesh_factor=None) if simulator.whole_curve else simulator
        calls = 1 if simulator.whole_curve else MAX_CALLS
        fits = {
            way: fit_loading(curve, way, rough, realign=not raw, calls=calls) for way in _DIRECTIONS
        }
        candidates = {way: each.youngs_modulus.value for way, each in fits.items()}
        fit = _without_direction(curve, fits, exact=not simulator.whole_curve)
    stiffness = initial_stiffness(fit.curve, fit.straight, corrected=not raw)
    return Measurement(direction, stiffness, fit, candidates, converted or {})


def _without_direction(curve: Curve, fits: Mapping[str, Calibration], exact: bool) -> Calibration:
    """A modulus only if both directions give the same one, as they do for a plain square plate."""
    ask = "Say which it is with --direction, or in a column called direction."
    friction = Estimate(reason=f"The curve has no direction. {ask}")
    first, second = (each.youngs_modulus.value for each in fits.values())
    best = min(fits.values(), key=lambda each: np.inf if each.misfit is None else each.misfit)
    if exact and first and second and abs(first / second - 1) < _SAME_MODULUS:
        return replace(best, friction=friction)
    options = [
        f"{'' if exact else 'about '}{each.youngs_modulus.value:.4g} if it is {way}"
        for way, each in fits.items()
        if each.youngs_modulus.value
    ]
    reason = f"It has no direction, and the modulus is {', or '.join(options)}. {ask}"
    modulus = Estimate(reason=reason) if options else best.youngs_modulus
    straight = min(each.straight for each in fits.values())
    return Calibration(best.curve if options else curve, modulus, friction, straight=straight)
