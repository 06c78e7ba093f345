"""Findings on how far the theories are from the finite-element (FE) results.

Each finding is a sentence for summary.json, and the numbers from which the report makes its tables.
A finding never fails a run. Δθ is a scale's rotation, and ψ̄ and ω̄ are the dimensionless curvatures
along and across the scales.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, cast

import numpy as np

from scaleplate.analytical.constants import Constants
from scaleplate.analytical.theory import Theory
from scaleplate.comparison.checks.convergence import Convergence, quoted
from scaleplate.comparison.findings.finding import Finding, load_text
from scaleplate.comparison.findings.study import CONSTANT_NAMES, SOURCE_NAMES, Study
from scaleplate.comparison.findings.tables import ladder_table
from scaleplate.comparison.findings.thickness import thickness_finding
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.geometry.arrays import Floats

REFINED_BAND = (0.03, 0.003)
"""The refined theory aims to be within this fraction of the cell's Δθ, or this angle if more."""

STEP_NAMES = {
    "paper": "the paper's theory",
    "thickness": "scale thickness",
    "surface_strain": "surface strain",
    "exact_rotations": "exact rotations",
    "cell": "the cell's elasticity",
    "plate": "the plate's edges",
}


def find_differences(
    study: Study, limits: Mapping[str, Mapping[str, Convergence]], thicknesses: list[dict[str, Any]]
) -> list[Finding]:
    """Every finding on the linear paths of a verification run.

    Args:
        study: The solved paths and the theories.
        limits: The extrapolated stiffness constants, by model and name.
        thicknesses: The plate's inclusion factors at other thicknesses, from `thickness_rows`.
    """
    return [
        *_stiffness(study, limits),
        thickness_finding(thicknesses),
        *(_response(study, quantity) for quantity in ("delta_theta", "energy")),
        _refined(study),
        *_refined_energy(study),
        _ladder(study),
        _rows(study),
        *_locks(study),
        *_engagement_across(study),
        *_friction(study),
    ]


def _versus(value: float, reference: float) -> str:
    excess = value / reference - 1
    return f"{abs(excess):.1%} {'above' if excess > 0 else 'below'}"


def _stiffness(study: Study, limits: Mapping[str, Mapping[str, Convergence]]) -> Iterator[Finding]:
    """Each extrapolated stiffness constant beside the value from the theory's empirical law."""
    for name, label in CONSTANT_NAMES.items():
        law = getattr(study.theories["paper"].constants, name)
        solved = {model: results[name] for model, results in limits.items() if name in results}
        parts = [
            f"{SOURCE_NAMES[model]} gives {quoted(result.limit, result.error)}"
            + (f", {_versus(result.limit, law)} it" if law > 0 else "")
            for model, result in solved.items()
        ]
        values = {"theory": law} | {model: result.limit for model, result in solved.items()}
        yield Finding(label, f"The theory's law gives {law:.4g}; {'; '.join(parts)}.", values)


def _pooled(study: Study, model: str, theory: Theory, quantity: str) -> tuple[Floats, Floats]:
    """FE and theory over the second steps of all paths, wherever the theory has a value."""
    paths = study.paths[model].values()
    names = ("psi_bar", "omega_bar", quantity)
    psi, omega, solved = (
        np.concatenate([p.columns()[n][p.step == 2] for p in paths]) for n in names
    )
    predicted = theory.state(np.pi * psi, np.pi * omega).columns()[quantity]
    return solved[np.isfinite(predicted)], predicted[np.isfinite(predicted)]


def _response(study: Study, quantity: str) -> Finding:
    """The least-squares slope of FE on the paper's theory, and their relative RMS difference."""
    topic = {"delta_theta": "Scale rotation", "energy": "Strain energy"}[quantity]
    sentences, values = [], {}
    for model in study.paths:
        solved, predicted = _pooled(study, model, study.theories["paper"], quantity)
        name = (
            "the plate's centre"
            if (model, quantity) == ("plate", "delta_theta")
            else SOURCE_NAMES[model]
        )
        if not predicted.any():
            sentences.append(f"The paper's theory gives none at the loads that {name} reaches.")
            continue
        ratio = float(solved @ predicted / (predicted @ predicted))
        scatter = float(np.linalg.norm(solved - predicted) / np.linalg.norm(predicted))
        sentences.append(
            f"Over all paths {name} lies {_versus(ratio, 1)} the paper's theory, and differs "
            f"from it by {scatter:.1%} in root mean square."
        )
        values[model] = {"ratio": ratio, "relative_rms": scatter}
    return Finding(topic, " ".join(sentences), values)


def _refined(study: Study) -> Finding:
    """At how many increments the refined theory's Δθ is within `REFINED_BAND` of the cell's."""
    solved, predicted = _pooled(study, "cell", study.theories["refined"], "delta_theta")
    error, (fraction, angle) = np.abs(predicted - solved), REFINED_BAND
    within = int((error <= np.maximum(fraction * np.abs(solved), angle)).sum())
    largest = float(error.max(initial=0.0))
    text = (
        f"The refined theory is within {fraction:.0%} or {angle} rad of the cell's Δθ at {within} "
        f"of {len(error)} increments. The largest difference is {largest:.2g} rad."
    )
    return Finding("Refined theory", text, {"within": within, "of": len(error), "largest": largest})


