"""How far the refined theory is from the periodic cell, in twist, on beams and with elastic scales.

    python benchmarks/theory_accuracy.py [NAME ...]

The theory takes its constants from the same cell with rigid scales, on the same mesh. Each line
gives the load (ψ̄, ω̄, χ̄), the cell's Δθ and energy, and the theory's error in each. A case with
friction is loaded and unloaded, and adds the theory's error in the energy dissipated.
"""

import sys

import scaleplate

MESH = "draft"
INCREMENTS = 8
STEEL = {"youngs_modulus": 2e5, "poisson_ratio": 0.3}
SPECIMEN = {
    "substrate": {
        "length": 220,
        "width": 220,
        "thickness": 13,
        "youngs_modulus": 0.25,
        "poisson_ratio": 0.45,
    },
    "scales": {
        "spacing": 15,
        "exposed_length": 36,
        "embedded_length": 9,
        "half_width": 24,
        "half_gap": 1.75,
        "thickness": 1,
        "inclination_deg": 10,
    },
}
NARROW = {"half_width": 4, "half_gap": 1, "exposed_length": 20, "thickness": 0.1}
ALIGNED = {"layout": "aligned"}
TWISTS = [(0, 0, 0.01), (0, 0, 0.02), (0.02, 0, 0.01), (0.03, -0.02, 0.015)]
BENDS = [(0.02, 0, 0), (0.04, 0, 0), (0.06, 0, 0), (0.03, 0.02, 0), (0.03, -0.04, 0)]
STUDIES = {
    "twist": ({"scales": {}}, TWISTS),
    "twist-narrow": ({"scales": NARROW}, TWISTS),
    "twist-specimen": (SPECIMEN, TWISTS),
    "aligned": ({"scales": ALIGNED}, [(0.04, 0, 0), (0.03, -0.03, 0), (0.03, 0, 0.02)]),
    "beam": (
        {"scales": ALIGNED, "substrate": {"width": 15}, "loads": {"sides": "free"}},
        [(0.04, 0, 0), (0.03, 0, 0.015)],
    ),
    "steel": ({"scales": STEEL}, BENDS),
    "steel-narrow": ({"scales": NARROW | STEEL}, BENDS),
    "pla-specimen": (SPECIMEN | {"scales": SPECIMEN["scales"] | {"youngs_modulus": 3000}}, BENDS),
}
STUDIES |= {
    f"{name}-friction": (case | {"scales": case["scales"] | {"friction": 0.25}}, [(0.04, 0, 0)])
    for name, (case, loads) in STUDIES.items()
    if loads is BENDS
}


def main(names: list[str]) -> None:
    for name in names or STUDIES:
        case, loads = STUDIES[name]
        rigid = case | {"scales": case["scales"] | {"youngs_modulus": "rigid"}}
        stiffness = scaleplate.stiffness(rigid, model="cell", mesh=MESH)
        cell = scaleplate.Cell(case, mesh=MESH)
        for psi, omega, chi in loads:
            load, rubs = (psi, omega, chi) if chi else (psi, omega), "friction" in case["scales"]
            path = cell.bend([load, (0, 0)] if rubs else [load], increments=INCREMENTS)
            theory = scaleplate.theory(
                case, psi_bar=psi, omega_bar=omega, chi_bar=chi, refined=True, stiffness=stiffness
            )
            label = f"{name:21} {psi:5g} {omega:6g} {chi:6g}"
            if path.stop != "target" or theory["lock"]:
                print(f"{label}  the cell stops: {path.stop}; the theory locks: {theory['lock']}")
                continue
            rotation, energy = path["delta_theta"][INCREMENTS], path["energy"][INCREMENTS]
            lost = theory["dissipated_in_cycle"] / path["dissipated"][-1] - 1 if rubs else None
            print(
                f"{label}  {rotation:7.4f} rad {theory['delta_theta'] - rotation:+8.4f}"
                f"  {energy:8.4g} {theory['energy'] / energy - 1:+7.1%}",
                "" if lost is None else f"{lost:+7.1%}",
            )


if __name__ == "__main__":
    main(sys.argv[1:])
