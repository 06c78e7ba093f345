"""The loading of an input deck, and the loadings that no deck can state."""

import math
from dataclasses import dataclass
from typing import Literal

from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import Model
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
        first: The curvature that the first step applies.
        linear: Whether to write one linear step, without contact.
        finite_strain: Whether the substrate is neo-Hookean and rotations are finite.
    """

    psi_bar: float
    omega_bar: float
    first: Literal["transverse", "longitudinal"]
    linear: bool
    finite_strain: bool = False

    def face_rotations(self, design: Design) -> tuple[float, float]:
        """The angles through which the plate's ends and sides rotate, κ·L_sub/2 and τ·W_sub/2."""
        kappa = math.pi * self.psi_bar / design.scales.spacing
        tau = math.pi * self.omega_bar / design.stagger
        return kappa * design.substrate.length / 2, tau * design.substrate.width / 2


def largest_slope(mesh: Mesh, psi_bar: float, omega_bar: float) -> float:
    """The substrate's rotation at the corner of the model, in rad."""
    design = mesh.design
    along = design.substrate.length / 2 / design.scales.spacing if mesh.model == "plate" else 2.0
    return math.pi * math.hypot(psi_bar * along, omega_bar * mesh.planes[-1] / design.stagger)


def check_loading(design: Design, model: Model, loading: Loading) -> None:
    """Refuse a finite-strain loading that linear constraint equations cannot state."""
    if not loading.finite_strain:
        return
    if loading.linear:
        raise InputError(
            "linear asks for one small-strain step, and the neo-hookean material for finite "
            "strain. Drop linear, or use the linear material."
        )
    if model == "cell" and loading.omega_bar:
        raise InputError(
            "A neo-hookean cell needs omega_bar = 0, as a doubly curved sheet has no periodic "
            "state at finite strain. Export the plate."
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
