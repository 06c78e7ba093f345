"""One two-step load path."""

from typing import Any

from scaleplate.input.arguments import FIRST_STEPS, PathLike, checked_choice, checked_load
from scaleplate.input.case import CaseSource
from scaleplate.objects.history import checked_switch
from scaleplate.objects.models import bend_in_two_steps, model_named
from scaleplate.output.files import staged_folder


def solve(
    case: CaseSource = None,
    *,
    psi_bar: float,
    omega_bar: float,
    first: str = "transverse",
    unload: bool = False,
    model: str = "plate",
    material: str | None = None,
    mesh: str | None = None,
    out: PathLike | None = None,
    cache: bool = True,
) -> dict[str, Any]:
    """Ramp one curvature, then hold it and ramp the other, with contact. A lock ends the path.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        psi_bar: The curvature along the scales, κd/π.
        omega_bar: The curvature across them, τ(a+b)/π. Positive is synclastic.
        first: The curvature applied first, ``"transverse"`` or ``"longitudinal"``.
        unload: Whether then to retrace the path to zero load.
        model: ``"plate"`` or ``"cell"``.
        material: ``"linear"`` or ``"neo-hookean"``. None takes the case's.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's.
        out: A folder for summary.json, curves.csv, scales.csv and vtk/. None writes nothing.
        cache: Whether to read and write the cache of reduced models.

    Returns:
        The last state: ``psi_bar`` and ``omega_bar`` as reached, ``delta_theta``,
        ``centre_scale_rotation``, ``energy``, ``work``, ``dissipated`` (the energy lost to
        friction so far), ``friction_force`` (under the centre scale), ``moment_z_bar``,
        ``moment_x_bar``, ``max_penetration`` (a length) and ``engaged``.
        ``stop`` says why the path ended: ``"target"``, a lock, or a failure.
        ``locked`` and ``lock`` tell of a lock, and ``converged`` is false after a failure.
        ``passed`` says whether every one of ``checks`` did; a failed check raises nothing.
        ``increments`` has the columns of curves.csv. Then the ``pair_frames`` used, ``model``,
        ``material``, ``mesh`` and ``warnings``.

    Raises:
        InputError: The input is not valid or is too large, or `out` cannot be written.
    """
    psi_bar, omega_bar = checked_load("psi_bar", psi_bar), checked_load("omega_bar", omega_bar)
    order, unload = checked_choice("first", first, FIRST_STEPS), checked_switch("unload", unload)
    specimen = model_named(
        model, case, mesh=mesh, material=material, cache=cache, fields=out is not None
    )
    if out is not None:
        with staged_folder(out):
            pass  # A folder that cannot be written is refused before any work.
    path = bend_in_two_steps(specimen, psi_bar, omega_bar, order, unload)
    if out is not None:
        path.save(out)
    return path.summary()
