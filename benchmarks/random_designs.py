"""Solve seeded random designs, and report every one that fails a check.

python benchmarks/random_designs.py --cells 200 --plates 30
"""

import argparse
import sys
from collections import Counter

import numpy as np

from scaleplate.comparison.checks.paths import Check, mesh_check, path_checks
from scaleplate.comparison.fits.stiffness_summary import converge
from scaleplate.fem.response.bending import First, bend
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import Model
from scaleplate.geometry.mesh import build_mesh
from scaleplate.runtime.memory import check_fits

LOADS: list[tuple[float, float, First]] = [
    (0.06, 0.0, "transverse"),
    (0.06, 0.02, "transverse"),
    (0.06, -0.03, "transverse"),
    (0.02, 0.06, "longitudinal"),
    (0.0, -0.06, "longitudinal"),
]
LEVELS: dict[Model, tuple[float, ...]] = {"cell": (0.0, 1.0, 2.0), "plate": (-1.0, -0.5, 0.0)}


def random_design(seed: int) -> Design:
    """A valid small plate. Odd seeds are in metres and pascals."""
    generator = np.random.default_rng(seed)

    def spread(low: float, high: float) -> float:
        return float(np.exp(generator.uniform(np.log(low), np.log(high))))

    while True:
        d, b, a = spread(2, 20) * (1e-3 if seed % 2 else 1), spread(0.4, 3), spread(0.03, 0.8)
        lengths = {
            "substrate.length": generator.uniform(2.5, 8),
            "substrate.width": generator.uniform(1.2, 5) * (a + b),
            "substrate.thickness": spread(0.15, 4),
            "scales.spacing": 1.0,
            "scales.exposed_length": max(generator.uniform(-0.3, 6), 0.0),
            "scales.embedded_length": spread(0.04, 1.5),
            "scales.half_width": b,
            "scales.half_gap": a,
            "scales.thickness": spread(0.002, 0.15),
        }
        others = {
            "substrate.youngs_modulus": spread(0.1, 100) * (1e6 if seed % 2 else 1),
            "substrate.poisson_ratio": min(generator.uniform(0, 0.55), 0.499),
            "scales.inclination_deg": spread(1, 45),
        }
        try:
            return Design().with_values({key: d * v for key, v in lengths.items()} | others)
        except InputError:
            continue


def try_design(seed: int, model: Model, study_mesh: bool = False) -> tuple[list[Check], list[str]]:
    """The checks of one design on the draft mesh, and how each of its paths ends."""
    design = random_design(seed)
    levels = LEVELS[model] if study_mesh else (0.0,)
    meshes = {level: build_mesh(design, model, level) for level in levels}
    check_fits(meshes[levels[-1]])
    reduced = {level: reduce_model(substructure(mesh)) for level, mesh in meshes.items()}
    paths = [bend(linear_problem(reduced[0.0]), *load, 12) for load in LOADS]
    checks = path_checks({str(load): path for load, path in zip(LOADS, paths, strict=True)})
    if study_mesh:
        limits = converge({level: stiffness_of(each) for level, each in reduced.items()})
        sizes = ("draft", "standard", "fine") if model == "cell" else ("draft",)
        checks += [mesh_check(limits, size) for size in sizes]
    return checks, [path.stop for path in paths]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=200)
    parser.add_argument("--plates", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--study-mesh", action="store_true", help="check the mesh error too")
    options = parser.parse_args()
    counts: dict[Model, int] = {"cell": options.cells, "plate": options.plates}
    failures = 0
    for model, count in counts.items():
        stops: Counter[str] = Counter()
        worst: dict[str, float] = {}
        for seed in range(options.seed, options.seed + count):
            try:
                checks, ends = try_design(seed, model, options.study_mesh)
            except InputError as refusal:
                failures += 1
                print(f"{model} {seed}: {refusal}", flush=True)
                continue
            stops.update(ends)
            for check in checks:
                worst[check.measure] = max(worst.get(check.measure, 0.0), check.value)
                if not check.passed:
                    failures += 1
                    print(
                        f"{model} {seed}: {check.name} {check.value:.3g}, {check.where}", flush=True
                    )
        print(f"{count} {model}s, paths ending at {dict(stops)}")
        print(*(f"  {value:8.2g}  {measure}" for measure, value in worst.items()), sep="\n")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
