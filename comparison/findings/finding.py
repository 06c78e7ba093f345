"""A finding: a statement about a run, with its numbers. It never fails the run."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Finding:
    """A sentence or two, and the numbers in them."""

    topic: str
    text: str
    values: dict[str, Any]


def load_text(psi_bar: float, omega_bar: float) -> str:
    return f"ψ̄ = {psi_bar:.3g}, ω̄ = {omega_bar:.3g}"
