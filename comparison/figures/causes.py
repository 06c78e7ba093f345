"""Figures of why FE and the paper differ, and of how far the mesh can be trusted."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scaleplate.comparison.checks.convergence import Convergence
from scaleplate.comparison.figures import style
from scaleplate.comparison.findings.study import Study
from scaleplate.comparison.findings.tables import ladder_table
from scaleplate.geometry.grading import EDGE_RATIO

_STEPS = {
    "paper": "Paper's theory",
    "thickness": "+ scale thickness",
    "surface_strain": "+ surface strain",
    "exact_rotations": "+ exact rotations",
    "cell": "FE, periodic cell",
    "plate": "FE, plate's centre",
}
_LOADS_SHOWN = 3


@style.own_settings()
def ladder_figure(study: Study) -> Figure:
    """Δθ from the paper's theory to the finite plate, one assumption at a time."""
    table, subject = ladder_table(study), study.subject
    figure, panels = style.new_figure(len(table), height=2.6, wide=True)
    labels = _STEPS | {"paper": subject.labels["paper"], "plate": f"FE, {subject.noun}'s centre"}
    place = -np.arange(len(_STEPS))
    for index, (axes, row) in enumerate(zip(panels, table, strict=True)):
        values = np.array([row[name] for name in _STEPS])
        changes = np.diff(values)
        colours = np.where(changes > 0, *style.COLOURS[:2]).tolist()
        axes.barh(place, values, color=["#999999"] + ["#DDDDDD"] * len(changes), height=0.62)
        axes.barh(place[1:], changes, left=values[:-1], color=colours, height=0.62)
        ends = np.maximum(values, np.append(0, values[:-1])).clip(0)
        for y, end, value in zip(place, ends, values, strict=True):
            axes.annotate(
                f"{value:.4f}", (end, y), (3, 0), textcoords="offset points", va="center", size=7
            )
        axes.set_xlim(min(1.1 * values.min(), 0), 1.38 * np.abs(values).max() or 1)
        axes.set_yticks(place, list(labels.values()) if index == 0 else [])
        axes.tick_params(axis="y", length=0)
        loads = ", ".join(style.equals(name, row[name]) for name in subject.loads if name in row)
        style.title_panel(axes, index, loads)
        style.label_axes(axes, "delta_theta", "")
    for colour, label in zip(style.COLOURS, ("Adds rotation", "Takes it away"), strict=False):
        panels[0].plot([], [], color=colour, linewidth=6, label=label)
    style.legend_below(figure)
    return figure


@style.own_settings()
def rows_figure(study: Study) -> Figure:
    """Rotation and local curvature of each row of the plate, against the cell's."""
    figure, (left, right) = style.new_figure(2, height=3.1)
    plan = study.featured.along
    plate, cell = study.paths["plate"][plan], study.paths["cell"][plan]
    shown = np.unique(np.linspace(0, len(plate.step) - 1, _LOADS_SHOWN + 1).round().astype(int)[1:])
    for i, colour in zip(shown, cycle(style.COLOURS)):
        psi_bar, label = plate.psi_bar[i], style.equals("psi_bar", plate.psi_bar[i])
        for axes, values in ((left, plate.row_delta_theta), (right, plate.row_psi_bar)):
            axes.plot(plate.model.rows, values[i], "o-", color=colour, ms=3, lw=1, label=label)
        periodic = np.interp(psi_bar, cell.psi_bar, cell.delta_theta, right=np.nan)
        for axes, value in ((left, periodic), (right, psi_bar)):
            axes.axhline(float(value), color=colour, linestyle="--", linewidth=0.9)
    left.plot([], [], "k--", linewidth=0.9, label="Periodic cell")
    held = style.equals(*plan.held)
    for index, (axes, y) in enumerate(((left, "delta_theta"), (right, r"Local $\bar{\psi}$"))):
        style.label_axes(axes, "Row (the scales point left)", y)
        style.title_panel(axes, index, f"{('Rotation', 'Curvature')[index]}, {held}")
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
    style.legend_below(figure)
    return figure


@style.own_settings()
def convergence_figure(
    limits: Mapping[str, Mapping[str, Convergence]], noun: str = "plate"
) -> Figure:
    """Each stiffness constant against the element size at the scales' edges.

    The extrapolated limit and its error bar stand at size zero. `limits` is by model and name,
    and `noun` is what the finite model is called.
    """
    figure, panels = style.new_figure(3, 2, height=2.2)
    names = list(limits["cell"])
    for index, axes in enumerate(panels):
        model, name = ("cell", "plate")[index // 3], names[index % 3]
        if name not in limits[model]:
            axes.remove()
            continue
        result, colour = limits[model][name], style.COLOURS[0]
        size = EDGE_RATIO ** -np.array(result.levels)
        axes.plot(size, result.values, "o", color=colour, markersize=4, label="Mesh")
        axes.plot([0, size[-2]], [result.limit, result.values[-2]], ":", color=colour, linewidth=1)
        axes.errorbar(
            0, result.limit, result.error, fmt="s", color="black", ms=3, capsize=3, label="Limit"
        )
        axes.ticklabel_format(useOffset=False)
        order = "no steady order" if result.order is None else f"order {result.order:.2f}"
        style.title_panel(
            axes, index, f"{'Cell' if model == 'cell' else noun.capitalize()}, {order}"
        )
        style.label_axes(axes, "Element size (draft = 1)", name)
    style.legend_below(figure)
    return figure
