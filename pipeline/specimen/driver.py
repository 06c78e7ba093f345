"""Runs the three-point test each way, on bands or on rollers, and writes its ParaView series."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scaleplate.comparison.findings.specimen import ForceCurve, force_curve
from scaleplate.fem.loads.bands import GRAVITY, Direction
from scaleplate.fem.response.rig import gravity_increments, rig_test
from scaleplate.fem.response.three_point import BandModels, BendingTest, three_point_test
from scaleplate.fem.substrate.finite.memory import finite_peak_memory
from scaleplate.fem.substrate.linear.memory import peak_memory
from scaleplate.geometry.arrays import Floats
from scaleplate.output.series import write_path_series
from scaleplate.runtime.cores import allotted_threads, usable_cores
from scaleplate.runtime.memory import available_memory, check_fits
from scaleplate.runtime.side_by_side import side_by_side, tally_of
from scaleplate.specimen.linear_models import models_with_fields, reduced_models
from scaleplate.specimen.mesh_study import MeshStudy, mesh_study
from scaleplate.specimen.rig_case import Specimen, directions_of


class Solved(NamedTuple):
    """The specimen laid one way: its force curve, that curve's mesh error and its linear models."""

    curve: ForceCurve
    mesh: MeshStudy
    models: BandModels


def bend_each_way(
    specimen: Specimen, folder: Path, fitted: bool = False
) -> dict[Direction, Solved]:
    """Solve the test with the span along the scales and across them, and study its mesh.

    A beam is laid only the first way.

    Args:
        specimen: The case, its mesh and its rig. A linear substrate lies on bands, and any other
            on rollers.
        folder: Where to write the ParaView series, if the case asks for any.
        fitted: Whether measured curves will be fitted afterwards.
    """
    if specimen.case.material == "linear":
        bent = {way: _bend(specimen, way, folder) for way in directions_of(specimen.case.design)}
    else:
        bent = _bend_side_by_side(specimen, folder, fitted)
    return {
        way: Solved(curve, mesh_study(specimen, way, models, curve), models)
        for way, (curve, models) in bent.items()
    }


def _bend_side_by_side(
    specimen: Specimen, folder: Path, fitted: bool
) -> dict[Direction, tuple[ForceCurve, BandModels]]:
    """At finite strain each direction gets a process of its own, where cores and memory allow."""
    mesh, rig, ways = specimen.mesh, specimen.rig, directions_of(specimen.case.design)
    increments = gravity_increments(rig) + rig.increments
    # A fit may have to unload as well, and is better refused now than after this test is solved.
    check_fits(mesh, finite=True, increments=increments + fitted * rig.increments)
    need = max(finite_peak_memory(mesh, increments), peak_memory(mesh))
    helpers = int(len(ways) > 1 and usable_cores() > 1 and 2 * need <= available_memory())
    what = "Both ways" if len(ways) > 1 else "The beam"
    label = f"{what} on rollers, {specimen.case.mesh.size} mesh of {mesh.unknowns:,} unknowns"
    with (
        tally_of(len(ways) * increments) as tally,
        side_by_side(helpers) as jobs,
    ):
        started = {way: jobs.add(_bend, specimen, way, folder, tally) for way in ways}
        jobs.finish(label, started.values(), tally)
        return {way: job.result() for way, job in started.items()}


@allotted_threads()
def _bend(
    specimen: Specimen,
    direction: Direction,
    folder: Path,
    advance: Callable[[], object] = lambda: None,
) -> tuple[ForceCurve, BandModels]:
    """Solve one direction. With its curve come the linear models of the same specimen and mesh.

    On rollers those are frictionless, as they serve only for comparison and for the mesh study.
    """
    rig, output, condensed = specimen.rig, specimen.case.output, None
    if specimen.case.material != "linear":
        smooth = specimen.with_values({"scales.friction": 0})
        models = reduced_models(smooth, direction, full_contact=False)
        test = rig_test(specimen.mesh, direction, rig, advance=advance)
        for _ in range(gravity_increments(rig) + rig.increments + 1 - len(test.path.increments)):
            advance()  # A path that stops early has no more to do.
    else:
        if output.frames:
            models, condensed = models_with_fields(specimen, direction)
        else:
            models = reduced_models(specimen, direction)
        test = three_point_test(models, rig)
    if output.frames:
        loads = _series_loads(test)
        write_path_series(folder, direction, test.path, output, condensed=condensed, loads=loads)
    return force_curve(direction, test, rig.span, models), models


def _series_loads(test: BendingTest) -> dict[str, Floats]:
    """The nose's travel and force, which are zero until it touches, and any share of gravity."""
    states = test.path.states
    before = np.zeros(len(states) - len(test.force))
    loads = {
        "displacement": np.append(before, test.displacement),
        "force": np.append(before, test.force),
    }
    if test.gravity_path:
        return loads
    return {"gravity": np.array([state.load[GRAVITY] for state in states]), **loads}
