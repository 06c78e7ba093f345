"""The study of real scales, which measures the error of treating them as rigid.

The cell is bent along the scales, without friction and on the run's own mesh. Its paths get the
usual checks. They are of materials that the case does not have, so a failure only gives a warning.
"""

from dataclasses import replace

import numpy as np

from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.comparison.findings.rigid_scales import MaterialPath, RigidScaleStudy
from scaleplate.fem.response.bending import BendingPath
from scaleplate.fem.response.rigid_modulus import AgainstRigid, NoRigidModulus
from scaleplate.geometry.design import LEAST_MODULUS_RATIO
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import Case
from scaleplate.runtime.models import cell_of_any_modulus

MATERIALS = {"steel": 200e9, "PLA": 3e9}
"""Young's moduli in pascals."""
_INCREMENTS = 12


def study_rigid_scales(case: Case, cache: bool) -> RigidScaleStudy:
    """Find the rigid modulus of a case with rigid scales, and solve the cell for `MATERIALS`."""
    design, units = case.design, case.units
    study = RigidScaleStudy(design.scales.poisson_ratio, "" if units.in_doubt else units.labels[2])
    try:
        cell = cell_of_any_modulus(design, MESH_LEVELS[case.mesh.size], cache)
    except NoRigidModulus as error:
        return replace(study, notes=[f"The rigid modulus is not known: {error}."])

    ramp = AgainstRigid(cell, (case.loads.max_psi_bar, 0.0), _INCREMENTS)
    least, modulus = cell.softest.design.scales.youngs_modulus, None
    paths, notes, warnings = [_material_path("rigid", ramp.rigid)], [], []
    try:
        modulus, nearest = ramp.rigid_modulus()
        warnings += _warnings(_material_path("nearly rigid", nearest))
    except NoRigidModulus as error:
        notes.append(f"The rigid modulus is not known: {error}.")
        warnings += notes
    if units.in_doubt:
        notes.append("Steel and PLA are left out, as the case's units are in doubt. State them.")
    for name, pascals in MATERIALS.items() if not units.in_doubt else ():
        if units.stress_of(pascals) < least:
            notes.append(
                f"Scales of {name} are left out, as an elastic scale must be "
                f"{LEAST_MODULUS_RATIO:g} times as stiff as the substrate."
            )
        else:
            paths.append(_material_path(name, ramp.elastic(units.stress_of(pascals))))
    warnings += [warning for path in paths for warning in _warnings(path)]
    return RigidScaleStudy(
        study.poisson_ratio, study.stress_unit, modulus, modulus == least, paths, notes, warnings
    )


def _material_path(name: str, path: BendingPath) -> MaterialPath:
    scales, strain = path.model.design.scales, path.scale_strain
    checks = solution_checks({name: path.path})
    return MaterialPath(
        name=name,
        youngs_modulus=scales.youngs_modulus if scales.elastic else None,
        psi_bar=path.psi_bar,
        moment_z_bar=path.moment_z_bar,
        energy=path.energy,
        max_scale_stress=strain.stress if strain else None,
        scale_slope=strain.slope if strain else np.zeros(len(path.step)),
        stop=path.stop,
        failed_checks=[check.name for check in checks if not check.passed],
    )


def _warnings(path: MaterialPath) -> list[str]:
    failed = ", ".join(path.failed_checks)
    warning = (
        f"In the study of real scales, the cell with {path.name} ones fails a check: {failed}."
    )
    return [warning] * bool(failed)
