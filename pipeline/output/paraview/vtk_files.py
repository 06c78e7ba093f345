"""VTK's XML files: a PVD index of frames, a VTM for each frame, and a VTU for each block.

Neither meshio nor PyVista writes a PVD file, and meshio writes neither field data nor an empty
block. PyVista can write the VTU files, but compressing them so takes a quarter of the time of
``solve --out``, as ``benchmarks/series.py`` measures. Here the cells are compressed once for all
frames, zlib's format comes from the faster ISA-L library, and VTK is not imported.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from isal import isal_zlib

from scaleplate.geometry.arrays import Floats, Ints

if TYPE_CHECKING:
    import pyvista

CELL_TYPES = {1: 1, 4: 10, 8: 12, 10: 24}
"""By their number of nodes: vertex, tetrahedron, hexahedron and quadratic tetrahedron."""
_TYPE_NAMES = {"<f4": "Float32", "<i4": "Int32", "|u1": "UInt8"}
_CHUNK = 1 << 20
_LEVEL = 3
"""Levels 1 and 2 are faster, but do not always give the same bytes for the same array."""


@dataclass(frozen=True)
class Block:
    """A part of a frame: a mesh whose cells are all of one type, with its fields.

    Attributes:
        points: The points as drawn, shape (n_points, 3).
        cells: Each cell's points, shape (n_cells, n_nodes). `CELL_TYPES` gives the type.
        point_data: Fields by name, each of shape (n_points,) or (n_points, n_components).
        cell_data: The same for the cells.
    """

    points: Floats
    cells: Ints
    point_data: Mapping[str, Floats | Ints]
    cell_data: dict[str, Floats | Ints]

    def as_grid(self) -> "pyvista.UnstructuredGrid":
        """Return the block as PyVista would read it from its file. This imports VTK."""
        import pyvista

        grid = pyvista.UnstructuredGrid()
        if len(self.cells):
            cells = {CELL_TYPES[self.cells.shape[1]]: self.cells}
            grid = pyvista.UnstructuredGrid(cells, _as_stored(self.points))
        groups = (grid.GetPointData(), self.point_data), (grid.GetCellData(), self.cell_data)
        for data, arrays in groups:  # PyVista's own setters refuse the arrays of an empty block.
            for name, array in arrays.items():
                data.AddArray(pyvista.convert_array(_as_stored(array), name, deep=True))
        return grid


@dataclass(frozen=True)
class Packed:
    """An array as a VTU stores it: VTK's name of its type, its shape and its compressed bytes."""

    kind: str
    shape: tuple[int, ...]
    data: bytes


def pack_cells(cells: Ints) -> dict[str, Packed]:
    """Compress cells of shape (n_cells, n_nodes) into the three arrays that a VTU needs."""
    count, size = cells.shape
    return {
        "connectivity": _pack(cells.ravel()),
        "offsets": _pack(size * np.arange(1, count + 1)),
        "types": _pack(np.full(count, CELL_TYPES[size]), "|u1"),
    }


def write_block(
    path: Path, block: Block, cells: Mapping[str, Packed], values: Mapping[str, float]
) -> None:
    """Write a VTU. `cells` are the block's, packed, and `values` become its field data."""
    root, grid = _document("UnstructuredGrid", compressor="vtkZLibDataCompressor")
    _add_values(grid, values)
    counts = {"NumberOfPoints": len(block.points), "NumberOfCells": cells["types"].shape[0]}
    piece = SubElement(grid, "Piece", {name: str(count) for name, count in counts.items()})
    groups = {
        "PointData": {name: _pack(array) for name, array in block.point_data.items()},
        "CellData": {name: _pack(array) for name, array in block.cell_data.items()},
        "Points": {"Points": _pack(block.points)},
        "Cells": cells,
    }
    chunks: list[bytes] = []
    for tag, arrays in groups.items():
        group = SubElement(piece, tag)
        for name, array in arrays.items():
            entry = SubElement(group, "DataArray", type=array.kind, Name=name, format="appended")
            entry.set("offset", str(sum(map(len, chunks))))
            if len(array.shape) > 1:
                entry.set("NumberOfComponents", str(array.shape[1]))
            chunks.append(array.data)
    SubElement(root, "AppendedData", encoding="raw").text = "_"
    head, _, tail = _text(root).rpartition(b"_")
    with path.open("wb") as file:
        file.writelines([head, b"_", *chunks, b"\n", tail])


def write_frame(path: Path, blocks: Mapping[str, str], values: Mapping[str, float]) -> None:
    """Write a VTM that names each block's file, relative to itself."""
    root, content = _document("vtkMultiBlockDataSet")
    for index, (name, file) in enumerate(blocks.items()):
        SubElement(content, "DataSet", index=str(index), name=name, file=file)
    _add_values(root, values)
    path.write_bytes(_text(root))


def write_index(path: Path, times: Sequence[int], files: Sequence[str]) -> None:
    """Write a PVD that names each frame's file, relative to itself."""
    root, content = _document("Collection")
    for time, file in zip(times, files, strict=True):
        SubElement(content, "DataSet", timestep=str(time), file=file)
    path.write_bytes(_text(root))


def _as_stored(array: Floats | Ints) -> Floats | Ints:
    """Return an array as the files store it: contiguous, with 32 bits for each number."""
    return np.ascontiguousarray(array, "<f4" if array.dtype.kind == "f" else "<i4")


def _pack(array: Floats | Ints, kind: str | None = None) -> Packed:
    array = array.astype(kind) if kind else _as_stored(array)
    raw = array.reshape(-1).view(np.uint8)
    chunks = [
        isal_zlib.compress(raw[at : at + _CHUNK].data, _LEVEL) for at in range(0, len(raw), _CHUNK)
    ]
    header = np.array([len(chunks), _CHUNK, len(raw) % _CHUNK, *map(len, chunks)], "<u4")
    return Packed(_TYPE_NAMES[array.dtype.str], array.shape, b"".join([header.tobytes(), *chunks]))


def _document(kind: str, **attributes: str) -> tuple[Element, Element]:
    root = Element("VTKFile", {"type": kind, "version": "1.0", "byte_order": "LittleEndian"})
    root.attrib.update(attributes)
    return root, SubElement(root, kind)


def _add_values(parent: Element, values: Mapping[str, float]) -> None:
    group = SubElement(parent, "FieldData")
    for name, value in values.items():
        entry = SubElement(group, "DataArray", type="Float64", Name=name, NumberOfTuples="1")
        entry.set("format", "ascii")
        entry.text = f"{value + 0.0:.6g}"


def _text(root: Element) -> bytes:
    indent(root)
    return b'<?xml version="1.0"?>\n' + tostring(root, "unicode").encode() + b"\n"
