"""Draws a user's table over the theory."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scaleplate.analytical.theory import Theory
from scaleplate.comparison.figures import style
from scaleplate.geometry.arrays import Bools, Floats, Ints

_AXES = ("psi_bar", "omega_bar")
_SAME_LOAD = 1e-6
_MIN_RAMP_POINTS = 3
_MAX_VECTOR_POINTS = 2000


@dataclass(frozen=True)
class Series:
    """Rows to draw against one load. On a ramp the other load is `held`; otherwise that is None."""

    axis: str
    held: float | None
    rows: Bools


def split_into_series(psi_bar: Floats, omega_bar: Floats) -> list[Series]:
    """Group a table's rows into ramps, along each of which one load varies and the other is held.

    Rows on no ramp form one last series, as do all rows if there are more ramps than colours.
    A row joins whichever ramp through it has more points. The rows' order does not matter.
    """
    loads = np.array([psi_bar, omega_bar])
    levels = np.rint(loads / _SAME_LOAD).astype(int)
    points = [_ramp_points(levels[i], levels[1 - i]) for i in (0, 1)]
    series, placed = [], np.zeros(len(psi_bar), dtype=bool)
    for i, prefers in enumerate([points[0] >= points[1], points[1] > points[0]]):
        held = np.unique(levels[1 - i, prefers & (points[i] >= _MIN_RAMP_POINTS)])
        for level in held if len(held) <= len(style.COLOURS) else []:
            rows = levels[1 - i] == level
            value = float(loads[1 - i, rows].mean()) if level else 0.0
            series.append(Series(_AXES[i], value, rows))
            placed |= rows
    if not placed.all():
        spans = np.ptp(loads[:, ~placed], axis=1) + _SAME_LOAD * np.abs(loads[:, ~placed]).max(1)
        series.append(Series(_AXES[int(spans.argmax())], None, ~placed))
    return series


@style.own_settings()
def overlay_figure(
    theory: Theory,
    data: Mapping[str, Floats],
    predicted: Mapping[str, Floats],
    before: Bools,
    title: str,
) -> Figure:
    """Draw the data as points over the theory's curves, in a panel for each quantity and load.

    Args:
        theory: The theory, whose curve is drawn along each ramp of the data.
        data: The table's ``psi_bar``, ``omega_bar`` and quantities, each of shape (n_rows,).
        predicted: The theory's value of each quantity at the table's own loads.
        before: Which rows come before the scales engage. They are drawn as open points.
        title: The figure's title.
    """
    series = split_into_series(data["psi_bar"], data["omega_bar"])
    axes_used = [axis for axis in _AXES if any(one.axis == axis for one in series)]
    shape = [(name, axis) for name in predicted for axis in axes_used]
    columns = 2 if len(shape) % 2 == 0 else len(shape)
    rows = len(shape) // columns
    figure, panels = style.new_figure(columns, rows, height=2.3 + 0.9 / rows)
    for index, (axes, (name, axis)) in enumerate(zip(panels, shape, strict=True)):
        # With both loads ramped, the marker tells a held ω̄ from a held ψ̄ of the same colour.
        marker = "o" if axis == "psi_bar" else "s"
        for number, one in enumerate(one for one in series if one.axis == axis):
            x, y = data[axis][one.rows], data[name][one.rows]
            if one.held is None:
                colour, label = style.GREY, "rows on no ramp" if len(series) > 1 else "data"
                at_rows = predicted[name][one.rows]
                (crosses,) = axes.plot(x, at_rows, "+", color=style.COLOURS[1])
                crosses.set(
                    label="theory at the same loads", rasterized=len(x) > _MAX_VECTOR_POINTS
                )
            else:
                colour = style.COLOURS[number]
                label = style.equals(_AXES[1 - _AXES.index(axis)], one.held)
                _draw_theory(axes, theory, one.held, axis, x, name, colour)
            _draw_rows(axes, x, y, before[one.rows], colour, marker, label)
        style.label_axes(axes, axis, name)
        style.title_panel(axes, index)
    _draw_key(panels[-1], theory, any(one.held is not None for one in series), before)
    style.legend_below(figure, columns=2 if columns == 1 else 5)
    figure.suptitle(style.plain(title), fontsize=style.FONT_SIZE)
    return figure


def _ramp_points(ramped: Ints, held: Ints) -> Ints:
    """For each row, the number of different `ramped` levels that share its `held` level."""
    pairs = np.unique(np.column_stack([held, ramped]), axis=0)
    levels, counts = np.unique(pairs[:, 0], return_counts=True)
    return counts[np.searchsorted(levels, held)]


def _draw_theory(
    axes: Axes, theory: Theory, held: float, axis: str, loads: Floats, name: str, colour: str
) -> None:
    """Draw the theory's curve for one ramp, from zero out to the data's ends or to a lock."""
    for end in (min(loads.min(), 0.0), max(loads.max(), 0.0)):
        if end == 0:
            continue
        curve = theory.ramp("psi" if axis == "psi_bar" else "omega", np.pi * held, np.pi * end)
        x, y = (curve.state.columns()[key] for key in (axis, name))
        # The moments grow without bound into this lock, and would flatten the data.
        steep = curve.lock == "longitudinal" and name.startswith("moment")
        shown = np.isfinite(y) & (np.abs(x) <= (0.98 if steep else 1) * np.abs(x).max(initial=0))
        axes.plot(x[shown], y[shown], color=colour, linewidth=style.LINE_WIDTH)
        if curve.lock:
            style.mark_lock(axes, x[shown][-1:], y[shown][-1:], colour)


def _draw_rows(
    axes: Axes, x: Floats, y: Floats, before: Bools, colour: str, marker: str, label: str
) -> None:
    """Draw one series as points, open before engagement and filled after it."""
    for rows, face, text in ((before, "white", None), (~before, colour, label)):
        axes.plot(
            x[rows],
            y[rows],
            marker,
            color=colour,
            markerfacecolor=face,
            markersize=3,
            markeredgewidth=0.7,
            label=text,
            rasterized=len(x) > _MAX_VECTOR_POINTS,
        )


def _draw_key(axes: Axes, theory: Theory, curves: bool, before: Bools) -> None:
    """Add the legend's entries for open points, the theory's curves and its locks."""
    if before.any():
        axes.plot([], [], "ko", markerfacecolor="white", markersize=3, label="before engagement")
    if curves:
        name = "refined theory" if theory.refined else "paper's theory"
        axes.plot([], [], "k", linewidth=style.LINE_WIDTH, label=name)
    if any(line.get_marker() == "x" for panel in axes.figure.axes for line in panel.lines):
        style.mark_lock(axes, [], [], label="theory's lock")
