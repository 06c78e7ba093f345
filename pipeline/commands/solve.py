"""One two-step load path."""

from contextlib import nullcontext
from typing import Any

from scaleplate.comparison.checks.credibility import range_warnings, stop_warnings
from scaleplate.comparison.findings.tables import path_columns, scale_columns
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver.equilibrium import NO_CONVERGENCE
from scaleplate.fem.solver.load_path import TARGET
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.arguments import FIRST_STEPS, MODELS, PathLike, checked_choice, checked_load
from scaleplate.input.case import CaseSource, load_case
from scaleplate.output.files import json_ready, output_folder, staged_folder, write_json
from scaleplate.output.provenance import provenance
from scaleplate.output.series import write_mesh, write_path_series
from scaleplate.runtime.models import model_with_fields, reduced_model


def solve(
    case: CaseSource = None,
    *,
    psi_bar: float,
    omega_bar: float,
    first: str = "transverse",
    model: str = "plate",
    mesh: str | None = None,
    out: PathLike | None = None,
    cache: bool = True,
) -> dict[str, Any]:
    """Ramp one curvature, then hold it and ramp the other, with contact. A lock ends the path.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        psi_bar: The curvature along the scales, κd/π.
        omega_bar: The curvature across them, τ(a+b)/π. Positive is synclastic.
        first: The curvature applied first, ``"transverse"`` or ``"longitudinal"``.
        model: ``"plate"`` or ``"cell"``.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's.
        out: A folder for summary.json, curves.csv, scales.csv and vtk/. None writes nothing.
        cache: Whether to read and write the cache of reduced models.

    Returns:
        The last state: ``psi_bar`` and ``omega_bar`` as reached, ``delta_theta``,
        ``centre_scale_rotation``, ``energy``, ``work``, ``moment_z_bar``, ``moment_x_bar``,
        ``max_penetration`` (a length) and ``engaged``. ``locked`` says whether a lock stopped the
        load, and ``lock`` names it. ``converged`` is false if Newton's method gave up there.
        ``increments`` has the columns of curves.csv. Then the ``pair_frames`` used, ``model``,
        ``mesh`` and ``warnings``.

    Raises:
        InputError: The input is not valid or is too large, or `out` cannot be written.
    """
    psi_bar, omega_bar = checked_load("psi_bar", psi_bar), checked_load("omega_bar", omega_bar)
    order, kind = (
        checked_choice("first", first, FIRST_STEPS),
        checked_choice("model", model, MODELS),
    )
    inputs = load_case(case, mesh=mesh)
    design, level = inputs.design, MESH_LEVELS[inputs.mesh.size]
    with nullcontext() if out is None else staged_folder(output_folder(out, "solve")) as folder:
        if folder and inputs.output.frames:
            reduced, condensed = model_with_fields(design, kind, level, cache, inputs.output.frames)
        else:
            reduced, condensed = reduced_model(design, kind, level, cache), None
        path = bend(linear_problem(reduced), psi_bar, omega_bar, order, inputs.loads.increments)
        columns = path_columns(path)
        result = {name: values[-1] for name, values in columns.items() if name != "step"} | {
            "engaged": path.touching[-1],
            "locked": path.path.locked,
            "lock": path.stop.removesuffix(" lock") if path.path.locked else None,
            "converged": path.stop != NO_CONVERGENCE,
            "pair_frames": "solved",
            "model": kind,
            "mesh": inputs.mesh.size,
            "warnings": [
                *inputs.warnings,
                *stop_warnings("The load", path),
                *range_warnings([path]),
            ],
        }
        if folder:
            write_json(folder / "summary.json", result | provenance(inputs))
            write_csv(folder / "curves.csv", columns)
            write_csv(folder / "scales.csv", scale_columns(path))
        if folder and condensed:
            write_mesh(folder, condensed.mesh)
            write_path_series(folder, "path", path, inputs.output, condensed=condensed)
    exact = {"max_penetration": path.max_penetration[-1], "increments": columns}
    if path.stop == TARGET:  # Not as they come back from curvatures, a rounding error away.
        exact |= {"psi_bar": psi_bar, "omega_bar": omega_bar}
    return json_ready(result | exact)
