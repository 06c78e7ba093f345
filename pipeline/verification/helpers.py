"""How many helper processes a verification run may have."""

from scaleplate.fem.substrate.finite.memory import finite_peak_memory
from scaleplate.fem.substrate.linear.memory import peak_memory
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.arguments import MODELS
from scaleplate.input.case import Case
from scaleplate.runtime.cores import usable_cores
from scaleplate.runtime.memory import available_memory, check_fits
from scaleplate.runtime.models import mesh_for
from scaleplate.verification.finite_strain import MESH
from scaleplate.verification.load_plan import written_paths
from scaleplate.verification.mesh_study import study_levels

MOST_HELPERS = 5
"""Further helpers would only wait while the main process condenses the plate."""


def helper_count(case: Case, cache: bool, finite_strain: bool) -> int:
    """The number of helper processes: one for each spare core, as far as memory allows.

    The main process and every helper must be able to hold the largest job at the same time.

    Args:
        case: The run's inputs.
        cache: Whether to read and write the cache of meshes.
        finite_strain: Whether the run includes the finite-strain study.

    Raises:
        InputError: One of the linear meshes does not fit in memory even alone.
    """
    design, level = case.design, MESH_LEVELS[case.mesh.size]
    frames, available = case.output.frames * bool(written_paths(case)), available_memory()
    plate = mesh_for(design, "plate", level, cache)
    whole = design.free_sides  # A beam is twisted too.
    check_fits(plate, frames, whole=whole)
    needs = []
    for model in MODELS:
        levels = set(study_levels(design, model, level, cache))
        finest = max(levels - {level} if model == "plate" else levels)
        check_fits(mesh := mesh_for(design, model, finest, cache))
        needs.append(peak_memory(mesh))
    if finite_strain:
        coarse = mesh_for(design, "plate", MESH_LEVELS[MESH], cache)
        need = finite_peak_memory(coarse, 2 * case.loads.finite_strain_increments)
        if need <= available:  # Otherwise those paths are skipped.
            needs.append(need)
    spare = available - max(peak_memory(plate, frames, whole=whole), *needs)
    return max(min(usable_cores() - 1, MOST_HELPERS, spare // max(needs)), 0)
