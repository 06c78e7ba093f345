"""The neo-Hookean test, with its two directions side by side where cores and memory allow."""

from pathlib import Path

import numpy as np

from scaleplate.comparison.findings.specimen import Bent, bent_on_rollers
from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.response.rig import RigTest, gravity_increments, rig_test
from scaleplate.fem.substrate.finite.memory import finite_peak_memory
from scaleplate.fem.substrate.memory import peak_memory
from scaleplate.geometry.arrays import Floats
from scaleplate.output.series import write_path_series
from scaleplate.runtime.cores import allotted_threads, usable_cores
from scaleplate.runtime.memory import available_memory, check_fits
from scaleplate.runtime.side_by_side import Tally, side_by_side, tally_of
from scaleplate.specimen.on_bands import reduced_models
from scaleplate.specimen.rig_case import DIRECTIONS, Specimen


def bend_on_rollers(specimen: Specimen, folder: Path) -> dict[Direction, Bent]:
    """Solve both directions, and write their series into `folder` if the case asks for any."""
    mesh, rig = specimen.mesh, specimen.rig
    check_fits(mesh, finite=True)
    need = max(finite_peak_memory(mesh), peak_memory(mesh))
    helpers = int(usable_cores() > 1 and 2 * need <= available_memory())
    label = f"Both ways on rollers, {specimen.case.mesh.size} mesh of {mesh.unknowns:,} unknowns"
    with (
        tally_of(2 * (gravity_increments(rig) + rig.increments)) as tally,
        side_by_side(helpers) as jobs,
    ):
        started = {way: jobs.add(_bend, specimen, way, folder, tally) for way in DIRECTIONS}
        jobs.finish(label, started.values(), tally)
        return {way: job.result() for way, job in started.items()}


@allotted_threads()
def _bend(specimen: Specimen, direction: Direction, folder: Path, tally: Tally) -> Bent:
    """The linear model tells what the specimen would do if its scales could not touch."""
    rig, output = specimen.rig, specimen.case.output
    apart = reduced_models(specimen.with_values({"scales.friction": 0}), direction)
    test = rig_test(specimen.mesh, direction, rig, advance=tally)
    for _ in range(gravity_increments(rig) + rig.increments + 1 - len(test.path.increments)):
        tally()  # A path that stops early has no more to do.
    if output.frames:
        write_path_series(folder, direction, test.path, output, loads=_loads(test))
    return bent_on_rollers(direction, test, rig.span, apart)


def _loads(test: RigTest) -> dict[str, Floats]:
    """The share of gravity, and the nose's travel and force, which are zero until it touches."""
    gravity = np.array([state.load[1] for state in test.path.states])
    before = np.zeros(len(gravity) - len(test.force))
    return {
        "gravity": gravity,
        "displacement": np.append(before, test.displacement),
        "force": np.append(before, test.force),
    }
