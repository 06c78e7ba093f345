"""The paper's three observations of its specimen, each judged by a stated ratio."""

from typing import Any

from scaleplate.comparison.findings.specimen import SMALL_DEFLECTION, ForceCurve, Point
from scaleplate.fem.contact.locks import FALL_THROUGH

_STIFFER = "stiffer across than along"
_SAG = "less sag across than along"
_STIFFENING = "stiffening along once the scales engage"


def observations(
    along: ForceCurve, across: ForceCurve | None, span: float, on_rollers: bool
) -> list[dict[str, Any]]:
    """Whether the simulation shows what the paper saw. It does where the `ratio` is over 1.

    On rollers the nose first meets a scale's tip, which gives way easily, so its own curve would
    stiffen even if no scale met another. Stiffness is therefore taken against the fall of the
    substrate at mid-span. Gravity may leave no stretch of curve before engagement, so stiffening is
    taken against the linear model without contact. That leaves out the softening as the specimen
    slides inwards, which counts against the observation.

    A beam has no test `across`, which leaves only the stiffening.
    """
    stiffening = _judged(
        _STIFFENING,
        "the mean slope of force against the fall of mid-span, from engagement to a tenth of the "
        "span, over the linear stiffness without contact",
        along.engaged_stiffness(span),
        along.stiffness_without_contact,
    )
    if across is None:
        return [stiffening]
    stiffer = _judged(
        _STIFFER,
        "the stiffness before engagement, across over along",
        across.stiffness,
        along.stiffness,
    )
    if on_rollers:
        fall = min(SMALL_DEFLECTION * span, *(way.fall.max(initial=0) for way in (along, across)))
        stiffer = _judged(
            _STIFFER,
            f"the force that lowers mid-span by {fall:.3g} from its sag, across over along",
            *(way.secant(Point(0.0, 0.0), fall) for way in (across, along)),
        )
    sag = _judged(_SAG, "the sag under its own weight, along over across", along.sag, across.sag)
    falls = [way.sag_stop == FALL_THROUGH for way in (along, across)]
    if any(falls) and (along.sag or across.sag):
        sag |= {"holds": falls[0], "measure": "which way it falls through under its own weight"}
    return [stiffer, sag, stiffening]


def _judged(name: str, measure: str, above: float | None, below: float | None) -> dict[str, Any]:
    ratio = float(above / below) if above and below else None
    holds = None if ratio is None else ratio > 1
    return {"observation": name, "holds": holds, "ratio": ratio, "measure": measure}
