"""The named parameters of a load case, and where they stand among the unknowns."""

from dataclasses import dataclass

import numpy as np

from scaleplate.geometry.arrays import Floats


@dataclass(frozen=True)
class Parameters:
    """The numbers on which a load case depends, by name.

    Attributes:
        solved: Those that are unknowns, such as a membrane strain that leaves no net force.
        loads: Those that a load path prescribes, such as a curvature or the share of gravity.
    """

    solved: tuple[str, ...]
    loads: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """All the parameters, in the order in which they are numbered: the solved ones first."""
        return self.solved + self.loads

    def joined(self, other: "Parameters") -> "Parameters":
        """Return the parameters of two load cases that act together. These come first."""
        return Parameters(self.solved + other.solved, self.loads + other.loads)

    def load_vector(self, **values: float) -> Floats:
        """Arrange the values of some loads, given by name, as a vector. The others are zero."""
        vector = np.zeros(len(self.loads))
        for name, value in values.items():
            vector[self.loads.index(name)] = value
        return vector


@dataclass(frozen=True)
class Numbering:
    """The order of a model's retained degrees of freedom q.

    First come the free degrees of freedom of the scales, then the solved parameters, and then the
    loads. Every longer vector of unknowns or of contact coordinates starts with q.

    Attributes:
        scale_dofs: The number of free degrees of freedom of all the scales together.
        parameters: The load case's parameters.
    """

    scale_dofs: int
    parameters: Parameters

    @property
    def free(self) -> int:
        """The number of entries of q that are solved for, which is all but the loads."""
        return self.scale_dofs + len(self.parameters.solved)

    @property
    def size(self) -> int:
        """The length of q."""
        return self.free + len(self.parameters.loads)

    @property
    def loads(self) -> slice:
        """The place of the loads in q."""
        return slice(self.free, self.size)

    @property
    def of_parameters(self) -> slice:
        """The place of all the parameters in q."""
        return slice(self.scale_dofs, self.size)

    def index(self, name: str) -> int:
        """Return the place in q of the parameter with this name."""
        return self.scale_dofs + self.parameters.names.index(name)

    def value(self, unknowns: Floats, name: str) -> float:
        """Read a parameter from a vector that starts with q. One that the case lacks is zero."""
        return unknowns[self.index(name)] if name in self.parameters.names else 0.0
