"""The figures of a verification run, each as a job."""

import gc
import pickle
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from scaleplate.comparison.checks.convergence import Convergence
from scaleplate.comparison.findings.finite_strain import BothMaterials
from scaleplate.comparison.findings.rigid_scales import RigidScaleStudy
from scaleplate.comparison.findings.study import Study
from scaleplate.comparison.findings.tables import ladder_table
from scaleplate.runtime.side_by_side import Job, Jobs

Limits = Mapping[str, Mapping[str, Convergence]]
"""The stiffness constants extrapolated to zero element size, by model and then by name."""

_OVERLAYS = {"plate": ("fig05", "fig06", "fig13", "fig14", "fig11"), "beam": ("twist", "bending")}
"""The slowest come first, so that the cores finish together."""


def start_figures(jobs: Jobs, folder: Path, study: Study, limits: Limits) -> list[Job[Path]]:
    """Queue the figures of the linear paths. Each job saves a PNG and a PDF, and gives the PNG."""
    folder.mkdir(exist_ok=True)
    packed = pickle.dumps((study, limits))
    ladder = ["ladder"] if ladder_table(study) else []
    names = [*_OVERLAYS[study.subject.noun], "convergence", *ladder, "rows"]
    return [jobs.add(_draw, folder / name, packed) for name in names]


@contextmanager
def _collecting_afterwards() -> Iterator[None]:
    """Pause the garbage collector, which would take a quarter of the time of drawing a figure."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collecting_afterwards()
def draw_finite_strain(folder: Path, paths: Sequence[BothMaterials]) -> Path:
    """Save the figure of the linear model's error, and give its PNG file."""
    from scaleplate.comparison.figures import finite_strain, style

    return style.save(finite_strain.finite_strain_figure(paths), folder / "finite_strain")[0]


@_collecting_afterwards()
def draw_rigid_scales(folder: Path, study: RigidScaleStudy) -> Path:
    """Save the figure of rigid scales against real ones, and give its PNG file."""
    from scaleplate.comparison.figures import rigid_scales, style

    return style.save(rigid_scales.rigid_scales_figure(study), folder / "rigid_scales")[0]


@_collecting_afterwards()
def _draw(stem: Path, packed: bytes) -> Path:
    from scaleplate.comparison.figures import causes, overlays, style

    study, limits = pickle.loads(packed)
    if stem.name == "convergence":
        figure = causes.convergence_figure(limits, study.subject.noun)
    else:
        builders = {"ladder": causes.ladder_figure, "rows": causes.rows_figure, **overlays.OVERLAYS}
        figure = builders[stem.name](study)
    return style.save(figure, stem)[0]
