"""The three-point bending test, with the specimen laid each way."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scaleplate.comparison.checks.check import CONVERGENCE, Check, merged
from scaleplate.comparison.checks.mesh_error import scale_checks
from scaleplate.comparison.findings.measured import measure
from scaleplate.comparison.findings.observations import observations
from scaleplate.comparison.findings.specimen import SMALL_DEFLECTION
from scaleplate.comparison.findings.specimen_warnings import band_warnings, roller_warnings
from scaleplate.fem.loads.bands import Direction
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.arguments import PathLike, checked_path
from scaleplate.input.case import Case, CaseSource
from scaleplate.input.tables.measured import MeasuredCurve, read_measured
from scaleplate.output.files import json_ready, output_folder, staged_folder, write_json
from scaleplate.output.provenance import provenance
from scaleplate.runtime.models import adaptation_for, mesh_for, mesh_warnings
from scaleplate.specimen.curve_files import write_curves
from scaleplate.specimen.driver import Solved, bend_each_way
from scaleplate.specimen.rig_case import DIRECTIONS, Specimen, rig_of, specimen_case
from scaleplate.specimen.rigid_scales import RigidAssumption
from scaleplate.specimen.simulator import Trials


def three_point(
    case: CaseSource = None,
    *,
    out: PathLike | None = None,
    material: str | None = None,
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

    The linear material gives a quick estimate: the force curves of a weightless specimen held by
    bands, and its sag as a load case of its own. The neo-Hookean one models the real rig, and
    takes minutes: the specimen sags on two rollers, and then a round nose comes down on it. Both
    have the case's friction between scales.

    A beam, which is a case with free sides, is bent along its scales only. Its ``transverse`` and
    ``stiffness_transverse`` are None, and a measured curve needs no direction.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's specimen.
        out: The folder for summary.json, force.csv, force.png, force.pdf and vtk/. The default
            is ``scaleplate-results/three-point``.
        material: ``"linear"`` or ``"neo-hookean"``. None takes the case's.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's. If
            that names none, it is standard for the linear material and coarse for the other.
        measured: A table to overlay and to fit the modulus to. It has columns displacement and
            force, and optionally direction (longitudinal or transverse).
        columns: That table's own headings or the columns' numbers, such as ``{"force": "F1"}``.
        sheet: A workbook's sheet, by name or number. The default is the first with the columns.
        table: One of several runs in the file, by number from 1 or by title. The default is the
            last.
        direction: Which way the measured specimen lay: ``"longitudinal"`` or ``"transverse"``.
        raw: Leave the measured signs, offsets and slack as they are. Units are still converted.
        cache: Whether to read and write the cache of reduced linear models. The linear test's
            ParaView series needs more than that holds, so the test reads it only if
            ``output.frames`` is 0. Neo-Hookean paths are always solved afresh.

    Returns:
        ``stiffness_longitudinal`` and ``stiffness_transverse``, force over the fall of mid-span:
        before engagement if linear, and else up to a fiftieth of the span. ``longitudinal``
        and ``transverse`` each hold ``engagement``, ``sag``, ``peak_force``,
        ``peak_displacement``, the last state with its ``dissipated`` energy, the estimated
        ``mesh_error``, and ``stop``, which is ``"target"``, a lock, ``"fall-through"`` or a
        failure. ``converged`` is false after a failure in any simulation, a fit's included.
        ``passed`` says whether every one of ``checks`` did; a failed check raises nothing. Then
        the paper's ``observations``, each with the ``measure`` that judges it, the linear test's
        ``small_deflection_limit``, ``material``, ``mesh``, ``units``, ``out`` and ``warnings``.
        ``measured`` lists each curve's ``direction``, ``rows``, ``peak_force``,
        ``peak_displacement``, ``stiffness``, ``youngs_modulus`` and ``friction``, with
        ``standard_errors``, the ``reasons`` for any None, and the ``corrections`` applied. The
        modulus is corrected for the mesh's error, by the ``factor`` in ``mesh_correction``.
        With ``elastic_scales``, each direction adds the last state's ``scale_energy``, and the
        ``max_scale_stress`` of the whole test. With rigid ones, each direction and each measured
        curve has the ``rigid_modulus`` that real scales need to behave as they do.

    Raises:
        InputError: The input is not valid or is too large, or `out` cannot be written.
    """
    inputs = specimen_case(case, mesh, material)
    rig, target, design = rig_of(inputs), output_folder(out, "three-point"), inputs.design
    curves, warnings = _read(
        measured, inputs, target, columns=columns, sheet=sheet, table=table, direction=direction
    )
    with staged_folder(target) as folder:
        grid = mesh_for(design, "plate", MESH_LEVELS[inputs.mesh.size], cache)
        specimen = Specimen(inputs, grid, rig, cache)
        warnings = [*inputs.warnings, *mesh_warnings(design, cache), *warnings]
        solved = bend_each_way(specimen, folder, any(curve.direction for curve in curves))
        ways = {name: each.curve for name, each in solved.items()}
        linear, trials = inputs.material == "linear", Trials(specimen, solved)
        warnings += band_warnings(ways, rig) if linear else roller_warnings(ways, rig, design)
        warnings += [warning for each in solved.values() for warning in each.mesh.warnings]
        simulator, rigid = trials.simulator(), RigidAssumption(inputs, cache)
        needed, measurements, fits = rigid.of_test(ways), [], []
        for curve in curves:
            record = curve.direction, curve.displacement, curve.force
            each = measure(*record, simulator, converted=curve.converted, raw=raw)
            measurements.append(each)
            need = rigid.of_fit(each, trials.sags(each.direction))
            fits.append(each.summary() | {"rigid_modulus": need})
        warnings += trials.warnings + [text for each in measurements for text in each.warnings()]
        checks = [*trials.checks, *scale_checks(adaptation_for(design, cache).scale_error)]
        result = _summary(inputs, solved, checks, needed)
        result |= {"measured": fits, "warnings": warnings + rigid.warnings}
        write_json(folder / "summary.json", result | provenance(inputs))
        write_curves(folder, inputs, ways, measurements)
    return json_ready({**result, "out": target})


