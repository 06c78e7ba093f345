"""The three meshes on which a run's stiffnesses are solved, to estimate their error."""

from scaleplate.fem.substrate.memory import peak_memory
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Model
from scaleplate.runtime.models import mesh_for

STUDY_BYTES = 3_500_000_000
"""The most memory that a mesh may need if it is solved only for the study."""


def study_levels(design: Design, model: Model, level: float, cache: bool) -> tuple[float, ...]:
    """Three evenly spaced mesh levels, of which one is the run's own.

    The plate's end at its own, or at the draft. The cell's go one level further, up to the fine
    mesh, if that fits in `STUDY_BYTES`. Whole levels are preferred: between half levels the scatter
    of unstructured meshes is as large as the change that is being measured.
    """
    finest = max(level, 0.0)
    fits = model == "cell" and finest < 2
    if fits and peak_memory(mesh_for(design, model, finest + 1, cache)) <= STUDY_BYTES:
        finest += 1
    step = 1.0 if finest else 0.5
    return finest - 2 * step, finest - step, finest
