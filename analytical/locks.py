"""Where either theory locks."""

from typing import Literal, Protocol

import numpy as np

from scaleplate.analytical.ratios import Ratios, Values
from scaleplate.analytical.search import first_crossing
from scaleplate.geometry.arrays import Floats

Lock = Literal["longitudinal", "lateral", "frictional"]

MAX_ANGLE = np.pi / 2
"""Loads stay below this in size, and locks are sought up to it: tan ω is singular there."""


class Kinematics(Protocol):
    """What the modules `paper` and `refined` both provide. A margin is positive before its lock."""

    def angle(self, ratios: Ratios, psi: Values, omega: Values) -> Floats: ...

    def slopes(
        self, ratios: Ratios, theta: Floats, psi: Floats, omega: Floats
    ) -> tuple[Floats, Floats]: ...

    def longitudinal_margin(self, ratios: Ratios, psi: Values, omega: Values) -> Floats: ...

    def lateral_margin(self, ratios: Ratios, psi: Values, omega: Values) -> Floats: ...


def psi_lock(kinematics: Kinematics, ratios: Ratios, omega: Values) -> Floats:
    """The ψ > 0 of the longitudinal lock with ω held, whether or not the lateral lock is sooner."""
    return first_crossing(
        lambda psi: kinematics.longitudinal_margin(ratios, psi, omega), _whole_range(ratios, omega)
    )


def omega_lock(kinematics: Kinematics, ratios: Ratios, psi: Values) -> Floats:
    """The ω > 0 of the lateral lock with ψ held. A longitudinal lock on the way leaves none."""
    lateral = first_crossing(
        lambda omega: kinematics.lateral_margin(ratios, psi, omega), _whole_range(ratios, psi)
    )
    longitudinal = first_crossing(
        lambda omega: kinematics.longitudinal_margin(ratios, psi, omega), np.nan_to_num(lateral)
    )
    return np.where(np.isnan(longitudinal), lateral, np.nan)


def _whole_range(ratios: Ratios, held: Values) -> Floats:
    return np.full(np.broadcast_shapes(ratios.shape, np.shape(held)), MAX_ANGLE)
