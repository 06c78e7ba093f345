"""Solve seeded random designs, and report every one that fails a check or takes too much memory.

python benchmarks/random_designs.py --cells 300 --plates 30 --seed 10000

Each design follows five load paths and gets the mesh study of `verify`, in a process of its own.
Its result is added to a log, so a run that is stopped goes on from there when it is started again.
With --varied the designs also draw elastic scales, aligned rows, free sides and friction, and their
paths include twist.
"""

import argparse
import json
import resource
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scaleplate.comparison.checks.convergence import Convergence
from scaleplate.comparison.checks.mesh_error import mesh_check
from scaleplate.comparison.checks.paths import Check, path_checks
from scaleplate.comparison.fits.stiffness_summary import converge
from scaleplate.fem.response.bending import First, two_steps
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.geometry.design import LAYOUTS, Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.grading import MESH_LEVELS, UNREFINED
from scaleplate.geometry.layout import Model
from scaleplate.input.case import load_case
from scaleplate.input.offered import require_offered
from scaleplate.runtime.models import adaptation_for, reduced_model
from scaleplate.runtime.simulation import Simulation
from scaleplate.verification.mesh_study import study_levels

LOADS: list[tuple[float, float, First]] = [
    (0.06, 0.0, "transverse"),
    (0.06, 0.02, "transverse"),
    (0.06, -0.03, "transverse"),
    (0.02, 0.06, "longitudinal"),
    (0.0, -0.06, "longitudinal"),
]
TWISTS = [(0.0, 0.02), (0.03, 0.015)]
"""The ψ̄ and χ̄ of the further paths of a varied design."""
MAX_GIGABYTES = 4.0
Record = dict[str, Any]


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


def varied_design(seed: int, model: Model) -> Design:
    """`random_design`, with each further choice drawn until the combination is offered.

    Elastic scales are 1,000 to 1,000,000 times as stiff as the substrate.
    """
    base, generator = random_design(seed), np.random.default_rng([seed, 1])
    while True:
        elastic, rough, free = generator.random(3) < [0.7, 0.3, 0.25]
        modulus = base.substrate.youngs_modulus * 10 ** generator.uniform(3, 6)
        try:
            scales = replace(
                base.scales,
                layout=LAYOUTS[generator.integers(len(LAYOUTS))],
                friction=rough * generator.uniform(0, 0.6),
                youngs_modulus=modulus if elastic else np.inf,
                poisson_ratio=generator.uniform(0, 0.45),
            )
            require_offered(design := Design(base.substrate, scales, bool(free)), model)
        except InputError:
            continue
        return design


def try_design(
    seed: int, model: Model, mesh: str = "draft", study_mesh: bool = True, varied: bool = False
) -> tuple[list[Check], list[str]]:
    """The checks of one design, and how each of its paths ends.

    A plate's mesh error includes its cell's, as in `verify`.
    """
    design, level = varied_design(seed, model) if varied else random_design(seed), MESH_LEVELS[mesh]
    simulation = Simulation(replace(load_case(mesh=mesh), design=design), model, False, False)
    loads = [load for load in LOADS if not (design.free_sides and load[1])]
    plans = {str(load): two_steps(*load, 12) for load in loads}
    for psi_bar, chi_bar in TWISTS * varied:
        plans[f"{psi_bar}, twist"] = two_steps(psi_bar, 0, "transverse", 12, chi_bar=chi_bar)
    paths, own = {name: simulation.bend(ramps) for name, ramps in plans.items()}, simulation.reduced
    checks = path_checks(paths)
    if study_mesh:
        cell = [reduced_model(design, "cell", level, cache=False)] if model == "plate" else []
        limits = {
            f"{each.model}, {name}": limit
            for each in (own, *cell)
            for name, limit in mesh_study(each, level).items()
        }
        checks.append(mesh_check(limits, mesh))
    return checks, [path.stop for path in paths.values()]


def mesh_study(own: ReducedModel, level: float) -> dict[str, Convergence]:
    """The stiffnesses' limits from the meshes that `verify` takes. `own` is that at `level`."""
    design, model = own.design, own.model
    meshes = {
        other: stiffness_of(own if other == level else reduced_model(design, model, other, False))
        for other in study_levels(design, model, level, cache=False)
    }
    return converge(meshes, subject_of(design).constants)


