"""What a verification run is of, a plate or a beam, and the words and quantities that follow.

Both have the same four sources of results. "plate" is the finite model and "cell" the periodic one.
"paper" is the published theory, and "refined" is ours.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scaleplate.geometry.design import Design

LOAD_SYMBOLS = {"psi_bar": "ψ̄", "omega_bar": "ω̄", "chi_bar": "χ̄"}


@dataclass(frozen=True)
class Subject:
    """A kind of body that can be verified.

    Attributes:
        noun: "plate" or "beam".
        sources: What a sentence calls each source of results.
        labels: What a legend or a table's heading calls each.
        constants: The symbol of each stiffness constant that is studied, by its key.
        loads: The two dimensionless curvatures that its paths prescribe.
    """

    noun: str
    sources: Mapping[str, str]
    labels: Mapping[str, str]
    constants: Mapping[str, str]
    loads: tuple[str, str]

    def name(self, model: str) -> str:
        """The word for a model: "cell", or else the noun."""
        return "cell" if model == "cell" else self.noun

    def load_text(self, at: Mapping[str, Any]) -> str:
        """The prescribed curvatures of a state, as findings write them.

        >>> BEAM.load_text({"psi_bar": 0.02, "omega_bar": -0.004, "chi_bar": 0.01})
        'ψ̄ = 0.02, χ̄ = 0.01'
        """
        given = (name for name in self.loads if name in at)
        return ", ".join(f"{LOAD_SYMBOLS[name]} = {at[name]:.3g}" for name in given)


PLATE = Subject(
    noun="plate",
    sources={
        "plate": "the plate",
        "cell": "the cell",
        "paper": "the paper's theory",
        "refined": "the refined theory",
    },
    labels={
        "plate": "FE plate",
        "cell": "FE cell",
        "paper": "Paper's theory",
        "refined": "Refined theory",
    },
    constants={"cf_x": "C_f,x", "cf_z": "C_f,z", "k_theta": "K*θ"},
    loads=("psi_bar", "omega_bar"),
)
BEAM = Subject(
    noun="beam",
    sources={**PLATE.sources, "plate": "the beam", "paper": "the published theory"},
    labels={**PLATE.labels, "plate": "FE beam", "paper": "Ghosh et al. 2014"},
    constants={"bending_stiffness": "EI", "torsional_stiffness": "GJ", "k_theta": "K*θ"},
    loads=("psi_bar", "chi_bar"),
)
SUBJECTS = {subject.noun: subject for subject in (PLATE, BEAM)}


def subject_of(design: Design) -> Subject:
    """A design with free sides is a beam, and any other is a plate."""
    return BEAM if design.free_sides else PLATE
