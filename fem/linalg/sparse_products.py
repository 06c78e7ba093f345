"""Two small tools for matrices and vectors that are mostly zero."""

import numpy as np
import scipy.sparse as sparse

from scaleplate.geometry.arrays import Floats


def symmetric_product(matrix: Floats, vector: Floats) -> Floats:
    """Return matrix·vector for a dense symmetric matrix, reading only the rows that are needed.

    This saves time when most entries of the vector are zero, as most contact forces are.
    """
    used = np.flatnonzero(vector)
    return vector[used] @ matrix[used] if 3 * len(used) < len(vector) else matrix @ vector


def block_diagonal(blocks: Floats) -> sparse.csr_matrix:
    """Place equal blocks, of shape (n_blocks, rows, columns), along a sparse matrix's diagonal."""
    count, rows, columns = blocks.shape
    indices = np.broadcast_to(np.arange(count * columns).reshape(count, 1, columns), blocks.shape)
    starts = columns * np.arange(count * rows + 1)
    return sparse.csr_matrix(
        (blocks.ravel(), indices.ravel(), starts), shape=(count * rows, count * columns)
    )
