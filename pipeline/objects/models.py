"""The finite plate and the periodic cell, each meshed and condensed once."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from scaleplate.fem.response.bending import First, two_steps
from scaleplate.fem.response.stiffness import abd_matrix, stiffness_of
from scaleplate.geometry.layout import Model
from scaleplate.input.arguments import MODELS, checked_choice, checked_switch
from scaleplate.input.case import CaseSource, load_case
from scaleplate.objects.history import checked_history
from scaleplate.objects.path import SolvedPath
from scaleplate.output.files import json_ready
from scaleplate.runtime.simulation import Simulation


class _Specimen:
    _model: ClassVar[Model]

    def __init__(
        self,
        case: CaseSource = None,
        *,
        mesh: str | None = None,
        material: str | None = None,
        cache: bool = True,
    ) -> None:
        inputs = load_case(case, mesh=mesh, material=material)
        self._simulation = Simulation(inputs, self._model, checked_switch("cache", cache))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._simulation.description}>"

    def stiffness(self) -> dict[str, Any]:
        """The stiffness before the scales engage, with the keys of `scaleplate.stiffness`.

        It is the limit for small loads, and so is the same for both materials.
        """
        simulation = self._simulation
        case, reduced, twist = simulation.case, simulation.reduced, simulation.twist_stiffness
        result = {"model": self._model, "mesh": case.mesh.size, **asdict(stiffness_of(reduced))}
        result["cf_twist"] = twist.cf_twist
        if case.design.free_sides:
            result["torsional_stiffness"] = twist.torsional_stiffness
        else:
            del result["bending_stiffness"], result["torsional_stiffness"]
        if self._model == "plate":
            del result["k_theta"]
        elif not case.design.free_sides:
            result["abd"] = abd_matrix(reduced, twist)
        return json_ready({**result, "warnings": simulation.warnings})

    def bend(self, loads: ArrayLike, *, increments: int | None = None) -> SolvedPath:
        """Start from rest, and go in a straight ramp to each load in turn.

        The path ends early at a lock, where the scales jam and the plate can bend no further.

        Args:
            loads: Up to 1,000 pairs (ψ̄, ω̄), the dimensionless curvatures along and across the
                scales, or triples (ψ̄, ω̄, χ̄) with the twist. A history may unload, reverse and
                repeat itself.
            increments: The number in each ramp, with at most 10,000 in all. None takes the
                case's ``loads.increments``, or at finite strain ``loads.finite_strain_increments``.

        Returns:
            The path, with an array for each column of curves.csv. One that fails keeps the
            increments that it reached, and says so in ``stop`` and ``passed``.

        Raises:
            InputError: The history is not valid, or the mesh is too large for this machine. A
                neo-Hookean cell takes only ω̄ = 0, and so do free sides. A neo-Hookean substrate
                takes only χ̄ = 0.
        """
        count = self._simulation.increments if increments is None else increments
        return SolvedPath(self._simulation, checked_history(loads, count))


class Plate(_Specimen):
    """The finite plate with all its scales, bent by turning its faces. Free sides make a beam.

    When it is first used, the substrate is meshed and condensed: its stiffness is reduced to the
    few unknowns that the scales and the loads act on. Every later path reuses that work. A plate
    can be pickled, used or not, so ``Pool.map(plate.bend, histories)`` works.

    Args:
        case: A case file, a mapping laid out like one, or None for the paper's plate.
        mesh: ``"coarse"``, ``"draft"``, ``"standard"`` or ``"fine"``. None takes the case's.
        material: ``"linear"`` or ``"neo-hookean"``. None takes the case's.
        cache: Whether to read and write the cache of reduced models.

    Raises:
        InputError: The case or an argument is not valid.
    """

    _model = "plate"


class Cell(_Specimen):
    """One period of the infinite plate that the theory describes. It takes `Plate`'s arguments.

    Its energies are for the case's whole length × width. With free sides it is the infinite beam.

    >>> path = Cell(mesh="coarse").bend([(0.03, 0), (0, 0)], increments=3)
    >>> path["psi_bar"].round(2).tolist(), path.passed
    ([0.0, 0.01, 0.02, 0.03, 0.02, 0.01, 0.0], True)
    """

    _model = "cell"


def model_named(
    model: str, case: CaseSource, *, fields: bool, cache: bool, **options: Any
) -> Plate | Cell:
    """The plate or the cell for a command. `fields` says whether it will write stress fields."""
    kind = Cell if checked_choice("model", model, MODELS) == "cell" else Plate
    specimen = kind(case, cache=bool(cache), **options)
    specimen._simulation.fields_wanted = fields
    return specimen


def plan_steps(
    specimen: Plate | Cell, loads: Mapping[str, float], first: First, unload: bool
) -> Callable[[], SolvedPath]:
    """Plan the path of `solve`, and return the function that solves it.

    It ramps the `first` curvature, then the other, then any twist, and perhaps comes back.

    Raises:
        InputError: The model does not take these `loads`, which are ψ̄, ω̄ and χ̄ by name.
    """
    simulation = specimen._simulation
    ramps = two_steps(**loads, first=first, increments=simulation.increments, unload=unload)
    simulation.require_offered(ramps)
    return partial(SolvedPath, simulation, ramps)