def measure(seed: int, model: Model, mesh: str, study_mesh: bool, varied: bool) -> Record:
    """One line of the log. Its memory and time are those of the whole process."""
    checks, stops = try_design(seed, model, mesh, study_mesh, varied)
    design = varied_design(seed, model) if varied else random_design(seed)
    adaptation = adaptation_for(design)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / 1e9 * (1 if sys.platform == "darwin" else 1024)
    failures = [f"{c.name} {c.value:.3g}, {c.where}" for c in checks if not c.passed]
    return {
        "failures": failures + [f"memory {gigabytes:.2f} GB"] * (gigabytes >= MAX_GIGABYTES),
        "values": {check.name: float(check.value) for check in checks}
        | {"gigabytes": gigabytes, "cpu seconds": time.process_time()},
        "stops": stops,
        "poisson_ratio": design.substrate.poisson_ratio,
        "refined": replace(adaptation.refinement, scale_order=0) != UNREFINED,
        "budget_spent": not adaptation.within_tolerance,
    }


def schedule(cells: int, plates: int, seed: int) -> list[tuple[Model, int]]:
    """Consecutive seeds, the cells' first, in an order that spreads the plates among the cells."""
    places: list[tuple[float, Model, int]] = [(i / cells, "cell", seed + i) for i in range(cells)]
    places += [(i / plates, "plate", seed + cells + i) for i in range(plates)]
    return [(model, each) for _, model, each in sorted(places)]


def read_log(log: Path) -> list[Record]:
    """The finished lines of a log."""
    text = log.read_text(encoding="utf-8") if log.exists() else ""
    return [json.loads(line) for line in text.splitlines() if line.endswith("]}")]


def summarise(records: list[Record]) -> Record:
    """Counts, every failure, and the median and worst of each measure."""
    measures = {}
    for name in dict.fromkeys(name for record in records for name in record.get("values", {})):
        values = {r["seed"]: r["values"][name] for r in records if name in r.get("values", {})}
        worst = max(values, key=values.__getitem__)
        measures[name] = {
            "median": float(f"{np.median(list(values.values())):.3g}"),
            "worst": float(f"{values[worst]:.3g}"),
            "worst_seed": worst,
        }
    return {
        "designs": len(records),
        "passed": sum(not record["failures"] for record in records),
        "failures": {r["seed"]: r["failures"] for r in records if r["failures"]},
        "poisson_ratio_above_0.49": sum(r.get("poisson_ratio", 0) > 0.49 for r in records),
        "refined": sum(record.get("refined", False) for record in records),
        "budget_spent": sum(record.get("budget_spent", False) for record in records),
        "paths_ending_at": Counter(stop for r in records for stop in r.get("stops", [])),
        "measures": measures,
    }


def run(seed: int, model: Model, mesh: str, *choices: bool) -> Record:
    """`measure` in a new process. A refusal or a crash is a failure like any other."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        try:
            found = pool.submit(measure, seed, model, mesh, *choices).result()
        except Exception as error:
            found = {"failures": [f"{type(error).__name__}: {error}"]}
    failures = found.pop("failures")
    return {"model": model, "seed": seed, "mesh": mesh, **found, "failures": failures}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--cells", type=int, default=300)
    add("--plates", type=int, default=30)
    add("--seed", type=int, default=0, help="the first seed")
    add("--mesh", choices=MESH_LEVELS, default="draft")
    add("--varied", action="store_true", help="draw every option of a design")
    add("--no-mesh-study", action="store_true", help="check the paths alone")
    add("--log", type=Path, help="default: build/random-designs.jsonl, or random-varied.jsonl")
    add("--out", type=Path, help="a file for the summary")
    add("--summary-only", action="store_true", help="solve nothing, and summarise the log so far")
    options = parser.parse_args()
    options.log = options.log or Path(
        f"build/random-{'varied' if options.varied else 'designs'}.jsonl"
    )
    wanted, mesh = schedule(options.cells, options.plates, options.seed), options.mesh
    done = {(r["model"], r["seed"]): r for r in read_log(options.log) if r["mesh"] == mesh}
    choices = not options.no_mesh_study, options.varied
    options.log.parent.mkdir(parents=True, exist_ok=True)
    for model, seed in wanted:
        if (model, seed) not in done and not options.summary_only:
            record = done[model, seed] = run(seed, model, mesh, *choices)
            with options.log.open("a", encoding="utf-8") as log:
                log.write("\n" + json.dumps(record))  # A line that was cut short stays apart.
            print(model, seed, "; ".join(record["failures"]) or "passes", flush=True)

    records = [done[key] for key in wanted if key in done]
    asked = {
        name: vars(options)[name]
        for name in ("cells", "plates", "seed", "mesh", "varied", "no_mesh_study")
    }
    summary = {"asked": asked} | {
        model: summarise([r for r in records if r["model"] == model]) for model in ("cell", "plate")
    }
    text = json.dumps(summary, indent=2)
    print(text)
    if options.out:
        options.out.parent.mkdir(parents=True, exist_ok=True)
        options.out.write_text(text + "\n", encoding="utf-8")
    return int(any(record["failures"] for record in records))


if __name__ == "__main__":
    sys.exit(main())
