"""Rotation, energy and moments of the infinite plate, by the paper's theory or the refined one.

U = ½·D·(C_f,x·κ² + 2ν·κτ + C_f,z·τ²)·L_sub·W_sub + ½·N·K*_θ·(θ − θ0)²,
with N = L_sub·W_sub / (2d(a+b)) scales. M̄_z = (∂U/∂κ)/(D·W_sub) and M̄_x = (∂U/∂τ)/(D·L_sub).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from scaleplate.analytical import locks, paper, refined
from scaleplate.analytical.constants import Constants
from scaleplate.analytical.locks import Kinematics, Lock
from scaleplate.analytical.ratios import Ratios
from scaleplate.analytical.search import first_crossing
from scaleplate.geometry.arrays import Bools, Floats
from scaleplate.geometry.design import Design

Ramped = Literal["psi", "omega"]


@dataclass(frozen=True)
class State:
    """Arrays of one shape. Angles are in radians; values are NaN past the longitudinal lock."""

    psi: Floats
    omega: Floats
    delta_theta: Floats
    energy: Floats
    moment_z_bar: Floats
    moment_x_bar: Floats
    engaged: Bools

    def columns(self) -> dict[str, Floats]:
        """The numbers under the column names of the result files."""
        return {
            "psi_bar": self.psi / np.pi,
            "omega_bar": self.omega / np.pi,
            "delta_theta": self.delta_theta,
            "energy": self.energy,
            "moment_z_bar": self.moment_z_bar,
            "moment_x_bar": self.moment_x_bar,
        }


@dataclass(frozen=True)
class Curve:
    """The states along a ramp, and the lock at which it ended, if any."""

    state: State
    lock: Lock | None


@dataclass(frozen=True)
class Theory:
    """The closed-form model of a design. Every angle is in radians, below π/2 in size.

    >>> from scaleplate.analytical.constants import PAPER_LAWS
    >>> theory = Theory(Design(), PAPER_LAWS.constants(Design()))
    >>> round(float(theory.state(0.04 * np.pi, 0.0).delta_theta), 3)
    0.235
    """

    design: Design
    constants: Constants
    refined: bool = False

    @property
    def kinematics(self) -> Kinematics:
        """The module that gives θ and the locks."""
        return refined if self.refined else paper

    @property
    def ratios(self) -> Ratios:
        """The design's dimensionless numbers."""
        return Ratios.of(self.design)

    def state(self, psi: ArrayLike, omega: ArrayLike) -> State:
        """The response at any loads. The lateral lock is not applied: `ramp` stops at it."""
        psi, omega = np.broadcast_arrays(np.asarray(psi, float), np.asarray(omega, float))
        design, constants, ratios = self.design, self.constants, self.ratios
        plate, d = design.substrate, design.scales.spacing
        free = self.kinematics.longitudinal_margin(ratios, psi, omega) >= 0
        theta = np.where(free, self.kinematics.angle(ratios, psi, omega), np.nan)
        turn = theta - design.theta0
        with np.errstate(divide="ignore", invalid="ignore"):
            slopes = self.kinematics.slopes(ratios, theta, psi, omega)
        per_psi, per_omega = (np.where(turn == 0, 0.0, slope) for slope in slopes)
        kappa, tau = psi / d, omega / design.stagger
        bending_z = constants.cf_x * kappa + plate.poisson_ratio * tau
        bending_x = constants.cf_z * tau + plate.poisson_ratio * kappa
        spring = constants.k_theta / (2 * d * design.stagger * design.rigidity)
        density = (bending_z * kappa + bending_x * tau + spring * turn**2) / 2
        return State(
            psi=psi,
            omega=omega,
            delta_theta=turn,
            energy=density * design.rigidity * plate.length * plate.width,
            moment_z_bar=(bending_z + spring * turn * per_psi * d) * plate.length,
            moment_x_bar=(bending_x + spring * turn * per_omega * design.stagger) * plate.width,
            engaged=(turn > 0) | ~free,
        )

    def psi_lock(self, omega: ArrayLike) -> Floats:
        """The ψ of the longitudinal lock with ω held; NaN where there is none."""
        return locks.psi_lock(self.kinematics, self.ratios, np.asarray(omega, float))

    def omega_lock(self, psi: ArrayLike) -> Floats:
        """The ω > 0 of the lateral lock with ψ held; NaN where there is none."""
        return locks.omega_lock(self.kinematics, self.ratios, np.asarray(psi, float))

    def first_lock(
        self, ramped: Ramped, held: float, end: float, lateral: bool = True
    ) -> tuple[float, Lock | None]:
        """How far one angle gets from 0 towards `end` with the other held, and what stops it.

        With `lateral` false, neighbours in a row may pass through each other.
        """
        ratios = self.ratios

        def crossing(margin: Callable[[Ratios, Floats, Floats], Floats], limit: float) -> float:
            def along(load: Floats) -> Floats:
                return margin(ratios, *_loads(ramped, held, load))

            return float(first_crossing(along, np.asarray(limit, float)))

        lock: Lock | None = None
        if not np.isnan(stop := crossing(self.kinematics.longitudinal_margin, end)):
            end, lock = stop, "longitudinal"
        closing = lateral and (end if ramped == "omega" else held) > 0
        if closing and not np.isnan(stop := crossing(self.kinematics.lateral_margin, end)):
            end, lock = stop, "lateral"
        return end, lock

    def ramp(
        self, ramped: Ramped, held: float, end: float, points: int = 121, lateral: bool = True
    ) -> Curve:
        """The curve from 0 to `end`, or to `first_lock`, with the other angle held.

        A lock on the way to the held angle gives that lock and no states. At the
        longitudinal lock the scales bear any moment, so the moments are NaN there.
        """
        stop, lock = (
            0.0,
            self.first_lock("omega" if ramped == "psi" else "psi", 0, held, lateral)[1],
        )
        if lock is None:
            stop, lock = self.first_lock(ramped, held, end, lateral)
        share = np.linspace(0, 1, 0 if lock and stop == 0 else points)
        # θ rises as a square root into the longitudinal lock, so the points close up towards it.
        load = stop * (np.sin(share * np.pi / 2) if lock == "longitudinal" else share)
        if stop < 0:
            load[0] = -np.finfo(float).tiny  # M̄_x jumps at ω = 0: start on the ramp's own side.
        state = self.state(*_loads(ramped, held, load))
        if lock == "longitudinal":
            z, x = (
                np.where(share < 1, m, np.nan) for m in (state.moment_z_bar, state.moment_x_bar)
            )
            state = replace(state, moment_z_bar=z, moment_x_bar=x)
        return Curve(state, lock)


def _loads(ramped: Ramped, held: float, load: Floats) -> tuple[Floats, Floats]:
    fixed = np.asarray(held, float)
    return (load, fixed) if ramped == "psi" else (fixed, load)
