"""The simulated three-point test: a specimen's curve when laid one way, and its numbers."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from scaleplate.comparison.checks.check import Check
from scaleplate.comparison.checks.credibility import interference_warnings
from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.fem.response.rig import RigTest
from scaleplate.fem.response.three_point import BandModels, BendingTest
from scaleplate.fem.solver.load_path import TARGET, LoadPath, engagement
from scaleplate.geometry.arrays import Bools, Floats

SMALL_DEFLECTION = 0.1
"""The deflection, over the span, at which the ends slope by 0.3 rad. Past it the plate slides
on its supports and their forces tilt, which a linear substrate leaves out."""

_INITIAL = 0.02
"""The fall of mid-span, over the span, up to which the stiffness on rollers is taken."""
_FINITE_HALVINGS = 3
"""On rollers, engagement is located to an eighth of an increment, as each halving costs one."""


class Point(NamedTuple):
    """A point of the nose's curve."""

    displacement: float
    force: float


@dataclass(frozen=True)
class Bent:
    """A specimen laid one way, on bands or on rollers. The arrays start at the nose's first touch.

    `displacement` is the nose's, and `fall` that of the substrate at mid-span. They differ where
    the nose presses scales down. The arrays are empty if the nose never touched, and `sag` is None
    if the specimen did not take its full weight. The two values `without_contact` are those of the
    linear model, whose scales pass through one another.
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
    warnings: tuple[str, ...] = ()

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

    def chord(self, start: Point, fall: float) -> float | None:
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
        """The `chord` from engagement to a tenth of the span, if the scales engage before that."""
        return self.chord(self.engagement, SMALL_DEFLECTION * span) if self.engagement else None

    def summary(self, span: float) -> dict[str, Any]:
        """The result's entry for this direction."""
        slopes, peak = np.diff(self.force) / np.diff(self.displacement), self.peak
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
        }


def bent_on_bands(name: str, test: BendingTest) -> Bent:
    """The weightless curve of the linear test, whose nose acts on the substrate itself."""
    first = engagement(test.pressed)
    return Bent(
        displacement=test.displacement,
        fall=test.displacement,
        force=test.force,
        engaged=_engaged(test.pressed),
        dissipated=_dissipated(test.pressed),
        engagement=Point(first.load[0], 2 * first.reactions[0]) if first else None,
        stop=test.pressed.stop,
        stiffness=test.stiffness,
        stiffness_without_contact=test.stiffness,
        sag=test.sag if test.weighed.stop == TARGET else None,
        sag_without_contact=test.linear_sag,
        sag_stop=test.weighed.stop,
        checks=solution_checks(
            {f"{name}, under the nose": test.pressed, f"{name}, under its weight": test.weighed}
        ),
    )


def bent_on_rollers(name: str, test: RigTest, span: float, linear: BandModels) -> Bent:
    """The rig's curve. `stiffness` is the `chord` from first touch to a fiftieth of the span.

    If gravity has engaged the scales, their engagement is at the curve's origin.
    """
    path, touched = test.path, test.touch is not None
    checks, touch = solution_checks({name: path}), len(path.increments) - len(test.force)
    pressed = LoadPath(path.problem, path.increments[touch:], path.stop)
    engaged, point = _engaged(path)[touch:], None
    if touched and engaged[0]:
        point = Point(0.0, 0.0)
    elif touched and (first := engagement(pressed, _FINITE_HALVINGS)):
        point = Point(first.load[0] - pressed.states[0].load[0], 2 * first.reactions[0])
    bent = Bent(
        displacement=test.displacement,
        fall=test.fall,
        force=test.force,
        engaged=engaged,
        dissipated=_dissipated(pressed),
        engagement=point,
        stop=path.stop,
        stiffness=None,
        stiffness_without_contact=linear.stiffness,
        sag=test.sag if touched else None,
        sag_without_contact=linear.sag,
        sag_stop=TARGET if touched else path.stop,
        checks=checks,
        warnings=tuple(interference_warnings(f"The {name} test", path)),
    )
    return replace(bent, stiffness=bent.chord(Point(0.0, 0.0), _INITIAL * span))


def _engaged(path: LoadPath) -> Bools:
    return np.array([forces.any() for forces in path.scale_forces()])


def _dissipated(path: LoadPath) -> Floats:
    """The energy lost to friction so far, in both halves of the specimen."""
    return 2 * np.array([state.dissipated for state in path.states])
