"""Solved load paths and their differences from the theories, as the columns of result files.

A path has two steps. The first applies the curvature that is then held, and the second ramps the
other curvature. Δθ, or ``delta_theta``, is a scale's rotation against the local tangent.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from scaleplate.analytical.ladder import rotation_ladder
from scaleplate.comparison.findings.study import Plan, Study, predicted_along
from scaleplate.fem.response.bending import BendingPath
from scaleplate.geometry.arrays import Floats

Columns = dict[str, Any]


def path_columns(path: BendingPath) -> Columns:
    """The table of one path, with a row for each increment.

    Penetration is rounded to 1e-4 of the scales' thickness, so that round-off does not show.
    `friction_force` is that on the centre scale, whose rotation is `delta_theta`. Elastic scales
    add their energy and their largest stress.
    """
    centre = np.argmin(np.abs(path.model.layout.x) + np.abs(path.model.layout.z))
    thickness, last = path.model.design.scales.thickness, np.arange(len(path.step))[::-1] == 0
    return {
        "step": path.step,
        **path.columns(),
        "centre_scale_rotation": path.centre_scale_rotation,
        "delta_theta_min": np.nanmin(path.row_delta_theta, axis=1),
        "delta_theta_max": np.nanmax(path.row_delta_theta, axis=1),
        "work": path.work,
        "max_penetration": np.round(path.max_penetration / thickness, 4) * thickness,
        "engaged": path.touching.astype(int),
        "locked": (last & path.path.locked).astype(int),
        "dissipated": path.dissipated,
        "friction_force": path.friction_force[:, centre],
        "chi_bar": path.chi_bar,
        "moment_twist_bar": path.moment_twist_bar,
        **(path.scale_strain.columns() if path.scale_strain else {}),
    }


def scale_columns(path: BendingPath) -> Columns:
    """One row for each scale that is solved for, at each increment.

    Those are the scales of the half with z ≥ 0, or under twist those of the whole width.
    """
    layout = path.model.layout
    increment, place = np.indices(path.scale_delta_theta.shape).reshape(2, -1)
    scale = np.lexsort([layout.z, layout.row])[place]
    return {
        "increment": increment,
        "psi_bar": path.psi_bar[increment],
        "omega_bar": path.omega_bar[increment],
        "row": layout.row[scale],
        "x": layout.x[scale],
        "z": layout.z[scale],
        "delta_theta": path.scale_delta_theta[increment, scale],
        "rotation": path.scale_rotation[increment, scale],
        "support_force": path.support_force[increment, scale],
        "friction_force": path.friction_force[increment, scale],
        "chi_bar": path.chi_bar[increment],
    }


def curve_columns(study: Study) -> Columns:
    """The table of curves.csv: each path of the plate and the cell, then the theories' ramps."""
    parts = [
        {"source": model, "path": plan.name, **path_columns(path)}
        for model, plan, path in study.every_path()
    ]
    for name, theory in study.theories.items():
        for plan in study.plans:
            curve = plan.curve(theory, points=49)
            last = np.arange(len(curve.state.psi))[::-1] == 0
            flags = {"engaged": curve.state.engaged * 1, "locked": last * (curve.lock is not None)}
            flags = {key: values.astype(int) for key, values in flags.items()}
            columns = curve.state.columns(twist=True)
            parts.append({"source": name, "path": plan.name, "step": 2, **columns, **flags})
    return stacked(parts)


def curve_errors(study: Study) -> list[dict[str, Any]]:
    """Theory minus FE over the second step of each path, past the theory's lateral lock too.

    `relative_rms` is the root mean square of the difference over that of FE, and `largest` is the
    difference of greatest size, in the quantity's own units. Both are None where a theory has no
    answer.
    """
    rows = []
    for model, plan, path in study.every_path():
        for name, theory in study.theories.items():
            predicted = predicted_along(theory, path.prescribed)
            for quantity in ("delta_theta", "energy", plan.moment):
                keep = (path.step == 2) & np.isfinite(predicted[quantity])
                solved = path.columns(twist=True)[quantity][keep]
                difference, size = predicted[quantity][keep] - solved, np.linalg.norm(solved)
                rows.append(
                    {
                        **{"model": model, "theory": name, "path": plan.name, "quantity": quantity},
                        "points": len(solved),
                        "relative_rms": float(np.linalg.norm(difference) / size) if size else None,
                        "largest": float(max(difference, key=abs)) if size else None,
                    }
                )
    return rows


def ladder_steps(study: Study, plan: Plan) -> dict[str, Floats]:
    """Δθ along one path in a series of models, from the paper's theory to the finite plate.

    Each model drops one simplification of the one before, which shows where the difference between
    theory and FE comes from. Only loads that both the cell and the plate reached are kept.

    Returns:
        ``psi_bar``, ``omega_bar`` and each model's Δθ under its name, all of shape (n_loads,).
    """
    cell, plate = study.paths["cell"][plan], study.paths["plate"][plan]
    count = min(len(cell.step), len(plate.step))
    psi_bar, omega_bar, _ = loads = cell.prescribed[:, :count]
    shared = (loads == plate.prescribed[:, :count]).all(axis=0)
    steps = {
        "psi_bar": psi_bar,
        "omega_bar": omega_bar,
        **rotation_ladder(study.design, np.pi * psi_bar, np.pi * omega_bar),
        "cell": cell.delta_theta[:count],
        "plate": plate.delta_theta[:count],
    }
    shared &= np.isfinite(list(steps.values())).all(axis=0)
    return {name: values[shared] for name, values in steps.items()}


def ladder_table(study: Study) -> list[dict[str, Any]]:
    """Each model's Δθ at the end of a uniaxial, a synclastic and an anticlastic path.

    Only those paths count that the published theory has, and there may be none.
    """
    featured = study.featured
    return [
        {"path": plan.name} | {k: float(v[-1]) for k, v in ladder_steps(study, plan).items()}
        for plan in dict.fromkeys([featured.along, *featured.pictured])
        if plan.within(study.theories["paper"])
    ]


def as_columns(rows: list[dict[str, Any]]) -> Columns:
    """Rows that share their keys, turned into one list for each key."""
    return {name: [row[name] for row in rows] for name in rows[0]}


def stacked(parts: Iterable[Mapping[str, Any]]) -> Columns:
    """One table from several. A single value fills its column; a missing one leaves it empty."""
    parts = list(parts)
    return {
        name: np.concatenate(
            [np.broadcast_to(np.asarray(p.get(name), object), len(p["psi_bar"])) for p in parts]
        )
        for name in parts[0]
    }
