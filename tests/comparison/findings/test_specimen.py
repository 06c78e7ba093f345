from dataclasses import replace

import numpy as np
import pytest

from scaleplate.comparison.figures.three_point import force_figure
from scaleplate.comparison.findings.observations import observations
from scaleplate.comparison.findings.specimen import ForceCurve, Point, force_curve
from scaleplate.comparison.findings.specimen_warnings import band_warnings, roller_warnings
from scaleplate.fem.loads.bands import Rig
from scaleplate.fem.response.three_point import band_models, three_point_test
from scaleplate.fem.solver import equilibrium
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

X = np.arange(0.0, 9, 2)
FORCE = X + 2 * (X - 1).clip(0) + 50 * (X - 6).clip(0)


def bent(force, fall=X, engagement=None, sag=1.0):
    x = X[: len(force)]
    stop = "target" if sag else "fall-through"
    return ForceCurve(x, fall, force, x > 1, 0 * x, engagement, stop, 1.0, 1.0, sag, 2.0, stop, [])


@pytest.mark.parametrize(("span", "slope"), [(50, 3), (15, 3), (9, None)])
def test_stiffening_is_judged_inside_the_credible_range(span, slope):
    assert bent(FORCE, engagement=Point(1, 1)).engaged_stiffness(span) == pytest.approx(slope)


def test_a_soft_tip_under_the_nose_passes_neither_for_stiffening_nor_for_a_soft_specimen():
    fall = np.array([0, 0.1, 0.2, 2.1, 4.1])  # The nose spends half its travel on the tip.
    along, across = bent(0.9 * fall, fall, Point(0, 0), sag=3), bent(0.6 * X, sag=2)
    found = observations(along, across, 60, on_rollers=True)
    assert [each["ratio"] for each in found] == pytest.approx([0.6 / 0.9, 1.5, 0.9])
    assert [each["holds"] for each in found] == [False, True, False]
    assert "by 4.1 " in found[0]["measure"]


def test_a_specimen_that_falls_through_sags_the_more():
    fallen, whole = bent(X[:0], X[:0], sag=None), bent(X)
    for pair, holds in ((fallen, whole), True), ((whole, fallen), False), ((fallen, fallen), None):
        found = observations(*pair, 60, on_rollers=True)
        assert [each["holds"] for each in found] == [None, holds, None]


def test_the_peak_is_told_from_the_last_state():
    summary = bent(np.array([0, 3, 5, 4, 1.0])).summary(60)
    assert (summary["peak_displacement"], summary["peak_force"], summary["force"]) == (4, 5, 1)
    assert summary["final_stiffness"] == -1.5


def test_only_the_short_overhang_is_warned_of():
    """A deflection of 10 over a span of 60 draws each end in by about 1.2·10²/60 = 2."""
    design, rig = Design().with_values({"substrate.width": 66}), Rig(60, 1, 8, 4, 0, 0)
    ways = dict.fromkeys(("longitudinal", "transverse"), replace(bent(X), sag=2))
    [warning] = roller_warnings(ways, rig, design)
    assert "longitudinal" in warning and "substrate.length" in warning and "about 1.9" in warning


def test_a_fall_under_the_nose_is_named_in_the_warnings_and_the_figure():
    ways = {
        "longitudinal": replace(bent(np.array([0, 3, 5, 4, 1.0])), stop="fall-through"),
        "transverse": replace(bent(X, engagement=Point(0, 0)), stop="lateral lock"),
    }
    first, second = roller_warnings(ways, Rig(40, 1, 9, 4, 0, 0), Design())
    assert "falls through its rollers under the nose, at a travel of 8" in first
    assert "lateral lock" in second
    labels = {
        text.get_text()
        for text in force_figure(ways, [], ("mm", "N", "MPa"), None).legends[0].texts
    }
    assert labels >= {"Falls through, along", "Lateral lock, across", "Peak", "Engaged by gravity"}


@pytest.mark.parametrize(
    ("nose_radius", "stop", "named"),
    [(0.6, "lost stability", True), (0.6, "lateral lock", False), (2.0, "lost stability", False)],
)
def test_a_nose_that_can_wedge_is_named_as_the_cause_of_a_failure(nose_radius, stop, named):
    """The paper's gaps are 1 wide."""
    ways = {"transverse": replace(bent(X), stop=stop)}
    warnings = roller_warnings(ways, Rig(40, 1, 8, 4, 0, 0, 1, nose_radius), Design())
    assert any("wedge" in warning for warning in warnings) == named


def test_a_solver_that_fails_while_it_locates_engagement_fails_the_test(small, monkeypatch):
    """The fault is a Newton's method with too few iterations, once the path itself is solved."""
    rig = Rig(20, 1, 1, 2, 0, 0)
    models = band_models(build_mesh(small, "plate", -2), "longitudinal", rig)[0]
    test = three_point_test(models, rig)
    sound = force_curve("It", test, rig.span, models)
    assert all(check.passed for check in sound.checks) and sound.engagement.displacement < 0.5

    monkeypatch.setattr(equilibrium, "_MAX_ITERATIONS", 1)
    curve = force_curve("It", test, rig.span, models)
    [failed] = [check for check in curve.checks if not check.passed]
    assert (failed.name, failed.where) == ("convergence", "It, locating engagement")
    assert curve.engagement.displacement == 0.5
    assert "being located: no convergence" in band_warnings({"longitudinal": curve}, rig)[0]
