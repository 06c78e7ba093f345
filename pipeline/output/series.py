"""What the commands call to write a path for ParaView, or to get one increment as PyVista blocks.

Each function imports what it needs when it is called, so that importing this module stays quick.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from scaleplate.fem.response.bending import BendingPath
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.linear import Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.joined import join_strips
from scaleplate.geometry.mesh import Mesh
from scaleplate.input.settings import Output
from scaleplate.runtime.progress import progress

if TYPE_CHECKING:
    import pyvista

Loads = Mapping[str, Floats]
Condensed = Substructure | Sequence[Substructure] | None


def write_path_series(
    folder: Path,
    name: str,
    path: BendingPath | LoadPath,
    output: Output,
    *,
    condensed: Condensed = None,
    loads: Loads | None = None,
) -> Path:
    """Write `folder`/vtk/`name`.pvd and its frames, and return that file.

    Args:
        folder: The run's output folder.
        name: The name of the series.
        path: The solved path. A bending path adds its curvatures, and any twist, to `loads`.
        output: The case's ``[output]`` settings, which choose the frames and the nodes.
        condensed: For a linear path, its substructure, made with ``keep_fields=True``. A twisted
            path needs two: that of the symmetric half, and that of the antisymmetric one.
        loads: Named quantities at each increment, which become field data.
    """
    from scaleplate.output.paraview.series import write_series

    path, loads = _with_loads(path, loads)
    with progress(f"Writing vtk/{name}.pvd", min(output.frames, len(path.states))) as advance:
        return write_series(
            folder / "vtk",
            name,
            condensed,
            path,
            frames=output.frames,
            quadratic=output.quadratic,
            loads=loads,
            advance=advance,
        )


def increment_blocks(
    path: BendingPath | LoadPath,
    increment: int = -1,
    *,
    condensed: Condensed = None,
    loads: Loads | None = None,
    quadratic: bool = False,
) -> "pyvista.MultiBlock":
    """Return the blocks and field data that a series would hold for one increment.

    The arguments are those of `write_path_series`. `quadratic` adds the mid-side nodes.

    Raises:
        IndexError: The path has no such increment. A negative one counts from the end.
    """
    import pyvista

    from scaleplate.output.paraview.content import FrameBuilder

    path, loads = _with_loads(path, loads)
    number = range(len(path.increments))[increment]
    builder = FrameBuilder(condensed, path, quadratic, loads)
    blocks, values = builder.frame(number, *builder.shape.displacements([path.states[number]]))
    frame = pyvista.MultiBlock({name: block.as_grid() for name, block in blocks.items()})
    for data in (frame, *frame):
        data.field_data.update({name: [value] for name, value in values.items()})
    return frame


def write_mesh(folder: Path, mesh: Mesh) -> None:
    """Write the solved half at rest to `folder`/vtk/mesh.vtu, in ten-node tetrahedra.

    Its cell field ``scale`` is 0 in the substrate. It is not compressed, because meshio would then
    take four times as long.
    """
    import meshio

    joined = join_strips(mesh)
    cells = [("tetra10", joined.tetrahedra.astype(np.int32))]
    cell_data = {"scale": [(joined.element_scale + 1).astype(np.int32)]}
    (folder / "vtk").mkdir(exist_ok=True)
    file = folder / "vtk" / "mesh.vtu"
    meshio.Mesh(joined.points, cells, cell_data=cell_data).write(file, compression=None)


def _with_loads(path: BendingPath | LoadPath, loads: Loads | None) -> tuple[LoadPath, Loads]:
    if isinstance(path, LoadPath):
        return path, loads or {}
    curvatures = {"psi_bar": path.psi_bar, "omega_bar": path.omega_bar}
    twist = {} if path.model.layout.is_half else {"chi_bar": path.chi_bar}
    return path.path, {**curvatures, **twist, **(loads or {})}
