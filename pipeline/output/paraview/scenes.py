"""PyVista scenes of a frame: the whole plate, and a section through one embedded scale."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import numpy as np
import pyvista
from matplotlib.colors import ListedColormap

from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.frames import Frame
from scaleplate.output.paraview.surfaces import Ranges, Surfaces, stress_limit, ticks

_FONT = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
"""VTK's own fonts have no Greek."""

_SYMBOLS = {"psi_bar": "ψ/π", "omega_bar": "ω/π", "chi_bar": "χd/π"}
_SHAPES = {False: "Display shape of a linear solution.", True: "Solved shape at finite strain."}
_STRESS = "Von Mises stress (peaks clipped)"
_OF_SCALES = {
    "delta_theta": "Scale rotation Δθ (rad)",
    "scale_stress": "Von Mises stress in the scales",
}
_TOWARDS_CAMERA = np.array([-0.55, 0.62, 1.0])
_BANDS_PER_TICK = 3
_ORANGES = ListedColormap(matplotlib.colormaps["Oranges"](np.linspace(0.08, 0.68, 256)))
_EDGES = "#402a18"
_SHADING = {"ambient": 0.35, "diffuse": 0.7}


@contextmanager
def in_one_render(plotter: pyvista.Plotter) -> Iterator[None]:
    """Render once, when the block ends, and not again for each thing that is added in it."""
    plotter.suppress_rendering = True
    yield
    plotter.suppress_rendering = False
    plotter.renderer.ResetCameraClippingRange()
    plotter.render()


def draw_plate(plotter: pyvista.Plotter, state: Surfaces, ranges: Ranges, title: str) -> None:
    """Draw a frame in place of the one before. The camera stays where it is."""
    for name in ("contacts", "rig", "outlines"):
        plotter.remove_actor(name)
    _add_stress(plotter, state.substrate, ranges.stress, **_SHADING)
    if state.scales.n_cells:
        _add_scales(plotter, state, ranges.scales)
    if len(state.contacts):
        size = state.substrate.length / 400
        dots = pyvista.PolyData(state.contacts).glyph(
            geom=pyvista.Sphere(radius=size, theta_resolution=10, phi_resolution=8),
            scale=False,
            orient=False,
        )
        _add(plotter, "contacts", dots, color="black")
    if state.rig is not None:
        _add(plotter, "rig", state.rig, color="#9aa3ab", opacity=0.55, **_SHADING)
    _caption(plotter, title, state.frame, " Dots mark contacts." if len(state.contacts) else "")


def aim_at_plate(plotter: pyvista.Plotter, states: Sequence[Surfaces]) -> None:
    """Look from the side and from the scales' tips, with every state between caption and bars."""
    parts = [part for s in states for part in (s.substrate, s.scales, s.rig) if part is not None]
    points = np.vstack([part.points for part in parts])
    back = _TOWARDS_CAMERA / np.linalg.norm(_TOWARDS_CAMERA)
    right = np.cross([0.0, 1.0, 0.0], back) / np.hypot(back[0], back[2])
    axes = np.array([right, np.cross(back, right), back])
    low, high = (points @ axes.T).min(axis=0), (points @ axes.T).max(axis=0)
    width, height = plotter.window_size
    half = max((high - low)[1] / 0.72, (high - low)[0] / 0.94 * height / width) / 2
    _aim(plotter, ((low + high) / 2 - [0, 0.04 * half, 0]) @ axes, back, half)


def draw_section(plotter: pyvista.Plotter, frame: Frame) -> None:
    """Cut through the middle of the centre scale, and look at its embedded part."""
    substrate, scales = frame.block("substrate"), frame.block("scales")
    top = (substrate.points - substrate["display_displacement"])[:, 1].max()
    rest, shown = _foot_of_centre_scale(scales)
    tip, foot = [0, 3, 4, 7], [1, 2, 5, 6]
    buried = (top - rest[foot, 1].mean()) / (rest[tip, 1].mean() - rest[foot, 1].mean())
    embedded = buried * (shown[tip] - shown[foot]).mean(axis=0)
    length = float(buried * np.linalg.norm(rest[0] - rest[1]))
    half = 1.25 * max(length, float(np.linalg.norm(shown[2] - shown[1])))
    focus = shown[foot].mean(axis=0) + embedded / 2 - [0, 0.35 * half, 0]

    # The plane of symmetry itself holds faces of the mesh, on which a cut is ambiguous.
    plane = {"normal": "z", "origin": focus + np.array([0, 0, 1e-4 * half])}
    section = substrate.slice(**plane)
    seen = np.abs(section.points - focus).max(axis=1) < 1.5 * half
    limit = stress_limit(section.extract_points(seen), 0.999) or 1.0
    _add_stress(
        plotter, section, ticks(0.0, limit), lighting=False, show_edges=True, edge_color="#8894a0"
    )
    _add(plotter, "scales", scales.slice(**plane), color="#e8833a", lighting=False)
    _aim(plotter, focus, np.array([0.0, 0.0, 1.0]), half)
    _caption(plotter, f"Section through the centre scale, embedded length {length:.3g}", frame)
    _white_margins(plotter)


