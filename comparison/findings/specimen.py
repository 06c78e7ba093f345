"""The simulated three-point test: its numbers and the paper's three observations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scaleplate.fem.response.three_point import BendingTest
from scaleplate.fem.solver.load_path import TARGET, engagement
from scaleplate.geometry.arrays import Floats

SMALL_DEFLECTION = 0.1
"""The deflection, over the span, at which the ends slope by 0.3 rad. Past it the plate slides
on its supports and their forces tilt, which a linear substrate leaves out."""


def direction_summary(test: BendingTest, credible: float) -> dict[str, Any]:
    """The results for the specimen laid one way, whose model holds up to a travel `credible`."""
    first, slopes = engagement(test.pressed), np.diff(test.force) / np.diff(test.displacement)
    point = {"displacement": first.load[0], "force": 2 * first.reactions[0]} if first else None
    return {
        "stiffness": test.stiffness,
        "final_stiffness": slopes[-1] if len(slopes) else None,
        "engaged_stiffness": engaged_stiffness(test.displacement, test.force, point, credible),
        "engagement": point,
        "displacement": test.displacement[-1],
        "force": test.force[-1],
        "stop": test.pressed.stop,
        "sag": test.sag if test.weighed.stop == TARGET else None,
        "sag_without_contact": test.linear_sag,
        "sag_stop": test.weighed.stop,
    }


def through_engagement(
    displacement: Floats, force: Floats, point: Mapping[str, float] | None
) -> tuple[Floats, Floats]:
    """A loading curve with its corner at engagement, which the increments step over."""
    if not point or np.isclose(displacement, point["displacement"], rtol=1e-4, atol=0).any():
        return displacement, force
    at = np.searchsorted(displacement, point["displacement"])
    return np.insert(displacement, at, point["displacement"]), np.insert(force, at, point["force"])


def engaged_stiffness(
    displacement: Floats, force: Floats, point: Mapping[str, float] | None, credible: float
) -> float | None:
    """The mean slope from engagement to the end of the credible range, if it starts within it.

    >>> x, corner = np.arange(5.0), {"displacement": 1.0, "force": 1.0}
    >>> engaged_stiffness(x, np.array([0, 1, 4, 7, 30.0]), corner, 3.0)
    3.0
    """
    end = min(credible, displacement[-1])
    if not point or point["displacement"] >= end * (1 - 1e-3):
        return None
    reached = np.interp(end, *through_engagement(displacement, force, point))
    return float((reached - point["force"]) / (end - point["displacement"]))


def observations(along: Mapping[str, Any], across: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Whether the simulation shows what the paper saw, each with the ratio that decides it."""
    ratios = {
        "stiffer across than along": (across["stiffness"], along["stiffness"]),
        "less sag across than along": (along["sag"], across["sag"]),
        "stiffening along once the scales engage": (along["engaged_stiffness"], along["stiffness"]),
    }
    return [
        {"observation": name, "holds": a > b, "ratio": a / b}
        if a and b
        else {"observation": name, "holds": None, "ratio": None}
        for name, (a, b) in ratios.items()
    ]
