"""Solve the periodic cell with elastic and with rigid scales, and print Markdown tables.

python benchmarks/elastic_scales.py [--mesh standard]

The first table is the error of taking the scales as rigid. The second sets the elastic cell beside
a separate calculation, which took the specimen's scale as a solid and the steel one as an elastica.
That calculation cannot be rerun from this repository.
"""

import argparse

from scaleplate import Cell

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
        "youngs_modulus": 3000,
    },
}
STEEL = {"scales": {"youngs_modulus": 200_000, "poisson_ratio": 0}}
DESIGNS = {
    "the specimen, PLA": (
        SPECIMEN,
        {"cf_x": 1.610, "cf_z": 5.312, "cf_twist": 3.597},
        {
            (0.03, 0, 0): (0.0649, 169.2),
            (0.05, 0, 0): (0.1737, 787.2),
            (0.07, 0, 0): (0.2876, 2000),
            (0.03, 0.02, 0): (0.0617, 297.8),
            (0.03, -0.04, 0): (0.0914, 348.6),
            (0.03, 0, 0.01): (0.0676, 282.4),
        },
    ),
    "the FE plate, steel": (
        STEEL,
        {},
        {
            (0.02, 0, 0): (0.0574, 9.888),
            (0.04, 0, 0): (0.175, 41.96),
            (0.06, 0, 0): (0.3003, 97.71),
        },
    ),
}
"""Each case, with the separate calculation's stiffnesses, and its Δθ and energy at ψ̄, ω̄, χ̄."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mesh", default="standard")
    mesh = parser.parse_args().mesh
    errors = ["| design | result | rigid | elastic | rigid over elastic |", "|---" * 5 + "|"]
    agreement = ["| design | result | ours | separate | difference |", "|---" * 5 + "|"]

    def add(design: str, name: str, rigid: float, elastic: float, separate: float | None) -> None:
        errors.append(
            f"| {design} | {name} | {rigid:.4g} | {elastic:.4g} | {rigid / elastic:.2f} |"
        )
        if separate:
            difference = f"{elastic / separate - 1:+.1%}"
            agreement.append(f"| {design} | {name} | {elastic:.4g} | {separate} | {difference} |")

    for design, (case, stiffnesses, states) in DESIGNS.items():
        as_rigid = case | {"scales": case["scales"] | {"youngs_modulus": "rigid"}}
        cells = [Cell(each, mesh=mesh) for each in (as_rigid, case)]
        found = [cell.stiffness() for cell in cells]
        for name in ("cf_x", "cf_z", "cf_twist"):
            add(design, name, found[0][name], found[1][name], stiffnesses.get(name))
        for load, separate in states.items():
            paths = [cell.bend([(load[0], 0, 0), load], increments=4) for cell in cells]
            if faults := [path for path in paths if not path.passed or path.stop != "target"]:
                print(f"{design} at {load}: {faults}")
            for name, value in zip(("delta_theta", "energy"), separate, strict=True):
                add(design, f"{name} at {load}", *(path[name][-1] for path in paths), value)
    print("\n".join([*errors, "", *agreement]))


if __name__ == "__main__":
    main()
