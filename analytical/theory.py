"""Rotation, energy and moments of the infinite plate, by the paper's theory or the refined one.

The plate is bent to curvatures κ along the scales and τ across them. The loads are the angles ψ =
κ·d and ω = τ·(a + b), where d is the row spacing and a + b the stagger between rows. Once the
scales touch, geometry alone gives their rotation Δθ. A piece L_sub long and W_sub wide then stores

    U = ½·D·(C_f,x·κ² + 2ν·κτ + C_f,z·τ²)·L_sub·W_sub + ½·N·K*_θ·Δθ².

The first term bends the substrate, which has rigidity D and Poisson's ratio ν, and which the
embedded scales stiffen by the factors C_f. The second rotates N = L_sub·W_sub/(2d·(a + b)) scales
against the springs K*_θ at their roots. The dimensionless moments are

    M̄_z = (∂U/∂κ)/(D·W_sub),   M̄_x = (∂U/∂τ)/(D·L_sub).

Two locks end a curve. At the *longitudinal* one, no rotation lets a scale clear the one beneath. At
the *lateral* one, which needs ω > 0, neighbours in a row meet side to side.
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
"""Which load changes along a curve, while the other is held."""


@dataclass(frozen=True)
class State:
    """The response at some loads, as arrays of one shape.

    The rotation, energy and moments are NaN past the longitudinal lock.

    Attributes:
        psi: The load ψ = κ·d, in radians.
        omega: The load ω = τ·(a + b), in radians.
        delta_theta: The scales' rotation from rest against the surface, in radians.
        energy: The strain energy U of the plate's length × width, as force × length.
        moment_z_bar: M̄_z, the dimensionless moment that bends the plate along the scales.
        moment_x_bar: M̄_x, the dimensionless moment that bends it across them.
        engaged: Whether the scales touch those beneath them.
    """

    psi: Floats
    omega: Floats
    delta_theta: Floats
    energy: Floats
    moment_z_bar: Floats
    moment_x_bar: Floats
    engaged: Bools

    def columns(self) -> dict[str, Floats]:
        """Return the arrays under the column names of the result files, with the loads over π."""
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
    """The response as one load grows and the other is held.

    Attributes:
        state: The states in order, as arrays of shape (n_points,).
        lock: The lock that ended the curve early, or None.
    """

    state: State
    lock: Lock | None


@dataclass(frozen=True)
class Theory:
    """The closed-form, frictionless model of a design. Angles are in radians, below π/2 in size.

    Attributes:
        design: The dimensions and material.
        constants: The inclusion factors and the rotational spring of a scale's root.
        refined: Whether to use the refined kinematics in place of the paper's.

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
        """The module, `paper` or `refined`, that gives the scales' inclination and the locks."""
        return refined if self.refined else paper

    @property
    def ratios(self) -> Ratios:
        """The design's dimensionless numbers."""
        return Ratios.of(self.design)

    def state(self, psi: ArrayLike, omega: ArrayLike) -> State:
        """Compute the rotation, energy and moments at any loads ψ and ω, which broadcast together.

        The lateral lock is not applied here. Use `ramp` or `first_lock` to stop at it.
        """
        psi, omega = np.broadcast_arrays(np.asarray(psi, float), np.asarray(omega, float))
        design, constants, ratios = self.design, self.constants, self.ratios
        plate, d = design.substrate, design.scales.spacing
        unlocked = self.kinematics.longitudinal_margin(ratios, psi, omega) >= 0
        theta = np.where(unlocked, self.kinematics.angle(ratios, psi, omega), np.nan)
        delta_theta = theta - design.theta0
        with np.errstate(divide="ignore", invalid="ignore"):
            slopes = self.kinematics.slopes(ratios, theta, psi, omega)
        dtheta_dpsi, dtheta_domega = (np.where(delta_theta == 0, 0.0, slope) for slope in slopes)
        kappa, tau = psi / d, omega / design.stagger
        # Moments per unit length, and the energy per unit area, all over the rigidity D.
        bending_z = constants.cf_x * kappa + plate.poisson_ratio * tau
        bending_x = constants.cf_z * tau + plate.poisson_ratio * kappa
        spring = constants.k_theta / (2 * d * design.stagger * design.rigidity)
        density = (bending_z * kappa + bending_x * tau + spring * delta_theta**2) / 2
        return State(
            psi=psi,
            omega=omega,
            delta_theta=delta_theta,
            energy=density * design.rigidity * plate.length * plate.width,
            moment_z_bar=(bending_z + spring * delta_theta * dtheta_dpsi * d) * plate.length,
            moment_x_bar=(bending_x + spring * delta_theta * dtheta_domega * design.stagger)
            * plate.width,
            engaged=(delta_theta > 0) | ~unlocked,
        )

    def psi_lock(self, omega: ArrayLike) -> Floats:
        """Return the ψ of the longitudinal lock for each held ω, or NaN where there is none."""
        return locks.psi_lock(self.kinematics, self.ratios, np.asarray(omega, float))

    def omega_lock(self, psi: ArrayLike) -> Floats:
        """Return the ω > 0 of the lateral lock for each held ψ, or NaN where there is none."""
        return locks.omega_lock(self.kinematics, self.ratios, np.asarray(psi, float))

    def first_lock(
        self, ramped: Ramped, held: float, end: float, lateral: bool = True
    ) -> tuple[float, Lock | None]:
        """Find how far one load can go from zero while the other is held.

        Args:
            ramped: The load that changes, "psi" or "omega".
            held: The value of the other load.
            end: The value to aim for, of either sign.
            lateral: Whether the lateral lock counts. If not, neighbours pass through each other.

        Returns:
            The load that is reached and the lock that stops it, or `end` and None.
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
        """Apply the held load, then compute the curve of the other from zero to `end` or a lock.

        Args:
            ramped: The load that changes, "psi" or "omega".
            held: The value of the other load.
            end: The value to aim for, of either sign.
            points: The number of states on the curve.
            lateral: Whether the lateral lock counts. If not, neighbours pass through each other.

        Returns:
            The curve. It has no states if a lock comes on the way to the held load. At the
            longitudinal lock rigid scales bear any moment, so the last moments are NaN there.
        """
        stop = 0.0
        _, lock = self.first_lock("omega" if ramped == "psi" else "psi", 0, held, lateral)
        if lock is None:
            stop, lock = self.first_lock(ramped, held, end, lateral)
        share = np.linspace(0, 1, 0 if lock and stop == 0 else points)
        # θ rises as a square root into the longitudinal lock, so the points close up towards it.
        load = stop * (np.sin(share * np.pi / 2) if lock == "longitudinal" else share)
        if stop < 0:
            load[0] = -np.finfo(float).tiny  # M̄_x jumps at ω = 0: start on the ramp's own side.
        state = self.state(*_loads(ramped, held, load))
        if lock == "longitudinal":
            state = replace(
                state,
                moment_z_bar=np.where(share < 1, state.moment_z_bar, np.nan),
                moment_x_bar=np.where(share < 1, state.moment_x_bar, np.nan),
            )
        return Curve(state, lock)


def _loads(ramped: Ramped, held: float, load: Floats) -> tuple[Floats, Floats]:
    """The pair (ψ, ω), given the ramped load and the held one."""
    fixed = np.asarray(held, float)
    return (load, fixed) if ramped == "psi" else (fixed, load)
