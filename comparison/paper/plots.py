"""Draws the panels of the paper's figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from scaleplate.comparison.figures import style
from scaleplate.comparison.paper.panels import Line, Map, Panel, figure_table
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.geometry.arrays import Floats

_BASELINES: dict[str, dict[str, Any]] = {
    "plain plate": {"label": "Plain plate", "linestyle": ":"},
    "inclusions": {"label": r"Inclusions, $\eta = 0$", "linestyle": "--"},
    "beam": {"label": "Beam", "linestyle": (0, (4, 4))},
}
_HATCH = "////"


def write_figure(stem: Path, panels: Sequence[Panel | Map]) -> None:
    """Write a figure as `stem`.png and `stem`.pdf, and its data as `stem`.csv."""
    style.save(draw_figure(panels), stem)
    write_csv(stem.with_suffix(".csv"), figure_table(panels))


@style.own_settings()
def draw_figure(panels: Sequence[Panel | Map]) -> Figure:
    """The panels side by side, each with its legend or colour bar beneath it."""
    figure, places = style.new_figure(len(panels), height=3.7 if len(panels) < 3 else 3.3)
    for index, (axes, panel) in enumerate(zip(places, panels, strict=True)):
        style.label_axes(axes, panel.x, panel.y)
        style.title_panel(axes, index, _title(panel))
        if isinstance(panel, Map):
            # Locks are compared from panel to panel; an energy landscape is read by its shape.
            alike = [panel] if panel.z == "energy" else [p for p in panels if isinstance(p, Map)]
            _draw_map(figure, axes, panel, np.array([p.columns[p.z] for p in alike]))
        else:
            draw_lines(axes, panel)
            if panel.lines:
                style.legend_under_panel(axes, columns=2 if len(panels) < 3 else 1)
    _match_ranges([(a, p) for a, p in zip(places, panels, strict=True) if isinstance(p, Panel)])
    if hatched := [p.hatch_name for p in panels if isinstance(p, Map) and p.hatched.any()]:
        label = hatched[0].replace("_", " ").capitalize()
        key = Patch(facecolor="none", edgecolor="black", hatch=_HATCH, lw=0.5, label=label)
        size = style.FONT_SIZE - 1
        figure.legend(handles=[key], loc="outside lower center", frameon=False, fontsize=size)
    return figure


def draw_lines(axes: Axes, panel: Panel) -> None:
    """Draw a panel's lines and locks, with labels for a legend.

    The nth value of `Panel.styled` takes the nth of `style.COLOURS`.
    """
    values = [line.value for line in panel.styled()]
    ends = []
    for line in panel.lines:
        x, y = line.columns[panel.x], line.columns[panel.y]
        if line.style in _BASELINES:
            axes.plot(x, y, color="black", linewidth=1, **_BASELINES[line.style])
            continue
        cycle, colour_index = divmod(values.index(line.value), len(style.COLOURS) - 1)
        look: dict[str, Any] = {"label": _label(panel, line), "linestyle": "-." if cycle else "-"}
        if line.style == "past lateral lock":
            look = {"linestyle": ":"}
        # A moment grows without bound into the longitudinal lock: leave the spike off the scale.
        unbounded = len(y) and np.isnan(y[-1])
        shown = np.abs(x) <= (0.97 * abs(x[-1]) if unbounded else np.inf)
        colour = style.COLOURS[colour_index]
        axes.plot(x[shown], y[shown], color=colour, linewidth=style.LINE_WIDTH, **look)
        if line.lock and len(x):
            ends.append((x[-1], y[shown][-1], colour))
    for x_end, y_end, colour in ends:
        style.mark_lock(axes, x_end, y_end, colour)
    if panel.styled("past lateral lock"):
        axes.plot([], [], ":", color=style.GREY, label="Past the lateral lock")
    if ends:
        kinds = {line.lock for line in panel.lines if line.lock}
        name = f"{kinds.pop().capitalize()} lock" if len(kinds) == 1 else "Lock"
        style.mark_lock(axes, [], [], label=name)
    if not panel.lines:
        _note(axes, "No such design\ncan be built")
    elif not any(len(line.columns[panel.x]) for line in panel.lines):
        _note(axes, "Locked before\nthe ramp starts")


def _match_ranges(drawn: Sequence[tuple[Axes, Panel]]) -> None:
    """Show zero, and give one range to panels of the rotation."""
    for axes, _ in drawn:
        axes.update_datalim([(0, 0)])
        axes.autoscale_view()
    if {panel.y for _, panel in drawn} == {"delta_theta_bar"}:
        limits = np.array([axes.get_ylim() for axes, _ in drawn])
        for axes, _ in drawn:
            axes.set_ylim(limits.min(), limits.max())


def _title(panel: Panel | Map) -> str:
    words = [style.equals(name, value) for name, value in panel.held.items()]
    if isinstance(panel, Map):
        return panel.title or ", ".join(words)
    omegas = np.concatenate([[0.0], *(line.columns["omega_bar"] for line in panel.lines)])
    mode = "synclastic" if omegas.max() > 0 else "anticlastic" if omegas.min() < 0 else ""
    return ", ".join([*words, mode] if mode else words) if words else mode.capitalize()


def _label(panel: Panel, line: Line) -> str:
    label = style.equals(panel.varied, line.value)
    if line.value in panel.locks:
        lock, name = panel.locks[line.value], panel.x.replace("_bar", "_lock_bar")
        return f"{label}, {'no lock' if np.isnan(lock) else style.equals(name, lock)}"
    return label if len(line.columns[panel.x]) else f"{label}, locked"


def _draw_map(figure: Figure, axes: Axes, panel: Map, in_scale: Floats) -> None:
    x, y, z = (panel.columns[name] for name in (panel.x, panel.y, panel.z))
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    if np.isfinite(z).any():
        low, high = float(np.nanmin(in_scale)), float(np.nanmax(in_scale))
        levels = MaxNLocator(16, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
        filled = axes.contourf(x, y, z, levels=levels, cmap=style.COLOUR_MAP)
        axes.contour(filled, colors="white", linewidths=0.3)
        bar = figure.colorbar(filled, ax=axes, location="bottom", pad=0.03)
        bar.set_ticks(levels[:: len(levels) // 5 + 1])
        bar.set_label(style.LABELS[panel.z], fontsize=style.FONT_SIZE)
        bar.ax.tick_params(labelsize=style.FONT_SIZE - 1)
    elif not panel.hatched.any():
        _note(axes, "Locked\nlongitudinally")
    if panel.hatched.any():
        share = panel.hatched.astype(float)
        axes.contourf(x, y, share, levels=[0.5, 1.5], colors=[(1, 1, 1, 0.6)], hatches=[_HATCH])


def _note(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes, color=style.GREY)
