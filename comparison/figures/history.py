"""One load history: FE's rotation, energy and moments, beside both theories."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scaleplate.analytical.constants import Constants
from scaleplate.analytical.theory import Theory
from scaleplate.comparison.figures import style
from scaleplate.fem.response.bending import BendingPath
from scaleplate.geometry.arrays import Floats

_TITLES = {
    "delta_theta": "Rotation of the centre scale",
    "energy": "Energy",
    "moment_z_bar": "Moment along the scales",
    "moment_x_bar": "Moment across the scales",
}
_THEORY_POINTS = 400


@style.own_settings()
def history_figure(path: BendingPath, constants: Constants) -> Figure:
    """Each quantity against the one load that varies, or if both do, against the increment.

    A moment is always drawn against its own curvature if that varies, so that the area of a loop
    is the energy lost in it.
    """
    figure, panels = style.new_figure(2, 2, height=2.7)
    design, solved = path.model.design, path.columns() | {"Increment": np.arange(len(path.step))}
    varied = [name for name in ("psi_bar", "omega_bar") if solved[name].any()]
    shared = varied[0] if len(varied) == 1 else "Increment"
    own = {"moment_z_bar": "psi_bar", "moment_x_bar": "omega_bar"}
    note = ", frictionless" if design.scales.friction else ""
    theories = [
        (f"Paper's theory{note}", "-", "black", _along(Theory(design, constants), path)),
        (
            f"Refined theory{note}",
            "--",
            style.COLOURS[2],
            _along(Theory(design, constants, True), path),
        ),
    ]
    label = f"FE {path.model.model}" + ("" if path.model.linear else ", neo-Hookean")
    dots: dict[str, Any] = {"marker": "o", "markersize": 2.8, "linewidth": 0.6}
    for index, (axes, name) in enumerate(zip(panels, _TITLES, strict=True)):
        x = own[name] if own.get(name) in varied else shared
        for theory, line, colour, columns in theories:
            axes.plot(columns[x], columns[name], line, color=colour, linewidth=1.0, label=theory)
        axes.plot(solved[x], solved[name], color=style.COLOURS[0], label=label, **dots)
        if name == "energy" and design.scales.friction:
            axes.plot(
                solved[x], path.dissipated, color=style.COLOURS[1], label="Dissipated", **dots
            )
        if path.path.locked or path.path.failed:
            style.mark_lock(axes, solved[x][-1:], solved[name][-1:], label=path.stop.capitalize())
        if x == "Increment":
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        style.title_panel(axes, index, _TITLES[name])
        style.label_axes(axes, x, name)
    style.legend_below(figure)
    return figure


def _along(theory: Theory, path: BendingPath) -> dict[str, Floats]:
    """The theory at the path's increments and between them."""
    last = len(path.step) - 1
    at = np.linspace(0, last, last * max(_THEORY_POINTS // max(last, 1), 1) + 1)
    psi, omega = (np.pi * np.interp(at, range(last + 1), v) for v in (path.psi_bar, path.omega_bar))
    return theory.state(psi, omega).columns() | {"Increment": at}
