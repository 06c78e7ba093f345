"""Decides which rows of a user's table come before the scales engage."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from scaleplate.analytical.constants import PAPER_LAWS
from scaleplate.analytical.locks import MAX_ANGLE
from scaleplate.analytical.theory import Theory
from scaleplate.comparison.fits.inclusion import InclusionFit, fit_inclusion_factors
from scaleplate.geometry.arrays import Bools, Floats
from scaleplate.geometry.design import Design

_ROTATION_NOISE = 0.002
_SHARES = (1.0, 0.8, 0.6, 0.45, 0.3, 0.2)
_CONFIDENCE = 0.9995
_LEAST_STIFFENING = 0.005


@dataclass(frozen=True)
class Engagement:
    """Which rows are free of contact, the rule that said so, and the fit to those rows.

    `share` is the part of the theory's load at engagement up to which rows were taken.
    """

    before: Bools
    rule: str
    fit: InclusionFit
    share: float = 1.0


def fit_before_engagement(
    design: Design, columns: Mapping[str, Floats], engaged: Floats
) -> Engagement:
    """Trust `engaged` (0, 1, or NaN where not stated). Otherwise any sign of contact counts:

    1. Either theory has contact. Scales of real thickness touch sooner than the paper's.
    2. Δθ is more than the surface strain can give a free scale: 0.002 + h·(|κ| + |τ|)/2.
    3. The data stiffen. Deeply embedded scales turn backwards while free, and touch sooner than
       in either theory. So the range of loads is narrowed until no narrower one is softer.
    """
    psi, omega = np.pi * columns["psi_bar"], np.pi * columns["omega_bar"]

    def fit(rows: Bools) -> InclusionFit:
        given = {name: values[rows] for name, values in columns.items() if name != "delta_theta"}
        return fit_inclusion_factors(design, **given, fit_coupling=False)

    stated, free = engaged == 0, np.isnan(engaged)
    if not free.any():
        return Engagement(stated, "the engaged column is 0", fit(stated))
    rule = "" if free.all() else "the engaged column is 0 or, where it is empty, "
    rule += "neither the paper's theory nor the refined one has contact"
    if "delta_theta" in columns:
        curvature = np.abs(psi) / design.scales.spacing + np.abs(omega) / design.stagger
        most = _ROTATION_NOISE + design.substrate.thickness * curvature / 2
        free &= ~(np.abs(columns["delta_theta"]) > most)
        rule += " and delta_theta shows none"

    ranges = []
    for share in _SHARES:
        free[free] = ~_either_theory_touches(design, psi[free] / share, omega[free] / share)
        note = "" if share == 1 else f", up to {share:.0%} of the theory's load at engagement"
        ranges.append(Engagement(stated | free, rule + note, fit(stated | free), share))
    return next(
        wide
        for i, wide in enumerate(ranges)
        if not any(_is_stiffer(wide.fit, narrow, psi, omega) for narrow in ranges[i + 1 :])
    )


def past_lock(theory: Theory, psi: Floats, omega: Floats) -> Bools:
    """Where the theory has locked, either way, and so predicts nothing."""
    kinematics, ratios = theory.kinematics, theory.ratios
    return (kinematics.longitudinal_margin(ratios, psi, omega) < 0) | (
        kinematics.lateral_margin(ratios, psi, omega) < 0
    )


def _either_theory_touches(design: Design, psi: Floats, omega: Floats) -> Bools:
    touching = np.maximum(np.abs(psi), np.abs(omega)) >= MAX_ANGLE
    for refined in (False, True):
        theory, rest = Theory(design, PAPER_LAWS.constants(design), refined), ~touching
        loads = psi[rest], omega[rest]
        touching[rest] = theory.state(*loads).engaged | past_lock(theory, *loads)
    return touching


def _is_stiffer(wide: InclusionFit, narrow: Engagement, psi: Floats, omega: Floats) -> bool:
    """Whether a factor lies above the narrower range's by more than that range's scatter allows."""
    for name, load in (("cf_x", psi), ("cf_z", omega)):
        value, inner = getattr(wide, name), getattr(narrow.fit, name)
        error = narrow.fit.standard_errors[name]
        if value is None or error is None:
            continue
        # Rows count by their weight in the fit, which the largest loads dominate.
        weights = load[narrow.before] ** 2
        freedom = max(weights.sum() ** 2 / (weights**2).sum() - 1, 1)
        if value > inner * (1 + _LEAST_STIFFENING) + stdtrit(freedom, _CONFIDENCE) * error:
            return True
    return False
