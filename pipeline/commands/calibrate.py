"""`calibrate`: sweep designs by finite elements, and fit the theory's stiffness laws to them."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

from scaleplate.analytical.law_forms import quantities_of
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.geometry.errors import InputError, ScaleplateError
from scaleplate.geometry.layout import Model
from scaleplate.input.arguments import (
    MODELS,
    PathLike,
    checked_choice,
    checked_whole,
    native,
    shown,
)
from scaleplate.input.case import Case, CaseSource, load_case
from scaleplate.input.offered import require_offered
from scaleplate.output.files import json_ready, output_folder, staged_folder, write_json
from scaleplate.runtime.cache import Cache
from scaleplate.sweeps.law_file import FILE_NAME, Arrangement
from scaleplate.sweeps.plan import GRID, Point, plan
from scaleplate.sweeps.result import (
    Fits,
    describe_fits,
    fit_columns,
    fit_laws,
    fit_warnings,
    source_of,
)
from scaleplate.sweeps.store import Store
from scaleplate.sweeps.sweep import run_sweep
from scaleplate.sweeps.task import Failure, Outcome, Task

MAX_JOBS = 1024

_CAUSES_SHOWN = 10


def calibrate(
    case: CaseSource = None,
    *,
    out: PathLike | None = None,
    model: str = "plate",
    mesh: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: bool = True,
) -> dict[str, Any]:
    """Fit the laws for C_f,x, C_f,z and K*_θ to a sweep of finite-element solves.

    C_f,x and C_f,z are the bending stiffnesses along and across the scales, over that of the plain
    plate. K*_θ is the stiffness of a scale's root against rotation. Each law gives one of them as a
    function of the dimensions. Each finished design is saved at once, so the same call resumes an
    interrupted one.

    With free sides, C_f,x is the beam's EI over a plain beam's, and ``cf_z`` is None. The file
    records its "layout" and "sides", and any command warns if it is used for others.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate. Its
            ``[sweep]`` lists the designs. The default is 27 designs around the case's own.
        out: The folder for ``calibration.json``, ``designs.csv`` and the figures. The default is
            ``scaleplate-results/calibrate``.
        model: "plate" or "cell". K*_θ comes from the cell either way.
        mesh: "coarse", "draft", "standard" or "fine". The default is the case's.
        jobs: The most designs to solve at once. The default is one for each core, as far as
            memory allows, or for each thread of the cluster.
        scheduler: The address of a Dask scheduler, to solve there.
        cache: False solves every design anew, and keeps them in `out` only until the sweep ends.

    Returns:
        The content of ``calibration.json``, and its path under "calibration". ``cf_x`` and ``cf_z``
        hold "intercept", "slope", "r_squared", "intervals" and "leave_one_out"; "k_theta" has
        ``c_b`` and "n" for the first two. Each also holds the fit of the "improved" law. A number
        that the sweep cannot determine is None. Designs that cannot be built are under "invalid",
        and those whose solve failed under "failed", each with its cause.

    Raises:
        InputError: The input is wrong, or the scheduler cannot be reached.
        ScaleplateError: No design of the grid could be solved.
    """
    inputs, target = load_case(case, mesh=mesh), output_folder(out, "calibrate")
    require_offered(inputs.design, "cell")
    kind = checked_choice("model", model, MODELS)
    jobs = None if jobs is None else checked_whole("jobs", jobs, 1, MAX_JOBS)
    scheduler = native(scheduler)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(
            f"scheduler must be an address such as tcp://HOST:8786, not {shown(scheduler)}."
        )
    points = plan(inputs.design, inputs.sweep, kind)
    with staged_folder(target):
        pass  # An unwritable folder is refused now, and a killed sweep leaves no staging behind.
    store = Store(spare=Cache(target / ".unfinished"), shared=Cache() if cache else None)
    tasks = [_tasks(point, kind, inputs) for point in points]
    outcomes = run_sweep((task for own in tasks for task in own.values()), store, jobs, scheduler)
    results = [{name: outcomes[task] for name, task in own.items()} for own in tasks]
    causes = [point.cause or _cause(result) for point, result in zip(points, results, strict=True)]
    quantities = quantities_of(inputs.design.free_sides)
    values = {name: [_value(own[name], name) for own in results if own] for name in quantities}
    fits = fit_laws(points, values, kind)
    if not fits["cf_x"]["paper"].samples.fitted.any():
        first = next(i for i, point in enumerate(points) if point.design)
        raise ScaleplateError(
            f"No design of the grid could be solved. With {points[first].name()}: {causes[first]}"
        )
    spent = [_budget_spent(own) for own in results]
    result = _result(inputs, kind, points, causes, fits)
    result["warnings"] += _refinement_warnings(list(compress(points, spent)))
    with staged_folder(target) as folder:
        from scaleplate.comparison.figures.calibration import draw_calibration

        write_json(folder / FILE_NAME, result)
        write_csv(folder / "designs.csv", _table(inputs, points, causes, fits, spent))
        draw_calibration(folder, fits, inputs.design, kind)
    store.tidy(finished=not result["failed"])
    warnings = [*inputs.warnings, *result["warnings"]]
    return json_ready(result | {"calibration": target / FILE_NAME, "warnings": warnings})


def _tasks(point: Point, model: Model, inputs: Case) -> dict[str, Task]:
    if point.design is None:
        return {}
    quantities = quantities_of(point.design.free_sides)
    return {q: Task(point.design, source_of(q, model), inputs.mesh.size) for q in quantities}


def _value(outcome: Outcome, quantity: str) -> float:
    return math.nan if isinstance(outcome, Failure) else outcome[quantity]


def _cause(outcomes: Mapping[str, Outcome]) -> str | None:
    return next((each.cause for each in outcomes.values() if isinstance(each, Failure)), None)


def _budget_spent(outcomes: Mapping[str, Outcome]) -> bool:
    return any(isinstance(each, dict) and each.get("budget_spent") for each in outcomes.values())


def _refinement_warnings(points: Sequence[Point]) -> list[str]:
    """One warning for all the designs whose mesh refinement stopped short of its tolerance."""
    if not points:
        return []
    which = "the design" if len(points) == 1 else f"{len(points)} designs, such as that"
    return [
        f"Mesh refinement spent its budget before it met its tolerance for {which} with "
        f"{points[0].name()}. Such a design may be too stiff, and it is fitted like any other. "
        "The column budget_spent of designs.csv marks each one, and verify measures its error."
    ]


def _result(
    inputs: Case, model: Model, points: Sequence[Point], causes: Sequence[str | None], fits: Fits
) -> dict[str, Any]:
    lost: dict[str, list[dict[str, Any]]] = {"invalid": [], "failed": []}
    warnings = []
    for point, cause in zip(points, causes, strict=True):
        if cause:
            status, verb = ("failed", "failed") if point.design else ("invalid", "cannot be built")
            lost[status].append({"study": point.study, "changes": point.changes, "cause": cause})
            role = "design" if point.study == GRID else "side study"
            warnings.append(f"The {role} with {point.name()} {verb}. {cause}")
    if (more := len(warnings) - _CAUSES_SHOWN) > 0:
        warnings[_CAUSES_SHOWN:] = [f"designs.csv gives the causes for {more} more."]
    return {
        **Arrangement.of(inputs.design).header(),
        "model": model,
        "mesh": inputs.mesh.size,
        "designs": sum(point.study == GRID for point in points),
        **describe_fits(fits, model),
        **lost,
        "warnings": [*warnings, *fit_warnings(fits)],
        "inputs": {key: inputs.as_dict()[key] for key in ("title", "substrate", "scales", "sweep")},
    }


def _table(
    inputs: Case,
    points: Sequence[Point],
    causes: Sequence[str | None],
    fits: Fits,
    spent: Sequence[bool],
) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {"study": [point.study for point in points]}
    built = next(point.design for point in points if point.design)  # Its scales may be elastic.
    for key, value in (built.values() | inputs.design.values()).items():
        columns[key] = [float(point.changes.get(key, value)) for point in points]
    for name, column in fit_columns(fits).items():
        each = iter(column)
        columns[name] = [next(each) if point.design else None for point in points]
    return columns | {"cause": list(causes), "budget_spent": list(map(int, spent))}
