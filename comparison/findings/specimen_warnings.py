"""What a user must know before quoting a three-point test: early stops, range and overhang."""

from collections.abc import Mapping

import numpy as np

from scaleplate.comparison.checks.credibility import slope_warnings
from scaleplate.comparison.findings.specimen import SMALL_DEFLECTION, ForceCurve
from scaleplate.fem.contact.locks import FALL_THROUGH
from scaleplate.fem.loads.bands import Direction, Rig
from scaleplate.fem.solver.failures import FAILURES, LOST_STABILITY
from scaleplate.fem.solver.ramp import TARGET
from scaleplate.geometry.design import Design

_SAFE_SHARE = 0.8
"""The share of its overhang that a specimen may draw in. The estimate of that is rough."""
_TOO_HEAVY = "Try a shorter span, a longer overhang or a stiffer substrate."


def band_warnings(ways: Mapping[Direction, ForceCurve], rig: Rig) -> list[str]:
    """The linear test's early stops, and a warning if it leaves the range of small deflections."""
    warnings, limit = _stops(ways), SMALL_DEFLECTION * rig.span
    warnings += [warning for way in ways.values() for warning in way.warnings]
    if max(max(way.displacement[-1], way.sag or 0) for way in ways.values()) > limit:
        warnings.append(
            f"Deflections pass {limit:.4g}, a tenth of the span, beyond which small-deflection "
            "theory is not credible."
        )
    return warnings


def roller_warnings(ways: Mapping[Direction, ForceCurve], rig: Rig, design: Design) -> list[str]:
    """The early stops of the test on rollers, and a warning for each overhang that is too short."""
    warnings, plate = _stops(ways) + _wedged_nose(ways, rig, design), design.substrate
    for name, way in ways.items():
        key, size = ("length", plate.length) if name == "longitudinal" else ("width", plate.width)
        if way.sag is None:
            continue
        deflection = way.sag + way.fall[-1] + rig.travel - way.displacement[-1]
        overhang, needed = (size - rig.span) / 2, drawn_in(deflection, rig.span)
        if needed > _SAFE_SHARE * overhang:
            warnings.append(
                f"The {name} specimen's overhang is too short for this travel to be safe: it is "
                f"{overhang:.3g} at each end, and the sag and the full travel draw in about "
                f"{needed:.2g}. Use a larger substrate.{key}, or a shorter span or travel."
            )
    return warnings


def _wedged_nose(ways: Mapping[Direction, ForceCurve], rig: Rig, design: Design) -> list[str]:
    """Name a likely cause if the test across the scales failed with a nose that can act as a wedge.

    A nose of radius R rests on both edges of a gap 2a wide if R > a. If R < √2·a, it pushes them
    apart harder than it pushes them down.
    """
    half_gap = design.scales.half_gap
    failed = "transverse" in ways and ways["transverse"].stop in FAILURES
    if not (failed and half_gap < rig.nose_radius < np.sqrt(2) * half_gap):
        return []
    return [
        "The nose is only a little wider than the gaps in a row, so it can wedge the scales apart "
        f"and snap between them. Try a three_point.nose_radius above {1.5 * half_gap:.3g}."
    ]


def drawn_in(deflection: float, span: float) -> float:
    """How far each end slides in over its support, if the beam keeps its small-deflection shape.

    That is the arc length of  w = δ·(3ξ − ξ³)/2  over the half span, ξ from 0 to 1, less the half
    span. For a small δ it is 1.2·δ²/S.

    >>> round(drawn_in(1, 100), 4)
    0.012
    """
    xi = (np.arange(200) + 0.5) / 200
    slope = 3 * deflection / span * (1 - xi**2)
    return float(span / 2 * (np.hypot(1, slope).mean() - 1))


def _stops(ways: Mapping[Direction, ForceCurve]) -> list[str]:
    """Where and why a load path ended before its target, and whether a scale bent too far."""
    warnings = slope_warnings(way.scale_strain for way in ways.values())
    for name, way in ways.items():
        if way.peak and way.stop != TARGET:
            at = f"at a travel of {way.displacement[-1]:.4g}"
            warnings.append(
                f"The {name} specimen falls through its rollers under the nose, {at}."
                if way.stop == FALL_THROUGH
                else f"The {name} test stops {at}: {way.stop}."
                + " The increments up to there are kept." * (way.stop in FAILURES)
            )
        if way.engagement_failure:
            warnings.append(
                f"The {name} test fails while its engagement is being located: "
                f"{way.engagement_failure}. The first increment with contact is reported instead."
            )
        if way.sag_stop == FALL_THROUGH:
            warnings.append(
                f"The {name} specimen falls through its rollers under its own weight, so it has "
                f"no curve. {_TOO_HEAVY}"
            )
        elif way.sag_stop != TARGET:
            warnings.append(
                f"The {name} specimen cannot take its full weight: {way.sag_stop}."
                + f" {_TOO_HEAVY}" * (way.sag_stop == LOST_STABILITY)
            )
    return warnings
