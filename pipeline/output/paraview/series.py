"""A load path as a series that ParaView plays."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.linear import Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.content import Content, Contents
from scaleplate.output.paraview.vtk_files import pack_cells, write_block, write_frame, write_index
from scaleplate.runtime.cores import usable_cores

_STATES_AT_ONCE = 10
_MOST_THREADS = 4
"""Each holds a frame in memory."""


def frame_increments(path: LoadPath, frames: int) -> list[int]:
    """The increments to write: the last, the first, the turning points, then others evenly.

    A turning point is the end of a ramp. Those that store the most energy come first.
    """
    steps, last = [increment.step for increment in path.increments], len(path.increments) - 1
    turns = sorted(np.flatnonzero(np.diff(steps)).tolist(), key=lambda i: -path.states[i].energy)
    ends = sorted(list(dict.fromkeys([last, 0, *turns]))[:frames])
    lengths, pieces = np.diff(ends), np.ones(len(ends) - 1, dtype=int)
    for _ in range(min(frames, last + 1) - len(ends)):
        pieces[np.argmax(lengths / pieces)] += 1
    at = np.append(0, np.cumsum(pieces))
    return [round(i) for i in np.interp(range(at[-1] + 1), at, ends)]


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

    A linear path needs `condensed`, with its fields. `loads` holds each quantity at each
    increment. `advance` is called once for each of `frame_increments`.
    """
    contents = Contents(condensed, path, quadratic, loads or {})
    chosen, files = frame_increments(path, frames), []
    substrate_cells = pack_cells(contents.substrate.cells)

    def write(frame: int, task: Callable[[], Content]) -> str:
        content = task()
        names = {part: f"{part}_{frame:03d}.vtu" for part in content.blocks}
        for part, block in content.blocks.items():
            cells = substrate_cells if part == "substrate" else pack_cells(block.cells)
            write_block(folder / name / names[part], block, cells, content.values)
        file = f"{name}/frame_{frame:03d}.vtm"
        write_frame(folder / file, names, content.values)
        return file

    (folder / name).mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as pool:
        for start in range(0, len(chosen), _STATES_AT_ONCE):
            tasks = contents.tasks(chosen[start : start + _STATES_AT_ONCE])
            for file in pool.map(write, range(start, len(chosen)), tasks):
                files.append(file)
                advance()
    index = folder / f"{name}.pvd"
    write_index(index, chosen, files)
    return index
