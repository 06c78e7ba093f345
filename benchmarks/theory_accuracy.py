"""How far the refined theory is from the periodic cell, in twist, on beams and with elastic scales.

    python benchmarks/theory_accuracy.py [NAME ...]

The theory takes its constants from the same cell with rigid scales, on the same mesh. Each line
gives the load (ψ̄, ω̄, χ̄), the cell's Δθ and energy, and the theory's error in each. A case with
friction is loaded and unloaded, and adds the theory's error in the energy dissipated.

The studies named range-* twist the cell at several held ψ̄. Each line gives the cell's Δθ and the
theory's error, with the cell's constants and then with the default ones. A star marks an error
beyond both 3% and 0.003 rad. The first error is then split into its causes (see `causes`).
"""

import sys

import numpy as np

import scaleplate
from scaleplate.analytical import pair
from scaleplate.analytical.pose import Deformation
from scaleplate.analytical.ratios import Ratios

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
BEAM = {"scales": ALIGNED, "substrate": {"width": 15}, "loads": {"sides": "free"}}
TWISTS = [(0, 0, 0.01), (0, 0, 0.02), (0.02, 0, 0.01), (0.03, -0.02, 0.015)]
BENDS = [(0.02, 0, 0), (0.04, 0, 0), (0.06, 0, 0), (0.03, 0.02, 0), (0.03, -0.04, 0)]
STUDIES = {
    "twist": ({"scales": {}}, TWISTS),
    "twist-narrow": ({"scales": NARROW}, TWISTS),
    "twist-specimen": (SPECIMEN, TWISTS),
    "aligned": ({"scales": ALIGNED}, [(0.04, 0, 0), (0.03, -0.03, 0), (0.03, 0, 0.02)]),
    "beam": (BEAM, [(0.04, 0, 0), (0.03, 0, 0.015)]),
    "steel": ({"scales": STEEL}, BENDS),
    "steel-narrow": ({"scales": NARROW | STEEL}, BENDS),
    "pla-specimen": (SPECIMEN | {"scales": SPECIMEN["scales"] | {"youngs_modulus": 3000}}, BENDS),
}
STUDIES |= {
    f"{name}-friction": (case | {"scales": case["scales"] | {"friction": 0.25}}, [(0.04, 0, 0)])
    for name, (case, loads) in STUDIES.items()
    if loads is BENDS
}
RANGES = {
    "range-paper": {"scales": {}},
    "range-narrow": {"scales": NARROW},
    "range-specimen": SPECIMEN,
    "range-aligned": {"scales": ALIGNED},
    "range-beam": BEAM,
}


def causes(path, step: int, theory: float) -> np.ndarray:
    """Split the theory's error in Δθ, by giving its rigid pair more and more of the cell's state.

    The four parts are removed in turn by the cell's roll and yaw, by its membrane strains, by its
    way of composing the yaw with the twist, and by nothing: the last is the substrate's own lift.
    """
    solved = path._solved
    model, unknowns = solved.model, solved.path.states[step].unknowns
    ratios = Ratios.of(model.design)
    psi, omega, chi = (np.pi * path[name][step] for name in ("psi_bar", "omega_bar", "chi_bar"))
    roll, yaw = model.scale_dofs(unknowns)[0, 3:5]
    slant = ratios.shift_to_scale_beneath * (ratios.beta + ratios.delta)

    def rotation(s_x, s_z, membrane_shear, yaw_in_chord=False):
        shear, needed = membrane_shear - chi * ratios.plate_thickness, []
        for side in (1, -1):
            if yaw_in_chord:
                chord = s_x - 2 * side * yaw * slant
                surface = Deformation(psi, omega, chord, s_z, side * chi, side * (shear + 2 * yaw))
            else:
                surface = Deformation(psi, omega, s_x, s_z, side * chi, side * shear, side * yaw)

            def gap(theta, surface=surface, rolled=side * roll * slant):
                return pair.gap(ratios, theta + rolled, surface, both=False)

            needed.append(pair.clearing_angle(ratios, psi, gap) - ratios.theta0)
        return max(needed)

    own = solved.stretch_x[step], solved.stretch_z[step], model.numbering.value(unknowns, "shear")
    plain = *ratios.surface_stretches(psi, omega), 0.0
    stages = rotation(*plain), rotation(*own), rotation(*own, yaw_in_chord=True)
    return -np.diff([theory, *stages, path["delta_theta"][step]])


def twist_range(name: str, case: dict) -> None:
    """Print the errors in Δθ at every 0.005 of χ̄ up to 0.03, or as far as the first lock."""
    cell = scaleplate.Cell(case, mesh=MESH)
    own = cell.stiffness()
    print(f"{name:14}     ψ̄      χ̄    cell  own constants     default constants", end="")
    print("   roots strains   order    lift")
    for psi in (0, 0.02, 0.04, 0.06):
        path = cell.bend([(psi, 0, 0), (psi, 0, 0.03)], increments=6)
        for step in np.flatnonzero(path["chi_bar"]):
            chi, rotation = path["chi_bar"][step], path["delta_theta"][step]
            theories = [
                scaleplate.theory(case, psi_bar=psi, chi_bar=chi, refined=True, stiffness=constants)
                for constants in (own, None)
            ]
            line = f"{name:14} {psi:5g} {chi:6.3g} {rotation:7.4f}"
            if theories[0]["lock"]:
                print(f"{line}  the theory locks: {theories[0]['lock']}")
                break
            for theory in theories:
                error = theory["delta_theta"] - rotation
                star = "*" if abs(error) > max(0.03 * rotation, 0.003) else " "
                share = f"{error / rotation:+7.1%}" if rotation > 0.01 else " " * 7
                line += f"  {error:+.4f} {share}{star}"
            print(line, *(f"{x:+.4f}" for x in causes(path, step, theories[0]["delta_theta"])))


def main(names: list[str]) -> None:
    for name in names or [*STUDIES, *RANGES]:
        if name in RANGES:
            twist_range(name, RANGES[name])
            continue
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
