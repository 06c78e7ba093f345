"""Solve seeded random designs, and report every one that fails a check or takes too much memory.

python benchmarks/random_designs.py --cells 300 --plates 30 --rigs 30 --seed 10000

Each cell and plate follows five load paths with two curvatures and two with twist, and gets the
mesh study of `verify`. Each rig is a whole `three-point` test. A design passes if it passes every
check, whether its paths reach their targets or stop at locks. One that scaleplate refuses before
any path is solved is counted apart. Each runs in a process of its own and is added to a log, so a
run that is stopped goes on from there when it is started again.
"""

import argparse
import json
import os
import resource
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from random_cases import random_rig, varied_design

from scaleplate import three_point
from scaleplate.comparison.checks.convergence import Convergence
from scaleplate.comparison.checks.mesh_error import mesh_check, scale_checks
from scaleplate.comparison.checks.paths import Check, path_checks
from scaleplate.comparison.findings.subject import subject_of
from scaleplate.comparison.fits.stiffness_summary import converge
from scaleplate.fem.response.bending import First, two_steps
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.geometry.child_process import THREAD_VARIABLES
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.grading import MESH_LEVELS, UNREFINED
from scaleplate.geometry.layout import Model
from scaleplate.input.case import load_case
from scaleplate.runtime.cores import usable_cores
from scaleplate.runtime.models import adaptation_for, reduced_model
from scaleplate.runtime.simulation import Simulation
from scaleplate.specimen.rig_case import DIRECTIONS
from scaleplate.verification.mesh_study import study_levels

LOADS: list[tuple[float, float, First]] = [
    (0.06, 0.0, "transverse"),
    (0.06, 0.02, "transverse"),
    (0.06, -0.03, "transverse"),
    (0.02, 0.06, "longitudinal"),
    (0.0, -0.06, "longitudinal"),
]
TWISTS = [(0.0, 0.02), (0.03, 0.015)]
"""The ψ̄ and χ̄ of the twisted paths."""
KINDS = ("cell", "plate", "rig")
MAX_GIGABYTES = 4.0
CORES = usable_cores()
Record = dict[str, Any]


def try_design(
    design: Design, model: Model, mesh: str = "draft", study_mesh: bool = True, twist: bool = True
) -> tuple[list[Check], list[str]]:
    """The checks of one design, and how each of its paths ends.

    A plate's mesh error includes its cell's, as in `verify`.
    """
    simulation = Simulation(replace(load_case(mesh=mesh), design=design), model, False, False)
    loads, level = (
        [load for load in LOADS if not (design.free_sides and load[1])],
        MESH_LEVELS[mesh],
    )
    plans = {str(load): two_steps(*load, 12) for load in loads}
    for psi_bar, chi_bar in TWISTS * twist:
        plans[f"{psi_bar}, twist"] = two_steps(psi_bar, 0, "transverse", 12, chi_bar=chi_bar)
    paths, own = {name: simulation.bend(ramps) for name, ramps in plans.items()}, simulation.reduced
    checks = path_checks(paths) + scale_checks(adaptation_for(design).scale_error)
    if study_mesh:
        cell = [reduced_model(design, "cell", level, cache=False)] if model == "plate" else []
        limits = {
            f"{each.model}, {name}": limit
            for each in (own, *cell)
            for name, limit in mesh_study(each, level).items()
        }
        checks.append(mesh_check(limits, mesh))
    return checks, [path.stop for path in paths.values()]


def try_rig(case: dict[str, Any]) -> tuple[list[Check], list[str]]:
    """The checks of a three-point test, and how it ends each way."""
    with tempfile.TemporaryDirectory() as folder:
        result = three_point(case, out=Path(folder) / "test", cache=False)
    fields = ("name", "measure", "value", "limit", "where")
    checks = [Check(*(check[name] for name in fields)) for check in result["checks"]]
    return checks, [result[way]["stop"] for way in DIRECTIONS if result[way]]


def mesh_study(own: ReducedModel, level: float) -> dict[str, Convergence]:
    """The limits of the stiffnesses in bending, from the meshes that `verify` takes.

    `own` is the model at `level`.
    """
    design, model = own.design, own.model
    meshes = {
        other: stiffness_of(own if other == level else reduced_model(design, model, other, False))
        for other in study_levels(design, model, level, cache=False)
    }
    return converge(meshes, subject_of(design).constants)