def _summary(
    case: Case,
    solved: Mapping[Direction, Solved],
    further: list[Check],
    needed: Mapping[Direction, float | None],
) -> dict[str, Any]:
    """The result but for its measured curves.

    `further` are the checks of the fits and of the scales, and `needed` are the rigid moduli.
    """
    span, curves = case.three_point.span, {name: each.curve for name, each in solved.items()}
    checks = [check for each in solved.values() for check in each.curve.checks]
    checks += [check for each in solved.values() for check in each.mesh.checks]
    checks = merged([*checks, *further])
    on_rollers = case.material != "linear"
    return {
        "passed": all(check.passed for check in checks),
        "checks": [check.as_dict() for check in checks],
        **{
            f"stiffness_{way}": curves[way].stiffness if way in curves else None
            for way in DIRECTIONS
        },
        **dict.fromkeys(DIRECTIONS),
        **{
            str(name): each.curve.summary(span)
            | {"mesh_error": each.mesh.summary(), "rigid_modulus": needed[name]}
            for name, each in solved.items()
        },
        "observations": observations(
            curves["longitudinal"], curves.get("transverse"), span, on_rollers
        ),
        "small_deflection_limit": SMALL_DEFLECTION * span,
        "converged": all(check.passed for check in checks if check.name == CONVERGENCE),
        "material": case.material,
        "elastic_scales": case.design.scales.elastic,
        "mesh": case.mesh.size,
        "units": dict(zip(("length", "force", "stress"), case.units.labels, strict=True)),
    }


def _read(
    file: PathLike | None, case: Case, target: Path, **choices: Any
) -> tuple[list[MeasuredCurve], list[str]]:
    if file is None:
        for name in (name for name in ("sheet", "table", "direction") if choices[name] is not None):
            raise InputError(f"{name} describes a measured curve, so give measured too.")
        return [], []
    path, own = checked_path("measured", file), target / "force.csv"
    curves, warnings = read_measured(path, case.units, **choices)
    if own.exists() and own.samefile(path):
        raise InputError(f"The results would replace {path}. Choose another output folder.")
    if not case.design.free_sides:
        return curves, warnings
    if any(curve.direction == "transverse" for curve in curves):
        raise InputError(
            'A measured curve is transverse, but a beam (loads.sides = "free") is bent along its '
            'scales only. Leave that curve out, or use loads.sides = "prescribed" for a plate.'
        )
    return [replace(curve, direction="longitudinal") for curve in curves], warnings
