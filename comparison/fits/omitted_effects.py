"""How much the stiffness changes with the dimensions that the paper's laws leave out."""

from collections.abc import Mapping

import numpy as np

from scaleplate.analytical.law_forms import QUANTITIES
from scaleplate.comparison.fits.law_fits import Samples
from scaleplate.geometry.arrays import Floats

OMITTED = {
    "scales.inclination_deg": "θ0",
    "substrate.thickness": "h",
    "substrate.poisson_ratio": "ν",
    "scales.exposed_length": "l",
    "scales.youngs_modulus": "E_s",
    "scales.poisson_ratio": "ν_s",
}
NEGLIGIBLE = 0.05
"""The largest change that still counts as hardly mattering."""


def series(samples: Samples, key: str) -> list[tuple[Floats, Floats]]:
    """Group the samples into runs of two or more designs that differ only in one dimension.

    Args:
        samples: One stiffness constant over some designs.
        key: The dimension, such as ``substrate.thickness``.

    Returns:
        For each run, the dimension's values in ascending order, and the constant at each.
    """
    runs: dict[tuple[float, ...], dict[float, float]] = {}
    for design, value in zip(samples.designs, samples.values, strict=True):
        dimensions = design.values()
        varied = dimensions.pop(key, None)  # Rigid scales have no material.
        if varied is not None and np.isfinite(value):
            runs.setdefault(tuple(dimensions.values()), {})[varied] = value
    tables = [np.array(sorted(run.items())) for run in runs.values() if len(run) > 1]
    return [(table[:, 0], table[:, 1]) for table in tables]


def omitted_effects(samples: Mapping[str, Samples]) -> dict[str, dict[str, float]]:
    """Measure how much each dimension in `OMITTED` changes each stiffness constant.

    Args:
        samples: The results for each constant, by its name.

    Returns:
        For each dimension that was varied, the range tried (``from`` and ``to``) and, under each
        constant's name, its change as largest/least − 1. Of several runs, the largest counts.
    """
    effects = {}
    for key in OMITTED:
        runs = {name: found for name in samples if (found := series(samples[name], key))}
        if runs:
            tried = np.concatenate([x for found in runs.values() for x, _ in found])
            changes = {name: max(y.max() / y.min() - 1 for _, y in runs[name]) for name in runs}
            effects[key] = {"from": tried.min(), "to": tried.max(), **changes}
    return effects


def effect_findings(effects: Mapping[str, Mapping[str, float]]) -> list[str]:
    """The effects in words, with a verdict on the paper's claim that θ0 hardly matters."""
    findings = []
    for key, effect in effects.items():
        changes = {label: effect[name] for name, label in QUANTITIES.items() if name in effect}
        sizes = ", ".join(f"{label} by {change:.1%}" for label, change in changes.items())
        text = f"{OMITTED[key]} from {effect['from']:g} to {effect['to']:g} changes {sizes}."
        if key == "scales.inclination_deg":
            large = ", ".join(label for label in changes if changes[label] > NEGLIGIBLE)
            verdict = f"fails here for {large}" if large else "holds here"
            text += (
                f" At a threshold of {NEGLIGIBLE:.0%}, the paper's claim that θ0 hardly matters "
                f"{verdict}. The paper's own sweep had no exposed length."
            )
        findings.append(text)
    return findings
