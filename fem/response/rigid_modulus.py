"""How stiff the scales must be to pass for rigid, measured on the periodic cell.

The cell is bent to the same loads with rigid scales and with elastic ones, on one mesh. The
*shortfall* of the elastic cell is the largest share by which its energy falls below the rigid
cell's at any of those loads. The *rigid modulus* is the scales' modulus at which that is 5%.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scaleplate.fem.response.bending import BendingPath, bend_along
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import ReducedModel, reduce_model, substructure
from scaleplate.fem.substrate.linear.scale_modulus import with_scale_modulus
from scaleplate.geometry.design import LEAST_MODULUS_RATIO
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.mesh import Mesh

RIGID_TOLERANCE = 0.05
"""The shortfall in energy up to which scales count as rigid."""

_LONGEST_STEP, _LAST_STEP = math.log(100), 0.05
"""In the logarithm of the modulus. A step as short as the second needs no further trial."""
_MOST_TRIALS = 12


class NoRigidModulus(Exception):
    """The search for the rigid modulus failed. The message is a clause that says why."""


@dataclass(frozen=True, eq=False)
class CellOfAnyModulus:
    """A frictionless cell on a linear substrate, condensed for scales of any modulus.

    Only a scale with no scale beneath it can touch the substrate, which keeps the paths quick.

    Attributes:
        rigid: The cell with rigid scales.
        softest: The cell with the softest scales that its design takes.
    """

    rigid: ReducedModel
    softest: ReducedModel

    @classmethod
    def of(cls, mesh: Mesh) -> "CellOfAnyModulus":
        """Condense the mesh of a cell twice, whatever the modulus and friction of its design.

        Raises:
            NoRigidModulus: The scales are too thick to be elastic plates.
        """
        least = LEAST_MODULUS_RATIO * mesh.design.substrate.youngs_modulus
        try:
            designs = [
                mesh.design.with_values({"scales.youngs_modulus": modulus, "scales.friction": 0})
                for modulus in (math.inf, least)
            ]
        except InputError:
            raise NoRigidModulus("the scales are too thick to model as elastic plates") from None
        meshes = (replace(mesh, design=design) for design in designs)
        return cls(*(reduce_model(substructure(each, most_surface_unknowns=0)) for each in meshes))


@dataclass(frozen=True, eq=False)
class AgainstRigid:
    """One straight ramp of the curvatures, which elastic scales follow as far as rigid ones do.

    Attributes:
        cell: The condensed cell.
        load: ψ̄ and ω̄ at the end of the ramp. The rigid scales may lock before it.
        increments: The number of loads at which the energies are compared.
    """

    cell: CellOfAnyModulus
    load: tuple[float, float]
    increments: int

    @cached_property
    def rigid(self) -> BendingPath:
        """The path with rigid scales."""
        return bend_along(linear_problem(self.cell.rigid), [(*self.load, self.increments)])

    def elastic(self, modulus: float) -> BendingPath:
        """Solve for scales of this modulus, at the loads of `rigid`.

        Raises:
            InputError: The design does not take that modulus.
        """
        loads = self.rigid.prescribed[:2, 1:].T
        model = with_scale_modulus(self.cell.softest, modulus)
        return bend_along(linear_problem(model), [(psi, omega, 1) for psi, omega in loads])

    def shortfall(self, path: BendingPath) -> float | None:
        """Return the largest of 1 − U/U_rigid along an `elastic` path, or None if it has no load.

        A path that ends between two of the loads has a last state that is left out.
        """
        count, rigid = len(path.step), self.rigid
        apart = np.linalg.norm(path.prescribed - rigid.prescribed[:, :count], axis=0)
        shared = np.flatnonzero(apart <= 1e-9 * math.hypot(*self.load))[1:]
        return (
            float((1 - path.energy[shared] / rigid.energy[shared]).max()) if len(shared) else None
        )

    def rigid_modulus(self) -> tuple[float, BendingPath]:
        """Find the least modulus whose shortfall is within `RIGID_TOLERANCE`, to about 1%.

        Returns:
            That modulus, and the path of the last trial, which is within 5% of it. The modulus is
            the least that the design takes if even that is stiff enough.

        Raises:
            NoRigidModulus: A path failed, or the search did not settle.
        """
        if self.rigid.path.failed:
            raise NoRigidModulus(f"the cell with rigid scales ends in {self.rigid.stop}")
        paths: list[BendingPath] = []

        def shortfall(modulus: float) -> float:
            paths[:] = [path := self.elastic(modulus)]
            found = self.shortfall(path)
            # A path that fails after it has fallen short has still shown its scales to be too soft.
            if found is None or (path.path.failed and found <= RIGID_TOLERANCE):
                raise NoRigidModulus(
                    f"the cell with a modulus of {modulus:.3g} ends in {path.stop}"
                )
            return found

        # The search starts where the exposed part, as a beam, is 20 times as stiff as its root.
        size, root = self.cell.softest.design.scales, stiffness_of(self.cell.rigid).k_theta or 0.0
        second_moment, least = 2 * size.half_width * size.thickness**3 / 12, size.youngs_modulus
        start = root * (size.exposed_length / 2) / second_moment / RIGID_TOLERANCE
        return _search(shortfall, max(start, least), least), paths[0]


def _search(shortfall: Callable[[float], float], start: float, least: float) -> float:
    """Find the modulus, no lower than `least`, at which a falling `shortfall` meets the tolerance.

    A scale and its root are springs in series, so the odds s/(1 − s) of the shortfall s are nearly
    in inverse proportion to the modulus. This is the secant method on the logarithms of the two,
    with bisection where a step would leave the bracket.

    >>> round(_search(lambda modulus: 1 / (1 + modulus), 1000.0, 1.0), 6)
    19.0
    """

    def log_odds(share: float) -> float:
        share = min(max(share, 1e-9), 1 - 1e-9)
        return math.log(share / (1 - share))

    modulus, slope, low, high = start, -1.0, -math.inf, math.inf
    last: tuple[float, float] | None = None
    for _ in range(_MOST_TRIALS):
        x, miss = math.log(modulus), log_odds(shortfall(modulus)) - log_odds(RIGID_TOLERANCE)
        low, high = (x, high) if miss > 0 else (low, x)
        if last:
            slope = min((miss - last[1]) / (x - last[0]), -0.05)
        step = float(np.clip(-miss / slope, -_LONGEST_STEP, _LONGEST_STEP))
        if miss <= 0 and modulus == least:
            return least
        last, following = (x, miss), x + step if low <= x + step <= high else (low + high) / 2
        modulus = max(math.exp(following), least)
        if abs(following - x) < _LAST_STEP:
            return modulus
    raise NoRigidModulus(f"the search for it had not settled after {_MOST_TRIALS} load paths")
