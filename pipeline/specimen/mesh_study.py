"""The mesh error of a three-point test, from its linear model on several meshes.

A test at finite strain is slow to repeat on a finer mesh. But the error comes from the
singular stress at the scales' rigid edges, which the linear model on bands shares. So that model's
force curve is solved on two or three meshes, with contact, and extrapolated by Richardson's method.

A large linear model lets only the scales with no scale beneath them touch the substrate. The study
does so on every mesh, or it would take a difference in contact for an error of the mesh.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scaleplate.comparison.checks.check import Check
from scaleplate.comparison.checks.convergence import Convergence
from scaleplate.comparison.checks.mesh_error import CurveStudy, mesh_check
from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.comparison.findings.specimen import SMALL_DEFLECTION, ForceCurve
from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.response.three_point import BandModels, press_on_bands
from scaleplate.fem.substrate.linear.memory import peak_memory
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.settings import MeshSettings
from scaleplate.runtime.cores import allotted_threads
from scaleplate.runtime.memory import available_memory
from scaleplate.runtime.models import mesh_for
from scaleplate.specimen.linear_models import reduced_models
from scaleplate.specimen.rig_case import Specimen

STUDY_MESHES = {
    "coarse": ("coarse", "draft"),
    "draft": ("coarse", "draft"),
    "standard": ("coarse", "draft", "standard"),
    "fine": ("draft", "standard", "fine"),
}
"""The meshes of the study, by the run's own. They are whole levels apart, because between nearer
ones the scatter of unstructured meshes rivals the change that is measured."""

_DEFLECTIONS = np.linspace(0, 1, 13)[1:] ** 2
"""The shares of the travel at which the curve is solved. They crowd before the scales engage."""


@dataclass(frozen=True)
class MeshStudy:
    """The estimate of one direction's mesh error.

    Attributes:
        meshes: The names of the meshes that were solved.
        curves: The linear model's force curve on each.
        errors: The convergence of the `initial` stiffness, and of the force over the `whole_curve`.
        checks: The check of the mesh error, and those of the study's own load paths.
        warnings: What a user must know of the estimate.
    """

    meshes: tuple[str, ...]
    curves: CurveStudy
    errors: dict[str, Convergence]
    checks: list[Check]
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        """The result's entry: the shares by which the run's own mesh is too stiff."""
        shares = {name: 1 / each.limit - 1 for name, each in self.errors.items()}
        return {**shares, "meshes": list(self.meshes)}


@allotted_threads()
def mesh_study(
    specimen: Specimen, direction: Direction, own: BandModels, curve: ForceCurve
) -> MeshStudy:
    """Estimate the mesh error of a solved test.

    Args:
        specimen: The case, its mesh and its rig.
        direction: Which way the specimen lies.
        own: Its linear models on its own mesh.
        curve: Its solved curve, which tells over which deflections the error matters.
    """
    size, rig, on_rollers = (
        specimen.case.mesh.size,
        specimen.rig,
        specimen.case.material != "linear",
    )
    if on_rollers:
        specimen = specimen.with_values({"scales.friction": 0})
    others = {name: on_mesh(specimen, name) for name in STUDY_MESHES[size] if name != size}
    need = {name: peak_memory(each.mesh, most_surface_unknowns=0) for name, each in others.items()}
    too_large = [name for name in others if need[name] > available_memory()]
    meshes = tuple(name for name in MESH_LEVELS if name in {size, *others} - {*too_large})

    # On rollers the sag comes before the travel, so even a short travel ends at a large deflection.
    reach = max(rig.travel, SMALL_DEFLECTION * rig.span) if on_rollers else rig.travel
    ramps, curves, checks = [(reach * share, 1) for share in _DEFLECTIONS], {}, []
    for name in meshes:
        models = own
        if name != size or not (on_rollers or len(own.with_nose.watched)):
            models = reduced_models(others.get(name, specimen), direction, full_contact=False)
        test = press_on_bands(models, ramps)
        curves[MESH_LEVELS[name]] = test.displacement, test.force
        found = solution_checks({f"{direction}, mesh study on the {name} mesh": test.path})
        # These paths leave out some contact on purpose, so their scales may overlap.
        checks += [check for check in found if check.name != "penetration"]

    study, sag = CurveStudy(MESH_LEVELS[size], curves), on_rollers * (curve.sag or 0.0)
    end = sag + curve.fall.max() if curve.fall.any() else reach
    errors = {"initial": study.initial_stiffness(), "whole_curve": study.stiffness(sag, end)}
    named = {f"{direction}, {name.replace('_', ' ')}": each for name, each in errors.items()}
    check = mesh_check(named, size)
    warnings = [
        f"The {direction} mesh study leaves out the {name} mesh, which does not fit in memory."
        for name in too_large
    ]
    if check.value > check.limit:
        warnings.append(
            f"The {size} mesh may be {check.value:.0%} too stiff in the {direction} test. "
            "Name a finer one with --mesh or mesh.size."
        )
    return MeshStudy(meshes, study, errors, [*checks, check], warnings)


def on_mesh(specimen: Specimen, size: str) -> Specimen:
    """The same specimen on the mesh of another name."""
    case = replace(specimen.case, mesh=MeshSettings.model_validate({"size": size}))
    mesh = mesh_for(case.design, "plate", MESH_LEVELS[size], specimen.cache)
    return replace(specimen, case=case, mesh=mesh)
