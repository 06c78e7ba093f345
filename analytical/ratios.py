"""The dimensionless numbers that fix the kinematics."""

from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

Values = float | Floats


@dataclass(frozen=True)
class Ratios:
    """Lengths over the row spacing d. Any may be an array, to treat many designs at once."""

    eta: Values
    beta: Values
    delta: Values
    theta0: Values
    scale_thickness: Values
    plate_thickness: Values

    @classmethod
    def of(cls, design: Design) -> "Ratios":
        """The ratios of one design."""
        d = design.scales.spacing
        thicknesses = design.scales.thickness / d, design.substrate.thickness / d
        return cls(design.eta, design.beta, design.delta, design.theta0, *thicknesses)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the ratios broadcast."""
        return np.broadcast(*vars(self).values()).shape

    @property
    def rows_to_support(self) -> Floats:
        """As `Design.rows_to_support`."""
        return np.where(self.beta > self.delta, 1.0, 2.0)

    def surface_stretches(self, psi: Values, omega: Values) -> tuple[Values, Values]:
        """A plain plate's top-surface stretches, s_x = 1 − κh/2 and s_z = 1 − τh/2."""
        half = self.plate_thickness / 2
        return 1 - psi * half, 1 - omega * half / (self.beta + self.delta)
