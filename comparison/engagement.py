"""Decides which rows of a user's table come before the scales engage."""

from dataclasses import dataclass

import numpy as np

from ..analytical.constants import PAPER_LAWS
from ..analytical.theory import Theory
from ..geometry.arrays import Bools, Floats
from ..geometry.design import Design

ROTATION_NOISE = 0.002


@dataclass(frozen=True)
class Engagement:
    """Which rows are free of contact, and the rule that said so, as a phrase."""

    before: Bools
    rule: str


def rows_before_engagement(
    design: Design, psi: Floats, omega: Floats, delta_theta: Floats, engaged: Floats
) -> Engagement:
    """Trust `engaged` (0, 1, or NaN where not stated). Otherwise any sign of contact counts.

    The signs are contact in either theory, for scales of real thickness touch sooner than the
    paper's, and a `delta_theta` beyond what a strained surface gives a free scale:

        |Δθ| > 0.002 + h·(|κ| + |τ|)·sin θ0·cos θ0
    """
    unstated = np.isnan(engaged)
    before = engaged == 0
    rules = [] if unstated.all() else ["the engaged column is 0"]
    if unstated.any():
        psi, omega, delta_theta = psi[unstated], omega[unstated], delta_theta[unstated]
        curvature = np.abs(psi) / design.scales.spacing + np.abs(omega) / design.stagger
        free_turn = design.substrate.thickness * curvature * np.sin(2 * design.theta0) / 2
        touching = np.abs(delta_theta) > ROTATION_NOISE + free_turn
        for refined in (False, True):
            theory = Theory(design, PAPER_LAWS.constants(design), refined)
            touching |= theory.state(psi, omega).engaged | past_lock(theory, psi, omega)
        before[unstated] = ~touching
        rules.append("neither the paper's theory nor the refined one has contact")
        if not np.isnan(delta_theta).all():
            rules[-1] += " and delta_theta shows none"
    return Engagement(before, " or, where it is empty, ".join(rules))


def past_lock(theory: Theory, psi: Floats, omega: Floats) -> Bools:
    """Where the theory has locked, either way, and so predicts nothing."""
    kinematics, ratios = theory.kinematics, theory.ratios
    return (kinematics.longitudinal_margin(ratios, psi, omega) < 0) | (
        kinematics.lateral_margin(ratios, psi, omega) < 0
    )
