"""Checks: can this computation be trusted? None of them depends on the paper being right."""

from collections.abc import Iterable, Mapping

import numpy as np

from scaleplate.analytical.pair import gap as pair_gap
from scaleplate.analytical.pose import Deformation
from scaleplate.analytical.ratios import Ratios
from scaleplate.comparison.checks.check import CONVERGENCE, Check, worst
from scaleplate.fem.contact.overlaps import OverlapPoints
from scaleplate.fem.response.bending import BendingPath
from scaleplate.fem.response.interference import interference
from scaleplate.fem.solver.audit import work_error, worst_couple, worst_residual
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.geometry.arrays import Floats


def solution_checks(paths: Mapping[str, LoadPath]) -> list[Check]:
    """The checks that every load path must pass, each under the name by which it is reported."""
    failed = [name for name, path in paths.items() if path.failed]
    measures = [
        (
            "equilibrium",
            "force out of balance, over the force that stores the same energy",
            1e-6,
            worst_residual,
        ),
        (
            "energy balance",
            "work of the loads against the stored and dissipated energy, at the worst increment",
            5e-3,
            work_error,
        ),
    ]
    checks = [
        Check(
            CONVERGENCE,
            "paths that end neither at their target nor at a lock",
            len(failed),
            0,
            "; ".join(failed),
        ),
        *(
            _worst(name, measure, limit, ((where, of(path)) for where, path in paths.items()))
            for name, measure, limit, of in measures
        ),
    ]
    checks.append(worst(check for each in paths.items() for check in _penetrations(*each)))
    # A cell's opposite faces carry the same moment by construction, so only a plate can fail this.
    if plates := {k: path for k, path in paths.items() if path.problem.substrate.model == "plate"}:
        measure = "net couple of the reactions and loads, over the bending moment"
        couples = ((name, worst_couple(path)) for name, path in plates.items())
        checks.append(_worst("moment balance", measure, 1e-6, couples))
    return checks


def path_checks(paths: Mapping[str, BendingPath]) -> list[Check]:
    """`solution_checks`, and a check of a cell's rigid scales against their exact geometry."""
    checks = solution_checks({name: path.path for name, path in paths.items()})
    cells = {name: path for name, path in paths.items() if _has_one_rigid_pair(path)}
    if cells:
        measure = "the cell's gap by exact rigid geometry at its own strains, over the row spacing"
        errors = ((name, _pair_error(path)) for name, path in cells.items())
        checks.append(_worst("pair geometry", measure, 1e-3, errors))
    return checks


def _worst(name: str, measure: str, limit: float, values: Iterable[tuple[str, float]]) -> Check:
    return worst(Check(name, measure, value, limit, where) for where, value in values)


def _penetrations(name: str, path: LoadPath) -> list[Check]:
    """One check for each kind of body that a scale could pass through."""
    found, thickness = interference(path), path.problem.substrate.design.scales.thickness
    depths = {"a scale": found.scales, "the substrate": found.substrate, "the rig": found.rig}
    measure = "deepest overlap of a scale with another body, over the scales' thickness"
    return [
        Check("penetration", measure, depth.max() / thickness, 1e-2, f"{name}, against {body}")
        for body, depth in depths.items()
    ]


def _has_one_rigid_pair(path: BendingPath) -> bool:
    """Whether the scales are rigid and stand alike: in a cell, and in single file on a beam."""
    model = path.model
    alike = model.model == "cell" and not (model.design.free_sides and model.layout.z.any())
    return alike and not model.faces.bend


def _rigid_gap(cell: BendingPath) -> Floats:
    """The least gap under a scale by rigid geometry, over the row spacing, at each increment.

    Under twist the scales also roll about x and yaw about y against the surface. A linear model
    takes a pair's common rotation out in linearised form, so here those two rotate the chord
    between the roots instead. They are read at x = z = 0, where the imposed field has no rotation.
    """
    model, states, design = cell.model, cell.path.states, cell.model.design
    ratios, theta = Ratios.of(design), design.theta0 + cell.scale_delta_theta.mean(axis=1)
    psi, omega, chi = np.pi * np.array([cell.psi_bar, cell.omega_bar, cell.chi_bar])
    roll, yaw = np.array([model.scale_dofs(state.unknowns)[0, 3:5] for state in states]).T
    shear = np.array([model.numbering.value(state.unknowns, "shear") for state in states])
    shear = shear - chi * design.substrate.thickness / design.scales.spacing + 2 * yaw
    slant = ratios.shift_to_scale_beneath * (design.beta + design.delta)
    gaps = []
    for side in (1, -1):  # A scale's second support is the first in the mirror image of the state.
        along = cell.stretch_x - 2 * side * yaw * slant
        surface = Deformation(psi, omega, along, cell.stretch_z, side * chi, side * shear)
        gaps.append(pair_gap(ratios, theta + side * roll * slant, surface, both=False))
    return np.minimum(*gaps)


def _pair_error(cell: BendingPath) -> float:
    """Where scale bears on scale the gap must be zero, and elsewhere it must not be negative.

    Twist can make alternate rows yaw apart, and the rigid geometry is that of rows which stand
    alike. So under twist, the distance by which their difference can move a corner is allowed for.
    """
    gap = _rigid_gap(cell)
    states = zip(cell.path.states, cell.path.scale_forces(), strict=True)
    points = cell.path.problem.scales
    assert isinstance(points, OverlapPoints)
    bears = [points.bears_on_faces(s.coordinates, forces) for s, forces in states]
    yaw = np.array([cell.model.scale_dofs(s.unknowns)[:, 4] for s in cell.path.states])
    unlike = (np.ptp(yaw, axis=1) + np.ptp(cell.scale_delta_theta, axis=1)) * (cell.chi_bar != 0)
    corner = np.hypot(cell.model.design.eta, cell.model.design.beta)
    return float((np.where(bears, np.abs(gap), -gap) - corner * unlike).max(initial=0))
