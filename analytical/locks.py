"""The loads at which the scales lock, in either theory.

At the *longitudinal lock*, no inclination lets a scale clear the one beneath, so rigid scales stop
further bending. At the *lateral lock*, neighbours in a row meet side to side. Each theory gives a
*margin* for each lock, which is positive before it, and this file finds where that reaches zero.

The loads are ψ, the bending angle from one row to the next, and ω, the bending angle across the
stagger between rows. Both are in radians.
"""

from typing import Literal, Protocol

import numpy as np

from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.analytical.search import first_crossing
from scaleplate.geometry.arrays import Floats

Lock = Literal["longitudinal", "lateral", "frictional"]

MAX_ANGLE = np.pi / 2
"""Loads stay below this in size, and locks are sought up to it: tan ω is singular there."""


class Kinematics(Protocol):
    """How the scales move under load. The modules `paper`, `beam` and `refined` provide this.

    Every function takes the design's ratios and the loads ψ, ω and χ·d, which broadcast together.
    In twist a staggered scale's two supports differ. `angle` and `slopes` are for the one at lower
    z, and the other is its mirror image, with the twist reversed.
    """

    def angle(self, ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0) -> Floats:
        """Return the scales' inclination θ to the surface, in radians."""

    def slopes(
        self, ratios: Ratios, theta: Floats, psi: Floats, omega: Floats, chi: Values = 0.0
    ) -> tuple[Floats, Floats, Floats]:
        """Return θ's derivatives by the three loads, for scales in contact at `theta`."""

    def longitudinal_margin(
        self, ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0
    ) -> Floats:
        """Return a number that is positive before the longitudinal lock and zero at it."""

    def lateral_margin(
        self, ratios: Ratios, psi: Values, omega: Values, chi: Values = 0.0
    ) -> Floats:
        """Return half the gap between the tips of neighbours in a row, over the row spacing."""


def psi_lock(kinematics: Kinematics, ratios: Ratios, omega: Values, chi: float = 0.0) -> Floats:
    """Find the longitudinal lock as ψ grows from zero, whether or not the lateral lock is sooner.

    Args:
        kinematics: The module `paper` or `refined`.
        ratios: The dimensionless numbers of one design or many.
        omega: The value at which ω is held.
        chi: The value at which the twist χ·d is held.

    Returns:
        ψ at the lock, or NaN if there is none below `MAX_ANGLE`, in the broadcast shape of the
        ratios and ω.
    """
    return first_crossing(
        lambda psi: kinematics.longitudinal_margin(ratios, psi, omega, chi),
        _whole_range(ratios, omega),
    )


def omega_lock(kinematics: Kinematics, ratios: Ratios, psi: Values, chi: float = 0.0) -> Floats:
    """Find the lateral lock as ω grows from zero.

    Args:
        kinematics: The module `paper` or `refined`.
        ratios: The dimensionless numbers of one design or many.
        psi: The value at which ψ is held.
        chi: The value at which the twist χ·d is held.

    Returns:
        ω at the lock, in the broadcast shape of the ratios and ψ. It is NaN if there is none below
        `MAX_ANGLE`, or if the longitudinal lock comes first.
    """
    lateral = first_crossing(
        lambda omega: kinematics.lateral_margin(ratios, psi, omega, chi), _whole_range(ratios, psi)
    )
    longitudinal = first_crossing(
        lambda omega: kinematics.longitudinal_margin(ratios, psi, omega, chi),
        np.nan_to_num(lateral),
    )
    return np.where(np.isnan(longitudinal), lateral, np.nan)


def _whole_range(ratios: Ratios, held: Values) -> Floats:
    return np.full(np.broadcast_shapes(ratios.shape, np.shape(held)), MAX_ANGLE)
