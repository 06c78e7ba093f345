"""One load history: FE's rotation, energy and moments, beside both theories."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scaleplate.analytical.constants import Constants
from scaleplate.analytical.theory import Theory
from scaleplate.comparison.figures import style
from scaleplate.comparison.findings.study import MOMENTS, has_friction, predicted_along
from scaleplate.comparison.findings.subject import subject_of
from scaleplate.fem.response.bending import BendingPath
from scaleplate.geometry.arrays import Floats

_TITLES = {
    "delta_theta": "Rotation of the centre scale",
    "energy": "Energy",
    "moment_z_bar": "Moment along the scales",
    "moment_x_bar": "Moment across the scales",
    "moment_twist_bar": "Twisting moment",
    "omega_bar": "Curvature across the beam",
}
_THEORIES = (("paper", False, "-", "black"), ("refined", True, "--", style.COLOURS[2]))
_ONE_SIDED = r"Moment across (theories at $\bar{\omega} \to 0^+$)"
"""The theories' M̄_x jumps at ω = 0, and FE's lies within that jump."""
_THEORY_POINTS = 400


@style.own_settings()
def history_figure(path: BendingPath, constants: Constants) -> Figure:
    """Each quantity against the one load that varies, or if several do, against the increment.

    A moment is always drawn against its own curvature if that varies, which shows hysteresis. The
    twisting moment is drawn under twist, and the moment across unless the sides are free or the
    twist alone needs its panel. A beam that is not twisted shows the ω̄ that it takes instead. A
    published theory is drawn only at the loads for which it has an answer.

    Args:
        path: The solved history.
        constants: The stiffness constants that both theories use.
    """
    design, subject = path.model.design, subject_of(path.model.design)
    solved = path.columns(twist=True) | {"Increment": np.arange(len(path.step))}
    varied = [name for name, load in zip(MOMENTS, path.prescribed, strict=True) if load.any()]
    names = ["delta_theta", "energy", "moment_z_bar"]
    if "omega_bar" in varied or "chi_bar" not in varied:
        names.append("omega_bar" if design.free_sides else "moment_x_bar")
    names += ["moment_twist_bar"] * ("chi_bar" in varied)
    figure, panels = style.new_figure(2, (len(names) + 1) // 2, height=2.7)
    if len(panels) > len(names):
        panels.pop().remove()
    shared = varied[0] if len(varied) == 1 else "Increment"
    own = {moment: load for load, moment in MOMENTS.items()}
    theories = [
        _along(Theory(design, constants, refined), path, subject.labels[name], line, colour)
        for name, refined, line, colour in _THEORIES
    ]
    theories = [each for each in theories if np.isfinite(each[0]["energy"][1:]).any()]
    label = subject.labels[path.model.model] + ("" if path.model.linear else ", neo-Hookean")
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
        one_sided = name == "moment_x_bar" and "omega_bar" not in varied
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
    loads = np.array([np.interp(at, range(last + 1), load) for load in path.prescribed])
    if theory.design.scales.friction and not has_friction(theory, *loads[1:]):
        label += ", frictionless"
    look = {"label": label, "linestyle": line, "color": colour}
    return predicted_along(theory, loads) | {"Increment": at}, look
