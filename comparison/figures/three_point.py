"""Force against displacement in the three-point test, after the paper's figure 4."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scaleplate.comparison.figures import style
from scaleplate.comparison.findings.measured import Measurement
from scaleplate.geometry.arrays import Floats

_LABELS = {"longitudinal": "Span along the scales", "transverse": "Span across the scales"}
_COLOURS = dict(zip(_LABELS, style.COLOURS, strict=False))
_MAX_VECTOR_POINTS = 2000


@dataclass(frozen=True)
class Simulated:
    """One direction's curve, the point at which its scales engage, and whether it ends locked."""

    displacement: Floats
    force: Floats
    engagement: tuple[float, float] | None
    locked: bool


@style.own_settings()
def force_figure(
    simulated: Mapping[str, Simulated],
    measured: Sequence[Measurement],
    length_unit: str,
    credible: float | None,
) -> Figure:
    """The case's curves, and beside them any measured ones with the simulation fitted to each.

    The fitted curves have a panel of their own, because the case's modulus may be far from theirs.
    Displacements beyond `credible` are shaded.
    """
    fitted = any(each.fit.path is not None for each in measured)
    figure, panels = style.new_figure(2 if fitted else 1, height=3.9)
    for direction, curve in simulated.items():
        colour = _COLOURS[direction]
        panels[0].plot(curve.displacement, curve.force, color=colour, label=_LABELS[direction])
        if curve.engagement:
            panels[0].plot(*curve.engagement, "o", color=colour, mfc="white", markersize=5)
        if curve.locked:
            style.mark_lock(panels[0], curve.displacement[-1], curve.force[-1], colour)
    if any(curve.engagement for curve in simulated.values()):
        panels[0].plot([], [], "o", color="black", mfc="white", markersize=5, label="Scales engage")
    if any(curve.locked for curve in simulated.values()):
        style.mark_lock(panels[0], [], [], label="Lock")
    for each in measured:
        _draw_measured(panels, each, length_unit)
    for index, axes in enumerate(panels):
        left, right = axes.get_xlim()
        if credible is not None and credible * (1 + 1e-6) < axes.dataLim.x1:
            label = "Beyond small deflections"
            axes.axvspan(max(credible, left), right, color="#EBEBEB", zorder=0, label=label)
        axes.set_xlim(left, right)
        style.label_axes(axes, f"Displacement of the nose ({length_unit})", "Force (N)")
        if fitted:
            style.title_panel(axes, index, ("As in the case", "Fitted to the measurement")[index])
    style.legend_below(figure, 2)
    return figure


def _draw_measured(panels: Sequence[Axes], measured: Measurement, length_unit: str) -> None:
    fit, name = measured.fit, f", {measured.direction}" if measured.direction else ""
    colour = _COLOURS.get(measured.direction or "", "black")
    x, y = fit.curve.displacement, fit.curve.force
    shown = (x >= -1e-9 * abs(x).max()) | (not fit.curve.shifted)
    for axes in panels:
        (dots,) = axes.plot(x[shown], y[shown], ".", color=colour, markersize=3, alpha=0.6)
        dots.set(label=f"Measured{name}", rasterized=len(x) > _MAX_VECTOR_POINTS)
    if fit.path is not None:
        stress = {"mm": "MPa", "m": "Pa"}.get(length_unit, f"N/({length_unit})²")
        label = f"Fitted{name}: $E$ = {fit.youngs_modulus.value:.3g} {stress}"
        if fit.friction.value is not None:
            label += rf", $\mu$ = {fit.friction.value:.2f}"
        panels[1].plot(*fit.path, "--", color=colour, label=label, zorder=3)
