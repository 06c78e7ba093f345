"""The three stiffness constants of the theory, and the laws that give them for a design."""

import math
from dataclasses import dataclass

from scaleplate.geometry.design import Design


@dataclass(frozen=True)
class Constants:
    """The inclusion factors C_f,x and C_f,z, and one scale's rotational spring K*_θ."""

    cf_x: float
    cf_z: float
    k_theta: float


@dataclass(frozen=True)
class Laws:
    """The paper's three empirical forms, with any coefficients.

    C_f,x = intercept + slope·ζβγ
    C_f,z = intercept + slope·ln(ζβγ/δ)
    K*_θ = 2b·E·t_s²·C_b·(L/t_s)ⁿ
    """

    cf_x_intercept: float
    cf_x_slope: float
    cf_z_intercept: float
    cf_z_slope: float
    c_b: float
    n: float

    def constants(self, design: Design) -> Constants:
        """The laws evaluated for a design.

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
    """ζβγ, the group on which both inclusion factors are fitted."""
    return design.zeta * design.beta * design.gamma
