"""The mesh that was solved, in a file that meshio converts for other programs."""

from pathlib import Path

import meshio
import numpy as np

from scaleplate.geometry.joined import join_strips
from scaleplate.geometry.mesh import Mesh


def write_mesh_file(path: Path, mesh: Mesh) -> None:
    """The half model at rest, in ten-node tetrahedra. `scale` is 0 in the substrate.

    It is not compressed, because meshio would take four times as long.
    """
    joined = join_strips(mesh)
    cells = [("tetra10", joined.tetrahedra.astype(np.int32))]
    scale = (joined.element_scale + 1).astype(np.int32)
    meshio.Mesh(joined.points, cells, cell_data={"scale": [scale]}).write(path, compression=None)
