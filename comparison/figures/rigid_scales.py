"""The periodic cell with rigid scales, against the same cell with scales of real materials."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scaleplate.comparison.checks.credibility import MAX_SCALE_SLOPE
from scaleplate.comparison.figures import style
from scaleplate.comparison.findings.rigid_scales import RigidScaleStudy
from scaleplate.fem.response.rigid_modulus import RIGID_TOLERANCE


@style.own_settings()
def rigid_scales_figure(study: RigidScaleStudy) -> Figure:
    """Moment against curvature for each material, and its energy as a share of the rigid one."""
    figure, (left, right) = style.new_figure(2, height=2.9)
    rigid, band = study.paths[0], f"Within {RIGID_TOLERANCE:.0%} of rigid"
    for path, colour, marker in zip(study.paths, ("black", *style.COLOURS), "os^", strict=False):
        label = f"{path.name[0].upper()}{path.name[1:]} scales"
        shared = np.isin(path.psi_bar.round(12), rigid.psi_bar[1:].round(12))
        ratio = np.full(len(shared), np.nan)
        ratio[shared] = path.energy[shared] / rigid.energy[: len(shared)][shared]
        for axes, values in ((left, path.moment_z_bar), (right, ratio)):
            line: dict[str, Any] = {
                "color": colour,
                "marker": marker,
                "ms": 3,
                "linewidth": style.LINE_WIDTH,
            }
            axes.plot(path.psi_bar[: path.tested], values[: path.tested], label=label, **line)
            if path.tested < len(values):
                beyond = slice(path.tested - 1, None)
                axes.plot(path.psi_bar[beyond], values[beyond], ":", mfc="white", **line)
        if path.stop != "target":
            style.mark_lock(left, path.psi_bar[-1:], path.moment_z_bar[-1:], label="Ends early")
    if any(path.tested < len(path.psi_bar) for path in study.paths):
        right.plot([], [], ":", color=style.GREY, label=f"Scales bent past {MAX_SCALE_SLOPE:g} rad")
    right.axhspan(1 - RIGID_TOLERANCE, 1, color="#EBEBEB", linewidth=0, label=band)
    right.set_ylim(0, 1.08)
    right.set_xlim(left.get_xlim())
    style.title_panel(left, 0, "Moment")
    style.label_axes(left, "psi_bar", "moment_z_bar")
    style.title_panel(right, 1, "Strain energy, over that with rigid scales")
    style.label_axes(right, "psi_bar", r"$U/U_\mathrm{rigid}$")
    style.legend_below(figure, 5)
    return figure
