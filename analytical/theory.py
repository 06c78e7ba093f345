"""Rotation, energy and moments of the infinite plate or beam, by a published or the refined theory.

The plate is bent to curvatures κ along the scales and τ across them, and twisted by χ. The loads
are the angles ψ = κ·d, ω = τ·(a + b) and χ·d, where d is the row spacing and a + b half the pitch
in a row. Once the scales touch, geometry gives their rotation. An area L_sub × W_sub stores

    U = ½·D·(C_f,x·κ² + 2ν·κτ + C_f,z·τ² + 2(1 − ν)·C_f,twist·χ²)·L_sub·W_sub + ½·N·K*_θ·Δθ².

The first term bends the substrate, which has rigidity D and Poisson's ratio ν, and which the
embedded scales stiffen by the factors C_f. The second rotates N = L_sub·W_sub/(2d·(a + b)) scales
by Δθ against the springs K*_θ at their roots. The refined theory puts more compliances in series
with that spring (see `springs` and `yaw`), and a beam has its own first term (see `substrate`). The
dimensionless moments are

    M̄_z = (∂U/∂κ)/(D·W_sub),   M̄_x = (∂U/∂τ)/(D·L_sub),   M̄_twist = (∂U/∂χ)/(2·D·W_sub).

Two locks end a curve. At the *longitudinal* one, no rotation lets a rigid scale clear the one
beneath. At the *lateral* one, which needs ω > 0 or twist, neighbours meet side to side.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from scaleplate.analytical import beam, locks, paper, refined
from scaleplate.analytical.constants import Constants
from scaleplate.analytical.locks import Kinematics, Lock
from scaleplate.analytical.ratios import Ratios
from scaleplate.analytical.search import first_crossing
from scaleplate.analytical.springs import Springs
from scaleplate.analytical.state import Curve, State
from scaleplate.analytical.substrate import free_curvature, rigidities
from scaleplate.analytical.yaw import root_yaw
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError

__all__ = ["Curve", "Held", "Ramped", "State", "Theory"]

Ramped = Literal["psi", "omega", "chi"]
"""Which load changes along a curve, while the others are held."""

Held = float | tuple[float, float]
"""The other two of the loads ψ, ω and χ·d, in that order. One number leaves the second at zero."""


@dataclass(frozen=True)
class Theory:
    """The closed-form, frictionless model of a design. Angles are in radians, below π/2 in size.

    Attributes:
        design: The dimensions and material.
        constants: The inclusion factors and the rotational spring of a scale's root.
        refined: Whether to use the refined theory. Otherwise it is the paper's, or the published
            beam theory if the design has free sides. Those two take the scales as rigid and do not
            let twist move them, and `validity` warns of that.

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
        """The module, `paper`, `beam` or `refined`, that gives the inclination and the locks."""
        if self.refined:
            return refined
        return beam if self.design.free_sides else paper

    @property
    def ratios(self) -> Ratios:
        """The design's dimensionless numbers."""
        return replace(Ratios.of(self.design), chord_share=self.springs().chord_share)

    @property
    def scales_per_row(self) -> float:
        """How many whole scales one row of the width W_sub amounts to."""
        if self.design.free_sides:
            return float(beam.scale_widths(self.design).sum() / 2)
        return self.design.substrate.width / (2 * self.design.stagger)

    def springs(self, twisted: bool = False) -> Springs:
        """Return what resists a scale's rotation, under a load with or without twist."""
        k_theta = self.constants.k_theta
        return Springs.of(self.design, k_theta, twisted) if self.refined else Springs(k_theta)

    def state(self, psi: ArrayLike, omega: ArrayLike = 0.0, chi: ArrayLike = 0.0) -> State:
        """Compute the rotation, energy and moments at loads ψ, ω and χ·d, which broadcast together.

        The lateral lock is not applied here. Use `ramp` or `first_lock` to stop at it.

        Raises:
            InputError: The sides are free, and ω is not zero.
        """
        psi, omega, chi = np.broadcast_arrays(*(np.asarray(x, float) for x in (psi, omega, chi)))
        design, plate, d = self.design, self.design.substrate, self.design.scales.spacing
        if design.free_sides and omega.any():
            raise InputError("With free sides the curvature across is a result, so ω must be 0.")
        delta_theta, scale_energy, (by_psi, by_omega, by_chi) = self._one_scale(psi, omega, chi)
        kappa, tau, twist = psi / d, omega / design.stagger, chi / d
        # Moments per unit length, and the energy per unit area, all over the rigidity D.
        substrate = rigidities(design, self.constants, self.refined)
        bending_z = substrate.along * kappa + substrate.coupling * tau
        bending_x = substrate.across * tau + substrate.coupling * kappa
        twisting = substrate.twist * twist
        scales = self.scales_per_row / (d * plate.width * design.rigidity)
        density = (bending_z * kappa + bending_x * tau) / 2 + twisting * twist
        if design.free_sides:
            constants = self.constants if self.refined else replace(self.constants, cf_z=1.0)
            omega, by_omega = free_curvature(design, constants) * kappa * design.stagger, 0 * by_psi
        return State(
            psi=psi,
            omega=omega,
            chi=chi,
            delta_theta=delta_theta,
            energy=(density + scales * scale_energy) * design.rigidity * plate.length * plate.width,
            moment_z_bar=(bending_z + scales * by_psi * d) * plate.length,
            moment_x_bar=(bending_x + scales * by_omega * design.stagger) * plate.width,
            moment_twist_bar=(twisting + scales * by_chi * d / 2) * plate.length,
            engaged=delta_theta != 0,
        )

    def _one_scale(self, psi: Floats, omega: Floats, chi: Floats) -> tuple[Floats, Floats, Floats]:
        """A scale's Δθ, its energy, and that energy's derivatives by the loads, shape (3, ...)."""
        kinematics, ratios, twisted = self.kinematics, self.ratios, bool(chi.any())
        unlocked = kinematics.longitudinal_margin(ratios, psi, omega, chi) >= 0
        springs = self.springs(twisted)
        yaw: Floats = np.zeros(psi.shape)
        if springs.yaw_stiffness:
            yaw = root_yaw(ratios, springs, *(np.where(unlocked, x, 0) for x in (psi, omega, chi)))

        def to_clear(side: int) -> tuple[Floats, Floats]:
            """The rigid rotation that clears one support, and its derivatives by the loads."""
            angle, slopes_at = kinematics.angle, kinematics.slopes
            if springs.yaw_stiffness:
                angle = partial(refined.angle, yaw=side * yaw)
                slopes_at = partial(refined.slopes, yaw=side * yaw)
            theta = np.where(unlocked, angle(ratios, psi, omega, side * chi), np.nan)
            with np.errstate(divide="ignore", invalid="ignore"):
                slopes = np.array(slopes_at(ratios, theta, psi, omega, side * chi))
            return theta - ratios.theta0, np.where(theta == ratios.theta0, 0.0, slopes)

        first, first_slopes = to_clear(1)
        second, second_slopes = to_clear(-1) if twisted else (first, first_slopes.copy())
        second_slopes[2] *= -1  # The second support is the mirror image of the first.
        delta_theta, energy, on_first, on_second = springs.respond(first, second)
        # The energy is stationary in the yaw, so the yaw's change adds nothing to the derivatives.
        energy = energy + (springs.yaw_stiffness or 0.0) * yaw**2 / 2
        return delta_theta, energy, on_first * first_slopes + on_second * second_slopes

    def psi_lock(self, omega: ArrayLike, chi: float = 0.0) -> Floats:
        """Return the ψ of the longitudinal lock for each held ω, or NaN where there is none."""
        return locks.psi_lock(self.kinematics, self.ratios, np.asarray(omega, float), chi)

    def omega_lock(self, psi: ArrayLike, chi: float = 0.0) -> Floats:
        """Return the ω > 0 of the lateral lock for each held ψ, or NaN where there is none."""
        if self.design.free_sides:
            return np.full(np.shape(psi), np.nan)
        return locks.omega_lock(self.kinematics, self.ratios, np.asarray(psi, float), chi)

    def first_lock(
        self, ramped: Ramped, held: Held, end: float, lateral: bool = True
    ) -> tuple[float, Lock | None]:
        """Find how far one load can go from zero while the others are held.

        Args:
            ramped: The load that changes, "psi", "omega" or "chi".
            held: The value of the other load or loads.
            end: The value to aim for, of either sign.
            lateral: Whether the lateral lock counts. If not, neighbours pass through each other.

        Returns:
            The load that is reached and the lock that stops it, or `end` and None.
        """
        ratios = self.ratios

        def crossing(margin: Callable[..., Floats], limit: float) -> float:
            def along(load: Floats) -> Floats:
                return margin(ratios, *_loads(ramped, held, load))

            return float(first_crossing(along, np.asarray(limit, float)))

        lock: Lock | None = None
        if not np.isnan(stop := crossing(self.kinematics.longitudinal_margin, end)):
            end, lock = stop, "longitudinal"
        _, omega, chi = _loads(ramped, held, np.asarray(end, float))
        alone_in_row = self.design.free_sides and len(beam.scale_widths(self.design)) <= 2
        closing = lateral and not alone_in_row and np.any((omega > 0) | (chi != 0))
        if closing and not np.isnan(stop := crossing(self.kinematics.lateral_margin, end)):
            end, lock = stop, "lateral"
        return end, lock

    def ramp(
        self, ramped: Ramped, held: Held, end: float, points: int = 121, lateral: bool = True
    ) -> Curve:
        """Apply the held loads, then compute the curve of another from zero to `end` or a lock.

        Args:
            ramped: The load that changes, "psi", "omega" or "chi".
            held: The value of the other load or loads. They are applied in the order ω, ψ, twist.
            end: The value to aim for, of either sign.
            points: The number of states on the curve.
            lateral: Whether the lateral lock counts. If not, neighbours pass through each other.

        Returns:
            The curve. It has no states if a lock comes on the way to the held load. At the
            longitudinal lock rigid scales bear any moment, so the last moments are NaN there.
        """
        psi, omega, chi = (float(load) for load in _loads(ramped, held, np.asarray(0.0)))
        stop, lock = 0.0, None
        if omega:
            lock = self.first_lock("omega", 0.0, omega, lateral)[1]
        if psi and lock is None:
            lock = self.first_lock("psi", omega, psi, lateral)[1]
        if chi and lock is None:
            lock = self.first_lock("chi", (psi, omega), chi, lateral)[1]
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
                moment_twist_bar=np.where(share < 1, state.moment_twist_bar, np.nan),
            )
        return Curve(state, lock)


def _loads(ramped: Ramped, held: Held, load: Floats) -> tuple[Floats, Floats, Floats]:
    """The loads (ψ, ω, χ·d), given the ramped one and those that are held."""
    first, second = (np.asarray(x, float) for x in (held if isinstance(held, tuple) else (held, 0)))
    if ramped == "chi":
        return first, second, load
    return (load, first, second) if ramped == "psi" else (first, load, second)
