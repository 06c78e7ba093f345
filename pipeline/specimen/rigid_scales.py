"""What a three-point test with rigid scales assumes: the modulus that real scales would need.

A simply supported beam of span S, with the deflection δ under a central load, has the curvature
12·δ/S² at mid-span. The periodic cell is bent that far, along the scales or across them as the
specimen lay, and `fem.response.rigid_modulus` finds the modulus that keeps its energy near rigid.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from scaleplate.comparison.findings.measured import Measurement
from scaleplate.comparison.findings.rigid_scales import two_digits
from scaleplate.comparison.findings.specimen import ForceCurve
from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.response.rigid_modulus import (
    RIGID_TOLERANCE,
    AgainstRigid,
    CellOfAnyModulus,
    NoRigidModulus,
)
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.arguments import MAX_LOAD
from scaleplate.input.case import Case
from scaleplate.runtime.cache import cached
from scaleplate.runtime.cores import allotted_threads
from scaleplate.runtime.models import cell_of_any_modulus

_INCREMENTS = 3
_ADVICE = "Give scales.youngs_modulus to let them bend."


class RigidAssumption:
    """Finds the modulus that a test and its fits need of their scales, and says so.

    With elastic scales nothing is assumed, so every modulus is None and there are no warnings.

    Attributes:
        warnings: One for each call of `of_test` and `of_fit` that has something to say.
    """

    def __init__(self, case: Case, cache: bool) -> None:
        self.warnings: list[str] = []
        self._case, self._cache = case, cache
        self._design = replace(case.design, free_sides=False).with_values({"scales.friction": 0})
        self._unit = "" if case.units.in_doubt else f" {case.units.labels[2]}"

    def of_test(self, ways: Mapping[Direction, ForceCurve]) -> dict[Direction, float | None]:
        """The modulus that each direction needs, at the largest deflection that it reaches."""
        if self._design.scales.elastic:
            return dict.fromkeys(ways)
        needed: dict[Direction, float | None] = dict.fromkeys(ways)
        subject = "This test assumes rigid scales."
        try:
            for name, way in ways.items():
                needed[name] = self._needed(name, self._deflection(way))
        except NoRigidModulus as error:
            self.warnings.append(f"{subject} The modulus that this needs is not known: {error}.")
        else:
            self.warnings += self._said(subject, needed.values(), "that it reaches")
        return needed

    def of_fit(self, measured: Measurement, sags: Mapping[str, float]) -> float | None:
        """The modulus that a fitted substrate needs, over the deflections that were fitted.

        Args:
            measured: The curve and its fit. If it has no direction, the larger need counts.
            sags: The deflection before the nose touches, for each direction that may have lain so.
        """
        fitted, own = measured.fit.youngs_modulus, self._design.substrate.youngs_modulus
        if self._design.scales.elastic or not (fitted.value and fitted.up_to):
            return None
        subject = (
            f"The modulus fitted to {measured.name} assumes rigid scales. "
            "It is too low if they bend."
        )
        try:
            found = [self._needed(way, sag + fitted.up_to) for way, sag in sags.items()]
        except NoRigidModulus:
            self.warnings.append(subject)
            return None
        # Only the ratio of the two moduli matters to the cell.
        needed = max(filter(None, found)) * fitted.value / own
        self.warnings += self._said(subject, [needed], "of the fit")
        return needed

    def _said(self, subject: str, moduli: Iterable[float | None], which: str) -> list[str]:
        if (most := max(filter(None, moduli), default=None)) is None:
            return []
        return [
            f"{subject} To store within {RIGID_TOLERANCE:.0%} of the same energy at the curvature "
            f"{which}, real scales need a modulus of about {two_digits(most)}{self._unit}. "
            + _ADVICE
        ]

    def _deflection(self, way: ForceCurve) -> float:
        """On rollers the nose adds to the sag. On bands they are two separate load cases."""
        fall, sag = float(way.fall.max(initial=0.0)), way.sag or 0.0
        return max(fall, sag) if self._case.material == "linear" else sag + fall

    def _needed(self, direction: str, deflection: float) -> float | None:
        """The rigid modulus at that deflection of mid-span, or None if there is no deflection."""
        if deflection <= 0:
            return None
        design, along = self._design, direction == "longitudinal"
        curvature = 12 * deflection / self._case.three_point.span**2
        size = curvature * (design.scales.spacing if along else design.stagger) / math.pi
        size = min(float(f"{size:.2g}"), MAX_LOAD)  # Rounded, so that like tests share one search.
        load = (size, 0.0) if along else (0.0, size)

        @allotted_threads()
        def search() -> float:
            return AgainstRigid(self._cell, load, _INCREMENTS).rigid_modulus()[0]

        key = design.cache_key(), design.scales.poisson_ratio, load, _INCREMENTS
        return cached("rigid-modulus", key, search, self._cache)

    @cached_property
    def _cell(self) -> CellOfAnyModulus:
        return cell_of_any_modulus(self._design, MESH_LEVELS["draft"], self._cache)
