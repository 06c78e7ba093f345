"""An input deck for CalculiX or Abaqus."""

from typing import Any

import numpy as np

from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.fem.response.bending import two_steps
from scaleplate.fem.response.stiffness import energy_factor
from scaleplate.fem.solver.ramp import TARGET
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import (
    FIRST_STEPS,
    MODELS,
    PathLike,
    checked_choice,
    checked_loads,
    checked_path,
)
from scaleplate.input.case import CaseSource, load_case
from scaleplate.input.offered import require_offered
from scaleplate.output.decks.deck import deck_energy_factor, deck_text
from scaleplate.output.decks.loading import Loading, Solver, check_loading, largest_slope
from scaleplate.output.decks.region import region_unknowns
from scaleplate.output.decks.units import force_unit
from scaleplate.output.files import atomic_file, json_ready
from scaleplate.runtime.memory import check_fits
from scaleplate.runtime.progress import progress
from scaleplate.runtime.simulation import Simulation

MAX_UNKNOWNS = 20_000_000
SMALL_ROTATION = 0.2
"""Up to this many rad, a deck's contact and ours treat rotations alike."""
_FORMATS: tuple[Solver, ...] = ("calculix", "abaqus")


def export(
    case: CaseSource = None,
    *,
    format: str,
    psi_bar: float | None = None,
    omega_bar: float | None = None,
    chi_bar: float | None = None,
    out: PathLike,
    linear: bool = False,
    first: str = "transverse",
    model: str = "plate",
    mesh: str | None = None,
    material: str | None = None,
    cache: bool = True,
) -> dict[str, Any]:
    """Write our own mesh and model as an input deck, and solve it here for comparison.

    The deck holds half the plate or the cell, or its whole width under twist, and prints that
    part's strain energy. Give at least one of the three loads, and the others are zero.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        format: ``"calculix"`` or ``"abaqus"``. The Abaqus deck has not been run in Abaqus.
        psi_bar: The curvature along the scales, κd/π.
        omega_bar: The curvature across them, τ(a + b)/π. With free sides it must be 0.
        chi_bar: The twist, χd/π, which is applied last. It needs the linear material.
        out: The file to write. Both solvers expect a name that ends in ``.inp``.
        linear: Write one step without contact, in place of a step for each load with it.
        first: ``"transverse"`` or ``"longitudinal"``, the curvature that is applied first.
        model: ``"plate"`` or ``"cell"``.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's.
        material: ``"linear"``, or ``"neo-hookean"`` for a deck with ``NLGEOM``, which goes
            straight to the final load. None takes the case's.
        cache: Whether to read and write the cache of reduced models.

    Returns:
        ``energy``, our strain energy for the case's whole length × width; ``deck_energy``, the
        part of it that the deck should print; and ``energy_factor``, the first over the second.
        Both energies are None if our path ends before the load. Also ``file``, ``format``,
        ``model``, ``mesh``, ``material``, ``linear``, ``psi_bar``, ``omega_bar``, ``chi_bar``,
        ``unknowns`` (those of the deck's substrate) and ``warnings``.

    Raises:
        InputError: An argument or the case is not valid, `out` cannot be written, the case is
            too large, or no deck can state this loading at finite strain.
    """
    solver, target = checked_choice("format", format, _FORMATS), checked_path("out", out)
    kind = checked_choice("model", model, MODELS)
    inputs = load_case(case, mesh=mesh, material=material)
    loads = checked_loads(psi_bar=psi_bar, omega_bar=omega_bar, chi_bar=chi_bar)
    loading = Loading(
        **loads,
        first=checked_choice("first", first, FIRST_STEPS),
        linear=bool(linear),
        finite_strain=inputs.material == "neo-hookean",
    )
    require_offered(
        inputs.design,
        kind,
        finite_strain=loading.finite_strain,
        transverse=bool(loading.omega_bar),
        twist=bool(loading.chi_bar),
    )
    check_loading(inputs.design, kind, loading)
    simulation = Simulation(inputs, kind, cache, fields_wanted=False)
    with atomic_file(target) as file:
        half = simulation.mesh
        unknowns = region_unknowns(half, whole=bool(loading.chi_bar))
        if unknowns > MAX_UNKNOWNS:
            raise InputError(
                f"This {kind} has {unknowns:,} unknowns, and the limit for a deck is "
                f"{MAX_UNKNOWNS:,}. Use a coarser mesh, a smaller plate or the periodic cell."
            )
        energy, warnings = _our_energy(simulation, loading)
        with progress("Writing the deck"), file.open("w", encoding="ascii", newline="\n") as text:
            text.writelines(deck_text(half, loading, solver, inputs.title, simulation.level))
    _, averaged_bulk_modulus = LinearElastic.of(inputs.design.substrate).split_bulk_modulus()
    if averaged_bulk_modulus:
        warnings.append(
            "Above a Poisson's ratio of 0.49 we integrate the bulk modulus selectively, and the "
            "deck's elements do not. CalculiX's can lock, and so store more energy than ours."
        )
    if target.suffix != ".inp":
        warnings.append("The solver reads only a deck whose name ends in .inp.")
    if (unit := force_unit(inputs.design, loading, solver)) != 1:
        warnings.append(
            "CalculiX would replace the bulk modulus, which is too large a number in these units. "
            f"So the deck's forces, stresses and energies are the case's divided by {unit:g}. "
            "deck_energy and energy_factor allow for that."
        )
    factor = deck_energy_factor(half, loading, solver)
    return json_ready(
        {
            "file": target,
            "format": solver,
            "model": kind,
            "mesh": inputs.mesh.size,
            "material": inputs.material,
            "linear": loading.linear,
            "psi_bar": loading.psi_bar,
            "omega_bar": loading.omega_bar,
            "chi_bar": loading.chi_bar,
            "unknowns": unknowns,
            "energy": energy,
            "deck_energy": energy / factor,
            "energy_factor": factor,
            "warnings": [*simulation.warnings, *warnings],
        }
    )