def _refined_energy(study: Study) -> Iterator[Finding]:
    """How much of the difference in energy lies in the stiffness constants, not the kinematics."""
    cell = stiffness_of(cast(ReducedModel, study.paths["cell"][study.plans[0]].model))
    own = Theory(study.design, Constants(cell.cf_x, cell.cf_z, cell.k_theta or 0.0), refined=True)
    pools = (_pooled(study, "cell", t, "energy") for t in (study.theories["refined"], own))
    errors = [float(np.linalg.norm(b - a) / np.linalg.norm(a)) for a, b in pools if a.any()]
    if errors:
        text = (
            f"The refined theory's energy differs from the cell's by {errors[0]:.1%} in root mean "
            f"square with the stiffness laws in use, and by {errors[1]:.1%} with the cell's own "
            "C_f,x, C_f,z and K*θ."
        )
        yield Finding("Stiffness laws", text, {"laws": errors[0], "own_constants": errors[1]})


def _ladder(study: Study) -> Finding:
    """The change in Δθ as each of the paper's assumptions is dropped in turn."""
    row = ladder_table(study)[0]
    changes = {after: row[after] - row[before] for before, after in pairwise(STEP_NAMES)}
    names = dict(STEP_NAMES)
    if study.design.scales.elastic:  # The steps before it are those of rigid scales.
        names["cell"] = "the elasticity of the cell and its scales"
    steps = ", ".join(f"{names[name]} {change:+.4f}" for name, change in changes.items())
    text = (
        f"At {load_text(row['psi_bar'], row['omega_bar'])} Δθ goes from the paper's "
        f"{row['paper']:.4f} rad to the plate's {row['plate']:.4f} rad by these steps: {steps}."
    )
    return Finding("Causes", text, changes)


def _rows(study: Study) -> Finding:
    """How the rotation and the local curvature vary from row to row of the plate."""
    path = study.paths["plate"][study.featured.along]
    rotations, curvatures = path.row_delta_theta[-1], path.row_psi_bar[-1]
    first, last = rotations[np.isfinite(rotations)][[0, -1]]
    centre, least, most = path.delta_theta[-1], curvatures.min(), curvatures.max()
    load = {"psi_bar": path.psi_bar[-1], "omega_bar": path.omega_bar[-1]}
    text = (
        f"At {load_text(**load)} the plate's first row turns by {first:.3f} rad, its centre by "
        f"{centre:.3f} and its last by {last:.3f}. The local ψ̄ runs from {least:.3g} to "
        f"{most:.3g}, where the theory has one value."
    )
    values = {"first": first, "centre": centre, "last": last, "local_psi_bar": [least, most]}
    return Finding("Row by row", text, values | load)


def _locks(study: Study) -> Iterator[Finding]:
    """Where each model and theory locks, on those representative paths on which any does."""
    featured = study.featured
    for plan in dict.fromkeys([featured.along, featured.across, featured.synclastic]):
        stops, loads = {}, {}
        for model, paths in study.paths.items():
            path = paths[plan]
            stops[model] = "fails before any lock" if path.path.failed else "meets no lock"
            if path.path.locked:
                stops[model], loads[model] = path.stop, path.columns()[plan.ramped][-1]
        for name, theory in study.theories.items():
            stops[name], curve = "meets no lock", plan.curve(theory)
            if curve.lock:
                stops[name] = f"{curve.lock} lock"
                loads[name] = max(curve.state.columns()[plan.ramped], default=0)
        for name, load in loads.items():
            symbol = "ψ̄" if plan.ramps_psi else "ω̄"
            place = f"at {symbol} = {load:.3g}" if load else "in the first step"
            stops[name] = f"stops at its {stops[name]} {place}"
        if loads:
            text = "; ".join(f"{label} {stops[name]}" for name, label in SOURCE_NAMES.items())
            values = loads | {"path": plan.name, "stops": stops}
            yield Finding("Locks", f"On path {plan.name}, {text}.", values)


def _engagement_across(study: Study) -> Iterator[Finding]:
    """The paper's text says that scales never engage without longitudinal bending."""
    for plan, path in study.paths["cell"].items():
        if plan.psi_bar == 0 and plan.omega_bar > 0:
            state = plan.curve(study.theories["paper"], points=601).state
            loads = {
                "cell": path.omega_bar[path.scale_on_scale],
                "paper": state.omega[state.engaged] / np.pi,
            }
            first = {name: float(load[0]) if len(load) else None for name, load in loads.items()}
            parts = [
                f"in {SOURCE_NAMES[name]} they "
                + ("stay apart" if load is None else f"have engaged by ω̄ = {load:.3g}")
                for name, load in first.items()
            ]
            text = f"The paper's text has no engagement at ψ̄ = 0. Here, {'; '.join(parts)}."
            yield Finding("Bending across alone", text, first)


def _friction(study: Study) -> Iterator[Finding]:
    """The fraction of the work that friction dissipates, and where the theories leave it out."""
    if not (coefficient := study.design.scales.friction):
        return
    plan = study.featured.along
    paths = {model: own[plan] for model, own in study.paths.items()}
    values = {model: path.dissipated[-1] / (path.work[-1] or 1.0) for model, path in paths.items()}
    text = (
        f"With a coefficient of {coefficient:g}, friction has taken {values['plate']:.1%} of the "
        f"work on the plate and {values['cell']:.1%} on the cell by the end of path {plan.name}. "
        "The refined theory has friction while ω̄ = 0. On every other path it is frictionless, as "
        "the paper's theory is on all, so their differences from FE include friction's effect."
    )
    yield Finding("Friction", text, values)