def add_line(plotter: pyvista.Plotter, name: str, text: str, height: float, size: float) -> None:
    """Put a line of text at the left of the window.

    Args:
        plotter: The window.
        name: A name for the line, which replaces any earlier one of that name.
        text: What it says.
        height: Where it stands, as a share of the window's height.
        size: Its font size, relative to that of a caption.
    """
    font = {"font_size": round(size * plotter.window_size[1] / 66), "font_file": _FONT}
    plotter.add_text(text, position=(0.02, height), viewport=True, name=name, color="black", **font)


def _add(plotter: pyvista.Plotter, name: str, mesh: pyvista.DataSet, **style: object) -> None:
    plotter.add_mesh(mesh, name=name, reset_camera=False, **style)


def _add_stress(
    plotter: pyvista.Plotter, mesh: pyvista.DataSet, labels: Floats, **style: object
) -> None:
    colours = _colours(plotter, "von_mises", labels, _STRESS, 0.07)
    _add(plotter, "substrate", mesh, cmap="viridis", **colours, **style)
    _style_bar(plotter, _STRESS, labels)


def _add_scales(plotter: pyvista.Plotter, state: Surfaces, labels: Floats) -> None:
    """An elastic scale is a grid of cells, so only its outline is drawn in place of their edges."""
    field, title = state.scale_field, _OF_SCALES[state.scale_field]
    rigid, lines = field == "delta_theta", {"line_width": 1.5}
    style = {"show_edges": rigid, "edge_color": _EDGES, **lines, **_SHADING}
    colours = _colours(plotter, field, labels, title, 0.56)
    _add(plotter, "scales", state.scales, cmap=_ORANGES, **colours, **style)
    _style_bar(plotter, title, labels)
    if not rigid:
        _add(plotter, "outlines", state.scales.extract_feature_edges(60), color=_EDGES, **lines)


def _foot_of_centre_scale(scales: pyvista.UnstructuredGrid) -> tuple[Floats, Floats]:
    """Return the eight corners of the centre scale's deepest cell, at rest and as drawn.

    An elastic scale has several side by side, and the result is their mean.
    """
    corners = scales.cell_connectivity.reshape(-1, 8)
    shown = np.array(scales.points)[corners]
    rest, number = shown - scales["display_displacement"][corners], scales["scale"] - 1
    z = np.bincount(number, rest[:, :, 2].mean(axis=1)) / np.bincount(number)
    centre = number[np.argmin(np.abs(z[number]) + np.ptp(rest) * np.abs(scales["row"]))]
    x = np.where(number == centre, rest[:, :, 0].mean(axis=1), -np.inf)
    deepest = x > x.max() - np.abs(np.diff(rest[x.argmax(), :2, 0])) / 2
    return rest[deepest].mean(axis=0), shown[deepest].mean(axis=0)


def _colours(
    plotter: pyvista.Plotter, field: str, labels: Floats, title: str, x: float
) -> dict[str, object]:
    """The arguments that colour a mesh by a field, with a bar at a share `x` of the width."""
    size = round(plotter.window_size[1] / 40)
    place = {"position_x": x, "position_y": 0.02, "width": 0.37, "height": 0.11, "vertical": False}
    text = {"title_font_size": size, "label_font_size": size, "color": "black", "fmt": "%.3g"}
    return {
        "scalars": field,
        "clim": (labels[0], labels[-1]),
        "n_colors": _BANDS_PER_TICK * (len(labels) - 1),
        "scalar_bar_args": {"title": title, "n_labels": len(labels), **place, **text},
    }


def _style_bar(plotter: pyvista.Plotter, title: str, labels: Floats) -> None:
    bar = plotter.scalar_bars[title]
    bar.UseCustomLabelsOn()  # VTK's own would show a zero as round-off.
    bar.SetCustomLabels(pyvista.convert_array(labels, deep=True))
    bar.GetTitleTextProperty().SetLineOffset(-plotter.window_size[1] / 100)
    for text in (bar.GetTitleTextProperty(), bar.GetLabelTextProperty()):
        text.SetFontFamilyAsString("File")
        text.SetFontFile(_FONT)
        text.SetJustificationToCentered()


def _caption(plotter: pyvista.Plotter, title: str, frame: Frame, key: str = "") -> None:
    """The loads, and beneath them the shape that is shown."""
    loads = ",  ".join(f"{_SYMBOLS.get(k, k)} = {v:.3g}" for k, v in frame.loads.items())
    add_line(plotter, "caption", f"{title}:  {loads}" if loads else title, 0.94, 1.0)
    lost = frame.values.get("dissipated")
    key += f" Dissipated: {lost:.3g}." if lost else ""
    add_line(plotter, "key", _SHAPES[frame.solved_shape] + key, 0.895, 0.75)


def _aim(plotter: pyvista.Plotter, focus: Floats, back: Floats, half_height: float) -> None:
    plotter.enable_parallel_projection()
    plotter.camera_position = [focus + 10 * half_height * back, focus, (0, 1, 0)]
    plotter.camera.parallel_scale = half_height


def _white_margins(plotter: pyvista.Plotter) -> None:
    """Hide the section behind the caption and the colour bar."""
    camera = plotter.camera
    half, focus = camera.parallel_scale, np.array(camera.focal_point)
    for name, y in (("above", 1.25), ("below", -1.21)):
        band = pyvista.Plane(i_size=10, i_resolution=1, j_resolution=1)
        band.points = focus + half * (band.points + np.array([0, y, 1]))
        _add(plotter, name, band, color="white", lighting=False)
