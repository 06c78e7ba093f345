"""The simulated three-point test: its numbers, the paper's three observations and its figure."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from scaleplate.comparison.figures import style
from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.response.three_point import BendingTest
from scaleplate.fem.solver.load_path import TARGET, engagement
from scaleplate.geometry.arrays import Floats

SMALL_DEFLECTION = 0.1
"""The deflection, over the span, at which the ends slope by 0.3 rad. Past it the plate slides
on its supports and their forces tilt, which a linear substrate leaves out."""

_LABELS = {"longitudinal": "Span along the scales", "transverse": "Span across the scales"}


def direction_summary(test: BendingTest) -> dict[str, Any]:
    """The results for the specimen laid one way."""
    first, slopes = engagement(test.pressed), np.diff(test.force) / np.diff(test.displacement)
    return {
        "stiffness": test.stiffness,
        "final_stiffness": slopes[-1] if len(slopes) else None,
        "engagement": first and {"displacement": first.load[0], "force": 2 * first.reactions[0]},
        "displacement": test.displacement[-1],
        "force": test.force[-1],
        "stop": test.pressed.stop,
        "sag": test.sag if test.weighed.stop == TARGET else None,
        "sag_without_contact": test.linear_sag,
        "sag_stop": test.weighed.stop,
    }


def observations(along: Mapping[str, Any], across: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Whether the simulation shows what the paper saw, each with the ratio that decides it."""
    ratios = {
        "stiffer across than along": (across["stiffness"], along["stiffness"]),
        "less sag across than along": (along["sag"], across["sag"]),
        "stiffening along once the scales engage": (
            along["engagement"] and along["final_stiffness"],
            along["stiffness"],
        ),
    }
    return [
        {"observation": name, "holds": a > b, "ratio": a / b}
        if a and b
        else {"observation": name, "holds": None, "ratio": None}
        for name, (a, b) in ratios.items()
    ]


@style.own_settings()
def draw_forces(
    stem: Path,
    tests: Mapping[Direction, BendingTest],
    results: Mapping[str, Any],
    span: float,
    measured: Mapping[str, tuple[Floats, Floats]],
) -> None:
    """Force against displacement both ways, after the paper's figure 4."""
    figure, [axes] = style.new_figure(height=3.9)
    for (direction, test), colour in zip(tests.items(), style.COLOURS, strict=False):
        axes.plot(test.displacement, test.force, color=colour, label=_LABELS[direction])
        if point := results[direction]["engagement"]:
            axes.plot(*point.values(), "o", color=colour, mfc="white", markersize=5)
        if test.pressed.locked:
            style.mark_lock(axes, test.displacement[-1], test.force[-1], colour)
    colours = dict(zip(tests, style.COLOURS, strict=False))
    for name, curve in measured.items():
        label = f"Measured, {name}" if name else "Measured"
        colour = next((c for direction, c in colours.items() if direction == name), "black")
        axes.plot(*curve, ".", color=colour, markersize=3, label=label)
    axes.plot([], [], "o", color="black", mfc="white", markersize=5, label="Scales engage")
    if any(test.pressed.locked for test in tests.values()):
        style.mark_lock(axes, [], [], label="Lock")
    left, right = axes.get_xlim()
    if (limit := SMALL_DEFLECTION * span) < right:
        axes.axvspan(limit, right, color="#EBEBEB", zorder=0, label="Beyond small deflections")
    axes.set_xlim(left, right)
    style.label_axes(axes, "Displacement of the nose", "Force")
    style.legend_below(figure, 2)
    style.save(figure, stem)
