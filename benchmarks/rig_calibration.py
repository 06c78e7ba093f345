"""Recovers known values from curves that were simulated on rollers.

    python benchmarks/rig_calibration.py mesh --seed 1
    python benchmarks/rig_calibration.py loop

`mesh` draws a small specimen from the seed, and simulates it both ways on the standard mesh. The
modulus is then fitted on the coarse mesh, two levels down, starting from a value that is 30% too
high. It exits 1 unless both fits pass their checks and come back within 5%.

`loop` simulates loading and unloading with friction on the fit's own mesh, in twice the fit's
increments. It exits 1 unless the modulus, before its correction for the mesh, comes back within
3%, and the coefficient of friction within 15%.

In both, the force has 1% of noise. Each takes some minutes.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import scaleplate
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.loads.bands import Direction
from scaleplate.fem.response.rig import rig_test
from scaleplate.fem.response.three_point import NoseRamps
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import load_case
from scaleplate.runtime.models import mesh_for
from scaleplate.specimen.rig_case import DIRECTIONS, rig_of

Case = dict[str, dict[str, Any]]
Record = dict[str, np.ndarray]

LOOP_CASE: Case = {
    "substrate": {
        **{"length": 26, "width": 24, "thickness": 2},
        **{"youngs_modulus": 0.1, "material": "neo-hookean"},
    },
    "scales": {
        **{"spacing": 5, "exposed_length": 9, "embedded_length": 1.5, "friction": 0.3},
        **{"half_width": 6, "half_gap": 1, "thickness": 0.4, "inclination_deg": 12},
    },
    "mesh": {"size": "coarse"},
    "three_point": {"span": 18, "band_width": 1, "travel": 2.5, "increments": 10},
    "output": {"frames": 0},
}
ROWS = 200


def random_specimen(seed: int, wide: bool = False) -> Case:
    """Three rows of overlapping scales on a soft plate, bent to an eighth of the span.

    The coarse mesh is about as much too stiff for these as for the paper's specimen. With `wide`,
    the plate is thin and its scales are nearly as wide as it, so that mesh fails its check.
    """
    generator = np.random.default_rng(seed)

    def draw(usual: tuple[float, float], if_wide: tuple[float, float] | None = None) -> float:
        return round(generator.uniform(*(if_wide if wide and if_wide else usual)), 2)

    length, width, span = (22, 20, 15) if wide else (24, 24, 18)
    return {
        "substrate": {
            **{"length": length, "width": width, "material": "neo-hookean"},
            "thickness": draw((3.6, 4.2), (1.8, 2.3)),
            "youngs_modulus": draw((0.1, 0.3)),
            "poisson_ratio": draw((0.3, 0.45)),
        },
        "scales": {
            "spacing": draw((6.5, 7.2)),
            "exposed_length": draw((9, 11)),
            "embedded_length": draw((1.8, 2.2), (1.4, 1.9)),
            "thickness": draw((0.4, 0.6), (0.5, 0.7)),
            "half_width": draw((4.5, 5.5), (8, 10)),
            "half_gap": draw((1.3, 1.7), (1.5, 2.5)),
            "inclination_deg": draw((12, 15)),
        },
        "mesh": {"size": "coarse"},
        "three_point": {"span": span, "band_width": 1, "travel": span / 8, "increments": 4},
        "output": {"frames": 0},
    }


def record(
    case: Case, known: dict[str, float], size: str, direction: Direction, ramps: NoseRamps = ()
) -> Record:
    """What a testing machine would log of the case with the `known` values, on one mesh."""
    loaded = load_case(case)
    mesh = mesh_for(loaded.design.with_values(known), "plate", MESH_LEVELS[size])
    rig = rig_of(loaded)
    rig = replace(rig, increments=ramps[0][1]) if ramps else rig
    test = rig_test(mesh, direction, rig, ramps)
    print(
        f"{direction}, {size} mesh of {mesh.unknowns:,} unknowns: {test.path.stop}", file=sys.stderr
    )
    steps = np.arange(len(test.force))
    rows = np.linspace(0, steps[-1], ROWS + 1)
    noise = 1 + 0.01 * np.random.default_rng(0).standard_normal(len(rows))
    return {
        "direction": np.full(len(rows), direction),
        "displacement": np.interp(rows, steps, test.displacement),
        "force": np.interp(rows, steps, test.force) * noise,
    }


def fit(case: Case, columns: Record) -> dict[str, Any]:
    """Run the command on a file of this record."""
    with tempfile.TemporaryDirectory() as folder:
        write_csv(file := Path(folder, "record.csv"), columns)
        result = scaleplate.three_point(case, out=folder, measured=file)
    failed = [f"FAILED {check['name']}" for check in result["checks"] if not check["passed"]]
    print(*failed, *result["warnings"], sep="\n")
    return result


def miss(label: str, value: float | None, known: float, error: float | None = None) -> float:
    """Print a fitted value beside the known one, and return its relative distance from that."""
    if value is None:
        print(f"  {label}: not determined")
        return np.inf
    bar = f" ± {error:.2g}" if error else ""
    print(f"  {label}: {value:.4g}{bar} for {known:.4g}, off by {value / known - 1:+.1%}")
    return abs(value / known - 1)


def uncorrected(curve: dict[str, Any]) -> float | None:
    return (curve["mesh_correction"] or {}).get("uncorrected_modulus")


def finer_mesh(case: Case, size: str, direction: Direction) -> bool:
    known = case["substrate"]["youngs_modulus"] / 1.3
    result = fit(case, record(case, {"substrate.youngs_modulus": known}, size, direction))
    [curve] = result["measured"]
    miss("uncorrected modulus", uncorrected(curve), known)
    error = curve["standard_errors"]["youngs_modulus"]
    off = miss("modulus", curve["youngs_modulus"], known, error)
    print(f"  the mesh study on bands: {result[direction]['mesh_error']}", flush=True)
    return result["passed"] and off <= 0.05


def loop() -> bool:
    modulus, friction, travel = 0.07, 0.18, LOOP_CASE["three_point"]["travel"]
    known = {"substrate.youngs_modulus": modulus, "scales.friction": friction}
    ramps = [(travel, 20), (0.0, 20)]
    result = fit(LOOP_CASE, record(LOOP_CASE, known, "coarse", "longitudinal", ramps))
    [curve] = result["measured"]
    misses = (
        miss("uncorrected modulus", uncorrected(curve), modulus),
        miss("friction", curve["friction"], friction, curve["standard_errors"]["friction"]),
    )
    return result["passed"] and misses[0] <= 0.03 and misses[1] <= 0.15


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("part", choices=["mesh", "loop"], nargs="?", default="mesh")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--wide", action="store_true", help="Seeds 0 to 2 served in development.")
    parser.add_argument("--truth", choices=list(MESH_LEVELS), default="standard")
    parser.add_argument("--direction", choices=DIRECTIONS, nargs="+", default=DIRECTIONS)
    options = parser.parse_args()
    if options.part == "loop":
        sys.exit(not loop())
    print(specimen := random_specimen(options.seed, options.wide))
    met = [finer_mesh(specimen, options.truth, way) for way in options.direction]
    sys.exit(not all(met))
