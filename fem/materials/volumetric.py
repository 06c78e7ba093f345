"""The energy U(J) of a change of volume at finite strain, for a unit bulk modulus.

J is the ratio of the deformed volume to the undeformed one. U is (J − 1)²/2 near J = 1, and grows
without bound as J falls to zero. Each function works on an array of J, entry by entry.
"""

import numpy as np

from scaleplate.geometry.arrays import Floats


def energy(J: Floats) -> Floats:
    """Return U = (J² − 1 − 2 ln J)/4."""
    return (J**2 - 1 - 2 * np.log(J)) / 4


def slope(J: Floats) -> Floats:
    """Return U′ = dU/dJ = (J − 1/J)/2. Times the bulk modulus, it is the mean Cauchy stress."""
    return (J - 1 / J) / 2


def curvature(J: Floats) -> Floats:
    """Return U″ = d²U/dJ² = (1 + 1/J²)/2."""
    return (1 + 1 / J**2) / 2
