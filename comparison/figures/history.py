"""One load history: FE's rotation, energy and moments, beside both theories."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scaleplate.analytical.constants import Constants
from scaleplate.analytical.theory import Theory
from scaleplate.comparison.figures import style
from scaleplate.comparison.findings.study import has_friction, predicted_along
from scaleplate.fem.response.bending import BendingPath
from scaleplate.geometry.arrays import Floats

_TITLES = {
    "delta_theta": "Rotation of the centre scale",
    "energy": "Energy",
    "moment_z_bar": "Moment along the scales",
    "moment_x_bar": "Moment across the scales",
    "moment_twist_bar": "Twisting moment",
}
_ONE_SIDED = r"Moment across (theories at $\bar{\omega} \to 0^+$)"
"""The theories' M̄_x jumps at ω = 0, and FE's lies within that jump."""
_THEORY_POINTS = 400


@style.own_settings()
def history_figure(path: BendingPath, constants: Constants) -> Figure:
    """Each quantity against the one load that varies, or if both do, against the increment.

    A moment is always drawn against its own curvature if that varies, which shows hysteresis.
    Under twist the last panel is the twisting moment. The theories are drawn only for the paper's
    arrangement: staggered rows under two prescribed curvatures.

    Args:
        path: The solved history.
        constants: The stiffness constants that both theories use.
    """
    figure, panels = style.new_figure(2, 2, height=2.7)
    design, solved = path.model.design, path.columns() | {"Increment": np.arange(len(path.step))}
    solved |= {"chi_bar": path.chi_bar, "moment_twist_bar": path.moment_twist_bar}
    loads = ("psi_bar", "chi_bar", *(() if design.free_sides else ("omega_bar",)))
    varied, twisted = [name for name in loads if solved[name].any()], path.chi_bar.any()
    names = [*list(_TITLES)[:3], "moment_twist_bar" if twisted else "moment_x_bar"]
    shared = varied[0] if len(varied) == 1 else "Increment"
    own = {"moment_z_bar": "psi_bar", "moment_x_bar": "omega_bar", "moment_twist_bar": "chi_bar"}
    theories = []
    if not (twisted or design.free_sides or design.scales.layout == "aligned"):
        theories = [
            _along(Theory(design, constants), path, "Paper's theory", "-", "black"),
            _along(Theory(design, constants, True), path, "Refined theory", "--", style.COLOURS[2]),
        ]
    label = f"FE {path.model.model}" + ("" if path.model.linear else ", neo-Hookean")
    dots: dict[str, Any] = {"marker": "o", "markersize": 2.8, "linewidth": 0.6}
    for index, (axes, name) in enumerate(zip(panels, names, strict=True)):
        x = own[name] if own.get(name) in varied else shared
        for columns, look in theories:
            axes.plot(columns[x], columns[name], linewidth=1.0, **look)
        axes.plot(solved[x], solved[name], color=style.COLOURS[0], label=label, **dots)
        if name == "energy" and design.scales.friction:
            axes.plot(
                solved[x], path.dissipated, color=style.COLOURS[1], label="Dissipated", **dots
            )
        if path.path.locked or path.path.failed:
            style.mark_lock(axes, solved[x][-1:], solved[name][-1:], label=path.stop.capitalize())
        if x == "Increment":
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        one_sided = theories and name == "moment_x_bar" and "omega_bar" not in varied
        style.title_panel(axes, index, _ONE_SIDED if one_sided else _TITLES[name])
        style.label_axes(axes, x, name)
    style.legend_below(figure)
    return figure


def _along(
    theory: Theory, path: BendingPath, label: str, line: str, colour: str
) -> tuple[dict[str, Floats], dict[str, Any]]:
    """The theory at the path's increments and between them, and how it is drawn."""
    last = len(path.step) - 1
    at = np.linspace(0, last, last * max(_THEORY_POINTS // max(last, 1), 1) + 1)
    loads = (np.interp(at, range(last + 1), load) for load in (path.psi_bar, path.omega_bar))
    if theory.design.scales.friction and not has_friction(theory, path.omega_bar):
        label += ", frictionless"
    look = {"label": label, "linestyle": line, "color": colour}
    return predicted_along(theory, *loads) | {"Increment": at}, look
