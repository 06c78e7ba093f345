"""An interactive window on the ParaView series of an earlier run."""

import os
import sys
from pathlib import Path
from typing import Any

from scaleplate.geometry.errors import InputError, ScaleplateError
from scaleplate.input.arguments import PathLike, checked_path
from scaleplate.output.paraview.frames import read_series
from scaleplate.output.renders import draw


def view(folder: PathLike = "scaleplate-results/verify") -> dict[str, Any]:
    """Show the series that `verify`, `solve` or `three_point` wrote, until the window is closed.

    A slider and the left and right keys set the load, and the n key goes to the next series.

    Args:
        folder: An output folder, its ``vtk`` folder, or one PVD file.

    Returns:
        ``series``, the number of frames in each series by its name, and ``warnings``.

    Raises:
        InputError: There is no series there, or it is damaged.
        ScaleplateError: No window can be opened.
    """
    files = _find_series(checked_path("folder", folder))
    frames = {file.stem: len(read_series(file)) for file in files}
    no_screen = ScaleplateError(
        "No window can be opened: there is no screen, or it has no OpenGL. Copy "
        f"{files[0].parent} to a machine with one, and open it with scaleplate view or ParaView."
    )
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise no_screen
    drawing = draw({file.stem: file for file in files}, None)
    if drawing.failure:
        raise ScaleplateError(drawing.failure) if drawing.had_gl else no_screen
    return {"series": frames, "warnings": []}


def _find_series(place: Path) -> list[Path]:
    if place.is_file():
        return [place]
    if not place.is_dir():
        raise InputError(f"{place} does not exist. Give the output folder of an earlier run.")
    files = sorted(place.glob("*.pvd")) or sorted(place.glob("vtk/*.pvd"))
    if not files:
        raise InputError(
            f"There is no PVD file in {place} or {place / 'vtk'}. verify, solve and three-point "
            "write them unless output.frames is 0."
        )
    return files
