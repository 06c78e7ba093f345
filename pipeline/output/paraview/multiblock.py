"""One frame as PyVista's objects, with no file between."""

from collections.abc import Mapping

import pyvista

from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.linear import Substructure
from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.content import Contents
from scaleplate.output.paraview.vtk_files import CELL_TYPES, Block, as_written


def multiblock_of(
    condensed: Substructure | None,
    path: LoadPath,
    number: int,
    *,
    quadratic: bool = False,
    loads: Mapping[str, Floats] | None = None,
) -> pyvista.MultiBlock:
    """What `write_series` would write for increment `number`."""
    [task] = Contents(condensed, path, quadratic, loads or {}).tasks([number])
    content = task()
    frame = pyvista.MultiBlock({name: _grid(block) for name, block in content.blocks.items()})
    for data in (frame, *frame):
        data.field_data.update({name: [value] for name, value in content.values.items()})
    return frame


def _grid(block: Block) -> pyvista.UnstructuredGrid:
    grid = pyvista.UnstructuredGrid()
    if len(block.cells):
        cells = {CELL_TYPES[block.cells.shape[1]]: block.cells}
        grid = pyvista.UnstructuredGrid(cells, as_written(block.points))
    groups = (grid.GetPointData(), block.on_points), (grid.GetCellData(), block.on_cells)
    for data, arrays in groups:  # PyVista's own setters refuse the arrays of an empty block.
        for name, array in arrays.items():
            data.AddArray(pyvista.convert_array(as_written(array), name, deep=True))
    return grid
