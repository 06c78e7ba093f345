"""What is reported of a specimen laid one way: its force curve, its stiffnesses and its checks."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from scaleplate.comparison.checks.check import Check
from scaleplate.comparison.checks.credibility import interference_warnings
from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.fem.response.strain_history import StrainHistory
from scaleplate.fem.response.three_point import BandModels, BendingTest
from scaleplate.fem.solver.failures import NoEquilibrium
from scaleplate.fem.solver.load_path import engagement
from scaleplate.geometry.arrays import Bools, Floats

SMALL_DEFLECTION = 0.1
"""The deflection, over the span, at which the ends slope by 0.3 rad. Past it the plate slides
on its supports and their forces tilt, which a linear substrate leaves out."""

_INITIAL = 0.02
"""The fall of mid-span, over the span, up to which the stiffness on rollers is taken."""
_LINEAR_HALVINGS, _FINITE_HALVINGS = 16, 3
"""The bisections that locate engagement. At finite strain each costs as much as an increment."""


class Point(NamedTuple):
    """A point of the nose's curve."""

    displacement: float
    force: float


@dataclass(frozen=True)
class ForceCurve:
    """The nose's force against its travel, for a specimen laid one way on bands or on rollers.

    The arrays have one value for each increment from the nose's first touch on. They are empty if
    the nose never touched.

    Attributes:
        displacement: The nose's travel.
        fall: The deflection of the substrate at mid-span. It differs from the nose's travel where
            the nose presses scales down.
        force: The nose's force.
        engaged: Whether any scale presses on another.
        dissipated: The energy lost to friction so far.
        engagement: Where scale first touches scale. It is the origin if gravity has engaged them.
        stop: Why the test ended: its target, a lock, fall-through or a failure.
        stiffness: Force over `fall` at the start.
        stiffness_without_contact: The linear model's, if its scales could pass through one another.
        sag: The deflection under gravity, or None if the specimen did not take its full weight.
        sag_without_contact: The linear model's, again without contact.
        sag_stop: Why the loading by gravity ended.
        checks: The checks of every load path that was solved for this curve.
        engagement_failure: Why the solver failed while it located `engagement`, if it did. That
            is then the first increment in which scales touch.
        warnings: Any doubt about the linear model's contact with the substrate.
        scale_strain: The energy, stress and slope of the scales, or None if they are rigid.
    """

    displacement: Floats
    fall: Floats
    force: Floats
    engaged: Bools
    dissipated: Floats
    engagement: Point | None
    stop: str
    stiffness: float | None
    stiffness_without_contact: float
    sag: float | None
    sag_without_contact: float
    sag_stop: str
    checks: list[Check]
    engagement_failure: str | None = None
    warnings: tuple[str, ...] = ()
    scale_strain: StrainHistory | None = None

    @property
    def peak(self) -> Point | None:
        """The increment with the largest force."""
        if not len(self.force):
            return None
        return Point(float(self.displacement[self.force.argmax()]), float(self.force.max()))

    def curve(self) -> tuple[Floats, Floats]:
        """Displacement and force, with the corner at engagement that the increments step over."""
        x, point = self.displacement, self.engagement
        if not point or np.isclose(x, point.displacement, rtol=1e-4, atol=0).any():
            return x, self.force
        at = np.searchsorted(x, point.displacement)
        return np.insert(x, at, point.displacement), np.insert(self.force, at, point.force)

    def secant(self, start: Point, fall: float) -> float | None:
        """The mean slope of force against the fall of mid-span, from `start` up to that `fall`.

        It ends with the curve if that is sooner. It is None if `start` is not before its end.
        """
        if len(self.force) < 2:
            return None
        x, force = self.curve()
        falls = np.interp(x, self.displacement, self.fall)
        first, end = np.interp(start.displacement, x, falls), min(fall, falls.max())
        if end <= 0 or first >= end * (1 - 1e-3):
            return None
        last = int(np.argmax(falls >= end))
        reached = np.interp(end, falls[last - 1 : last + 1], force[last - 1 : last + 1])
        return float((reached - start.force) / (end - first))

    def engaged_stiffness(self, span: float) -> float | None:
        """The mean slope from engagement to a tenth of the span, if the scales engage by then."""
        return self.secant(self.engagement, SMALL_DEFLECTION * span) if self.engagement else None

    def summary(self, span: float) -> dict[str, Any]:
        """The result's entry for this direction."""
        slopes, peak = np.diff(self.force) / np.diff(self.displacement), self.peak
        of_scales = {}
        if strain := self.scale_strain:
            of_scales = {
                "scale_energy": strain.energy[-1] if peak else None,
                "max_scale_stress": strain.stress.max() if peak else None,
            }
        return {
            "stiffness": self.stiffness,
            "final_stiffness": slopes[-1] if len(slopes) else None,
            "engaged_stiffness": self.engaged_stiffness(span),
            "stiffness_without_contact": self.stiffness_without_contact,
            "engagement": self.engagement._asdict() if self.engagement else None,
            "displacement": self.displacement[-1] if peak else 0.0,
            "force": self.force[-1] if peak else 0.0,
            "peak_displacement": peak.displacement if peak else None,
            "peak_force": peak.force if peak else None,
            "dissipated": self.dissipated[-1] if peak else None,
            "stop": self.stop,
            "sag": self.sag,
            "sag_without_contact": self.sag_without_contact,
            "sag_stop": self.sag_stop,
            **of_scales,
        }


def force_curve(name: str, test: BendingTest, span: float, linear: BandModels) -> ForceCurve:
    """Read the curve off a solved test, locate its engagement, and check all of its load paths.

    Args:
        name: What the checks call this test.
        test: The solved test, on bands or on rollers.
        span: The distance between the supports.
        linear: The linear model of the same specimen, for the values without contact.
    """
    pressed, on_bands = test.pressed, test.gravity_path is not None
    paths = {name: test.path}
    if test.gravity_path:
        paths = {
            f"{name}, under the nose": test.path,
            f"{name}, under its weight": test.gravity_path,
        }
    engaged = np.array([forces.any() for forces in pressed.scale_forces()], dtype=bool)
    point, failure = None, None
    if engaged[:1].any():
        point = Point(0.0, 0.0)
    elif engaged.any():
        try:
            first = engagement(pressed, _LINEAR_HALVINGS if on_bands else _FINITE_HALVINGS)
        except NoEquilibrium as error:
            first, failure = None, error.reason
            paths[f"{name}, locating engagement"] = replace(test.path, stop=failure)
        point = Point(*test.point(first or pressed.states[engaged.argmax()]))
    curve = ForceCurve(
        displacement=test.displacement,
        fall=test.fall,
        force=test.force,
        engaged=engaged,
        dissipated=test.dissipated,
        engagement=point,
        stop=test.path.stop,
        stiffness=linear.stiffness,
        stiffness_without_contact=linear.stiffness,
        sag=test.sag,
        sag_without_contact=linear.sag,
        sag_stop=test.sag_stop,
        checks=solution_checks(paths),
        engagement_failure=failure,
        scale_strain=test.scale_strain,
    )
    if on_bands:
        return replace(curve, warnings=tuple(interference_warnings(f"The {name} test", test.path)))
    return replace(curve, stiffness=curve.secant(Point(0.0, 0.0), _INITIAL * span))
