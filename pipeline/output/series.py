"""A path of either material as a ParaView series, or one increment of it as PyVista blocks.

A linear path needs `condensed`, its substructure with the fields kept. A finite-strain path holds
its own mesh and nodes. `loads` has named quantities at each increment, which become field data; a
bending path brings its two curvatures.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from scaleplate.fem.response.bending import BendingPath
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.linear import Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh
from scaleplate.input.settings import Output
from scaleplate.runtime.progress import progress

if TYPE_CHECKING:
    import pyvista

Loads = Mapping[str, Floats]


def write_path_series(
    folder: Path,
    name: str,
    path: BendingPath | LoadPath,
    output: Output,
    *,
    condensed: Substructure | None = None,
    loads: Loads | None = None,
) -> Path:
    """Write `folder`/vtk/`name`.pvd and its frames, as the case's ``[output]`` asks."""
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
    condensed: Substructure | None = None,
    loads: Loads | None = None,
    quadratic: bool = False,
) -> "pyvista.MultiBlock":
    """What the series' frame of that increment holds. Raises `IndexError` as a list would."""
    from scaleplate.output.paraview.multiblock import multiblock_of

    path, loads = _with_loads(path, loads)
    number = range(len(path.increments))[increment]
    return multiblock_of(condensed, path, number, quadratic=quadratic, loads=loads)


def write_mesh(folder: Path, mesh: Mesh) -> None:
    """Write `folder`/vtk/mesh.vtu."""
    from scaleplate.output.paraview.mesh_file import write_mesh_file

    (folder / "vtk").mkdir(exist_ok=True)
    write_mesh_file(folder / "vtk" / "mesh.vtu", mesh)


def _with_loads(path: BendingPath | LoadPath, loads: Loads | None) -> tuple[LoadPath, Loads]:
    if isinstance(path, LoadPath):
        return path, loads or {}
    return path.path, {"psi_bar": path.psi_bar, "omega_bar": path.omega_bar, **(loads or {})}
