"""Coulomb friction in the refined theory, for bending along the scales only (ω = 0).

A scale's tip slides on the scale beneath as the bending angle ψ between rows changes. Rigid
geometry sets the scales' inclination θ, the tip's gap g and its position s along the lower scale,
so friction changes only the forces. A scale's root is a rotational spring K*_θ, which has rotated
by Δθ. With the normal force N and the friction force T = ∓μ·N against the sliding, virtual work
gives

    K*_θ·Δθ = N·∂g/∂θ + T·∂s/∂θ,

and each scale adds −N·∂g/∂ψ − T·∂s/∂ψ to the bending moment. For an elastic scale, the series
spring of `springs` stands in for K*_θ, and Δθ is still the rotation of rigid geometry.

Rigid scales cannot stick while ψ changes, so at a reversal the moment jumps from one branch to the
other. Sliding jams where N grows without bound, at tan(θ + m·ψ/2) = 1/μ, where the scale beneath
stands m rows back. That is the *frictional lock*.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from scaleplate.analytical import refined
from scaleplate.analytical.locks import MAX_ANGLE
from scaleplate.analytical.pair import tip_position
from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.analytical.search import first_crossing, root
from scaleplate.analytical.theory import Curve, State, Theory
from scaleplate.geometry.arrays import Floats

_STEP = 1e-6
_GAUSS_POINTS = 48


@dataclass(frozen=True)
class Sliding:
    """The response along a history of loads with friction.

    Attributes:
        state: The rotation, stored energy and moments at each load.
        dissipated: The energy that friction has taken from the whole plate so far, shape
            (n_loads,).
    """

    state: State
    dissipated: Floats

    def columns(self) -> dict[str, Floats]:
        """Return the arrays under the column names of the result files."""
        return self.state.columns() | {"dissipated": self.dissipated}


def follow(theory: Theory, psi: ArrayLike) -> Sliding:
    """Bend the plate from rest through a history of loads, with the design's friction.

    Args:
        theory: Gives the design and its constants. The refined kinematics are always used.
        psi: The bending angles ψ in turn, in radians, shape (n_loads,). They may rise and fall.

    Returns:
        The response. Friction changes only the longitudinal moment M̄_z and the dissipation, which
        are NaN from the first load that reaches a lock.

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
    n_scales = np.where(
        locked, np.nan, theory.scales_per_row * plate.length / design.scales.spacing
    )

    state = theory.state(psi, 0.0)
    per_curvature = n_scales * _friction_moment(theory, psi, direction) * design.scales.spacing
    moment = state.moment_z_bar + per_curvature / (design.rigidity * plate.width)
    work = _friction_work(theory, psi, direction) - _friction_work(theory, before, direction)
    return Sliding(replace(state, moment_z_bar=moment), n_scales * np.cumsum(np.abs(work)))


def ramp(theory: Theory, end: float, points: int = 121) -> Curve:
    """Load the plate steadily from rest with friction, and stop at the first lock.

    Args:
        theory: Gives the design and its constants. The refined kinematics are always used.
        end: The bending angle ψ to aim for, in radians.
        points: The number of states on the curve.

    Returns:
        The states, and the frictional or longitudinal lock if one ended the curve early.
    """
    curve = replace(theory, refined=True).ramp("psi", 0.0, end, points)
    jam = frictional_lock(theory)
    if len(curve.state.psi) and jam <= curve.state.psi[-1]:
        return Curve(follow(theory, np.linspace(0, jam, points)).state, "frictional")
    return Curve(follow(theory, curve.state.psi).state, curve.lock)


def frictional_lock(theory: Theory) -> float:
    """Return the bending angle ψ, in radians, at which friction jams the scales on loading.

    Scales that are too steep to slide at all jam as they touch. The result is NaN if there is no
    friction, or no jam before the longitudinal lock.
    """
    ratios, friction = theory.ratios, theory.design.scales.friction
    if not friction:
        return np.nan
    longitudinal_lock = replace(theory, refined=True).psi_lock(0.0)

    def moment_arm(psi: Floats) -> Floats:
        """The contact force's moment about the root, per unit normal force. It is 0 at the jam."""
        theta = refined.angle(ratios, psi, 0.0)
        dg_dtheta, ds_dtheta, slip_rate = _derivatives(ratios, theta, psi)
        arm = dg_dtheta - friction * np.sign(slip_rate) * ds_dtheta
        return np.where(theta > ratios.theta0, arm, 1.0)

    return float(first_crossing(moment_arm, np.fmin(longitudinal_lock, MAX_ANGLE)))


def _derivatives(ratios: Ratios, theta: Floats, psi: Floats) -> tuple[Floats, Floats, Floats]:
    """∂g/∂θ, ∂s/∂θ, and the slip rate ds/dψ with the gap closed. Lengths are in row spacings."""

    def tip(d_theta: float, d_psi: float) -> Floats:
        stretch = ratios.surface_stretches(psi + d_psi, 0.0)[0]
        gap, position = tip_position(ratios, theta + d_theta, psi + d_psi, stretch)
        # A bent scale's tip stands lower than a rigid one's, so bending swings it less far.
        lowered = ratios.eta * (1 - ratios.chord_share) * (theta + d_theta - ratios.theta0)
        return np.array([gap, position - lowered * ratios.rows_to_scale_beneath * (psi + d_psi)])

    (g_theta, s_theta), (g_psi, s_psi) = (
        (tip(*step) - tip(*-step)) / (2 * _STEP) for step in _STEP * np.eye(2)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return g_theta, s_theta, s_psi - s_theta * g_psi / g_theta


def _friction_moment(theory: Theory, psi: Floats, direction: Values) -> Floats:
    """What friction adds to one scale's moment: μ·N·|ds/dψ|, times ±1 as ψ rises or falls."""
    ratios = theory.ratios
    theta = refined.angle(ratios, psi, 0.0)
    dg_dtheta, ds_dtheta, slip_rate = _derivatives(ratios, theta, psi)
    friction = theory.design.scales.friction * np.sign(slip_rate) * direction
    with np.errstate(divide="ignore", invalid="ignore"):
        moment_arm = dg_dtheta - friction * ds_dtheta
        normal_force = theory.springs().stiffness * (theta - ratios.theta0) / moment_arm
        return np.where(theta > ratios.theta0, friction * normal_force * slip_rate, 0.0)


def _friction_work(theory: Theory, psi: Floats, direction: Floats) -> Floats:
    """The integral of `_friction_moment` from first touch to ψ.

    The Gauss points close up towards ψ, as N grows without bound near the frictional lock.
    """
    ratios, end = theory.ratios, np.maximum(psi, 0.0)

    def gap_at_rest(load: Floats) -> Floats:
        return refined.gap_at(ratios, load, 0.0)(np.asarray(ratios.theta0))

    first_contact = np.where(gap_at_rest(end) > 0, end, root(gap_at_rest, np.zeros_like(end), end))
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    remaining = (1 - nodes[:, None]) / 2
    moment = _friction_moment(theory, end - (end - first_contact) * remaining**4, direction)
    return (end - first_contact) * (weights @ (2 * remaining**3 * moment))
