"""The three-point bending test, with the specimen laid each way."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from scaleplate.commands.three_point_simulator import linear_simulator
from scaleplate.comparison.findings import specimen
from scaleplate.comparison.findings.measured import Measurement, measure
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.loads.bands import Direction, Rig
from scaleplate.fem.response.three_point import BendingTest, three_point_test
from scaleplate.fem.solver.equilibrium import NO_CONVERGENCE
from scaleplate.fem.solver.load_path import TARGET
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.geometry.mesh import Mesh
from scaleplate.input.arguments import PathLike, checked_path
from scaleplate.input.case import Case, CaseSource, load_case
from scaleplate.input.tables.measured import MeasuredCurve, read_measured
from scaleplate.input.tables.units import length_name
from scaleplate.output.files import json_ready, output_folder, staged_folder, write_json
from scaleplate.output.provenance import provenance
from scaleplate.output.series import write_path_series
from scaleplate.runtime.cores import allotted_threads
from scaleplate.runtime.memory import check_fits
from scaleplate.runtime.models import mesh_for, mesh_warnings
from scaleplate.runtime.progress import progress

DIRECTIONS: tuple[Direction, ...] = get_args(Direction)
SPECIMEN = {
    "title": "The paper's three-point specimen",
    "substrate": {
        **{"length": 220, "width": 220, "thickness": 13},
        **{"youngs_modulus": 0.15, "poisson_ratio": 0.48},
    },
    "scales": {
        **{"spacing": 15, "exposed_length": 36, "embedded_length": 9},
        **{"half_width": 24, "half_gap": 1.75, "thickness": 1, "inclination_deg": 10},
    },
}
_ASSUMED = (
    "The paper gives no span, material properties or measured values. The span, band width, "
    "modulus, Poisson's ratio and densities are assumed, so only trends can be compared."
)


def three_point(
    case: CaseSource = None,
    *,
    out: PathLike | None = None,
    mesh: str | None = None,
    measured: PathLike | None = None,
    columns: Mapping[str, str | int] | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    direction: str | None = None,
    raw: bool = False,
    cache: bool = True,
) -> dict[str, Any]:
    """Simulate three-point bending with the span along the scales, and then across them.

    The force curves are those of a weightless specimen. Its sag is a load case of its own.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's specimen.
        out: The folder for summary.json, force.csv, force.png, force.pdf and vtk/. The default
            is ``scaleplate-results/three-point``.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's.
        measured: A table to overlay and to fit the modulus to. It has columns displacement and
            force, and optionally direction (longitudinal or transverse).
        columns: That table's own headings or the columns' numbers, such as ``{"force": "F1"}``.
        sheet: A workbook's sheet, by name or number. The default is the first with the columns.
        table: One of several runs in the file, by number from 1 or by title. The default is the
            last.
        direction: Which way the measured specimen lay: ``"longitudinal"`` or ``"transverse"``.
        raw: Leave the measured signs, offsets and slack as they are. Units are still converted.
        cache: Taken as by the other FE functions. This test always condenses afresh.

    Returns:
        ``stiffness_longitudinal`` and ``stiffness_transverse``, force over displacement before
        engagement. ``longitudinal`` and ``transverse`` each hold ``engagement``, ``sag`` and the
        last state. Then the paper's ``observations``, ``small_deflection_limit``, ``converged``,
        ``mesh``, ``out`` and ``warnings``. ``measured`` lists each curve's ``direction``, ``rows``,
        ``peak_force``, ``peak_displacement``, ``stiffness``, ``youngs_modulus`` and ``friction``,
        with ``standard_errors``, the ``reasons`` for any None, and the ``corrections`` applied.

    Raises:
        InputError: The input is not valid or is too large, or `out` cannot be written.
    """
    inputs = load_case(SPECIMEN if case is None else case, mesh=mesh)
    rig, target = _rig(inputs), output_folder(out, "three-point")
    curves, warnings = _read(
        measured, inputs, target, columns=columns, sheet=sheet, table=table, direction=direction
    )
    with staged_folder(target) as folder:
        grid = mesh_for(inputs.design, "plate", MESH_LEVELS[inputs.mesh.size], cache)
        check_fits(grid, inputs.output.frames)
        tests = {name: _test(inputs, grid, name, rig, folder) for name in DIRECTIONS}
        limit = specimen.SMALL_DEFLECTION * rig.span
        ways = {str(name): specimen.direction_summary(test, limit) for name, test in tests.items()}
        simulator = linear_simulator(grid, rig, tests, ways)
        measurements = [
            measure(c.direction, c.displacement, c.force, simulator, converted=c.converted, raw=raw)
            for c in curves
        ]
        warnings += [warning for each in measurements for warning in each.warnings()]
        stops = [way[key] for way in ways.values() for key in ("stop", "sag_stop")]
        result: dict[str, Any] = {
            **{f"stiffness_{name}": way["stiffness"] for name, way in ways.items()},
            **ways,
            "observations": specimen.observations(*ways.values()),
            "measured": [each.summary() for each in measurements],
            "small_deflection_limit": limit,
            "converged": NO_CONVERGENCE not in stops,
            "mesh": inputs.mesh.size,
            "warnings": [
                *inputs.warnings,
                *mesh_warnings(inputs.design, cache),
                *warnings,
                *_warnings(ways, limit),
            ],
        }
        if case is None:
            result["warnings"].append(_ASSUMED)
        write_json(folder / "summary.json", result | provenance(inputs))
        _write_curves(folder, tests)
        _draw(folder / "force", inputs, tests, ways, measurements, limit)
    return json_ready({**result, "out": target})


def _rig(case: Case) -> Rig:
    plate, test = case.design.substrate, case.three_point
    if test.span + test.band_width > min(plate.length, plate.width):
        raise InputError(
            f"three_point.span = {test.span:g} plus three_point.band_width = {test.band_width:g} "
            f"must fit on the plate both ways, and it is {plate.length:g} by {plate.width:g}."
        )
    if not 1e-4 * test.span <= test.band_width < test.span / 2:
        raise InputError("three_point.band_width must be from 0.0001 to 0.5 of three_point.span.")
    if test.travel > test.span:
        raise InputError(f"three_point.travel = {test.travel:g} must not exceed three_point.span.")
    to_weight = test.gravity * test.metres_per_unit**3
    weights = (test.density * to_weight, test.scale_density * to_weight)
    return Rig(test.span, test.band_width, test.travel, test.increments, *weights)


def _read(
    file: PathLike | None, case: Case, target: Path, **choices: Any
) -> tuple[list[MeasuredCurve], list[str]]:
    if file is None:
        for name in (name for name in ("sheet", "table", "direction") if choices[name] is not None):
            raise InputError(f"{name} describes a measured curve, so give measured too.")
        return [], []
    path, own = checked_path("measured", file), target / "force.csv"
    curves = read_measured(path, case.three_point.metres_per_unit, **choices)
    if own.exists() and own.samefile(path):
        raise InputError(f"The results would replace {path}. Choose another output folder.")
    return curves


@allotted_threads()
def _test(case: Case, mesh: Mesh, direction: Direction, rig: Rig, folder: Path) -> BendingTest:
    keep_fields = case.output.frames > 0
    with progress(f"The {direction} test, {mesh.unknowns:,} unknowns", len(mesh.strips)) as advance:
        test = three_point_test(mesh, direction, rig, keep_fields=keep_fields, advance=advance)
    if keep_fields:
        loads = {"displacement": test.displacement, "force": test.force}
        write_path_series(
            folder, direction, test.pressed, case.output, condensed=test.condensed, loads=loads
        )
    return replace(test, condensed=replace(test.condensed, expansion=None))


def _warnings(ways: Mapping[str, Mapping[str, Any]], limit: float) -> list[str]:
    warnings = []
    for name, way in ways.items():
        if way["stop"] != TARGET:
            warnings.append(
                f"The {name} test stops at a travel of {way['displacement']:.4g}: {way['stop']}."
            )
        if way["sag_stop"] != TARGET:
            warnings.append(f"The {name} specimen cannot take its full weight: {way['sag_stop']}.")
    if max(max(way["displacement"], way["sag"] or 0) for way in ways.values()) > limit:
        warnings.append(
            f"Deflections pass {limit:.4g}, a tenth of the span, beyond which small-deflection "
            "theory is not credible."
        )
    return warnings


def _write_curves(folder: Path, tests: Mapping[Direction, BendingTest]) -> None:
    states = [(name, state) for name, test in tests.items() for state in test.pressed.states]
    columns: dict[str, Any] = {
        "direction": [name for name, _ in states],
        "displacement": np.concatenate([test.displacement for test in tests.values()]),
        "force": np.concatenate([test.force for test in tests.values()]),
        "engaged": np.concatenate([t.pressed.scale_forces().any(1) * 1 for t in tests.values()]),
    }
    write_csv(folder / "force.csv", columns)


def _draw(
    stem: Path,
    case: Case,
    tests: Mapping[Direction, BendingTest],
    ways: Mapping[str, Mapping[str, Any]],
    measurements: list[Measurement],
    limit: float,
) -> None:
    from scaleplate.comparison.figures.style import save
    from scaleplate.comparison.figures.three_point import Simulated, force_figure

    simulated = {}
    for name, test in tests.items():
        point = ways[name]["engagement"]
        curve = specimen.through_engagement(test.displacement, test.force, point)
        corner = (point["displacement"], point["force"]) if point else None
        simulated[str(name)] = Simulated(*curve, corner, test.pressed.locked)
    unit = length_name(case.three_point.metres_per_unit)
    save(force_figure(simulated, measurements, unit, limit), stem)
