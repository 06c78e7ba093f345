"""The dimensionless groups that the stiffness constants depend on, and their ranges."""

import math
from collections.abc import Iterable, Mapping

from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Model

Ranges = Mapping[str, tuple[float, float]]

GROUP_LABELS = {
    "zeta": "ζ = L/d",
    "gamma": "γ = √(t_s/d)",
    "beta": "β = b/d",
    "delta": "δ = a/d",
    "thickness_ratio": "h/d",
    "poisson_ratio": "ν",
    "inclination_deg": "θ0 in degrees",
    "root_cover": "the root cover 2·l·tan θ0/t_s",
    "length_ratio": "L_sub/d",
    "width_ratio": "W_sub/d",
    "modulus_ratio": "the ratio of the moduli E_s/E",
    "scale_poisson_ratio": "ν_s",
    "eta": "η = l/d",
}

_ROUNDING = 1e-4


def groups(design: Design, model: Model) -> dict[str, float]:
    """Every dimensionless ratio that the stiffness can depend on before the scales touch.

    A scale of thickness t_s leaves the substrate at the angle θ0, so its underside stays bonded for
    the first t_s/(2·tan θ0) of its exposed length. Only that stretch affects the stiffness. The
    "root cover" is the share of it that the scale has, at most 1. `GROUP_LABELS` defines the rest.

    Only elastic scales have the last three groups there. The whole exposed length of such a scale
    matters, because it resists the bending of the embedded part across the scale.
    """
    plate, scales = design.substrate, design.scales
    cover = 2 * scales.exposed_length * math.tan(design.theta0) / scales.thickness
    size = {
        "length_ratio": plate.length / scales.spacing,
        "width_ratio": plate.width / scales.spacing,
    }
    material = {
        "modulus_ratio": scales.youngs_modulus / plate.youngs_modulus,
        "scale_poisson_ratio": scales.poisson_ratio,
        "eta": design.eta,
    }
    if model == "cell":  # Only the cell of a beam has the substrate's width.
        size = {"width_ratio": size["width_ratio"]} if design.free_sides else {}
    return {
        "zeta": design.zeta,
        "gamma": design.gamma,
        "beta": design.beta,
        "delta": design.delta,
        "thickness_ratio": plate.thickness / scales.spacing,
        "poisson_ratio": plate.poisson_ratio,
        "inclination_deg": scales.inclination_deg,
        "root_cover": min(cover, 1.0),
        **size,
        **(material if scales.elastic else {}),
    }


def ranges_of(designs: Iterable[Design], model: Model) -> Ranges:
    """The least and greatest value of each group."""
    rows = [groups(design, model) for design in designs]
    return {
        name: (min(row[name] for row in rows), max(row[name] for row in rows)) for name in rows[0]
    }


def outside(design: Design, ranges: Ranges) -> list[str]:
    """A phrase for each group of the design that lies outside its range.

    Ranges with no ratio of the moduli are those of rigid scales.
    """
    values, phrases = groups(design, "plate"), []
    if design.scales.elastic != ("modulus_ratio" in ranges):
        own, covered = ("elastic", "rigid") if design.scales.elastic else ("rigid", "elastic")
        phrases.append(f"its scales are {own} (covered: only {covered} scales)")
    for name, (low, high) in ranges.items():
        if name not in values:
            continue
        slack = _ROUNDING * max(abs(low), abs(high))
        if not low - slack <= values[name] <= high + slack:
            covered = f"only {low:.4g}" if high - low <= slack else f"{low:.4g} to {high:.4g}"
            phrases.append(f"{GROUP_LABELS[name]} is {values[name]:.4g} (covered: {covered})")
    return phrases
