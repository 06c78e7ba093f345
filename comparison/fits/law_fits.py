"""Fits a stiffness law to finite-element results, and measures it on designs it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scaleplate.analytical.constants import Laws, inclusion_size
from scaleplate.analytical.law_forms import FORMS
from scaleplate.comparison.fits.regression import Regression, fit_curve, fit_line
from scaleplate.geometry.arrays import Bools, Floats
from scaleplate.geometry.design import Design

NO_EVIDENCE = (
    "The paper gives no thickness, and the default of 5 mm was chosen to match its C_f. "
    "So agreement with the paper's C_f or its constants is no evidence."
)
"""To be said wherever C_f or its constants are set beside the paper's."""

_ABSCISSAS = {"cf_x": "ζβγ", "cf_z": "ζβγ/δ", "k_theta": "L/t_s"}


@dataclass(frozen=True)
class Samples:
    """The finite-element values of one stiffness constant over some designs.

    Attributes:
        quantity: "cf_x" or "cf_z", the inclusion factors, or "k_theta", the rotational spring.
        designs: The designs.
        values: The constant of each, shape (n_designs,).
        fitted: True for the designs to which a law is fitted.
        held_out: True for the designs that only test it.
    """

    quantity: str
    designs: Sequence[Design]
    values: Floats
    fitted: Bools
    held_out: Bools


@dataclass(frozen=True)
class LawFit:
    """One form of law, fitted to some samples. Numbers that are not determined are NaN.

    Attributes:
        samples: The data.
        form: "paper" or "improved", as in `law_forms.FORMS`.
        residuals: The finite-element value minus the law's, shape (n_designs,).
        errors: law/FE − 1 from a fit that did not see the design, shape (n_designs,). For a fitted
            design, that is the fit to all the others.
        constants: The law's coefficients, shape (n_coefficients,).
        intervals: Their 95% confidence intervals, shape (n_coefficients, 2).
        r_squared: The coefficient of determination, on the axes of `line_coordinates`.
        reason: Why the samples cannot determine the law, or None if they can.
    """

    samples: Samples
    form: str
    residuals: Floats
    errors: Floats
    constants: Floats
    intervals: Floats
    r_squared: float
    reason: str | None = None

    def leave_one_out(self) -> dict[str, float] | None:
        """The root mean square and the largest of the errors on the fitted designs."""
        return _error_sizes(self.errors[self.samples.fitted])

    def summary(self) -> dict[str, Any]:
        """The fit as plain data, with NaN or None for whatever is not determined."""
        names = FORMS[self.samples.quantity][self.form].names
        return {
            **dict(zip(names, self.constants, strict=True)),
            "intervals": {
                name: interval if np.isfinite(interval).all() else None
                for name, interval in zip(names, self.intervals, strict=True)
            },
            "r_squared": self.r_squared,
            "leave_one_out": self.leave_one_out(),
            "held_out": _error_sizes(self.errors[self.samples.held_out]),
            "reason": self.reason,
        }


def fit_law(samples: Samples, form: str) -> LawFit:
    """Fit one form of law to the samples, and measure it on designs that it has not seen.

    Args:
        samples: The data.
        form: "paper" is fitted as a straight line on the axes of `line_coordinates`. "improved" is
            fitted to the logarithms of the values.

    Returns:
        The fit. If the samples cannot determine it, it has a `reason` and nothing is raised.
    """
    law, values, fitted = FORMS[samples.quantity][form], samples.values, samples.fitted
    designs = [design for design, use in zip(samples.designs, fitted, strict=True) if use]
    fit = _fit_paper_form if form == "paper" else _fit_improved_form
    found = fit(samples.quantity, designs, values[fitted])
    if isinstance(found, str):
        nothing, constants = np.full(len(values), np.nan), np.full((len(law.names), 2), np.nan)
        return LawFit(samples, form, nothing, nothing, constants[:, 0], constants, np.nan, found)
    predicted = law.predictor(samples.designs)(found.constants)
    unseen = np.where(samples.held_out, predicted, np.nan)
    unseen[fitted] = found.left_out
    # With no more designs than constants, any law passes through them all.
    r_squared = np.nan
    if len(designs) > len(law.names):
        r_squared = _r_squared(samples.quantity, designs, values[fitted], predicted[fitted])
    residuals, errors = values - predicted, unseen / values - 1
    return LawFit(samples, form, residuals, errors, found.constants, found.intervals, r_squared)


def best_fit(fits: Sequence[LawFit]) -> LawFit | None:
    """The fit with the least leave-one-out error, or the first that exists if none has one."""
    determined = [fit for fit in fits if fit.reason is None]
    return min(
        determined, key=lambda fit: (fit.leave_one_out() or {"rms": np.inf})["rms"], default=None
    )


def line_coordinates(
    quantity: str, designs: Sequence[Design], values: Floats
) -> tuple[Floats, Floats]:
    """The axes on which the paper's form is a straight line.

    They are ζβγ and C_f,x; ln(ζβγ/δ) and C_f,z; and ln(L/t_s) and ln(K*_θ/(2b·E·t_s²)).
    """
    if quantity == "k_theta":
        ratio = [design.scales.embedded_length / design.scales.thickness for design in designs]
        return np.log(ratio), np.log(values / _spring_units(designs))
    size = np.array([inclusion_size(design) for design in designs])
    return (size if quantity == "cf_x" else np.log(size / [d.delta for d in designs])), values


def _spring_units(designs: Sequence[Design]) -> Floats:
    """2b·E·t_s², which is the spring law with C_b = 1 and n = 0."""
    unit = Laws(0, 0, 0, 0, c_b=1, n=0)
    return np.array([unit.constants(design).k_theta for design in designs])


def _fit_paper_form(quantity: str, designs: Sequence[Design], values: Floats) -> Regression | str:
    line = fit_line(*line_coordinates(quantity, designs, values))
    if line is None:
        return f"the solved designs do not differ in {_ABSCISSAS[quantity]}"
    if quantity != "k_theta":
        return line
    with np.errstate(over="ignore"):
        return Regression(
            np.array([np.exp(line.constants[0]), line.constants[1]]),
            np.array([np.exp(line.intervals[0]), line.intervals[1]]),
            np.exp(line.left_out) * _spring_units(designs),
        )


def _fit_improved_form(
    quantity: str, designs: Sequence[Design], values: Floats
) -> Regression | str:
    law = FORMS[quantity]["improved"]
    predict = law.predictor(designs)
    curve = fit_curve(lambda constants: np.log(predict(constants)), np.log(values), law.typical)
    if curve is None:
        return "the solved designs do not fix a positive value for each of its constants"
    return Regression(curve.constants, curve.intervals, np.exp(curve.left_out))


def _r_squared(
    quantity: str, designs: Sequence[Design], values: Floats, predicted: Floats
) -> float:
    y, fit = (line_coordinates(quantity, designs, v)[1] for v in (values, predicted))
    if np.ptp(y) <= 1e-9 * np.abs(y).max():
        return np.nan
    return float(1 - np.sum((y - fit) ** 2) / np.sum((y - y.mean()) ** 2))


def _error_sizes(errors: Floats) -> dict[str, float] | None:
    """None unless every design has an error, since the hardest ones are those that go missing."""
    if not len(errors) or not np.isfinite(errors).all():
        return None
    return {"rms": float(np.sqrt(np.mean(errors**2))), "max": float(np.abs(errors).max())}