def _our_energy(simulation: Simulation, loading: Loading) -> tuple[float, list[str]]:
    """The whole plate's energy, or NaN, and the reasons why the deck's may differ from it."""
    mesh, psi_bar, omega_bar = simulation.mesh, loading.psi_bar, loading.omega_bar
    if loading.linear:
        return _linear_energy(simulation, loading), []
    if loading.finite_strain:
        try:
            check_fits(mesh, finite=True, increments=2 * simulation.increments)
        except InputError as error:  # A mesh too large for us is a good reason to want its deck.
            return np.nan, [f"The deck is written, but not solved here. {error}"]
    ramps = two_steps(
        psi_bar, omega_bar, loading.first, simulation.increments, chi_bar=loading.chi_bar
    )
    path = simulation.bend(ramps)
    warnings = []
    if path.stop != TARGET:
        warnings.append(
            f"Our own path ends early ({path.stop}), at psi_bar = {path.psi_bar[-1]:.4g}, "
            f"omega_bar = {path.omega_bar[-1]:.4g} and chi_bar = {path.chi_bar[-1]:.4g}. "
            "The deck goes on, and models no lock."
        )
    rotation = max(
        largest_slope(mesh, psi_bar, omega_bar, loading.chi_bar),
        np.abs(path.scale_delta_theta).max(),
    )
    if not loading.finite_strain and path.touching.any() and rotation > SMALL_ROTATION:
        warnings.append(
            f"Rotations reach {rotation:.2g} rad. The deck finds contact on the linearly displaced "
            f"shape, so above {SMALL_ROTATION} rad its energy departs from ours."
        )
    return float(path.energy[-1]) if path.stop == TARGET else np.nan, warnings


def _linear_energy(simulation: Simulation, loading: Loading) -> float:
    """The whole plate's energy without contact."""
    reduced = simulation.whole if loading.chi_bar else simulation.reduced
    curvatures = dict(
        zip(("kappa", "tau", "twist"), loading.curvatures(reduced.design), strict=True)
    )
    q = reduced.linear_response() @ [
        curvatures[name] for name in reduced.numbering.parameters.loads
    ]
    return energy_factor(reduced) * float(q @ reduced.stiffness @ q) / 2
