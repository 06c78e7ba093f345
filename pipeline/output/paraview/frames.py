"""Reads a series back, frame by frame, for drawing."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from scaleplate.geometry.errors import InputError

if TYPE_CHECKING:
    import pyvista

BLOCKS = ("substrate", "scales", "contacts")
_NOT_LOADS = ("step", "display_stretch", "solved_shape", "dissipated", "area_share")
_DRAWN = ("von_mises", "scale_stress", "display_displacement")


@dataclass(frozen=True)
class Frame:
    """One frame of a series on disk.

    Attributes:
        files: The VTU file of each block, by the block's name.
        values: The frame's field data, by name.
    """

    files: dict[str, Path]
    values: dict[str, float]

    @property
    def loads(self) -> dict[str, float]:
        """The field data that are loads, such as the curvatures or the nose's travel."""
        return {k: v for k, v in self.values.items() if k not in _NOT_LOADS}

    @property
    def solved_shape(self) -> bool:
        """Whether the frame is drawn as solved. One that does not say is in the display shape."""
        return bool(self.values.get("solved_shape"))

    @property
    def load_size(self) -> float:
        """The sum of the sizes of the prescribed loads, by which a cycle's peak is found."""
        return sum(abs(value) for name, value in self.loads.items() if name != "force")

    def block(self, name: str) -> "pyvista.UnstructuredGrid":
        """Read one block, without the point fields that no scene draws."""
        import pyvista

        reader = pyvista.XMLUnstructuredGridReader(str(self.files[name]))
        for field in set(reader.point_array_names).difference(_DRAWN):
            reader.disable_point_array(field)
        return reader.read()


def read_series(index: Path) -> list[Frame]:
    """Return the frames that a PVD file lists, without reading their meshes.

    Raises:
        InputError: A file is missing or damaged, or the series is not one of ours.
    """
    try:
        entries = ElementTree.parse(index).iter("DataSet")
        frames = [_read_frame(index.parent / entry.attrib["file"]) for entry in entries]
    except FileNotFoundError as error:
        raise InputError(
            f"{error.filename} is missing. Keep {index.name} and the folder {index.stem} together."
        ) from None
    except (ElementTree.ParseError, LookupError, ValueError):
        frames = []
    if not frames:
        raise InputError(f"{index} is damaged, or is not a series that scaleplate wrote.")
    return frames


def most_loaded(frames: Sequence[Frame]) -> int:
    """Return the number of the last frame with the largest load."""
    return max(reversed(range(len(frames))), key=lambda number: frames[number].load_size)


def _read_frame(file: Path) -> Frame:
    root = ElementTree.parse(file)
    named = {entry.attrib["name"]: entry.attrib["file"] for entry in root.iter("DataSet")}
    files = {block: file.parent / named[block] for block in {*BLOCKS, *named}}
    for block in files.values():
        block.stat()
    return Frame(files, {a.attrib["Name"]: float(a.text or "") for a in root.iter("DataArray")})
