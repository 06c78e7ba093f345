"""Coulomb friction in the refined theory, for bending along the scales (ω = 0).

A scale's tip slides on the scale beneath. Rigid geometry sets θ, the gap g and the tip's place s
along that scale, so friction changes only the forces. With the normal force N and the friction
force T = ∓μN against the sliding, virtual work gives, for each scale,

    K*_θ·Δθ = N·∂g/∂θ + T·∂s/∂θ,   and a moment of −N·∂g/∂ψ − T·∂s/∂ψ.

Rigid scales cannot stick while ψ changes, so at a reversal the moment jumps from one branch to the
other. Sliding jams where N has no bound, at tan(θ + mψ/2) = 1/μ: the frictional lock.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from scaleplate.analytical import refined
from scaleplate.analytical.locks import MAX_ANGLE
from scaleplate.analytical.pair import tip_place
from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.analytical.search import first_crossing, root
from scaleplate.analytical.theory import Curve, State, Theory
from scaleplate.geometry.arrays import Floats

_STEP = 1e-6
_GAUSS_POINTS = 48


@dataclass(frozen=True)
class Sliding:
    """The states along a history of loads, and the energy that friction has taken by each."""

    state: State
    dissipated: Floats

    def columns(self) -> dict[str, Floats]:
        """The numbers under the column names of the result files."""
        return self.state.columns() | {"dissipated": self.dissipated}


def follow(theory: Theory, psi: ArrayLike) -> Sliding:
    """Bend from rest through these angles ψ in turn, up or down, with the design's friction.

    `theory` gives the design and constants. M̄_z and the dissipation are NaN from a lock on.
    Friction leaves Δθ, the stored energy and M̄_x as they are.

    >>> from scaleplate.analytical.constants import Constants
    >>> from scaleplate.geometry.design import Design
    >>> design = Design().with_values({"scales.friction": 0.25})
    >>> theory = Theory(design, Constants(1.05, 2.88, 14.7), refined=True)
    >>> follow(theory, np.pi * np.array([0.03, 0.04, 0.03])).state.moment_z_bar.round(1)
    array([2.6, 4. , 2.3])
    """
    theory, psi = replace(theory, refined=True), np.atleast_1d(np.asarray(psi, float))
    design, plate, before = theory.design, theory.design.substrate, np.append(0.0, psi[:-1])
    # A load that is held keeps the direction of the last one that moved.
    last_move = np.maximum.accumulate(np.where(psi != before, np.arange(len(psi)), 0))
    direction = np.where(psi < before, -1.0, 1.0)[last_move]
    locked = np.maximum.accumulate(psi) >= np.fmin(frictional_lock(theory), theory.psi_lock(0.0))
    area = np.where(locked, np.nan, plate.length * plate.width)
    scales = area / (2 * design.scales.spacing * design.stagger)

    state = theory.state(psi, 0.0)
    per_curvature = scales * _friction_moment(theory, psi, direction) * design.scales.spacing
    moment = state.moment_z_bar + per_curvature / (design.rigidity * plate.width)
    lost = _friction_work(theory, psi, direction) - _friction_work(theory, before, direction)
    return Sliding(replace(state, moment_z_bar=moment), scales * np.cumsum(np.abs(lost)))


def ramp(theory: Theory, end: float, points: int = 121) -> Curve:
    """`Theory.ramp` of ψ at ω = 0, on loading with friction. It may end at the frictional lock."""
    curve, jam = (
        replace(theory, refined=True).ramp("psi", 0.0, end, points),
        frictional_lock(theory),
    )
    if len(curve.state.psi) and jam <= curve.state.psi[-1]:
        return Curve(follow(theory, np.linspace(0, jam, points)).state, "frictional")
    return Curve(follow(theory, curve.state.psi).state, curve.lock)


def frictional_lock(theory: Theory) -> float:
    """The ψ at which loading jams; NaN without friction, or if the scales never touch.

    Scales that are too steep to slide at all jam as they touch.
    """
    ratios, friction = theory.ratios, theory.design.scales.friction
    if not friction:
        return np.nan
    upright = replace(theory, refined=True).psi_lock(0.0)

    def leverage(psi: Floats) -> Floats:
        theta = refined.angle(ratios, psi, 0.0)
        opening, sliding, slip = _derivatives(ratios, theta, psi)
        return np.where(theta > ratios.theta0, opening - friction * np.sign(slip) * sliding, 1.0)

    return float(first_crossing(leverage, np.fmin(upright, MAX_ANGLE)))


def _derivatives(ratios: Ratios, theta: Floats, psi: Floats) -> tuple[Floats, Floats, Floats]:
    """∂g/∂θ, ∂s/∂θ, and ds/dψ with the gap held closed. Lengths are over d."""

    def tip(d_theta: float, d_psi: float) -> Floats:
        stretch = ratios.surface_stretches(psi + d_psi, 0.0)[0]
        return np.array(tip_place(ratios, theta + d_theta, psi + d_psi, stretch))

    (g_theta, s_theta), (g_psi, s_psi) = (
        (tip(*step) - tip(*-step)) / (2 * _STEP) for step in _STEP * np.eye(2)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return g_theta, s_theta, s_psi - s_theta * g_psi / g_theta


def _friction_moment(theory: Theory, psi: Floats, direction: Values) -> Floats:
    """What friction adds to one scale's moment: μN·|ds/dψ|, with the sign of the direction."""
    ratios = theory.ratios
    theta = refined.angle(ratios, psi, 0.0)
    opening, sliding, slip = _derivatives(ratios, theta, psi)
    friction = theory.design.scales.friction * np.sign(slip) * direction
    with np.errstate(divide="ignore", invalid="ignore"):
        normal = theory.constants.k_theta * (theta - ratios.theta0) / (opening - friction * sliding)
        return np.where(theta > ratios.theta0, friction * normal * slip, 0.0)


def _friction_work(theory: Theory, psi: Floats, direction: Floats) -> Floats:
    """The integral of `_friction_moment` from first touch to ψ.

    The Gauss points close up towards ψ, as N grows without bound near the frictional lock.
    """
    ratios, end = theory.ratios, np.maximum(psi, 0.0)

    def gap_at_rest(load: Floats) -> Floats:
        return refined.gap_at(ratios, load, 0.0)(np.asarray(ratios.theta0))

    touch = np.where(gap_at_rest(end) > 0, end, root(gap_at_rest, np.zeros_like(end), end))
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    left = (1 - nodes[:, None]) / 2
    moment = _friction_moment(theory, end - (end - touch) * left**4, direction)
    return (end - touch) * (weights @ (2 * left**3 * moment))
