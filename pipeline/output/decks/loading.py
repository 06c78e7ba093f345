"""The loading of an input deck, and the loadings that no deck can state."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import Model, plate_layout
from scaleplate.geometry.mesh import Mesh

Solver = Literal["calculix", "abaqus"]

MAX_FACE_ROTATION = math.radians(80)
"""A face slides in its final plane from the start, which at 90° no longer holds it along x."""


@dataclass(frozen=True)
class Loading:
    """What a deck applies, and how.

    Attributes:
        psi_bar: The final curvature κ along the scales, as κd/π.
        omega_bar: The final curvature τ across them, as τ(a + b)/π.
        first: The curvature that is applied first.
        linear: Whether to write one linear step, without contact.
        finite_strain: Whether the substrate is neo-Hookean and rotations are finite.
        chi_bar: The final twist χ, as χd/π, which a last step applies.
    """

    psi_bar: float
    omega_bar: float
    first: Literal["transverse", "longitudinal"]
    linear: bool
    finite_strain: bool = False
    chi_bar: float = 0.0

    def curvatures(self, design: Design) -> tuple[float, float, float]:
        """The final κ, τ and χ."""
        along, across = math.pi / design.scales.spacing, math.pi / design.stagger
        return self.psi_bar * along, self.omega_bar * across, self.chi_bar * along

    def face_rotations(self, design: Design) -> tuple[float, float]:
        """The angles through which the plate's ends and sides rotate, κ·L_sub/2 and τ·W_sub/2."""
        kappa, tau, _ = self.curvatures(design)
        return kappa * design.substrate.length / 2, tau * design.substrate.width / 2


def largest_slope(mesh: Mesh, psi_bar: float, omega_bar: float, chi_bar: float) -> float:
    """The substrate's largest rotation at a corner of the model, in rad."""
    design, d = mesh.design, mesh.design.scales.spacing
    x, z = design.substrate.length / 2 if mesh.model == "plate" else 2 * d, mesh.planes[-1]
    kappa, tau, chi = np.pi * np.abs([psi_bar / d, omega_bar / design.stagger, chi_bar / d])
    return math.hypot(kappa * x + chi * z, tau * z + chi * x)


def check_loading(design: Design, model: Model, loading: Loading) -> None:
    """Refuse a finite-strain loading that linear constraint equations cannot state."""
    if not loading.finite_strain:
        return
    if loading.linear:
        raise InputError(
            "linear asks for one small-strain step, and the neo-hookean material for finite "
            "strain. Drop linear, or use the linear material."
        )
    rigid_beam = model == "cell" and design.free_sides and not design.scales.elastic
    if rigid_beam and (plate_layout(design).z_min > 0).any():
        raise InputError(
            "A neo-hookean deck of a cell with free sides needs every rigid scale on the centre "
            "line. The others rotate about two axes, and no linear equation then gives their "
            "periodic images. Export the plate, or use elastic scales or the linear material."
        )
    if design.scales.friction and loading.psi_bar:
        raise InputError(
            "A neo-hookean deck cannot have both friction and psi_bar. Its equations turn the ends "
            "correctly only at the final load, and with friction the result depends on the path. "
            "Set scales.friction = 0, or use the linear material."
        )
    angle = max(map(abs, loading.face_rotations(design)))
    if model == "plate" and angle > MAX_FACE_ROTATION:
        raise InputError(
            f"This load turns a face of the plate through {math.degrees(angle):.0f}°, and the "
            f"limit for a neo-hookean deck is {math.degrees(MAX_FACE_ROTATION):.0f}°: its "
            "equations cannot lead a flat plate to a right angle. Use a smaller load or plate, or "
            "the cell."
        )
