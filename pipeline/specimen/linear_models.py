"""The linear models of a specimen on bands, by way of the memory check and the cache."""

from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.response.three_point import BandModels, band_models
from scaleplate.fem.substrate.linear import Substructure
from scaleplate.runtime.cache import cached, remember
from scaleplate.runtime.cores import allotted_threads
from scaleplate.runtime.memory import check_fits
from scaleplate.runtime.progress import progress
from scaleplate.specimen.rig_case import Specimen


def reduced_models(
    specimen: Specimen, direction: Direction, *, full_contact: bool = True
) -> BandModels:
    """The reduced models alone, which is all that force curves need. They may be cached.

    Without `full_contact`, only the scales with no scale beneath them can touch the substrate.
    """

    def build() -> BandModels:
        return _condense(specimen, direction, 0, full_contact)[0]

    models = cached("bands", _key(specimen, direction, full_contact), build, specimen.cache)
    return models.of_design(specimen.case.design)


def models_with_fields(specimen: Specimen, direction: Direction) -> tuple[BandModels, Substructure]:
    """The models, and the factors that recover stresses. Those are too large to cache."""
    models, condensed = _condense(specimen, direction, specimen.case.output.frames)
    return remember("bands", _key(specimen, direction), models, specimen.cache), condensed


def _key(specimen: Specimen, direction: Direction, full_contact: bool = True) -> object:
    """Friction adds the surface's sideways displacements to a model, whatever its coefficient."""
    design, rig = specimen.case.design, specimen.rig
    bands = (direction, rig.span, rig.band_width, rig.substrate_weight, rig.scale_weight)
    return (
        design.cache_key(),
        design.scales.friction > 0,
        specimen.case.mesh.size,
        bands,
        full_contact,
    )


@allotted_threads()
def _condense(
    specimen: Specimen, direction: Direction, frames: int, full_contact: bool = True
) -> tuple[BandModels, Substructure]:
    mesh = specimen.mesh
    check_fits(mesh, frames)
    label = f"Condensing the {direction} specimen, {mesh.unknowns:,} unknowns"
    with progress(label, len(mesh.strips)) as advance:
        return band_models(
            mesh,
            direction,
            specimen.rig,
            keep_fields=frames > 0,
            full_contact=full_contact,
            advance=advance,
        )
