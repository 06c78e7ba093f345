"""How much elastic scales deform along a whole load path."""

from dataclasses import dataclass

import numpy as np

from scaleplate.fem.response.scale_strain import largest_slope, scale_energy, whole_scale_stress
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.geometry.arrays import Floats


@dataclass(frozen=True)
class StrainHistory:
    """The scales' own deformation. Each array has an entry for every increment.

    Attributes:
        energy: Their strain energy, which is a part of the path's.
        share: That part over the whole, or zero where there is none.
        stress: The largest von Mises stress on the faces of any scale.
        slope: The largest angle, in radians, between any scale's exposed part and its own root.
    """

    energy: Floats
    share: Floats
    stress: Floats
    slope: Floats

    def columns(self) -> dict[str, Floats]:
        """Return what is reported, under its names in result files."""
        return {"scale_energy": self.energy, "max_scale_stress": self.stress}


def strain_history(path: LoadPath, energy_factor: float) -> StrainHistory | None:
    """Measure the scales in every state of a path, or return None if they are rigid.

    Args:
        path: A solved path, under any load case.
        energy_factor: The factor from the energy of what is solved to that of the whole body.
    """
    model = path.problem.substrate
    if not model.design.scales.elastic:
        return None
    stress, states = whole_scale_stress(model), [state.unknowns for state in path.states]
    energy = np.array([scale_energy(model, each) for each in states])
    return StrainHistory(
        energy=energy_factor * energy,
        share=energy / [state.energy or 1.0 for state in path.states],
        stress=np.array([stress(each).max(initial=0.0) for each in states]),
        slope=np.array([largest_slope(model, each) for each in states]),
    )
