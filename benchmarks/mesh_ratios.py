"""How much of the coarse mesh's error cancels when linear and finite-strain results are compared.

    python benchmarks/mesh_ratios.py monoclastic|synclastic|anticlastic [--paper]

`verify` measures the linear substrate's error, (linear − neo-Hookean)/neo-Hookean, on the coarse
mesh. This repeats one of that study's paths on finer meshes. The monoclastic path is on the cell,
and the others are on the plate of examples/small.toml, which has the paper's scales and thickness.
The table uses only the loads that were reached on every mesh, and gives percentages of rotation,
energy and both moments:

- the neo-Hookean result against that on the finest mesh, which is the mesh's own error;
- the linear substrate's error, which would be the same on every mesh if that cancelled;
- the shift of that error from its value on the finest mesh, in percentage points.

Each entry is the value of greatest size along the path. A failed check is printed, and the exit
status is then 1.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from scaleplate.comparison.findings.finite_strain import QUANTITIES, BothMaterials
from scaleplate.input.case import load_case
from scaleplate.verification.finite_strain import compare_materials, finite_plans

MESHES = {"cell": ["coarse", "draft", "standard"], "plate": ["coarse", "draft"]}


def at_shared_loads(paths: dict[str, BothMaterials]) -> dict[str, BothMaterials]:
    """The paths, cut where the first of them ends. A lock comes at another load on each mesh."""
    count = min(len(path.finite["step"]) for path in paths.values())
    last = [[p.finite[key][count - 1] for key in ("psi_bar", "omega_bar")] for p in paths.values()]
    count -= not np.allclose(last, last[0], rtol=1e-9, atol=0)

    def truncated(columns: dict) -> dict:
        return {name: values[:count] for name, values in columns.items()}

    return {
        m: replace(p, linear=truncated(p.linear), finite=truncated(p.finite))
        for m, p in paths.items()
    }


def print_table(paths: dict[str, BothMaterials]) -> None:
    """Compare one path on several meshes, of which the last is the finest."""
    *coarser, finest = paths
    reference = paths[finest]
    rows = {}
    for mesh in coarser:
        against_finest = replace(reference, linear=paths[mesh].finite)
        rows[f"mesh error, {mesh}"] = against_finest.errors()
    for mesh, path in paths.items():
        rows[f"linear error, {mesh}"] = path.errors()
    for mesh in coarser:
        errors = paths[mesh].errors()
        rows[f"shift, {mesh}"] = {q: errors[q] - reference.errors()[q] for q in QUANTITIES}
    psi_bar, omega_bar = (reference.finite[key][-1] for key in ("psi_bar", "omega_bar"))
    print(f"{reference.label}, to psi_bar = {psi_bar:.3g} and omega_bar = {omega_bar:.3g}")
    print(f"{'':24}" + "".join(f"{name:>10}" for name in QUANTITIES))
    for label, row in rows.items():
        print(f"{label:24}" + "".join(f"{100 * max(row[q], key=abs):+10.1f}" for q in QUANTITIES))
    for mesh, path in paths.items():
        limit = path.credible_up_to()
        print(f"within 5% on the {mesh} mesh: {limit['psi_bar']:.3g}, {limit['omega_bar']:.3g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("mode", choices=("monoclastic", "synclastic", "anticlastic"))
    parser.add_argument("--paper", action="store_true", help="Use the paper's plate: it is slow.")
    options = parser.parse_args()
    case = None if options.paper else Path(__file__).parents[1] / "examples" / "small.toml"
    plans = finite_plans(load_case(case))
    [(model, plan)] = [each for each in plans if each[1].mode == options.mode]
    paths, failures, start = {}, [], time.process_time()
    for mesh in MESHES[model]:
        outcome = compare_materials(load_case(case, mesh=mesh), model, plan, cache=True)
        if failed := [check.name for check in outcome.checks if not check.passed]:
            failures.append(f"FAILED on the {mesh} mesh: {', '.join(failed)}.")
        failures += outcome.warnings
        if not outcome.compared:
            raise SystemExit("\n".join([*failures, f"The {mesh} mesh gave nothing to compare."]))
        paths[mesh] = outcome.compared
    print_table(at_shared_loads(paths))
    print(f"{time.process_time() - start:.0f} s of CPU time", flush=True)
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
