"""An energy density whose integral over the cells, as they are written, is the strain energy."""

import numpy as np

from scaleplate.geometry.arrays import Floats, Ints

_CRUSHED = 0.1
"""The share of its volume at rest below which a cell as written can hold no energy."""
_EIGHTHS = np.array(
    [
        [0, 4, 6, 7],
        [4, 1, 5, 8],
        [6, 5, 2, 9],
        [7, 8, 9, 3],
        [6, 4, 5, 8],
        [6, 5, 9, 8],
        [6, 9, 7, 8],
        [6, 7, 4, 8],
    ]
)
"""The straight tetrahedra over which VTK integrates a ten-node one."""
_CELLS_AT_ONCE = 1 << 14


def cell_volumes(points: Floats, cells: Ints) -> Floats:
    """The signed volumes of four-node or ten-node tetrahedra, as VTK measures them."""
    coordinates, volumes = np.array(points.T, float, order="C"), np.zeros(len(cells))
    for start in range(0, len(cells), _CELLS_AT_ONCE):
        some = slice(start, start + _CELLS_AT_ONCE)
        for corners in _EIGHTHS if cells.shape[1] == 10 else [np.arange(4)]:
            first, *others = (coordinates.take(cells[some, k], axis=1) for k in corners)
            a, b, c = (other - first for other in others)
            volumes[some] += sum(
                a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3)
            )
    return volumes / 6


def density_as_written(density: Floats, rest_volumes: Floats, volumes: Floats) -> Floats:
    """w = W·V₀/V, for a density W in cells whose volumes have gone from V₀ to V.

    That would be huge or negative in the few cells that are drawn crushed or inside out. They get
    zero, and the others share their energy in proportion to their own.
    """
    energy, sound = density * rest_volumes, volumes > _CRUSHED * rest_volumes
    held = energy.sum(where=sound)
    written = np.divide(energy, volumes, out=np.zeros(len(energy)), where=sound)
    return written * (energy.sum() / held if held else 1.0)
