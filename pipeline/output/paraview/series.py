"""A load path as a series that ParaView plays: substrate, scales and contacts in each frame."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, cast

import numpy as np

from scaleplate.fem.response.bending import scale_rotations
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.linear import ReducedModel, Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.rolling import fit_rolling
from scaleplate.output.paraview.shown_scales import shown_scales
from scaleplate.output.paraview.shown_substrate import shown_substrate
from scaleplate.output.paraview.tiling import tiles_of
from scaleplate.output.paraview.vtk_files import pack_cells, write_block, write_frame, write_index

if TYPE_CHECKING:
    import pyvista

_STATES_AT_ONCE = 10
_THREADS = 2


def frame_increments(path: LoadPath, frames: int) -> list[int]:
    """Evenly spaced increments: the last, then the first, then the end of step 1, then others."""
    last = len(path.increments) - 1
    if frames > last or frames < 3:
        return list(range(last + 1)) if frames > last else [0, last][2 - frames :]
    turn = sum(increment.step == 1 for increment in path.increments) - 1
    at = round(turn / last * (frames - 1))
    at = min(max(at, 1), frames - 2) if 0 < turn < last else at
    return [round(i) for i in np.interp(range(frames), [0, at, frames - 1], [0, turn, last])]


def write_series(
    folder: Path,
    name: str,
    condensed: Substructure | None,
    path: LoadPath,
    *,
    frames: int,
    quadratic: bool = False,
    loads: Mapping[str, Floats] | None = None,
    advance: Callable[[], object] = lambda: None,
) -> Path:
    """Write ``name.pvd`` in `folder`, and its frames in a folder called `name` beside it.

    `condensed` must have kept its fields. `loads` holds each quantity at each increment.
    `advance` is called once for each of `frame_increments`.
    """
    if condensed is None or condensed.expansion is None:
        raise ValueError("The substructure must be made with keep_fields=True.")
    write = _FrameWriter(folder / name, condensed, path, quadratic, loads or {})
    chosen, files = frame_increments(path, frames), []
    (folder / name).mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(_THREADS) as pool:
        for start in range(0, len(chosen), _STATES_AT_ONCE):
            batch = chosen[start : start + _STATES_AT_ONCE]
            responses = np.array([path.increments[i].state.unknowns for i in batch])
            retained = cast(ReducedModel, path.problem.substrate).retained @ responses.T
            solved = condensed.expansion.displacements(retained)
            by_state = ([strip[..., k] for strip in solved] for k in range(len(batch)))
            for file in pool.map(write, range(start, len(chosen)), batch, retained.T, by_state):
                files.append(f"{name}/{file}")
                advance()
    index = folder / f"{name}.pvd"
    write_index(index, chosen, files)
    return index


def multiblock_of(
    condensed: Substructure | None,
    path: LoadPath,
    number: int,
    *,
    quadratic: bool = False,
    loads: Mapping[str, Floats] | None = None,
) -> "pyvista.MultiBlock":
    """The frame of increment `number`."""
    import pyvista

    so_far = LoadPath(path.problem, path.increments[: number + 1], path.stop)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_series(folder, "one", condensed, so_far, frames=1, quadratic=quadratic, loads=loads)
        return pyvista.MultiBlock(folder / "one" / "frame_000.vtm")


class _FrameWriter:
    """Holds what all frames of a series share."""

    def __init__(
        self,
        folder: Path,
        condensed: Substructure,
        path: LoadPath,
        quadratic: bool,
        loads: Mapping[str, Floats],
    ) -> None:
        mesh, tiles = condensed.mesh, tiles_of(condensed.mesh)
        self._folder, self._condensed, self._path, self._loads = folder, condensed, path, loads
        self._scales = shown_scales(mesh, path.problem, tiles)
        self._substrate = shown_substrate(mesh, tiles, self._scales.roots, quadratic)
        self._substrate_cells = pack_cells(self._substrate.cells)
        self._delta_theta = scale_rotations(path)[1]
        starts = np.cumsum([0, *(strip.node_count for strip in mesh.strips)])
        bottoms = [strip.swept(strip.section.bottom).ravel() for strip in mesh.strips]
        self._bottom_nodes = np.concatenate([b + n for b, n in zip(bottoms, starts, strict=False)])
        points = np.vstack([strip.points() for strip in mesh.strips])
        self._bottom = tiles.copies(points[self._bottom_nodes])

    def __call__(self, frame: int, number: int, retained: Floats, by_strip: list[Floats]) -> str:
        """Write the frame of increment `number`, and give the name of its file."""
        mesh, boundary = self._condensed.mesh, self._condensed.boundary
        scales, substrate, increment = self._scales, self._substrate, self._path.increments[number]
        motions, by_strip = 6 * len(mesh.layout), [strip.copy() for strip in by_strip]
        imposed = boundary.field, retained[motions : motions + boundary.parameter_count]
        solved = np.vstack(by_strip)
        bottom = self._bottom.motion(solved[self._bottom_nodes], *imposed)
        displacement = substrate.nodes.motion(solved[substrate.kept], *imposed)
        motion = scales.roots.motion(retained[:motions].reshape(-1, 6), *imposed)

        rolling = fit_rolling(mesh.design, self._bottom.points, bottom)
        poses = scales.poses(rolling, motion, increment.state)
        points = substrate.positions(rolling, displacement, scales.roots.points, motion, poses)
        boxes = scales.scale_fields(poses, motion, self._delta_theta[number])
        contacts = scales.contact_fields(poses, motion, increment.state)
        blocks = {
            "substrate": (self._substrate_cells, substrate.fields(points, displacement, by_strip)),
            "scales": (pack_cells(np.arange(len(boxes.points)).reshape(-1, 8)), boxes),
            "contacts": (pack_cells(np.arange(len(contacts.points))[:, None]), contacts),
        }
        values = {name: float(load[number]) for name, load in self._loads.items()}
        values |= {"step": increment.step, "display_stretch": round(rolling.stretch(), 6)}
        files = {block: f"{block}_{frame:03d}.vtu" for block in blocks}
        for block, (cells, fields) in blocks.items():
            write_block(self._folder / files[block], cells, fields, values)
        file = f"frame_{frame:03d}.vtm"
        write_frame(self._folder / file, files, values)
        return file
