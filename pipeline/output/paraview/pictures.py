"""The stills and the animation, drawn without a window."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyvista
from PIL import Image

from scaleplate.output.paraview.frames import Frame, most_loaded
from scaleplate.output.paraview.scenes import (
    aim_at_plate,
    draw_plate,
    draw_section,
    in_one_render,
)
from scaleplate.output.paraview.surfaces import Surfaces, colour_ranges, surfaces_of

_MODES = ("anticlastic", "synclastic", "monoclastic", "twisted", "bent")
"""The first of these that has a series gets the close-up and the animation."""
_STILL, _MOVING = (1100, 720), (660, 432)
_OVERSAMPLING = 2
_ANIMATION_FRAMES = 12
_FRAME_MS, _PAUSE_MS = 250, 1200


def off_screen_plotter() -> pyvista.Plotter:
    """Make a plotter with no window. Without OpenGL this raises, or ends the process."""
    plotter = pyvista.Plotter(off_screen=True, window_size=[64, 64])
    plotter.disable_anti_aliasing()
    plotter.set_background("white")
    plotter.screenshot()
    if not plotter.render_window.SupportsOpenGL():
        raise RuntimeError("OpenGL is not available.")
    return plotter


def draw_pictures(
    plotter: pyvista.Plotter, series: Mapping[str, Sequence[Frame]], folder: Path
) -> list[str]:
    """Draw a still of each series at its largest load, a close-up and an animation.

    Args:
        plotter: A plotter from `off_screen_plotter`.
        series: The frames for any of "monoclastic", "synclastic" and "anticlastic", or for a
            "bent" and a "twisted" beam. Any other key adds only a still of that name.
        folder: Where the pictures go.

    Returns:
        A note on each picture that the frames do not allow.
    """
    frames, notes = {mode: path[most_loaded(path)] for mode, path in series.items()}, []
    main = [mode for mode in _MODES if mode in series]
    first_steps = [f for mode in main for f in series[mode][1:] if f.values["step"] == 1]
    one_way = "monoclastic" in frames or "bent" in frames or "twisted" in frames  # Or a beam.
    if not one_way and first_steps:
        frames["monoclastic"] = max(first_steps, key=lambda frame: frame.load_size)
    elif not one_way and main:
        notes.append(
            "No frame that was written bends one way only, so there is no monoclastic view. "
            "It needs output.frames of 3 or more, and a held curvature other than zero."
        )
    states = {mode: surfaces_of(frame) for mode, frame in frames.items()}
    for mode, state in states.items():
        with in_one_render(plotter):
            _start(plotter, _STILL)
            draw_plate(plotter, state, colour_ranges([state]), mode.replace("_", " ").capitalize())
            aim_at_plate(plotter, [state])
        _shoot(plotter).save(folder / f"{mode}.png")

    for mode in main[:1]:
        if states[mode].scales.n_cells:
            with in_one_render(plotter):
                _start(plotter, _STILL)
                draw_section(plotter, frames[mode])
            _shoot(plotter).save(folder / "closeup.png")
        _animate(plotter, series[mode], states[mode], mode.capitalize(), folder / "animation.gif")
    return notes


def _animate(
    plotter: pyvista.Plotter, frames: Sequence[Frame], known: Surfaces, title: str, file: Path
) -> None:
    chosen = np.unique(np.linspace(0, len(frames) - 1, _ANIMATION_FRAMES).round().astype(int))
    states = [known if frames[i] is known.frame else surfaces_of(frames[i], known) for i in chosen]
    ranges = colour_ranges(states)
    images: list[Image.Image] = []
    for state in states:
        with in_one_render(plotter):
            if not images:
                _start(plotter, _MOVING)
                aim_at_plate(plotter, states)
            draw_plate(plotter, state, ranges, title)
        images.append(_shoot(plotter).quantize())
    times = [_FRAME_MS] * (len(images) - 1) + [_PAUSE_MS]
    duration = times if len(times) > 1 else _PAUSE_MS
    images[0].save(file, save_all=True, append_images=images[1:], duration=duration, loop=0)


def _start(plotter: pyvista.Plotter, size: tuple[int, int]) -> None:
    plotter.clear_actors()
    plotter.scalar_bars.clear()
    plotter.window_size = [_OVERSAMPLING * pixels for pixels in size]


def _shoot(plotter: pyvista.Plotter) -> Image.Image:
    return Image.fromarray(plotter.screenshot()).reduce(_OVERSAMPLING)
