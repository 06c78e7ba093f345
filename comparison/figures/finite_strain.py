"""The linear substrate against the neo-Hookean one: energy above, and every error below."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from scaleplate.comparison.figures import style
from scaleplate.comparison.findings.finite_strain import QUANTITIES, TOLERANCE, BothMaterials


@style.own_settings()
def finite_strain_figure(paths: Sequence[BothMaterials]) -> Figure:
    """A column of two panels for each path, over its second step or, if it has none, its first."""
    figure, panels = style.new_figure(len(paths), 2, height=2.6)
    for index, path in enumerate(paths):
        above, below = panels[index], panels[index + len(paths)]
        step, plan = path.finite["step"], path.plan
        shown = np.arange(len(step)) >= max((step == 2).argmax() - 1, 0)
        load, held = (plan.ramped, plan.held) if step[-1] == 2 else (plan.held[0], (plan.ramped, 0))
        x, linear = path.finite[load][shown], path.linear["energy"][shown]

        above.plot(x, linear, color="black", linewidth=1.0, label="Linear")
        above.plot(x, path.finite["energy"][shown], "ko", ms=3, mfc="white", label="Neo-Hookean")
        if path.stop != "target":
            style.mark_lock(above, x[-1:], path.finite["energy"][-1:], label=path.stop.capitalize())
        style.title_panel(above, index, path.label.capitalize())
        style.label_axes(above, "", "" if index else "energy")

        band = 100 * TOLERANCE
        below.axhspan(-band, band, color="#EBEBEB", linewidth=0, label=f"Within {TOLERANCE:.0%}")
        for (name, error), marker in zip(path.errors().items(), "os^v", strict=False):
            label = f"Error in ${style.SYMBOLS[QUANTITIES[name]]}$"
            below.plot(x, 100 * error[shown], marker=marker, ms=2.8, linewidth=1.0, label=label)
        style.title_panel(below, index + len(paths), style.equals(*held))
        style.label_axes(below, load, "" if index else "The linear model's error (%)")
    style.legend_below(figure, 4 if len(paths) > 1 else 2)
    return figure
