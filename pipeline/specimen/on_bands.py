"""The linear test, which is the quick estimate, by way of the memory check and the cache."""

from pathlib import Path

from scaleplate.comparison.findings.specimen import Bent, bent_on_bands
from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.response.three_point import BandModels, band_models, three_point_test
from scaleplate.fem.substrate.linear import Substructure
from scaleplate.output.series import write_path_series
from scaleplate.runtime.cache import cached, remember
from scaleplate.runtime.cores import allotted_threads
from scaleplate.runtime.memory import check_fits
from scaleplate.runtime.progress import progress
from scaleplate.specimen.rig_case import DIRECTIONS, Specimen


def bend_on_bands(specimen: Specimen, folder: Path) -> dict[Direction, Bent]:
    """Solve both directions, and write their series into `folder` if the case asks for any."""
    return {direction: _bend(specimen, direction, folder) for direction in DIRECTIONS}


def reduced_models(specimen: Specimen, direction: Direction) -> BandModels:
    """The models alone, which is all that the curves need."""
    key, design = _key(specimen, direction), specimen.case.design
    models = cached("bands", key, lambda: _condense(specimen, direction, 0)[0], specimen.cache)
    return models.of_design(design)


@allotted_threads()
def _bend(specimen: Specimen, direction: Direction, folder: Path) -> Bent:
    """The factors behind the fields are too large to cache, so a series condenses afresh."""
    output = specimen.case.output
    if not output.frames:
        test = three_point_test(reduced_models(specimen, direction), specimen.rig)
        return bent_on_bands(direction, test)
    models, condensed = _condense(specimen, direction, output.frames)
    remember("bands", _key(specimen, direction), models, specimen.cache)
    test = three_point_test(models, specimen.rig)
    loads = {"displacement": test.displacement, "force": test.force}
    write_path_series(folder, direction, test.pressed, output, condensed=condensed, loads=loads)
    return bent_on_bands(direction, test)


def _key(specimen: Specimen, direction: Direction) -> object:
    """Friction adds the surface's sideways displacements to a model, whatever its coefficient."""
    design, rig = specimen.case.design, specimen.rig
    bands = (direction, rig.span, rig.band_width, rig.substrate_weight, rig.scale_weight)
    return design.values(), design.scales.friction > 0, specimen.case.mesh.size, bands


@allotted_threads()
def _condense(
    specimen: Specimen, direction: Direction, frames: int
) -> tuple[BandModels, Substructure]:
    mesh = specimen.mesh
    check_fits(mesh, frames)
    label = f"Condensing the {direction} specimen, {mesh.unknowns:,} unknowns"
    with progress(label, len(mesh.strips)) as advance:
        return band_models(mesh, direction, specimen.rig, keep_fields=frames > 0, advance=advance)
