"""The finite-element paths of a verification run, beside the theories that they are set against."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scaleplate.analytical import friction
from scaleplate.analytical.theory import Curve, Theory
from scaleplate.fem.response.bending import BendingPath, First
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

SOURCE_NAMES = {
    "plate": "the plate",
    "cell": "the cell",
    "paper": "the paper's theory",
    "refined": "the refined theory",
}


def has_friction(theory: Theory, omega_bar: float | Floats) -> bool:
    """Only the refined theory has the design's friction, and only while ω stays 0."""
    return bool(theory.refined and theory.design.scales.friction and not np.any(omega_bar))


def predicted_along(theory: Theory, psi_bar: Floats, omega_bar: Floats) -> dict[str, Floats]:
    """A theory's columns along a history that starts at rest, with friction where it has it."""
    if has_friction(theory, omega_bar):
        return friction.follow(theory, np.pi * psi_bar).columns()
    return theory.state(np.pi * psi_bar, np.pi * omega_bar).columns()


@dataclass(frozen=True)
class Plan:
    """A two-step path: the `first` curvature is held while the other ramps to its target."""

    psi_bar: float
    omega_bar: float
    first: First

    @property
    def ramps_psi(self) -> bool:
        return self.first == "transverse"

    @property
    def held(self) -> tuple[str, float]:
        return ("omega_bar", self.omega_bar) if self.ramps_psi else ("psi_bar", self.psi_bar)

    @property
    def ramped(self) -> str:
        return "psi_bar" if self.ramps_psi else "omega_bar"

    @property
    def moment(self) -> str:
        """The moment that does work in the second step."""
        return "moment_z_bar" if self.ramps_psi else "moment_x_bar"

    @property
    def mode(self) -> str:
        """The kind of bending at the target."""
        if not self.omega_bar:
            return "monoclastic"
        return "synclastic" if self.omega_bar > 0 else "anticlastic"

    @property
    def name(self) -> str:
        """Such as ``omega_-0.03``, or ``psi_0.02_omega_up``: what is held, and which way ω goes."""
        if self.ramps_psi:
            return f"omega_{self.omega_bar:.12g}"
        return f"psi_{self.psi_bar:.12g}_omega_{'up' if self.omega_bar > 0 else 'down'}"

    def curve(self, theory: Theory, points: int = 121) -> Curve:
        """A theory's second step, up to its own lock."""
        return _curve(self, theory, points)


@lru_cache(maxsize=256)
def _curve(plan: Plan, theory: Theory, points: int) -> Curve:
    """Several figures draw each curve, and finding its lock takes most of the time."""
    psi, omega = np.pi * plan.psi_bar, np.pi * plan.omega_bar
    if not plan.ramps_psi:
        return theory.ramp("omega", psi, omega, points)
    if has_friction(theory, omega):
        return friction.ramp(theory, psi, points)
    return theory.ramp("psi", omega, psi, points)


@dataclass(frozen=True)
class Featured:
    """The paths that stand for each kind of bending where only one can be shown.

    `along` has the least held ω̄ and `across` the most. The other two hold the least ψ̄ above zero.
    """

    along: Plan
    across: Plan
    synclastic: Plan
    anticlastic: Plan

    @classmethod
    def among(cls, plans: list[Plan]) -> "Featured":
        held = sorted((p for p in plans if p.ramps_psi and p.omega_bar >= 0), key=lambda p: p.held)
        turns = [p for p in plans if not p.ramps_psi]
        up, down = sorted(turns, key=lambda p: (p.psi_bar == 0, p.psi_bar, -p.omega_bar))[:2]
        return cls(held[0], held[-1], up, down)


@dataclass(frozen=True)
class Study:
    """`paths` has "plate" and "cell", and `theories` has "paper" and "refined"."""

    design: Design
    paths: Mapping[str, Mapping[Plan, BendingPath]]
    theories: Mapping[str, Theory]

    @property
    def plans(self) -> list[Plan]:
        return list(self.paths["plate"])

    @property
    def featured(self) -> Featured:
        return Featured.among(self.plans)

    def every_path(self) -> Iterator[tuple[str, Plan, BendingPath]]:
        for model, paths in self.paths.items():
            yield from ((model, plan, path) for plan, path in paths.items())
