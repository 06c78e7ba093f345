"""The stiffness of the substrate with the scales' embedded parts, before any scales touch."""

from typing import NamedTuple

from scaleplate.analytical.beam import plain_stiffnesses
from scaleplate.analytical.constants import Constants
from scaleplate.geometry.design import Design


class Rigidities(NamedTuple):
    """The coefficients of the energy per unit area, with the plain plate's rigidity D taken out.

    For curvatures κ along the scales and τ across them, and the twist χ, that energy is

        ½·D·(along·κ² + 2·coupling·κτ + across·τ² + 2·twist·χ²).

    With free sides τ is not a load, and `along` allows for the value that it takes.
    """

    along: float
    coupling: float
    across: float
    twist: float


def rigidities(design: Design, constants: Constants, refined: bool) -> Rigidities:
    """Return the rigidities of a plate, or of a beam if the design has free sides."""
    if design.free_sides:
        bending, torsion = beam_stiffnesses(design, constants, refined)
        plain = design.rigidity * design.substrate.width
        return Rigidities(bending / plain, 0.0, 0.0, torsion / (2 * plain))
    nu = design.substrate.poisson_ratio
    return Rigidities(constants.cf_x, nu, constants.cf_z, (1 - nu) * (constants.cf_twist or 1.0))


def beam_stiffnesses(design: Design, constants: Constants, refined: bool) -> tuple[float, float]:
    """Return a beam's EI and GJ before its scales touch.

    Values in `constants` are used if it has them. Otherwise the published theory takes those of the
    plain section. The refined one lets a plate of width W_sub bend freely across, which gives
    EI = D·W_sub·(C_f,x − ν²/C_f,z), and takes C_f,twist times the plain section's GJ.
    """
    bending, torsion = plain_stiffnesses(design)
    if refined:
        along = constants.cf_x + design.substrate.poisson_ratio * free_curvature(design, constants)
        bending = design.rigidity * design.substrate.width * along
        torsion *= constants.cf_twist or 1.0
    return constants.bending_stiffness or bending, constants.torsional_stiffness or torsion


def free_curvature(design: Design, constants: Constants) -> float:
    """Return τ/κ = −ν/C_f,z, the curvature across a beam over that along it.

    A law that is used outside its range can give a C_f,z below 1, and 1 is then taken.
    """
    return -design.substrate.poisson_ratio / max(constants.cf_z, 1.0)
