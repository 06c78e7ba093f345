"""The figures of a calibration: the paper's figure D17, the spring law, errors and side studies."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scaleplate.analytical.law_forms import FORMS
from scaleplate.comparison.figures.style import (
    COLOURS,
    FONT_SIZE,
    GREY,
    LABELS,
    LINE_WIDTH,
    label_axes,
    legend_below,
    new_figure,
    own_settings,
    save,
    title_panel,
)
from scaleplate.comparison.fits.law_fits import NO_EVIDENCE, LawFit, Samples, line_coordinates
from scaleplate.comparison.fits.omitted_effects import series
from scaleplate.geometry.design import Design

Fits = Mapping[str, Mapping[str, LawFit]]

_LINE_AXES = {
    "cf_x": (r"$\zeta\beta\gamma$", "cf_x"),
    "cf_z": (r"$\ln(\zeta\beta\gamma/\delta)$", "cf_z"),
    "k_theta": (r"$\ln(L/t_s)$", r"$\ln(K^*_\theta\,/\,2bEt_s^2)$"),
}
_FORM_STYLES = {
    "paper": ("Paper's form, refitted", COLOURS[0], "o"),
    "improved": ("Improved law", COLOURS[2], "^"),
}
_SIDE_AXES = {
    "scales.inclination_deg": r"$\theta_0$ (degrees)",
    "substrate.thickness": "Substrate thickness $h$",
    "substrate.poisson_ratio": r"$\nu$",
}


def draw_calibration(folder: Path, fits: Fits, base: Design, model: str) -> None:
    """Write the four figures of a calibration.

    Args:
        folder: Where to write them, as PNG and PDF.
        fits: The fitted laws, by stiffness constant and then by form ("paper" or "improved").
        base: The design about which the side studies vary one dimension at a time.
        model: "plate" or "cell", whichever gave the inclusion factors.
    """
    samples = {name: forms["paper"].samples for name, forms in fits.items()}
    factors = [forms["paper"] for name, forms in fits.items() if name != "k_theta"]
    save(_lines(factors, model), folder / "figD17")
    save(_lines([fits["k_theta"]["paper"]], "cell"), folder / "spring_law")
    save(_errors(fits), folder / "law_errors")
    save(_side_studies(samples, base), folder / "side_studies")


@own_settings()
def _lines(fits: list[LawFit], model: str) -> Figure:
    """The FE values, on the axes in which each of the paper's laws is a straight line."""
    of_factors = fits[0].samples.quantity != "k_theta"
    figure, panels = new_figure(len(fits), wide=of_factors)
    for index, (axes, fit) in enumerate(zip(panels, fits, strict=True)):
        _line_panel(axes, fit, model)
        title = "Not determined by this sweep"
        if fit.reason is None:
            title = f"$R^2$ = {fit.r_squared:.3f}" if np.isfinite(fit.r_squared) else ""
        if len(fits) > 1:
            title_panel(axes, index, title)
        else:
            axes.set_title(title, loc="left", fontsize=FONT_SIZE)
    legend_below(figure, len(fits) + 1)
    if of_factors:
        note = NO_EVIDENCE.replace(". ", ".\n").replace("C_f", "$C_f$")
        figure.suptitle(note, fontsize=FONT_SIZE - 1, color=GREY)
    return figure


def _line_panel(axes: Axes, fit: LawFit, model: str) -> None:
    quantity, designs, fitted = fit.samples.quantity, fit.samples.designs, fit.samples.fitted
    law = FORMS[quantity]["paper"]
    x, y = line_coordinates(quantity, designs, fit.samples.values)
    order = np.flatnonzero(fitted)[np.argsort(x[fitted])]
    axes.plot(x[order], y[order], "o", color="black", markersize=3, label=f"FE, {model}", zorder=3)
    for constants, label, colour, dashes in (
        (fit.constants, *_FORM_STYLES["paper"][:2], "-"),
        (np.array(law.typical), "Paper's constants", COLOURS[1], "--"),
    ):
        line = line_coordinates(quantity, designs, law.predictor(designs)(constants))[1]
        axes.plot(x[order], line[order], dashes, color=colour, linewidth=LINE_WIDTH, label=label)
    label_axes(axes, *_LINE_AXES[quantity])


@own_settings()
def _errors(fits: Fits) -> Figure:
    """Each law's relative error on designs that were left out of its fit."""
    figure, panels = new_figure(len(fits))
    for index, (axes, quantity) in enumerate(zip(panels, fits, strict=True)):
        axes.axhline(0, color=GREY, linewidth=0.6)
        for form, fit in fits[quantity].items():
            label, colour, marker = _FORM_STYLES[form]
            for use, face, role in (
                (fit.samples.fitted, colour, "grid, left out in turn"),
                (fit.samples.held_out, "none", "side studies"),
            ):
                axes.plot(
                    fit.samples.values[use],
                    100 * fit.errors[use],
                    marker,
                    color=colour,
                    markerfacecolor=face,
                    markersize=4,
                    label=f"{label}: {role}",
                )
        label_axes(axes, f"{LABELS[quantity]} from FE", "" if index else "Error of the law (%)")
        title_panel(axes, index)
    legend_below(figure, 2)
    return figure


@own_settings()
def _side_studies(samples: Mapping[str, Samples], base: Design) -> Figure:
    """How the constants change with the dimensions that the paper's laws leave out."""
    figure, panels = new_figure(len(_SIDE_AXES))
    for index, (axes, key) in enumerate(zip(panels, _SIDE_AXES, strict=True)):
        axes.axhline(0, color=GREY, linewidth=0.6)
        for quantity, colour, marker in zip(samples, COLOURS, "os^", strict=False):
            axes.plot([], [], f"{marker}-", color=colour, markersize=4, label=LABELS[quantity])
            for x, y in series(samples[quantity], key):
                change = 100 * (y / y[np.abs(x - base.values()[key]).argmin()] - 1)
                axes.plot(x, change, f"{marker}-", color=colour, markersize=4, linewidth=1)
        label_axes(axes, _SIDE_AXES[key], "" if index else "Change in the FE result (%)")
        title_panel(axes, index)
    legend_below(figure, 3)
    return figure
