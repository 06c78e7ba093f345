"""Products of dense matrices with vectors that are mostly zero, as contact forces are."""

import numpy as np

from scaleplate.geometry.arrays import Floats


def symmetric_product(matrix: Floats, vector: Floats) -> Floats:
    """Return matrix·vector for a symmetric matrix, reading only the rows that the vector needs."""
    used = np.flatnonzero(vector)
    return vector[used] @ matrix[used] if 3 * len(used) < len(vector) else matrix @ vector
