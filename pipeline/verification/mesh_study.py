"""The three meshes on which a run's stiffnesses are solved, to estimate their error."""

from scaleplate.fem.substrate.memory import peak_memory
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Model
from scaleplate.runtime.models import mesh_for

STUDY_BYTES = 3_500_000_000
"""The most memory that a mesh may need if it is solved only for the study."""

_UP_TO_DRAFT, _UP_TO_FINE = (-1.0, -0.5, 0.0), (0.0, 1.0, 2.0)
_PLATE_LEVELS = {-1: _UP_TO_DRAFT, 0: _UP_TO_DRAFT, 1: (-1.0, 0.0, 1.0), 2: _UP_TO_FINE}
_CELL_LEVELS = {
    -1: [(-1.0, 0.0, 1.0), _UP_TO_DRAFT],
    0: [_UP_TO_FINE, (0.0, 0.75, 1.5), (0.0, 0.5, 1.0), _UP_TO_DRAFT],
    1: [_UP_TO_FINE, (0.5, 1.0, 1.5), (0.0, 0.5, 1.0)],
    2: [_UP_TO_FINE],
}
"""By the run's own level, from the best study to the cheapest.

The cell's avoids the coarse mesh, on which K*θ can be far from its asymptotic rate. Wide steps are
better: between near levels the scatter of unstructured meshes rivals the change that is measured.
"""


def study_levels(design: Design, model: Model, level: float, cache: bool) -> tuple[float, ...]:
    """Three evenly spaced mesh levels, of which one is the run's own.

    The plate's end at its own, or at the draft. The cell's go as far as `STUDY_BYTES` allows.
    """
    if model == "plate":
        return _PLATE_LEVELS[round(level)]
    *better, cheapest = _CELL_LEVELS[round(level)]
    for levels in better:
        if peak_memory(mesh_for(design, model, levels[-1], cache)) <= STUDY_BYTES:
            return levels
    return cheapest
