"""A finding: a statement about a run, with its numbers. It never fails the run."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Finding:
    """A `topic`, a sentence or two of `text` on it, and the `values` that the text quotes."""

    topic: str
    text: str
    values: dict[str, Any]


def load_text(psi_bar: float, omega_bar: float) -> str:
    """The two dimensionless curvatures of a load, as findings write them."""
    return f"ψ̄ = {psi_bar:.3g}, ω̄ = {omega_bar:.3g}"
