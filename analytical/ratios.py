"""The dimensionless numbers on which the motion of the scales depends.

The kinematic models take these in place of a `Design`, so that a map over thousands of designs is
one call on arrays.
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

Values = float | Floats
"""A number, or an array that broadcasts with the other arguments."""


@dataclass(frozen=True)
class Ratios:
    """A design's lengths over its row spacing d. Any may be an array, for many designs at once.

    Attributes:
        eta: The overlap ratio η = l/d, where l is a scale's exposed length.
        beta: β = b/d, where b is a scale's half width.
        delta: δ = a/d, where a is half the gap between neighbours in a row.
        theta0: θ0, a scale's inclination to the surface at rest, in radians.
        scale_thickness: t_s/d.
        plate_thickness: h/d, where h is the substrate's thickness.
        aligned: Whether the rows are aligned, and not staggered.
        bond_offset: How far the middle of a scale's bonded part lies behind its root line, over d.
        chord_share: The rotation of a scale's chord over that of a rigid scale under the same load.
    """

    eta: Values
    beta: Values
    delta: Values
    theta0: Values
    scale_thickness: Values
    plate_thickness: Values
    aligned: bool = False
    bond_offset: float = 0.0
    chord_share: float = 1.0

    @classmethod
    def of(cls, design: Design) -> "Ratios":
        """Return the ratios of one design."""
        d = design.scales.spacing
        thicknesses = design.scales.thickness / d, design.substrate.thickness / d
        aligned = design.scales.layout == "aligned"
        bonded_x = design.embedded_outline()[:, 0]
        offset = float(bonded_x.min() + bonded_x.max()) / (2 * d)
        return cls(
            design.eta, design.beta, design.delta, design.theta0, *thicknesses, aligned, offset
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the ratios broadcast."""
        return np.broadcast(*vars(self).values()).shape

    @property
    def rows_to_scale_beneath(self) -> Floats:
        """How many rows back the scale beneath stands: 1, or 2 if staggered rows miss (β ≤ δ)."""
        return np.where(self.aligned | (self.beta > self.delta), 1.0, 2.0)

    @property
    def shift_to_scale_beneath(self) -> Floats:
        """How far aside it stands, over a + b: 1 if staggered rows overlap, and otherwise 0."""
        return np.where((not self.aligned) & (self.beta > self.delta), 1.0, 0.0)

    def surface_stretches(self, psi: Values, omega: Values) -> tuple[Values, Values]:
        """Compute the stretch ratios of the top surface of a plain plate in pure bending.

        Args:
            psi: ψ = κ·d in radians, where κ is the curvature along the scales.
            omega: ω = τ·(a + b) in radians, where τ is the curvature across them.

        Returns:
            s_x = 1 − κ·h/2 and s_z = 1 − τ·h/2, each a deformed length over its original.
        """
        half = self.plate_thickness / 2
        return 1 - psi * half, 1 - omega * half / (self.beta + self.delta)
