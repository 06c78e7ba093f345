"""An interactive window on one or more series."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import pyvista

from scaleplate.output.paraview.frames import Frame, most_loaded
from scaleplate.output.paraview.scenes import (
    add_line,
    aim_at_plate,
    draw_plate,
    in_one_render,
)
from scaleplate.output.paraview.surfaces import colour_ranges, surfaces_of

_OFF_SCREEN_WINDOWS = ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow")
_KEPT_FRAMES = 40


def window() -> pyvista.Plotter:
    """Make a window. Without a screen or an OpenGL library this raises, or ends the process."""
    plotter = pyvista.Plotter(title="scaleplate", window_size=[1100, 760], off_screen=False)
    shown = plotter.render_window
    if shown.GetClassName() in _OFF_SCREEN_WINDOWS or not shown.SupportsOpenGL():
        raise RuntimeError("No screen with OpenGL is available.")
    plotter.set_background("white")
    return plotter


class Viewer:
    """Shows series in a window, with a slider and the left and right keys to set the load.

    Args:
        plotter: The window.
        series: The frames of each series, by its name. The n key goes to the next series.
    """

    def __init__(self, plotter: pyvista.Plotter, series: Mapping[str, Sequence[Frame]]) -> None:
        self._plotter, self._series, self._names = plotter, series, list(series)
        self._open()
        self._slider = plotter.add_slider_widget(
            self._slide,
            (0, 1),
            value=self._share,
            title="Load",
            pointa=(0.66, 0.91),
            pointb=(0.95, 0.91),
            interaction_event="always",
            style="modern",
            color="black",
            title_height=0.022,
            tube_width=0.01,
        ).GetRepresentation()
        self._slider.ShowSliderLabelOff()
        plotter.add_key_event("Left", lambda: self._step(-1))
        plotter.add_key_event("Right", lambda: self._step(1))
        if len(series) > 1:
            plotter.add_key_event("n", self._next)
            add_line(plotter, "help", "Press n for the next series.", 0.86, 0.75)

    @property
    def _share(self) -> float:
        return self._frame / self._last if self._last else 1.0

    def _open(self) -> None:
        """Show the first series at its largest load. View and colours suit every ramp's end."""
        frames = self._series[self._names[0]]
        self._last, peak = len(frames) - 1, most_loaded(frames)
        first = surfaces_of(frames[peak])
        self._surfaces = lru_cache(_KEPT_FRAMES)(lambda i: surfaces_of(frames[i], first))
        ramp_ends = {frame.values["step"]: i for i, frame in enumerate(frames)}.values()
        ends = [first, *(self._surfaces(i) for i in {0, *ramp_ends} - {peak})]
        self._ranges, self._frame = colour_ranges(ends), -1
        with in_one_render(self._plotter):
            for name in ("substrate", "scales"):
                self._plotter.remove_actor(name)
            for title in list(self._plotter.scalar_bars.keys()):
                self._plotter.remove_scalar_bar(title)
            aim_at_plate(self._plotter, ends)
        self._show(peak)

    def _show(self, frame: int) -> None:
        if frame != self._frame:
            name, self._frame = self._names[0], frame
            with in_one_render(self._plotter):
                draw_plate(self._plotter, self._surfaces(frame), self._ranges, name)

    def _slide(self, share: float) -> None:
        self._show(round(share * self._last))

    def _step(self, change: int) -> None:
        self._show(min(max(self._frame + change, 0), self._last))
        self._slider.SetValue(self._share)
        self._plotter.render()

    def _next(self) -> None:
        self._names.append(self._names.pop(0))
        self._open()
        self._step(0)
