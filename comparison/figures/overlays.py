"""FE dots over the analytical curves: the paper's figures 5, 6, 11, 13 and 14, and a beam's two."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scaleplate.analytical.constants import Constants
from scaleplate.analytical.theory import Theory
from scaleplate.comparison.figures import style
from scaleplate.comparison.findings.study import Plan, Study
from scaleplate.geometry.arrays import Floats

_LOOKS: dict[str, dict[str, Any]] = {
    "paper": {"linestyle": "-", "linewidth": style.LINE_WIDTH},
    "refined": {"linestyle": "--", "linewidth": 1.0},
    "plate": {"linestyle": "", "marker": "o", "markersize": 2.8},
    "cell": {"linestyle": "", "marker": "s", "markersize": 3.2, "mfc": "white", "mew": 0.7},
}
_COLOURS = dict(zip(_LOOKS, ("black", style.COLOURS[2], *style.COLOURS[:2]), strict=True))
_MOST_DOTS = 25
_WHISKERS = 3
_FADED = "59"
"""The opacity, in hex, of the paper's curves behind the cell, where they would crowd it."""


@style.own_settings()
def _family(study: Study, ramps_psi: bool, quantity: str) -> Figure:
    """One quantity on a family of paths, in four panels.

    Synclastic bending is on the left and anticlastic on the right. The plate is above the cell.

    Args:
        study: The solved paths and the theories.
        ramps_psi: Whether to draw the paths on which ψ̄ grows, or those on which ω̄ does.
        quantity: The name of a column, or "delta_theta_bar" for the rotation over π.
    """
    figure, panels = style.new_figure(2, 2, height=3.0)
    family = [plan for plan in study.plans if plan.ramps_psi == ramps_psi]
    sizes = sorted({abs(plan.held[1]) for plan in family})
    colours = {size: style.COLOURS[i % len(style.COLOURS)] for i, size in enumerate(sizes)}
    held = family[0].held[0]
    for size, colour in colours.items():
        symbol = f"|{style.SYMBOLS[held]}|" if ramps_psi else style.SYMBOLS[held]
        panels[0].plot([], [], color=colour, linewidth=4, label=f"${symbol} = {size:g}$")

    for index, axes in enumerate(panels):
        model, sign = ("plate", "cell")[index // 2], (1, -1)[index % 2]
        plans = [plan for plan in family if sign * plan.omega_bar >= 0]
        for number, plan in enumerate(plans):
            colour = colours[abs(plan.held[1])]
            _draw(axes, study, plan, "paper", quantity, colour + _FADED * (model == "cell"))
            alone = model == "plate" and plan.within(study.theories["paper"])
            for source in (model,) if alone else ("refined", model):
                _draw(axes, study, plan, source, quantity, colour)
            if (model, quantity) == ("plate", "delta_theta_bar"):
                _spread(axes, study, plan, colour, number)
        if quantity.startswith("moment"):
            _baselines(axes, study.theories["paper"], plans[0], quantity)
        mode = "Synclastic" if sign > 0 else "Anticlastic"
        subject = "periodic cell" if model == "cell" else "finite plate"
        style.title_panel(axes, index, f"{mode}, {subject}")
        style.label_axes(axes, family[0].ramped, quantity)
    for above, below in zip(panels[:2], panels[2:], strict=True):
        below.set_xlim(above.get_xlim())
    _legend(figure, study, family, spread=quantity == "delta_theta_bar")
    return figure


@style.own_settings()
def _side_by_side(study: Study, shown: Sequence[tuple[Plan, str]]) -> Figure:
    """Both models and both theories, with a panel for each path and quantity that is `shown`."""
    figure, panels = style.new_figure(len(shown), height=2.9)
    for index, (axes, (plan, quantity)) in enumerate(zip(panels, shown, strict=True)):
        for source, colour in _COLOURS.items():
            _draw(axes, study, plan, source, quantity, colour)
        style.title_panel(axes, index, style.equals(*plan.held))
        style.label_axes(axes, plan.ramped, quantity)
    _legend(figure, study, [plan for plan, _ in shown], colours=_COLOURS)
    return figure


def _energies(study: Study) -> Figure:
    """The strain energy on three representative paths."""
    plans = (study.featured.across, *study.featured.pictured)
    return _side_by_side(study, [(plan, "energy") for plan in plans])


def _bending(study: Study) -> Figure:
    """The rotation, energy and moment of a beam that is bent along its scales."""
    plan = study.featured.along
    return _side_by_side(study, [(plan, name) for name in ("delta_theta", "energy", plan.moment)])


@style.own_settings()
def _twisting(study: Study) -> Figure:
    """The same three under twist, at each held ψ̄. The finite beam is above the cell."""
    figure, panels = style.new_figure(3, 2, height=2.7)
    plans = [plan for plan in study.plans if plan.chi_bar]
    quantities = ("delta_theta", "energy", plans[0].moment)
    for plan, colour in zip(plans, cycle(style.COLOURS)):
        panels[0].plot([], [], color=colour, linewidth=4, label=style.equals(*plan.held))
        for axes, (model, quantity) in zip(panels, product(study.paths, quantities), strict=True):
            for source in ("refined", model):
                _draw(axes, study, plan, source, quantity, colour)
    for index, (model, quantity) in enumerate(product(study.paths, quantities)):
        style.title_panel(
            panels[index], index, "Periodic cell" if model == "cell" else "Finite beam"
        )
        style.label_axes(panels[index], "chi_bar", quantity)
    _legend(figure, study, plans)
    return figure


def _note(figure: Figure, study: Study, plans: Sequence[Plan]) -> None:
    """Say above the panels where the theories lack friction, and where the paper's is left out."""
    notes, other = [], style.SYMBOLS[study.subject.loads[1]]
    if coefficient := study.design.scales.friction:
        notes.append(
            f"FE has a friction coefficient of {coefficient:g}. The theories drawn are "
            f"frictionless, but for the refined one where ${other}$ is held at 0."
        )
    if not all(plan.within(study.theories["paper"]) for plan in plans):
        published = study.subject.sources["paper"].capitalize()
        notes.append(f"{published} applies here only at ${other} = 0$.")
    if notes:
        figure.suptitle("\n".join(notes), fontsize=style.FONT_SIZE - 1, color=style.GREY)


def _values(columns: Mapping[str, Floats], quantity: str) -> Floats:
    return columns["delta_theta"] / np.pi if quantity == "delta_theta_bar" else columns[quantity]


def _draw(axes: Axes, study: Study, plan: Plan, source: str, quantity: str, colour: str) -> None:
    """Plot the second step of a path, from the model or theory that `source` names."""
    if source in study.theories:
        curve = plan.curve(study.theories[source])
        columns, locked = curve.state.columns(twist=True), curve.lock is not None
        shown = slice(None)
    else:
        path = study.paths[source][plan]
        columns = {name: values[path.ramped] for name, values in path.columns(twist=True).items()}
        locked = path.path.locked
        shown = slice(None, None, -(len(columns["energy"]) // (_MOST_DOTS + 1) + 1))
    x, y = columns[plan.ramped], _values(columns, quantity)
    axes.plot(x[shown], y[shown], color=colour, **_LOOKS[source])
    if locked:
        style.mark_lock(axes, x[-1:], y[-1:], colour)


def _spread(axes: Axes, study: Study, plan: Plan, colour: str, number: int) -> None:
    """Whiskers from the least to the greatest rotation of a row, staggered between paths."""
    path = study.paths["plate"][plan]
    ramp = np.flatnonzero(path.ramped)
    longest = max(int((other.step == 2).sum()) for other in study.paths["plate"].values())
    step = max(longest // _WHISKERS, 1)
    shown = ramp[step - number % step :: step]
    rotations, x = path.row_delta_theta[shown] / np.pi, path.columns()[plan.ramped][shown]
    ends = np.array([np.nanmin(rotations, axis=1), np.nanmax(rotations, axis=1)])
    axes.plot([x, x], ends, color=colour, linewidth=0.6, marker="_", markersize=3, alpha=0.7)


def _baselines(axes: Axes, theory: Theory, plan: Plan, quantity: str) -> None:
    """The plain plate, and the plate whose scales have no exposed length, with nothing held."""
    design = theory.design.with_values({"scales.exposed_length": 0})
    alone = replace(plan, omega_bar=0.0) if plan.ramps_psi else replace(plan, psi_bar=0.0)
    plain = Constants(1.0, 1.0, theory.constants.k_theta)
    for constants, line, label in (
        (plain, ":", "Plain plate"),
        (theory.constants, "-.", r"$\eta = 0$"),
    ):
        columns = alone.curve(
            Theory(design, constants, refined=not alone.within(theory))
        ).state.columns()
        x, y = columns[plan.ramped], columns[quantity]
        axes.plot(x, y, line, color=style.GREY, linewidth=0.9, label=label, zorder=1)


def _legend(
    figure: Figure,
    study: Study,
    plans: Sequence[Plan],
    spread: bool = False,
    colours: Mapping[str, str] | None = None,
) -> None:
    """The legend and the note of a figure of these paths, perhaps with the `spread` over rows."""
    axes, published = figure.axes[0], any(plan.within(study.theories["paper"]) for plan in plans)
    for source, look in _LOOKS.items():
        label = study.subject.labels[source] + ", centre scale" * (spread and source == "plate")
        if published or source != "paper":
            axes.plot([], [], color=(colours or {}).get(source, "black"), label=label, **look)
    if spread:
        axes.plot([], [], "|", color="black", markersize=9, label="Spread over the rows")
    style.mark_lock(axes, [], [], label="Lock")
    style.legend_below(figure, 5 if colours else 4)
    _note(figure, study, plans)


OVERLAYS: dict[str, Callable[[Study], Figure]] = {
    "fig05": partial(_family, ramps_psi=True, quantity="delta_theta_bar"),
    "fig06": partial(_family, ramps_psi=False, quantity="delta_theta_bar"),
    "fig11": _energies,
    "fig13": partial(_family, ramps_psi=True, quantity="moment_z_bar"),
    "fig14": partial(_family, ramps_psi=False, quantity="moment_x_bar"),
    "bending": _bending,
    "twist": _twisting,
}
"""What draws each figure, under its file name."""
