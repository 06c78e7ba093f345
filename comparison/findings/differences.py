"""Findings on how far the theories are from the finite-element (FE) results.

Each finding is a sentence for summary.json, and the numbers from which the report makes its tables.
A finding never fails a run. Δθ is a scale's rotation, and ψ̄ and ω̄ are the dimensionless curvatures
along and across the scales.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from scaleplate.analytical.beam import scale_widths
from scaleplate.analytical.constants import Constants
from scaleplate.analytical.theory import Theory
from scaleplate.comparison.checks.convergence import Convergence, quoted
from scaleplate.comparison.findings.finding import Finding
from scaleplate.comparison.findings.study import Study, predicted_at
from scaleplate.comparison.findings.subject import LOAD_SYMBOLS
from scaleplate.comparison.findings.tables import ladder_table
from scaleplate.comparison.findings.thickness import thickness_finding
from scaleplate.fem.response.stiffness import Stiffness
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
    study: Study,
    limits: Mapping[str, Mapping[str, Convergence]],
    thicknesses: list[dict[str, Any]],
    cell: Stiffness,
) -> list[Finding]:
    """Every finding on the linear paths of a verification run.

    Args:
        study: The solved paths and the theories.
        limits: The extrapolated stiffness constants, by model and name.
        thicknesses: The plate's inclusion factors at other thicknesses, from `thickness_rows`.
        cell: The cell's stiffness constants on the mesh of the paths.
    """
    return [
        *_stiffness(study, limits),
        *([thickness_finding(thicknesses)] if thicknesses else []),
        *(_response(study, quantity) for quantity in ("delta_theta", "energy")),
        _refined(study),
        *_refined_energy(study, cell),
        *_ladder(study),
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
    for name, label in study.subject.constants.items():
        law = study.published_constants[name]
        solved = {model: results[name] for model, results in limits.items() if name in results}
        parts = [
            f"{study.subject.sources[model]} gives {quoted(result.limit, result.error)}"
            + (f", {_versus(result.limit, law)} it" if law > 0 else "")
            for model, result in solved.items()
        ]
        values = {"theory": law} | {model: result.limit for model, result in solved.items()}
        yield Finding(label, f"The theory's law gives {law:.4g}; {'; '.join(parts)}.", values)


def _pooled(study: Study, model: str, theory: Theory, quantity: str) -> tuple[Floats, Floats]:
    """FE and theory over the second steps of all paths, wherever the theory has a value."""
    paths = study.paths[model].values()
    loads = np.hstack([path.prescribed[:, path.step == 2] for path in paths])
    solved = np.concatenate([path.columns()[quantity][path.step == 2] for path in paths])
    predicted = predicted_at(theory, loads)[quantity]
    return solved[np.isfinite(predicted)], predicted[np.isfinite(predicted)]


def _response(study: Study, quantity: str) -> Finding:
    """The least-squares slope of FE on the paper's theory, and their relative RMS difference."""
    topic = {"delta_theta": "Scale rotation", "energy": "Strain energy"}[quantity]
    sentences, values, names = [], {}, study.subject.sources
    everywhere = all(plan.within(study.theories["paper"]) for plan in study.plans)
    where = "Over all paths" if everywhere else "Where that theory applies,"
    for model in study.paths:
        solved, predicted = _pooled(study, model, study.theories["paper"], quantity)
        name = names[model] + "'s centre" * ((model, quantity) == ("plate", "delta_theta"))
        if not predicted.any():
            published = names["paper"].capitalize()
            sentences.append(f"{published} gives none at the loads that {name} reaches.")
            continue
        ratio = float(solved @ predicted / (predicted @ predicted))
        scatter = float(np.linalg.norm(solved - predicted) / np.linalg.norm(predicted))
        sentences.append(
            f"{where} {name} lies {_versus(ratio, 1)} {names['paper']}, and differs "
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


def _refined_energy(study: Study, cell: Stiffness) -> Iterator[Finding]:
    """How much of the difference in energy lies in the stiffness constants, not the kinematics."""
    spring = cell.k_theta or 0.0
    if study.design.free_sides:  # The theory counts a trimmed scale as a part of one.
        spring /= scale_widths(study.design).mean()
    in_beam = cell.bending_stiffness, cell.torsional_stiffness
    constants = Constants(cell.cf_x, cell.cf_z, spring, None, *in_beam)
    own = Theory(study.design, constants, refined=True)
    pools = (_pooled(study, "cell", t, "energy") for t in (study.theories["refined"], own))
    errors = [float(np.linalg.norm(b - a) / np.linalg.norm(a)) for a, b in pools if a.any()]
    if errors:
        text = (
            f"The refined theory's energy differs from the cell's by {errors[0]:.1%} in root mean "
            f"square with the stiffness laws in use, and by {errors[1]:.1%} with the cell's own "
            "{}, {} and {}.".format(*study.subject.constants.values())
        )
        yield Finding("Stiffness laws", text, {"laws": errors[0], "own_constants": errors[1]})


def _ladder(study: Study) -> Iterator[Finding]:
    """The change in Δθ as each of the published theory's assumptions is dropped in turn."""
    if not (table := ladder_table(study)):
        return
    row, subject = table[0], study.subject
    changes = {after: row[after] - row[before] for before, after in pairwise(STEP_NAMES)}
    names = (
        STEP_NAMES | {"plate": "the beam's ends"} if study.design.free_sides else dict(STEP_NAMES)
    )
    if study.design.scales.elastic:  # The steps before it are those of rigid scales.
        names["cell"] = "the elasticity of the cell and its scales"
    steps = ", ".join(f"{names[name]} {change:+.4f}" for name, change in changes.items())
    text = (
        f"At {subject.load_text(row)} Δθ goes from {row['paper']:.4f} rad in "
        f"{subject.sources['paper']} to the {subject.noun}'s {row['plate']:.4f} rad by these "
        f"steps: {steps}."
    )
    yield Finding("Causes", text, changes)


def _rows(study: Study) -> Finding:
    """How the rotation and the local curvature vary from row to row of the plate."""
    path = study.paths["plate"][study.featured.along]
    rotations, curvatures = path.row_delta_theta[-1], path.row_psi_bar[-1]
    first, last = rotations[np.isfinite(rotations)][[0, -1]]
    centre, least, most = path.delta_theta[-1], curvatures.min(), curvatures.max()
    load = {"psi_bar": path.psi_bar[-1], "omega_bar": path.omega_bar[-1]}
    text = (
        f"At {study.subject.load_text(load)} the {study.subject.noun}'s first row turns by "
        f"{first:.3f} rad, its centre by {centre:.3f} and its last by {last:.3f}. The local ψ̄ runs "
        f"from {least:.3g} to {most:.3g}, where the theory has one value."
    )
    values = {"first": first, "centre": centre, "last": last, "local_psi_bar": [least, most]}
    return Finding("Row by row", text, values | load)


def _locks(study: Study) -> Iterator[Finding]:
    """Where each model and theory locks, on those representative paths on which any does."""
    featured = study.featured
    plans = [featured.along, featured.across, *featured.pictured]
    for plan in dict.fromkeys(plan for plan in plans if plan.omega_bar >= 0):
        stops, loads = {}, {}
        for model, paths in study.paths.items():
            path = paths[plan]
            stops[model] = "fails before any lock" if path.path.failed else "meets no lock"
            if path.path.locked:
                stops[model], loads[model] = path.stop, path.columns(twist=True)[plan.ramped][-1]
        for name, theory in study.theories.items():
            stops[name], curve = "meets no lock", plan.curve(theory)
            if not plan.within(theory):
                stops[name] = "does not apply"
            if curve.lock:
                stops[name] = f"{curve.lock} lock"
                loads[name] = max(curve.state.columns(twist=True)[plan.ramped], default=0)
        for name, load in loads.items():
            place = f"at {LOAD_SYMBOLS[plan.ramped]} = {load:.3g}" if load else "in the first step"
            stops[name] = f"stops at its {stops[name]} {place}"
        if loads:
            text = "; ".join(
                f"{label} {stops[name]}" for name, label in study.subject.sources.items()
            )
            values = loads | {"path": plan.name, "stops": stops}
            yield Finding("Locks", f"On path {plan.name}, {text}.", values)


def _engagement_across(study: Study) -> Iterator[Finding]:
    """The paper's text says that scales never engage without longitudinal bending."""
    for plan, path in study.paths["cell"].items():
        if plan.psi_bar == 0 and plan.omega_bar > 0 and plan.within(study.theories["paper"]):
            state = plan.curve(study.theories["paper"], points=601).state
            loads = {
                "cell": path.omega_bar[path.scale_on_scale],
                "paper": state.omega[state.engaged] / np.pi,
            }
            first = {name: float(load[0]) if len(load) else None for name, load in loads.items()}
            parts = [
                f"in {study.subject.sources[name]} they "
                + ("stay apart" if load is None else f"have engaged by ω̄ = {load:.3g}")
                for name, load in first.items()
            ]
            text = f"The paper's text has no engagement at ψ̄ = 0. Here, {'; '.join(parts)}."
            yield Finding("Bending across alone", text, first)


def _friction(study: Study) -> Iterator[Finding]:
    """The fraction of the work that friction dissipates, and where the theories leave it out."""
    if not (coefficient := study.design.scales.friction):
        return
    plan, subject = study.featured.along, study.subject
    paths = {model: own[plan] for model, own in study.paths.items()}
    values = {model: path.dissipated[-1] / (path.work[-1] or 1.0) for model, path in paths.items()}
    text = (
        f"With a coefficient of {coefficient:g}, friction has taken {values['plate']:.1%} of the "
        f"work on the {subject.noun} and {values['cell']:.1%} on the cell by the end of path "
        f"{plan.name}. The refined theory has friction while {LOAD_SYMBOLS[subject.loads[1]]} = 0. "
        f"On every other path it is frictionless, as {subject.sources['paper']} is on all, so "
        "their differences from FE include friction's effect."
    )
    yield Finding("Friction", text, values | {"path": plan.name})
