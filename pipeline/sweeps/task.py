"""One solve of a sweep, and its outcome."""

from dataclasses import dataclass

from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Model
from scaleplate.input.arguments import MeshSize


@dataclass(frozen=True)
class Task:
    """The stiffness before engagement of one design."""

    design: Design
    model: Model
    mesh: MeshSize


@dataclass(frozen=True)
class Failure:
    """Why a task has no answer."""

    cause: str


Answer = dict[str, float]
"""For memory, the peak "bytes". For stiffness, "cf_x" and "cf_z", on the cell "k_theta" too, and
"budget_spent", which is 1 if mesh refinement stopped short of its tolerance and otherwise 0."""

Outcome = Answer | Failure


def checked_memory(estimate: Outcome, free: int) -> int | Failure:
    """The bytes that a task needs, or why it cannot run in those that are `free`."""
    if isinstance(estimate, Failure):
        return estimate
    if estimate["bytes"] > free:
        return Failure(
            f"It needs about {estimate['bytes'] / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB "
            "is free. Use a coarser mesh, a smaller plate, the cell or a larger machine."
        )
    return int(estimate["bytes"])