def measure(seed: int, kind: Any, mesh: str, study_mesh: bool) -> Record:
    """One line of the log. Its memory and time are those of the whole process."""
    design = load_case(random_rig(seed)).design if kind == "rig" else varied_design(seed, kind)
    try:
        adaptation = adaptation_for(design)
    except InputError as refusal:
        return {"refused": str(refusal), "failures": []}
    if kind == "rig":
        checks, stops = try_rig(random_rig(seed))
    else:
        checks, stops = try_design(design, kind, mesh, study_mesh)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / 1e9 * (1 if sys.platform == "darwin" else 1024)
    failures = [f"{c.name} {c.value:.3g}, {c.where}" for c in checks if not c.passed]
    features = {
        "elastic": design.scales.elastic,
        "aligned": design.scales.layout == "aligned",
        "free_sides": design.free_sides,
        "friction": design.scales.friction > 0,
        "poisson_ratio_above_0.49": design.substrate.poisson_ratio > 0.49,
        "refined": replace(adaptation.refinement, scale_order=0, embedded_order=0) != UNREFINED,
        "budget_spent": not adaptation.within_tolerance,
    }
    return {
        "failures": failures + [f"memory {gigabytes:.2f} GB"] * (gigabytes >= MAX_GIGABYTES),
        "values": {check.name: float(check.value) for check in checks}
        | {"gigabytes": gigabytes, "cpu seconds": time.process_time()},
        "stops": stops,
        "features": [name for name, present in features.items() if present],
    }


def schedule(counts: dict[str, int], seed: int) -> list[tuple[str, int]]:
    """Consecutive seeds for each kind in turn, in an order that spreads the kinds evenly."""
    places = []
    for kind, count in counts.items():
        places += [(i / count, kind, seed + i) for i in range(count)]
        seed += count
    return [(kind, each) for _, kind, each in sorted(places)]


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
        "passed": sum(not (r["failures"] or "refused" in r) for r in records),
        "refused": {r["seed"]: r["refused"] for r in records if "refused" in r},
        "failures": {r["seed"]: r["failures"] for r in records if r["failures"]},
        "solved_with": Counter(name for r in records for name in r.get("features", [])),
        "paths_ending_at": Counter(stop for r in records for stop in r.get("stops", [])),
        "measures": measures,
    }


def run(seed: int, kind: str, mesh: str, study_mesh: bool) -> Record:
    """`measure` in a new process. An error or a crash is a failure like any other."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        try:
            found = pool.submit(measure, seed, kind, mesh, study_mesh).result()
        except Exception as error:
            found = {"failures": [f"{type(error).__name__}: {error}"]}
    failures = found.pop("failures")
    return {"model": kind, "seed": seed, "mesh": mesh, **found, "failures": failures}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--cells", type=int, default=300)
    add("--plates", type=int, default=30)
    add("--rigs", type=int, default=30, help="these are always on the coarse mesh")
    add("--seed", type=int, default=0, help="the first seed")
    add("--mesh", choices=MESH_LEVELS, default="draft")
    add("--no-mesh-study", action="store_true", help="check only the paths of cells and plates")
    add("--jobs", type=int, default=CORES, help="designs at once; default: one for each core")
    add("--log", type=Path, default=Path("build/random-designs.jsonl"))
    add("--out", type=Path, help="a file for the summary")
    add("--summary-only", action="store_true", help="solve nothing, and summarise the log so far")
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    counts, mesh = {kind: vars(options)[f"{kind}s"] for kind in KINDS}, options.mesh
    wanted = schedule(counts, options.seed)
    done = {(r["model"], r["seed"]): r for r in read_log(options.log) if r["mesh"] == mesh}
    to_do = [] if options.summary_only else [key for key in wanted if key not in done]
    options.log.parent.mkdir(parents=True, exist_ok=True)
    pool = ThreadPoolExecutor(options.jobs)
    try:
        started = [
            pool.submit(run, seed, kind, mesh, not options.no_mesh_study) for kind, seed in to_do
        ]
        for record in (each.result() for each in as_completed(started)):
            done[key := (record["model"], record["seed"])] = record
            with options.log.open("a", encoding="utf-8") as log:
                log.write("\n" + json.dumps(record))  # A line that was cut short stays apart.
            verdict = "; ".join(record["failures"]) or record.get("refused", "passes")
            print(*key, verdict, flush=True)
    finally:
        pool.shutdown(cancel_futures=True)

    records = [done[key] for key in wanted if key in done]
    asked = ("cells", "plates", "rigs", "seed", "mesh", "no_mesh_study")
    summary = {"asked": {name: vars(options)[name] for name in asked}} | {
        kind: summarise([r for r in records if r["model"] == kind]) for kind in KINDS
    }
    text = json.dumps(summary, indent=2)
    print(text)
    if options.out:
        options.out.parent.mkdir(parents=True, exist_ok=True)
        options.out.write_text(text + "\n", encoding="utf-8")
    return int(any(record["failures"] for record in records))


if __name__ == "__main__":
    # Each design gets one core, so that its own process holds all of its time and memory.
    os.environ.update(dict.fromkeys(("NCPUS", *THREAD_VARIABLES), "1"))
    sys.exit(main())
