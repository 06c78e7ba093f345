"""A path's ParaView series, written as the case's ``[output]`` asks."""

from collections.abc import Mapping
from pathlib import Path

from scaleplate.fem.response.bending import BendingPath
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.linear import Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.input.settings import Output
from scaleplate.runtime.progress import progress


def write_path_series(
    folder: Path,
    name: str,
    condensed: Substructure,
    path: LoadPath,
    loads: Mapping[str, Floats],
    output: Output,
) -> Path:
    """Write `folder`/vtk/`name`.pvd and its frames."""
    from scaleplate.output.paraview.series import write_series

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


def write_bending_series(
    folder: Path, name: str, condensed: Substructure, path: BendingPath, output: Output
) -> Path:
    loads = {"psi_bar": path.psi_bar, "omega_bar": path.omega_bar}
    return write_path_series(folder, name, condensed, path.path, loads, output)


def write_mesh(folder: Path, condensed: Substructure) -> None:
    """Write `folder`/vtk/mesh.vtu."""
    from scaleplate.output.paraview.mesh_file import write_mesh_file

    (folder / "vtk").mkdir(exist_ok=True)
    write_mesh_file(folder / "vtk" / "mesh.vtu", condensed.mesh)
