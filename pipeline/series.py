"""A path's ParaView series, written as the case's ``[output]`` asks."""

from collections.abc import Mapping
from pathlib import Path

from scaleplate.fem.bending import BendingPath
from scaleplate.fem.load_path import LoadPath
from scaleplate.fem.reduced import Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.progress import progress
from scaleplate.settings import Output


def write_path_series(
    folder: Path,
    name: str,
    whole: Substructure,
    path: LoadPath,
    loads: Mapping[str, Floats],
    output: Output,
) -> Path:
    """Write `folder`/vtk/`name`.pvd and its frames."""
    from scaleplate.fem.paraview.series import write_series

    with progress(f"Writing vtk/{name}.pvd", min(output.frames, len(path.states))) as advance:
        return write_series(
            folder / "vtk",
            name,
            whole,
            path,
            frames=output.frames,
            quadratic=output.quadratic,
            loads=loads,
            advance=advance,
        )


def write_bending_series(
    folder: Path, name: str, whole: Substructure, path: BendingPath, output: Output
) -> Path:
    loads = {"psi_bar": path.psi_bar, "omega_bar": path.omega_bar}
    return write_path_series(folder, name, whole, path.path, loads, output)


def write_mesh(folder: Path, whole: Substructure) -> None:
    """Write `folder`/vtk/mesh.vtu."""
    from scaleplate.fem.paraview.mesh_file import write_mesh_file

    (folder / "vtk").mkdir(exist_ok=True)
    write_mesh_file(folder / "vtk" / "mesh.vtu", whole.mesh)
