"""One load path, which ramps its loads one after another."""

from typing import Any

from scaleplate.input.arguments import (
    FIRST_STEPS,
    PathLike,
    checked_choice,
    checked_loads,
    checked_switch,
)
from scaleplate.input.case import CaseSource
from scaleplate.objects.models import model_named, plan_steps
from scaleplate.output.files import staged_folder


def solve(
    case: CaseSource = None,
    *,
    psi_bar: float | None = None,
    omega_bar: float | None = None,
    chi_bar: float | None = None,
    first: str = "transverse",
    unload: bool = False,
    model: str = "plate",
    material: str | None = None,
    mesh: str | None = None,
    out: PathLike | None = None,
    cache: bool = True,
) -> dict[str, Any]:
    """Bend the plate or the cell: ramp one curvature, then hold it and ramp the other.

    Any twist is ramped last. Give at least one of the three loads, and the others are zero.
    The path ends early at a lock, where the scales jam and the plate can bend no further.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        psi_bar: The dimensionless curvature along the scales, ψ̄ = κd/π, where κ is the curvature
            and d the spacing of the rows.
        omega_bar: The same across the scales, ω̄ = τ(a+b)/π, where τ is the curvature and a + b is
            half the pitch of the scales in a row. With ψ̄ > 0, a positive ω̄ makes a bowl
            (synclastic), and a negative one a saddle (anticlastic). With free sides it is a
            result, and must be 0 here.
        chi_bar: The dimensionless twist, χ̄ = χd/π, for the deflection χxz. It needs the linear
            material.
        first: The curvature applied first, ``"transverse"`` or ``"longitudinal"``.
        unload: Whether then to retrace the path to zero load.
        model: ``"plate"`` or ``"cell"``.
        material: ``"linear"`` or ``"neo-hookean"``. None takes the case's.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's.
        out: A folder for summary.json, curves.csv, scales.csv and vtk/. None writes nothing.
        cache: Whether to read and write the cache of condensed models.

    Returns:
        A dictionary that describes the last state. ``psi_bar``, ``omega_bar`` and ``chi_bar`` are
        the loads that were reached. ``delta_theta`` is the centre scale's rotation against the
        substrate, and ``centre_scale_rotation`` that against fixed axes, both in radians.
        ``energy`` is the strain energy, ``work`` the work of the loads, and ``dissipated`` the
        energy lost to friction. Elastic scales add ``scale_energy``, their part of ``energy``, and
        ``max_scale_stress``, the largest von Mises stress in any of them.
        ``friction_force`` acts under the centre scale. ``moment_z_bar``, ``moment_x_bar`` and
        ``moment_twist_bar`` are the dimensionless moments that go with ψ̄, ω̄ and χ̄. ``engaged`` says
        whether any contact is closed, and ``max_penetration`` is the deepest overlap, as a length.
        ``stop`` says why the path ended: ``"target"``, a lock, or a failure. ``locked`` says
        whether it was a lock, and ``lock`` which. ``converged`` is false after a failure.
        ``passed`` says whether all the ``checks`` passed; a failed check raises no error.
        ``increments`` holds the whole path, as the columns of curves.csv. ``pair_frames``,
        ``model``, ``material``, ``mesh`` and ``warnings`` describe the run.

    Raises:
        InputError: The input is not valid or is too large, or `out` cannot be written.
    """
    loads = checked_loads(psi_bar=psi_bar, omega_bar=omega_bar, chi_bar=chi_bar)
    order, unload = checked_choice("first", first, FIRST_STEPS), checked_switch("unload", unload)
    specimen = model_named(
        model, case, mesh=mesh, material=material, cache=cache, fields=out is not None
    )
    solved = plan_steps(specimen, loads, order, unload)
    if out is not None:
        with staged_folder(out):
            pass  # A folder that cannot be written is refused before any work.
    path = solved()
    if out is not None:
        path.save(out)
    return path.summary()
