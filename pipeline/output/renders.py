"""Draws ParaView series in a child process, so that a crash in VTK costs only the pictures.

Without an OpenGL library VTK may end its process as soon as it draws. The child ends with its
parent, so an interrupted run does not wait for it or leave it behind.
"""

import functools
import os
import tempfile
import threading
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from scaleplate.geometry.child_process import ChildProcess
from scaleplate.runtime.cores import usable_cores

if TYPE_CHECKING:
    import pyvista

PICTURES = ("monoclastic.png", "synclastic.png", "anticlastic.png", "closeup.png", "animation.gif")

_TIME_LIMIT_S = 600
_THREAD_VARIABLES = ("LP_NUM_THREADS", "VTK_SMP_MAX_THREADS")
"""Mesa's software renderer and VTK would each start a thread for every core of the machine."""
_NO_GL = (
    "No pictures were rendered, because no working OpenGL library was found. All other results "
    "are complete. On Debian or Ubuntu, install libosmesa6 or libegl1; or set output.renders = "
    "false."
)


@dataclass(frozen=True)
class Drawing:
    """How the drawing process ended.

    Attributes:
        had_gl: Whether it got a working OpenGL context.
        notes: Why any picture was left out.
        failure: What went wrong, or None if it finished.
    """

    had_gl: bool
    notes: list[str]
    failure: str | None


def render_views(series: Mapping[str, Path], folder: Path) -> tuple[list[Path], list[str]]:
    """Draw the stills and the animation of some series.

    Args:
        series: The PVD file for any of "monoclastic", "synclastic" and "anticlastic". Without the
            first, the monoclastic view is the end of another one's first step. Any other key adds
            a still of that name.
        folder: Where the pictures go. It is made only if they are drawn.

    Returns:
        The files, in the order of `PICTURES` and then of `series`, and any warnings.
    """
    if not series:
        return [], []
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        drawing = draw(series, Path(scratch))
        if drawing.failure:
            note = f"No pictures were rendered. {drawing.failure}"
            return [], [note if drawing.had_gl else _NO_GL]
        folder.mkdir(exist_ok=True)
        names = dict.fromkeys([*PICTURES, *(f"{key}.png" for key in series)])
        drawn = [name for name in names if Path(scratch, name).exists()]
        return [Path(scratch, name).replace(folder / name) for name in drawn], drawing.notes


def draw(series: Mapping[str, Path], folder: Path | None) -> Drawing:
    """Draw pictures of PVD files into `folder` or, if it is None, show them in a window."""
    had_gl, timed_out = False, threading.Event()
    with closing(ChildProcess()) as child:

        def give_up() -> None:
            timed_out.set()
            child.kill()

        watchdog = threading.Timer(_TIME_LIMIT_S, give_up)
        try:
            if folder:
                watchdog.start()
            child.call(_start_opengl, folder is None, usable_cores())
            had_gl = True
            return Drawing(True, child.call(_draw_in_child, dict(series), folder), None)
        except Exception as error:
            if timed_out.is_set():
                return Drawing(True, [], f"Drawing did not finish in {_TIME_LIMIT_S} s.")
            return Drawing(had_gl, [], f"Drawing failed: {error}")
        finally:
            watchdog.cancel()


def _start_opengl(on_screen: bool, threads: int) -> None:
    """In the child: make its plotter. Without OpenGL this raises, or ends the process."""
    for variable in _THREAD_VARIABLES:
        os.environ.setdefault(variable, str(threads))
    _plotter(on_screen)


@functools.cache
def _plotter(on_screen: bool) -> "pyvista.Plotter":
    from scaleplate.output.paraview.pictures import off_screen_plotter
    from scaleplate.output.paraview.viewer import window

    return window() if on_screen else off_screen_plotter()


def _draw_in_child(files: Mapping[str, Path], folder: Path | None) -> list[str]:
    from scaleplate.output.paraview.frames import read_series
    from scaleplate.output.paraview.pictures import draw_pictures
    from scaleplate.output.paraview.viewer import Viewer

    series = {name: read_series(file) for name, file in files.items()}
    plotter = _plotter(folder is None)
    if folder:
        return draw_pictures(plotter, series, folder)
    Viewer(plotter, series)
    plotter.show()
    return []
