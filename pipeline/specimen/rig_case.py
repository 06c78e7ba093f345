"""What a three-point test is given: the case, its mesh and the rig that it describes."""

from dataclasses import dataclass, replace
from typing import get_args

from scaleplate.fem.loads.bands import Direction, Rig
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.mesh import Mesh
from scaleplate.input.case import Case, CaseSource, default_warnings, load_case
from scaleplate.input.offered import require_offered
from scaleplate.input.settings import MeshSettings

DIRECTIONS: tuple[Direction, ...] = get_args(Direction)
SPECIMEN = {
    "title": "The paper's three-point specimen",
    "substrate": {
        **{"length": 220, "width": 220, "thickness": 13},
        **{"youngs_modulus": 0.15, "poisson_ratio": 0.48},
    },
    "scales": {
        **{"spacing": 15, "exposed_length": 36, "embedded_length": 9},
        **{"half_width": 24, "half_gap": 1.75, "thickness": 1, "inclination_deg": 10},
    },
}
_RADII_IN_SPAN = 36
_USUAL_WEIGHT = {
    "density": ("kg/m³", 25, 25_000),
    "scale_density": ("kg/m³", 25, 25_000),
    "gravity": ("m/s²", 1, 30),
}
_ASSUMED = (
    "The paper gives no span, material properties or measured values. The span, {}, "
    "modulus, Poisson's ratio and densities are assumed, so only trends can be compared."
)
_COARSE = (
    "No mesh was named, so the neo-Hookean test used the coarse one, which is the quickest and "
    "too stiff. --mesh or mesh.size names another."
)


def directions_of(design: Design) -> tuple[Direction, ...]:
    """The ways in which a specimen is laid: a plate both, and a beam only along its scales."""
    return DIRECTIONS[:1] if design.free_sides else DIRECTIONS


@dataclass(frozen=True)
class Specimen:
    """A case with its mesh and its rig, and whether the cache may be used."""

    case: Case
    mesh: Mesh
    rig: Rig
    cache: bool

    def with_values(self, changes: dict[str, float]) -> "Specimen":
        """The same mesh, with another modulus or coefficient of friction."""
        design = self.case.design.with_values(changes)
        case, mesh = replace(self.case, design=design), replace(self.mesh, design=design)
        return replace(self, case=case, mesh=mesh)


def specimen_case(case: CaseSource, mesh: str | None, material: str | None) -> Case:
    """None is the paper's specimen. At finite strain the mesh is coarse unless one is named."""
    inputs = load_case(SPECIMEN if case is None else case, mesh=mesh, material=material)
    require_offered(inputs.design, "plate")
    linear, warnings = inputs.material == "linear", inputs.warnings
    if not linear and "size" not in inputs.mesh.model_fields_set:
        inputs, warnings = replace(inputs, mesh=MeshSettings(size="coarse")), (*warnings, _COARSE)
    if case is None:
        warnings = (*warnings, _ASSUMED.format("band width" if linear else "radii"))
    test, units = inputs.three_point, inputs.units
    warnings = (*warnings, *_weight_warnings(inputs))
    lengths = ("span", "travel", "band_width") if linear else ("span", "travel")
    defaults = [f"three_point.{key}" for key in lengths if key not in test.model_fields_set]
    return replace(inputs, warnings=(*warnings, *default_warnings(defaults, units)))


def _weight_warnings(case: Case) -> list[str]:
    """Warnings where the case's own numbers speak against the units that its weight rests on."""
    test, units, warnings = case.three_point, case.units, []
    if not (test.gravity and (test.density or test.scale_density)):
        return []
    if units.unusual:
        used = f"The weight and the sag were computed for {units.length} and {units.force}."
        warnings.append(f"{used} {units.warning}")
    for key, (unit, low, high) in _USUAL_WEIGHT.items():
        if (value := getattr(test, key)) and not low <= value <= high:
            warnings.append(
                f"three_point.{key} = {value:g} is unusual. It is read in {unit}, whatever the "
                "case's units, and sets the weight and the sag."
            )
    return warnings


def rig_of(case: Case) -> Rig:
    """Raises `InputError` if the rig does not suit the specimen."""
    plate, test = case.design.substrate, case.three_point
    room, where = plate.length, f"on the beam, which is {plate.length:g} long"
    if not case.design.free_sides:
        room = min(plate.length, plate.width)
        where = f"on the plate both ways, and it is {plate.length:g} by {plate.width:g}"
    if test.span + test.band_width > room:
        one_way = ' To bend it along the scales only, set loads.sides = "free".'
        raise InputError(
            f"three_point.span = {test.span:g} plus three_point.band_width = {test.band_width:g} "
            f"must fit {where}." + one_way * (test.span + test.band_width <= plate.length)
        )
    if not 1e-4 * test.span <= test.band_width < test.span / 2:
        raise InputError("three_point.band_width must be from 0.0001 to 0.5 of three_point.span.")
    if test.travel > test.span:
        raise InputError(f"three_point.travel = {test.travel:g} must not exceed three_point.span.")
    densities = (test.density, test.scale_density)
    weights = [case.units.specific_weight(density, test.gravity) for density in densities]
    rig = Rig(test.span, test.band_width, test.travel, test.increments, *weights)
    if case.material == "linear":
        return rig
    roller, nose = (
        test.span / _RADII_IN_SPAN if radius == "auto" else radius
        for radius in (test.roller_radius, test.nose_radius)
    )
    rig = replace(rig, roller_radius=roller, nose_radius=nose, roller_friction=test.roller_friction)
    _check_radii(rig, plate.thickness)
    return rig


def _check_radii(rig: Rig, thickness: float) -> None:
    """The nose must pass between the rollers, and leave room for the substrate as it goes."""
    for name, radius in (("roller_radius", rig.roller_radius), ("nose_radius", rig.nose_radius)):
        if radius < 1e-4 * rig.span:
            raise InputError(f"three_point.{name} must be at least 0.0001 of three_point.span.")
    radii, half = rig.roller_radius + rig.nose_radius, rig.span / 2
    both = (
        f"three_point.roller_radius = {rig.roller_radius:g} and "
        f"three_point.nose_radius = {rig.nose_radius:g}"
    )
    if radii >= half:
        raise InputError(f"{both} must add up to less than half the span, which is {half:g}.")
    apart = radii + thickness
    if apart > half and rig.travel >= (most := apart - (apart**2 - half**2) ** 0.5):
        raise InputError(
            f"With {both}, the nose would pinch the substrate against the rollers at a travel of "
            f"{most:.3g}. Use smaller radii, a longer span or a shorter travel."
        )
