"""The three meshes on which a run's stiffnesses are solved, to estimate their error."""

from scaleplate.fem.substrate.linear.memory import peak_memory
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
"""For each mesh level of a run, the sets of three levels to try, from the best to the cheapest.

Level −1 is the coarse mesh, 0 the draft, 1 the standard and 2 the fine. The better sets avoid the
coarse mesh, on which K*θ can be far from its asymptotic rate of convergence. They also take wide
steps, because between close levels the scatter of unstructured meshes rivals the change measured.
"""


def study_levels(design: Design, model: Model, level: float, cache: bool) -> tuple[float, ...]:
    """Three evenly spaced mesh levels for Richardson extrapolation, including the run's `level`.

    The plate is solved on nothing finer than the run's own mesh or the draft mesh. The cell is
    small, so it is solved on the finest meshes that fit in `STUDY_BYTES`.
    """
    if model == "plate":
        return _PLATE_LEVELS[round(level)]
    *better, cheapest = _CELL_LEVELS[round(level)]
    for levels in better:
        finest = mesh_for(design, model, levels[-1], cache)
        if peak_memory(finest, most_surface_unknowns=0) <= STUDY_BYTES:
            return levels
    return cheapest
