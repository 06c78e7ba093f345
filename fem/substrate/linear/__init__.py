"""The linear-elastic substrate, condensed once so that a load path needs few unknowns."""

from scaleplate.fem.substrate.linear.model import ReducedModel
from scaleplate.fem.substrate.linear.reduction import (
    MOST_SURFACE_UNKNOWNS,
    Substructure,
    reduce_model,
    substructure,
)

__all__ = ["MOST_SURFACE_UNKNOWNS", "ReducedModel", "Substructure", "reduce_model", "substructure"]
