"""The cases and loads at which `calculix.py` compares CalculiX with our own solver."""

from dataclasses import dataclass

SMALL = "[substrate]\nlength = 24\nwidth = 26\n"
FLAT = """\
[substrate]
length = 16
width = 8
thickness = 2
[scales]
exposed_length = 12
embedded_length = 2
thickness = 0.02
half_width = 3
half_gap = 1
inclination_deg = 0.5
"""
"""Three rows of thin scales at half a degree, which touch while every rotation is small."""
FRICTION = "[scales]\nfriction = 0.5\n"
THICK = FRICTION + "thickness = 0.42\n"
"""Scales that all but touch at rest, and so rub while every rotation is small."""
FINITE = "--material neo-hookean"
CELL = "--model cell"
PLA = """\
[substrate]
length = {}
width = {}
thickness = 13
youngs_modulus = 0.25
poisson_ratio = 0.45
[scales]
spacing = 15
exposed_length = 36
embedded_length = 9
half_width = 24
half_gap = 1.75
thickness = 1
inclination_deg = 10
youngs_modulus = 3000
poisson_ratio = 0.35
"""
"""The paper's specimen of PLA scales on silicone, to be given a length and a width."""
SPECIMEN, FIVE_ROWS = PLA.format(220, 220), PLA.format(80, 52)
STEEL = "[scales]\nyoungs_modulus = 200000\npoisson_ratio = 0\n"
FLATTER = "[scales]\ninclination_deg = {}\nthickness = {}\n"
"""The paper's plate with every angle reduced alike, which keeps contact and shrinks rotations."""
NARROW = "[substrate]\nlength = 24\nwidth = 15\n"
BEAM = NARROW + '[scales]\nlayout = "aligned"\n[loads]\nsides = "free"\n'


@dataclass(frozen=True)
class Comparison:
    """A case and a load.

    Attributes:
        case: A case file's text, which is empty for the paper's plate.
        psi_bar: The curvature along the scales.
        omega_bar: The curvature across them.
        flags: Further flags, for both `export` and `solve`.
        chi_bar: The twist.
        mesh: The size of the mesh.
        peak: If it is not zero, the deck goes on to this ψ̄ and back, which gives the height of
            friction's loop.
        linear: Whether the deck is one linear step, without contact.
    """

    case: str
    psi_bar: float
    omega_bar: float
    flags: str = ""
    chi_bar: float = 0.0
    mesh: str = "coarse"
    peak: float = 0.0
    linear: bool = False

    @property
    def arguments(self) -> list[str]:
        load = f"--mesh {self.mesh} --psi-bar {self.psi_bar:g} --omega-bar {self.omega_bar:g}"
        load += f" --chi-bar {self.chi_bar:g}" * bool(self.chi_bar)
        return [*["case.toml"] * bool(self.case), *load.split(), *self.flags.split()]


COMPARISONS = {
    "flat-plate": Comparison(FLAT, 0.006, 0.002),
    "cell": Comparison("", 0.04, 0, CELL),
    "cell-anticlastic": Comparison("", 0.02, -0.03, CELL),
    "small-plate-friction": Comparison(SMALL + FRICTION, 0.015, 0, peak=0.02),
    "thick-scales-friction": Comparison(SMALL + THICK, 0.002, 0, peak=0.004),
    "flat-plate-friction": Comparison(FLAT + "friction = 0.5\n", 0.004, 0, peak=0.006),
    "cell-finite-strain": Comparison("", 0.04, 0, f"{CELL} {FINITE}"),
    "small-plate-finite-strain": Comparison(SMALL, 0.03, -0.02, FINITE),
    "twisted-cell": Comparison("", 0.02, 0, CELL, chi_bar=0.01),
    "twisted-cell-half": Comparison(FLATTER.format(2.5, 0.025), 0.01, 0, CELL, chi_bar=0.005),
    "twisted-cell-quarter": Comparison(
        FLATTER.format(1.25, 0.0125), 0.005, 0, CELL, chi_bar=0.0025
    ),
    "twisted-beam-cell": Comparison(BEAM, 0.03, 0, CELL, chi_bar=0.015),
    "twisted-beam": Comparison(BEAM, 0.03, 0, chi_bar=0.015),
    "beam-finite-strain": Comparison(BEAM, 0.04, 0, FINITE),
    "pla-step-along": Comparison(SPECIMEN, 0.01, 0, CELL, mesh="draft", linear=True),
    "pla-step-across": Comparison(SPECIMEN, 0, 0.01, CELL, mesh="draft", linear=True),
    "steel-step-across": Comparison(STEEL, 0, 0.01, CELL, mesh="draft", linear=True),
    "pla-cell-anticlastic": Comparison(SPECIMEN, 0.03, -0.04, CELL),
    "pla-cell-finite-strain": Comparison(SPECIMEN, 0.05, 0, f"{CELL} {FINITE}"),
    "steel-cell-finite-strain": Comparison(STEEL, 0.04, 0, f"{CELL} {FINITE}"),
}
SLOW = {
    "paper-plate": Comparison("", 0.02, 0),
    "pla-plate-anticlastic": Comparison(FIVE_ROWS, 0.05, -0.03, FINITE),
    "twisted-plate": Comparison(NARROW, 0.02, 0, chi_bar=0.01),
    "pla-twisted-cell": Comparison(SPECIMEN, 0.03, 0, CELL, chi_bar=0.01),
    "steel-plate-anticlastic": Comparison(NARROW + STEEL, 0.04, -0.03, FINITE),
}
"""These take CalculiX several minutes each, and run only when they are named."""
