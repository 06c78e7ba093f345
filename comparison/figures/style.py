"""The one style of every figure. Importing this loads matplotlib, but never pyplot.

Matplotlib reads its settings both as a figure is built and as it is drawn. So each function that
builds one is decorated with `@own_settings()`, and the figure applies them again to draw itself.
"""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's palette, without its yellow, which is faint on white."""

GREY = "#666666"
COLOUR_MAP = "cividis"
FONT_SIZE = 9
LINE_WIDTH = 1.3

SYMBOLS = {
    "psi_bar": r"\bar{\psi}",
    "omega_bar": r"\bar{\omega}",
    "chi_bar": r"\bar{\chi}",
    "delta_theta": r"\Delta\theta",
    "delta_theta_bar": r"\Delta\bar{\theta}",
    "energy": "U",
    "moment_z_bar": r"\bar{M}_z",
    "moment_x_bar": r"\bar{M}_x",
    "moment_twist_bar": r"\bar{M}_\mathrm{twist}",
    "psi_lock_bar": r"\bar{\psi}_\mathrm{lock}",
    "omega_lock_bar": r"\bar{\omega}_\mathrm{lock}",
    "eta": r"\eta",
    "delta": r"\delta",
    "cf_x": "C_{f,x}",
    "cf_z": "C_{f,z}",
    "bending_stiffness": "EI",
    "torsional_stiffness": "GJ",
    "k_theta": r"K^*_\theta",
}
LABELS = {name: f"${symbol}$" for name, symbol in SYMBOLS.items()} | {
    "psi_bar": r"$\bar{\psi} = \psi/\pi$",
    "omega_bar": r"$\bar{\omega} = \omega/\pi$",
    "chi_bar": r"$\bar{\chi} = \chi d/\pi$",
    "delta_theta": r"$\Delta\theta$ (rad)",
    "delta_theta_bar": r"$\Delta\bar{\theta} = (\theta - \theta_0)/\pi$",
    "energy": "Strain energy $U$",
}
"""Axis labels by column name."""

_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None},
}


@contextmanager
def own_settings() -> Iterator[None]:
    """Use matplotlib's defaults instead of the user's settings, and then put theirs back."""
    with matplotlib.style.context(["default", {"pdf.fonttype": 42}]):  # Journals refuse Type 3.
        yield


class StyledFigure(Figure):
    """A figure that looks the same whoever draws or saves it, and shows itself in a notebook."""

    @own_settings()
    def draw(self, renderer: Any) -> None:
        super().draw(renderer)

    @own_settings()
    def get_tightbbox(self, *arguments: Any, **options: Any) -> Any:
        return super().get_tightbbox(*arguments, **options)

    @own_settings()
    def savefig(self, *arguments: Any, **options: Any) -> None:
        super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """Jupyter shows a figure unaided only once pyplot has been used."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(
    columns: int = 1, rows: int = 1, height: float = 3.0, wide: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure one or two journal columns wide, and its panels in reading order.

    `height` is that of one row, in inches. A single column of panels is narrow unless `wide`.
    """
    width = 3.6 if columns == 1 and not wide else 7.2
    figure = StyledFigure(figsize=(width, height * rows), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.set_prop_cycle(color=COLOURS)
        axes.tick_params(which="both", direction="in", top=True, right=True)
        axes.tick_params(labelsize=FONT_SIZE - 1)
        axes.xaxis.set_major_locator(MaxNLocator(7 - min(columns, 3), steps=[1, 2, 5, 10]))
    return figure, panels


def label_axes(axes: Axes, x: str, y: str) -> None:
    """Label both axes. A column name gets its mathematical label; other text is used as it is."""
    axes.set_xlabel(LABELS.get(x, x), fontsize=FONT_SIZE)
    axes.set_ylabel(LABELS.get(y, y), fontsize=FONT_SIZE)


def title_panel(axes: Axes, index: int, text: str = "") -> None:
    """Head a panel with its letter, counted from 0, and a few words."""
    axes.set_title(f"({ascii_lowercase[index]}) {text}", loc="left", fontsize=FONT_SIZE)


def equals(name: str, value: float) -> str:
    """A label such as ω̄ = 0.03, from a column name."""
    return f"${SYMBOLS[name]} = {value + 0.0:.3g}$"


def plain(text: str) -> str:
    """A user's text, kept from being read as mathematics."""
    return text.replace("$", r"\$")


def mark_lock(axes: Axes, x: Any, y: Any, colour: str = "black", label: str | None = None) -> None:
    """Mark a lock with ×. With empty `x` and `y` and a label, it only adds to the legend."""
    axes.plot(x, y, "x", color=colour, markersize=6, markeredgewidth=1.5, zorder=5, label=label)


def legend_below(figure: Figure, columns: int = 4) -> None:
    """One legend under the panels, where it hides no data, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=FONT_SIZE - 1,
        columnspacing=1.4,
    )


def legend_under_panel(axes: Axes, columns: int = 2) -> None:
    """A panel's own legend, under its axis label."""
    under = axes.transAxes + ScaledTranslation(0, -0.4, axes.figure.dpi_scale_trans)
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=under,
        ncols=columns,
        frameon=False,
        fontsize=FONT_SIZE - 1,
        columnspacing=1.2,
    )


@own_settings()
def save(figure: Figure, stem: Path, formats: Sequence[str] = ("png", "pdf")) -> list[Path]:
    """Write `stem`.png and `stem`.pdf, with no date or version in them, and return their paths."""
    paths = [stem.with_name(f"{stem.name}.{suffix}") for suffix in formats]
    for suffix, path in zip(formats, paths, strict=True):
        figure.savefig(path, dpi=200, facecolor="white", metadata=_METADATA[suffix])
        figure.set_layout_engine(None)  # Laying it out is half the cost, so do it once.
    return paths
