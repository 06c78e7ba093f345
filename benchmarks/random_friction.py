"""Load and unload seeded random designs with friction, and report every one that fails a check.

python benchmarks/random_friction.py --cells 200 --plates 30 --out results/random-friction
"""

import argparse
import csv
import json
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
from random_cases import random_design

from scaleplate.comparison.checks.paths import path_checks
from scaleplate.fem.response.bending import Ramps, bend_along, two_steps
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import ReducedModel, reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Model
from scaleplate.geometry.mesh import build_mesh

MOST_FRICTION = 0.6
LEVELS: dict[Model, float] = {"cell": 0.0, "plate": -1.0}


def random_case(seed: int) -> tuple[Design, dict[str, Ramps]]:
    """A design with friction, and two cycles: along the scales alone, and with both curvatures."""
    generator = np.random.default_rng([seed, 1])
    friction = min(generator.uniform(0.01, 0.7), MOST_FRICTION)
    psi_bar, omega_bar = generator.uniform([0.02, -0.06], [0.06, 0.03])
    first = "transverse" if generator.random() < 0.5 else "longitudinal"
    cycles = {
        "one curvature": two_steps(0.06, 0.0, "transverse", 10, unload=True),
        "two curvatures": two_steps(psi_bar, omega_bar, first, 10, unload=True),
    }
    return random_design(seed).with_values({"scales.friction": friction}), cycles


def try_cycle(model: ReducedModel, ramps: Ramps) -> dict[str, object]:
    """How a cycle ends, and the checks that it fails."""
    path = bend_along(linear_problem(model), ramps)
    checks = path_checks({"cycle": path})
    failed = [check.name for check in checks if not check.passed]
    if (np.diff(path.dissipated) < 0).any():
        failed.append("dissipation falls")
    return {
        "stop": path.stop,
        "psi_bar": f"{path.psi_bar[-1]:.4f}",
        "omega_bar": f"{path.omega_bar[-1]:.4f}",
        "dissipated_over_peak_energy": f"{path.dissipated[-1] / path.energy.max():.3g}",
        "energy_error": next(f"{c.value:.1e}" for c in checks if c.name == "energy balance"),
        "failed": "; ".join(failed),
    }


def try_design(seed: int, model: Model) -> list[dict[str, object]]:
    """One row for each cycle."""
    design, cycles = random_case(seed)
    reduced = reduce_model(substructure(build_mesh(design, model, LEVELS[model])))
    case = {"model": model, "seed": seed, "friction": f"{design.scales.friction:.3f}"}
    return [case | {"cycle": name} | try_cycle(reduced, ramps) for name, ramps in cycles.items()]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=200)
    parser.add_argument("--plates", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1000, help="the first seed")
    parser.add_argument("--out", type=Path, help="a folder for cycles.csv and summary.json")
    options = parser.parse_args()
    counts: dict[Model, int] = {"cell": options.cells, "plate": options.plates}
    rows, summary = [], {}
    for model, count in counts.items():
        start, seeds = time.process_time(), range(options.seed, options.seed + count)
        found = [row for seed in seeds for row in try_design(seed, model)]
        summary[model] = {
            "designs": count,
            "first_seed": options.seed,
            "stops": Counter(row["stop"] for row in found),
            "cycles_that_dissipate": sum(
                row["dissipated_over_peak_energy"] != "0" for row in found
            ),
            "failures": [row for row in found if row["failed"]],
            "cpu_seconds": round(time.process_time() - start),
        }
        rows += found
    print(text := json.dumps(summary, indent=2))
    if options.out:
        options.out.mkdir(parents=True, exist_ok=True)
        (options.out / "summary.json").write_text(text + "\n", encoding="utf-8")
        with (options.out / "cycles.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
    return int(any(row["failed"] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
