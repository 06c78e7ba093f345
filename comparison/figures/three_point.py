"""Force against displacement in the three-point test, after the paper's figure 4."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scaleplate.comparison.figures import style
from scaleplate.comparison.findings.measured import Measurement
from scaleplate.comparison.findings.specimen import ForceCurve
from scaleplate.fem.contact.locks import FALL_THROUGH
from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.solver.ramp import TARGET

_LABELS = {"longitudinal": "Span along the scales", "transverse": "Span across the scales"}
_COLOURS = dict(zip(_LABELS, style.COLOURS, strict=False))
_MAX_VECTOR_POINTS = 2000
_ENGAGED, _ENGAGED_AT_ONCE = ("Scales engage", "o"), ("Engaged by gravity", "s")
_MARK: dict[str, Any] = {"mfc": "white", "markersize": 5, "clip_on": False, "zorder": 4}


@style.own_settings()
def force_figure(
    simulated: Mapping[Direction, ForceCurve],
    measured: Sequence[Measurement],
    units: tuple[str, str, str],
    credible: float | None,
) -> Figure:
    """The case's curves, and beside them any measured ones with the simulation fitted to each.

    The fitted curves have a panel of their own, because the case's modulus may be far from theirs.
    Displacements beyond `credible` are shaded. `units` names those of length, force and stress.
    """
    length_unit, force_unit, stress_unit = units
    fitted = any(each.fit.path is not None for each in measured)
    figure, panels = style.new_figure(2 if fitted else 1, height=3.9)
    _draw_simulated(panels[0], simulated)
    for each in measured:
        _draw_measured(panels, each, stress_unit)
    if not measured and not any(way.force.any() for way in simulated.values()):
        panels[0].set(xticks=[], yticks=[])
    for index, axes in enumerate(panels):
        left, right = axes.get_xlim()
        if credible is not None and credible * (1 + 1e-6) < axes.dataLim.x1:
            label = "Beyond small deflections"
            axes.axvspan(max(credible, left), right, color="#EBEBEB", zorder=0, label=label)
        axes.set_xlim(left, right)
        style.label_axes(axes, f"Displacement of the nose ({length_unit})", f"Force ({force_unit})")
        if fitted:
            style.title_panel(axes, index, ("As in the case", "Fitted to the measurement")[index])
    style.legend_below(figure, 2)
    return figure


def _draw_simulated(axes: Axes, simulated: Mapping[Direction, ForceCurve]) -> None:
    """Each curve with its engagement, a peak that it has passed, and any early stop by name."""
    marks = {}
    for direction, way in simulated.items():
        axes.plot(*way.curve(), color=_COLOURS[direction], label=_LABELS[direction])
    for number, (direction, way) in enumerate(simulated.items()):
        colour, peak = _COLOURS[direction], way.peak
        if way.engagement:
            label, marker = _ENGAGED if way.engagement.displacement else _ENGAGED_AT_ONCE
            axes.plot(*way.engagement, marker, color=colour, **_MARK)
            marks[label] = marker
        if peak and peak.displacement < way.displacement[-1]:
            axes.plot(*peak, "^", color=colour, **_MARK)
            marks["Peak"] = "^"
        if not peak:
            fate = "falls through" if way.stop == FALL_THROUGH else way.stop
            text = f"{_LABELS[direction]}:\n{fate} under its own weight"
            place, size = (0.05, 0.88 - 0.13 * number), style.FONT_SIZE - 1
            axes.annotate(text, place, xycoords="axes fraction", color=colour, fontsize=size)
        elif way.stop != TARGET:
            fate = "Falls through" if way.stop == FALL_THROUGH else way.stop.capitalize()
            label = f"{fate}, {_LABELS[direction].split()[1]}"
            style.mark_lock(axes, way.displacement[-1], way.force[-1], colour, label)
    for label, marker in marks.items():
        axes.plot([], [], marker, color="black", mfc="white", markersize=5, label=label)


def _draw_measured(panels: Sequence[Axes], measured: Measurement, stress_unit: str) -> None:
    fit, name = measured.fit, f", {measured.direction}" if measured.direction else ""
    colour = _COLOURS.get(measured.direction or "", "black")
    x, y = fit.curve.displacement, fit.curve.force
    shown = (x >= -1e-9 * abs(x).max()) | (not fit.curve.shifted)
    for axes in panels:
        (dots,) = axes.plot(x[shown], y[shown], ".", color=colour, markersize=3, alpha=0.6)
        dots.set(label=f"Measured{name}", rasterized=len(x) > _MAX_VECTOR_POINTS)
    if fit.path is not None:
        label = f"Fitted{name}: $E$ = {fit.youngs_modulus.value:.3g} {stress_unit}"
        if fit.friction.value is not None:
            label += rf", $\mu$ = {fit.friction.value:.2f}"
        panels[1].plot(*fit.path, "--", color=colour, label=label, zorder=3)
