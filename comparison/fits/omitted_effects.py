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
}
NEGLIGIBLE = 0.05
"""The largest change that still counts as hardly mattering."""


def series(samples: Samples, key: str) -> list[tuple[Floats, Floats]]:
    """The dimension and the quantity along each run of designs that differ only in `key`."""
    runs: dict[tuple[float, ...], dict[float, float]] = {}
    for design, value in zip(samples.designs, samples.values, strict=True):
        dimensions = design.values()
        varied = dimensions.pop(key)
        if np.isfinite(value):
            runs.setdefault(tuple(dimensions.values()), {})[varied] = value
    tables = [np.array(sorted(run.items())) for run in runs.values() if len(run) > 1]
    return [(table[:, 0], table[:, 1]) for table in tables]


def omitted_effects(samples: Mapping[str, Samples]) -> dict[str, dict[str, float]]:
    """For each dimension, the values tried and each quantity's change, as largest/least − 1.

    Where there are several runs of designs, the largest change counts.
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
