"""The stiffness constants of the theory, and the paper's empirical laws for three of them.

The kinematics say how far the scales rotate. These constants say what that, and the bending of the
substrate, cost in energy. They cannot be derived in closed form, so they are fitted to finite
elements.
"""

import math
from dataclasses import dataclass

from scaleplate.geometry.design import Design


@dataclass(frozen=True)
class Constants:
    """The stiffness constants of one design.

    Attributes:
        cf_x: The inclusion factor C_f,x. It is the bending stiffness along the scales before they
            touch, over that of a plain plate. The scales' embedded parts make it more than 1.
        cf_z: The inclusion factor C_f,z, the same for bending across the scales.
        k_theta: K*_θ, the moment per radian with which the substrate resists one scale's rotation.
        cf_twist: C_f,twist, the same ratio for twisting, if it is known. Otherwise 1 is assumed.
        bending_stiffness: A beam's EI before its scales touch, if it is known.
        torsional_stiffness: A beam's GJ before its scales touch, if it is known.
    """

    cf_x: float
    cf_z: float
    k_theta: float
    cf_twist: float | None = None
    bending_stiffness: float | None = None
    torsional_stiffness: float | None = None

    def known(self) -> dict[str, float]:
        """Return the constants that have a value, by name."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class Laws:
    """The paper's three empirical laws, with any coefficients.

        C_f,x = cf_x_intercept + cf_x_slope·ζβγ
        C_f,z = cf_z_intercept + cf_z_slope·ln(ζβγ/δ)
        K*_θ = 2b·E·t_s²·c_b·(L/t_s)ⁿ

    A scale has embedded length L, half width b and thickness t_s. With the row spacing d and the
    half gap a, the ratios are ζ = L/d, β = b/d, γ = √(t_s/d) and δ = a/d. E is the substrate's
    modulus. The six fields are the dimensionless coefficients above.
    """

    cf_x_intercept: float
    cf_x_slope: float
    cf_z_intercept: float
    cf_z_slope: float
    c_b: float
    n: float

    def constants(self, design: Design) -> Constants:
        """Evaluate the laws for a design, whether or not it lies in the range where they hold.

        >>> round(PAPER_LAWS.constants(Design()).cf_z, 2)
        2.65
        """
        scales = design.scales
        size = inclusion_size(design)
        spring = 2 * scales.half_width * design.substrate.youngs_modulus * scales.thickness**2
        return Constants(
            cf_x=self.cf_x_intercept + self.cf_x_slope * size,
            cf_z=self.cf_z_intercept + self.cf_z_slope * math.log(size / design.delta),
            k_theta=spring * self.c_b * (scales.embedded_length / scales.thickness) ** self.n,
        )


PAPER_LAWS = Laws(0.98, 3.72, 3.27, 0.49, c_b=0.66, n=1.75)


def inclusion_size(design: Design) -> float:
    """Return ζβγ = (L/d)·(b/d)·√(t_s/d), the paper's measure of a scale's embedded part.

    L, b and t_s are its length, half width and thickness, and d is the row spacing.
    """
    return design.zeta * design.beta * design.gamma
