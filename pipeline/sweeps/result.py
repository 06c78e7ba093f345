"""From a sweep's answers to its fitted laws, the calibration file's content and the table."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from scaleplate.analytical.law_forms import FORMS, QUANTITIES
from scaleplate.comparison.fits.law_fits import NO_EVIDENCE, LawFit, Samples, best_fit, fit_law
from scaleplate.comparison.fits.omitted_effects import effect_findings, omitted_effects
from scaleplate.geometry.layout import Model
from scaleplate.input.arguments import listed
from scaleplate.sweeps.plan import GRID, Point
from scaleplate.sweeps.validity import groups, ranges_of

Fits = Mapping[str, Mapping[str, LawFit]]

TRUSTED_ERROR = 0.02
"""A side design widens a law's range if its error is within this or the worst on the grid."""


def source_of(quantity: str, model: Model) -> Model:
    """The model that gives a quantity. Only the cell has K*_θ."""
    return "cell" if quantity == "k_theta" else model


def fit_laws(points: Sequence[Point], values: Mapping[str, Sequence[float]], model: Model) -> Fits:
    """Fit every form of every stiffness law to the grid, and test it on the side studies.

    Args:
        points: The designs of the sweep.
        values: For each quantity, its value at each point that can be built, or NaN if the solve
            failed.
        model: The model that was swept.

    Returns:
        The fits, by quantity and then by form: "paper" or "improved".
    """
    built = [(point.design, point.study == GRID) for point in points if point.design]
    designs, on_grid = [design for design, _ in built], np.array([use for _, use in built])
    fits = {}
    for quantity, own in values.items():
        found, forms = np.array(own), FORMS[quantity]
        # Designs that have the same dimensionless ratios are one piece of evidence.
        first: dict[tuple[str, ...], int] = {}
        for i in np.flatnonzero(np.isfinite(found)):
            ratios = groups(designs[i], source_of(quantity, model)).values()
            first.setdefault(tuple(f"{ratio:.9g}" for ratio in ratios), int(i))
        distinct = np.isin(np.arange(len(found)), list(first.values()))
        samples = Samples(quantity, designs, found, distinct & on_grid, distinct & ~on_grid)
        fits[quantity] = {form: fit_law(samples, form) for form in forms}
    return fits


def describe_fits(fits: Fits, model: Model) -> dict[str, Any]:
    """The part of the calibration file that comes from the fits.

    It holds each quantity's fits, the "effects" of the dimensions that the paper's forms omit, the
    "laws" that `--calibration` will use, and the "findings" as sentences. A beam has None for
    "cf_z".
    """
    entries = {}
    for quantity, forms in fits.items():
        law, samples = FORMS[quantity]["paper"], forms["paper"].samples
        entries[quantity] = {
            **forms["paper"].summary(),
            "fitted_designs": samples.fitted.sum(),
            "held_out_designs": samples.held_out.sum(),
            "paper": dict(zip(law.names, law.typical, strict=True)),
            "improved": forms["improved"].summary(),
        }
    effects = omitted_effects({name: forms["paper"].samples for name, forms in fits.items()})
    return {
        **dict.fromkeys(QUANTITIES),
        **entries,
        "effects": effects,
        "laws": dict.fromkeys(QUANTITIES)
        | {name: _law(best_fit(list(forms.values())), model) for name, forms in fits.items()},
        "findings": [
            *[NO_EVIDENCE] * ("cf_z" in fits),
            *_error_findings(entries),
            *effect_findings(effects),
        ],
    }


def fit_warnings(fits: Fits) -> list[str]:
    """A sentence for each law that has no constants, or none that can be judged.

    There is another if the scales' stiffness varies, since no law has a term for it.
    """
    samples, warnings = fits["cf_x"]["paper"].samples, []
    fitted = (groups(design, "cell") for design in compress(samples.designs, samples.fitted))
    ratios = [each["modulus_ratio"] for each in fitted if "modulus_ratio" in each]
    if ratios and max(ratios) > 1.001 * min(ratios):
        warnings.append(
            f"The laws have no term for the scales' modulus, so each is one fit to scales from "
            f"{min(ratios):.3g} to {max(ratios):.3g} times as stiff as the substrate. designs.csv "
            "has each design's own constants. For a closer law, calibrate one material at a time."
        )
    for quantity, forms in fits.items():
        for form, fit in forms.items():
            whose = "paper's" if form == "paper" else form
            law = f"{whose} law for {QUANTITIES[quantity]}"
            if fit.reason:
                names = listed(FORMS[quantity][form].names, "or")
                warnings.append(f"The sweep gives no {names} in the {law}: {fit.reason}.")
            elif fit.leave_one_out() is None:
                warnings.append(f"The sweep has too few distinct designs to test the {law}.")
    return warnings


def fit_columns(fits: Fits) -> dict[str, Any]:
    """The values, residuals and errors for designs.csv, one for each design that can be built."""
    columns = {name: forms["paper"].samples.values for name, forms in fits.items()}
    for quantity, forms in fits.items():
        for form, fit in forms.items():
            columns[f"{quantity}_{form}_residual"] = fit.residuals
            columns[f"{quantity}_{form}_error"] = fit.errors
    return columns


def _law(fit: LawFit | None, model: Model) -> dict[str, Any] | None:
    if fit is None:
        return None
    samples = fit.samples
    tolerance = max(TRUSTED_ERROR, (fit.leave_one_out() or {"max": 0.0})["max"])
    covered = np.flatnonzero(samples.fitted | (np.abs(fit.errors) <= tolerance))
    source = source_of(samples.quantity, model)
    return {
        "form": fit.form,
        "constants": dict(zip(FORMS[samples.quantity][fit.form].names, fit.constants, strict=True)),
        "validity": ranges_of((samples.designs[int(i)] for i in covered), source),
    }


def _error_findings(entries: Mapping[str, Any]) -> list[str]:
    findings = []
    tests = {"leave_one_out": "on grid designs left out in turn", "held_out": "on the side studies"}
    for quantity, entry in entries.items():
        results = [
            f"{entry['improved'][test]['rms']:.2%} against {entry[test]['rms']:.2%} {where}"
            for test, where in tests.items()
            if entry[test] and entry["improved"][test]
        ]
        if results:
            findings.append(
                f"For {QUANTITIES[quantity]}, the improved law's RMS error against that of the "
                f"paper's refitted form is {', and '.join(results)}."
            )
    return findings
