"""What a theory returns: the response at some loads, and a curve of such states."""

from dataclasses import dataclass

import numpy as np

from scaleplate.analytical.locks import Lock
from scaleplate.geometry.arrays import Bools, Floats


@dataclass(frozen=True)
class State:
    """The response at some loads, as arrays of one shape.

    The rotation, energy and moments are NaN past the longitudinal lock.

    Attributes:
        psi: The load ψ = κ·d, in radians.
        omega: The load ω = τ·(a + b), in radians. With free sides it is a result.
        chi: The load χ·d, in radians.
        delta_theta: The rotation from rest of a scale's chord against the surface, in radians.
        energy: The strain energy U of the plate's length × width, as force × length.
        moment_z_bar: M̄_z, the dimensionless moment that bends the plate along the scales.
        moment_x_bar: M̄_x, the dimensionless moment that bends it across them.
        moment_twist_bar: M̄_twist, the dimensionless moment that twists it.
        engaged: Whether the scales touch those beneath them.
    """

    psi: Floats
    omega: Floats
    chi: Floats
    delta_theta: Floats
    energy: Floats
    moment_z_bar: Floats
    moment_x_bar: Floats
    moment_twist_bar: Floats
    engaged: Bools

    def columns(self, twist: bool = False) -> dict[str, Floats]:
        """Return the arrays under the column names of the result files, with the loads over π.

        The two columns of twist are there only if some state is twisted, or `twist` is true.
        """
        twisted = {"chi_bar": self.chi / np.pi, "moment_twist_bar": self.moment_twist_bar}
        return {
            "psi_bar": self.psi / np.pi,
            "omega_bar": self.omega / np.pi,
            "delta_theta": self.delta_theta,
            "energy": self.energy,
            "moment_z_bar": self.moment_z_bar,
            "moment_x_bar": self.moment_x_bar,
            **(twisted if twist or self.chi.any() else {}),
        }


@dataclass(frozen=True)
class Curve:
    """The response as one load grows and the others are held.

    Attributes:
        state: The states in order, as arrays of shape (n_points,).
        lock: The lock that ended the curve early, or None.
    """

    state: State
    lock: Lock | None
