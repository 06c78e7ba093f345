"""How many helper processes a verification run may have."""

from scaleplate.fem.substrate.finite.memory import finite_peak_memory
from scaleplate.fem.substrate.memory import peak_memory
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
"""More would only wait for the plate's condensation."""


def helper_count(case: Case, cache: bool, finite_strain: bool) -> int:
    """One for each further core, while the largest job fits in memory that many times over.

    Raises `InputError` if a linear mesh does not fit even alone.
    """
    design, level = case.design, MESH_LEVELS[case.mesh.size]
    frames, available = case.output.frames * bool(written_paths(case)), available_memory()
    plate = mesh_for(design, "plate", level, cache)
    check_fits(plate, frames)
    needs = []
    for model in MODELS:
        levels = set(study_levels(design, model, level, cache))
        finest = max(levels - {level} if model == "plate" else levels)
        check_fits(mesh := mesh_for(design, model, finest, cache))
        needs.append(peak_memory(mesh))
    if finite_strain:
        need = finite_peak_memory(mesh_for(design, "plate", MESH_LEVELS[MESH], cache))
        needs += [need] * (need <= available)
    spare = available - max(peak_memory(plate, frames), *needs)
    return max(min(usable_cores() - 1, MOST_HELPERS, spare // max(needs)), 0)
