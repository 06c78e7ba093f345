"""A load path as a series that ParaView plays."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.linear import Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.configuration import Displacements
from scaleplate.output.paraview.content import FrameBuilder
from scaleplate.output.paraview.vtk_files import pack_cells, write_block, write_frame, write_index
from scaleplate.runtime.cores import usable_cores

_STATES_AT_ONCE = 10
_MOST_THREADS = 4
"""Each holds a frame in memory."""


def frame_increments(path: LoadPath, frames: int) -> list[int]:
    """Choose the increments to write: the last, the first, the turning points, others evenly.

    A turning point is the end of a ramp. Those that store the most energy come first.
    """
    steps, last = [increment.step for increment in path.increments], len(path.increments) - 1
    ramp_ends = sorted(
        np.flatnonzero(np.diff(steps)).tolist(), key=lambda i: -path.states[i].energy
    )
    ends = sorted(list(dict.fromkeys([last, 0, *ramp_ends]))[:frames])
    lengths, pieces = np.diff(ends), np.ones(len(ends) - 1, dtype=int)
    for _ in range(min(frames, last + 1) - len(ends)):
        pieces[np.argmax(lengths / pieces)] += 1
    at = np.append(0, np.cumsum(pieces))
    return [round(i) for i in np.interp(range(at[-1] + 1), at, ends)]


def write_series(
    folder: Path,
    name: str,
    condensed: Substructure | Sequence[Substructure] | None,
    path: LoadPath,
    *,
    frames: int,
    quadratic: bool = False,
    loads: Mapping[str, Floats] | None = None,
    advance: Callable[[], object] = lambda: None,
) -> Path:
    """Write ``name.pvd`` in `folder`, and its frames in a folder called `name` beside it.

    Args:
        folder: Where the series goes.
        name: The name of the series.
        condensed: For a linear path, its substructure, as `FrameBuilder` takes it.
        path: The solved path.
        frames: The most increments to write. `frame_increments` chooses them.
        quadratic: Whether to write the elements' mid-side nodes.
        loads: Named quantities at each increment, which become field data.
        advance: Called once for each frame that is written.

    Returns:
        The PVD file.
    """
    builder = FrameBuilder(condensed, path, quadratic, loads or {})
    chosen, files = frame_increments(path, frames), []
    substrate_cells = pack_cells(builder.substrate.cells)

    def write(frame: int, displacements: Displacements) -> str:
        blocks, values = builder.frame(chosen[frame], displacements)
        names = {part: f"{part}_{frame:03d}.vtu" for part in blocks}
        for part, block in blocks.items():
            cells = substrate_cells if part == "substrate" else pack_cells(block.cells)
            write_block(folder / name / names[part], block, cells, values)
        file = f"{name}/frame_{frame:03d}.vtm"
        write_frame(folder / file, names, values)
        return file

    (folder / name).mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as pool:
        for start in range(0, len(chosen), _STATES_AT_ONCE):
            states = [path.states[i] for i in chosen[start : start + _STATES_AT_ONCE]]
            displacements = builder.shape.displacements(states)
            for file in pool.map(write, range(start, len(chosen)), displacements):
                files.append(file)
                advance()
    index = folder / f"{name}.pvd"
    write_index(index, chosen, files)
    return index
