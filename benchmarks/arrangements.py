"""Twist, aligned rows and the infinite beam, against values from a separate implementation.

python benchmarks/arrangements.py [MESH [NAME ...]]

The values are for periodic cells with a linear substrate and no friction. They come from a separate
implementation of the same model, on meshes that make them up to about 1% stiff. The default mesh
here is `fine`.
"""

import sys
import tomllib
from pathlib import Path

import scaleplate

_RIG = tomllib.loads((Path(__file__).parents[1] / "examples" / "rig.toml").read_text("utf-8"))
_SILICONE = _RIG["substrate"] | {"youngs_modulus": 0.25, "poisson_ratio": 0.45}
_PLA = _RIG["scales"] | {"youngs_modulus": 3000, "poisson_ratio": 0.35, "friction": 0}

# For each design: the case, its stiffnesses, and (ψ̄, ω̄, χ̄, Δθ, energy) of some states.
DESIGNS = {
    "staggered": (
        {},
        {"cf_twist": 1.165},
        [
            (0.0, 0.0, 0.01, 0.0633, 5.657),
            (0.0, 0.0, 0.02, 0.2061, 34.09),
            (0.02, 0.0, 0.01, 0.2284, 36.55),
            (0.03, -0.02, 0.015, 0.3720, 99.65),
        ],
    ),
    "aligned": (
        {"scales": {"layout": "aligned"}},
        {"cf_x": 1.049, "cf_z": 2.375, "cf_twist": 1.167},
        [
            (0.04, 0.0, 0.0, 0.2730, 69.51),
            (0.03, -0.03, 0.0, 0.1761, 49.02),
            (0.03, 0.0, 0.02, 0.2663, 66.93),
        ],
    ),
    "beam": (
        {"substrate": {"width": 15}, "scales": {"layout": "aligned"}, "loads": {"sides": "free"}},
        {"bending_stiffness": 424.3, "torsional_stiffness": 589.1},
        [
            (0.02, 0.0, 0.0, 0.0874, 2.919),
            (0.04, 0.0, 0.0, 0.2728, 16.01),
            (0.03, 0.0, 0.015, 0.2440, 12.41),
        ],
    ),
    "elastic": (
        {"substrate": _SILICONE, "scales": _PLA},
        {"cf_twist": 3.597},
        [(0.03, 0.0, 0.01, 0.0676, 282.4)],
    ),
}


def report(name: str, quantity: str, ours: float, theirs: float) -> None:
    print(f"{name:10} {quantity:38} {ours:10.4g} {theirs:10.4g} {ours / theirs - 1:+8.2%}")


def main(mesh: str = "fine", *names: str) -> None:
    print(f"{'design':10} {'quantity':38} {'ours':>10} {'separate':>10} {'differs':>8}")
    for name in names or DESIGNS:
        case, stiffnesses, states = DESIGNS[name]
        cell = scaleplate.Cell(case | {"output": {"frames": 0}}, mesh=mesh, material="linear")
        found = cell.stiffness()
        for quantity, value in stiffnesses.items():
            report(name, quantity, found[quantity], value)
        for psi, omega, chi, *values in states:
            path = cell.bend([(0, omega), (psi, omega), (psi, omega, chi)], increments=6)
            for quantity, value in zip(("delta_theta", "energy"), values, strict=True):
                report(
                    name, f"{quantity} at {psi:g}, {omega:g}, {chi:g}", path[quantity][-1], value
                )
            if failed := [check["name"] for check in path.checks if not check["passed"]]:
                print(f"{name:10} failed: {', '.join(failed)}")
            if path.stop != "target":
                print(f"{name:10} stopped: {path.stop}")


if __name__ == "__main__":
    main(*sys.argv[1:])
