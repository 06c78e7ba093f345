"""What a ParaView series costs to write, and how far its display shape departs from the solution.

python benchmarks/series.py writers [MESH]    our VTU writer against PyVista's, in solve --out
python benchmarks/series.py shapes [MESH]     the last frames of verify's two series
python benchmarks/series.py others [MESH]     the same figures in twist, and with steel scales

Times are CPU times in one process. All three commands use the paper's plate.
"""

import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any
from unittest.mock import patch

import numpy as np
from scipy.spatial import KDTree

import scaleplate
from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.geometry.arrays import Bools, Floats
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import load_case
from scaleplate.output.paraview.vtk_files import Block
from scaleplate.output.series import write_path_series
from scaleplate.runtime.models import model_with_fields
from scaleplate.verification.load_plan import written_paths

if TYPE_CHECKING:
    import pyvista


def writers(mesh: str = "draft") -> None:
    """Time a cold ``solve --out``, and then its files again with each writer.

    With PyVista the command would take its own time, plus the import, plus the difference between
    the two writers. The last column is the share of that time which our writer saves.
    """
    with TemporaryDirectory() as scratch:
        path = scaleplate.Plate(mesh=mesh, cache=False).bend([(0, -0.03), (0.04, -0.03)])
        path.save(Path(scratch, "first"))
        command = time.process_time()
        import pyvista

        pyvista.UnstructuredGrid().save(Path(scratch, "empty.vtu"))
        importing = time.process_time() - command
        print(f"solve --out: {command:.2f} s. Importing PyVista: {importing:.2f} s.")

        def timed(name: str) -> tuple[float, float]:
            start = time.process_time()
            folder = path.save(Path(scratch, name)) / "vtk" / "path"
            seconds = time.process_time() - start
            return seconds, sum(file.stat().st_size for file in folder.iterdir()) / 1e6

        ours, size = timed("ours")
        print(f"ours           files {ours:5.2f} s {size:6.1f} MB")
        for compression in ("zlib", "lz4", None):
            library = {"write_block": partial(_save, compression), "pack_cells": len}
            with patch.multiple("scaleplate.output.paraview.series", **library):
                seconds, size = timed(str(compression))
            extra = importing + seconds - ours
            share = extra / (command + extra)
            print(f"PyVista, {compression!s:5} files {seconds:5.2f} s {size:6.1f} MB {share:5.0%}")


def _save(compression: str | None, file: Path, block: Block, _: Any, values: Any) -> None:
    grid = block.as_grid()
    grid.field_data.update({name: [value] for name, value in values.items()})
    grid.save(file, compression=compression)


def heights_above(scales: "pyvista.DataSet", number: int, points: Floats) -> tuple[Floats, Bools]:
    """The heights of points above one drawn scale's top face, and which lie over that face."""
    cells = scales.cell_connectivity.reshape(-1, 8)[scales["scale"] == number]
    tops = np.array(scales.points, float)[cells[:, [2, 3, 6, 7]]]
    tops = tops[KDTree(tops.mean(axis=1)).query(points)[1]]
    along, across = np.einsum("ac,nci->ani", [[-1, 1, -1, 1], [-1, -1, 1, 1]], tops) / 4
    normal = np.cross(along, across)
    axes = np.dstack([along, across, normal / np.linalg.norm(normal, axis=1, keepdims=True)])
    local = np.linalg.solve(axes, (points - tops.mean(axis=1))[..., None])[..., 0]
    return local[:, 2], np.abs(local[:, :2]).max(axis=1) <= 1


def widest_gap(scales: "pyvista.DataSet", contacts: "pyvista.DataSet") -> float:
    """The greatest height of a loaded contact above its lower scale, as shown."""
    lower, points = contacts["lower_scale"], np.array(contacts.points)
    return max(heights_above(scales, n, points[lower == n])[0].max() for n in set(lower) - {0})


def deepest_crossing(scales: "pyvista.DataSet") -> float:
    """The greatest depth of a scale's nodes, as shown, beneath a scale of the row behind."""
    cells, deepest = scales.cell_connectivity.reshape(-1, 8), 0.0
    beneath = np.array(scales.points)[cells[:, [0, 4]]]
    for number, row in set(zip(scales["scale"], scales["row"], strict=True)):
        points = beneath[scales["row"] == row + 1].reshape(-1, 3)
        heights, is_over = heights_above(scales, number, points)
        deepest = max(deepest, -heights[is_over].min(initial=0.0))
    return deepest


def figures(frame: "pyvista.MultiBlock", energy: float) -> dict[str, float]:
    substrate, scales = frame["substrate"], frame["scales"]
    rest = substrate.warp_by_vector("display_displacement", factor=-1).compute_cell_sizes()
    stored = rest["Volume"] * substrate["energy_density_at_rest"]
    crushed, integrals = substrate["energy_density"] == 0, substrate.integrate_data()
    in_scales = scales.integrate_data()["energy_density"][0]
    return {
        "error of the integrated energy_density": (integrals["energy_density"][0] + in_scales)
        / energy
        - 1,
        "error of energy_density_at_rest": (integrals["energy_density_at_rest"][0] + in_scales)
        / energy
        - 1,
        "share of cells crushed": crushed.mean(),
        "their share of the energy": stored[crushed].sum() / energy,
        "display_stretch": frame.field_data["display_stretch"][0],
        "largest display_lift": np.abs(scales["display_lift"]).max(),
        "widest gap at a loaded contact": widest_gap(scales, frame["contacts"]),
        "deepest crossing of two scales": deepest_crossing(scales),
    }


def shapes(mesh: str = "standard") -> None:
    """Print each series' cost, and the `figures` of its last frame."""
    import pyvista

    case = load_case(None, mesh=mesh)
    model, condensed = model_with_fields(case.design, "plate", MESH_LEVELS[mesh], False, 10)
    problem = linear_problem(model)
    for plan in written_paths(case):
        path = bend(problem, plan.psi_bar, plan.omega_bar, plan.first, case.loads.increments)
        with TemporaryDirectory() as scratch:
            start = time.process_time()
            index = write_path_series(Path(scratch), "s", path, case.output, condensed=condensed)
            seconds, files = time.process_time() - start, sorted(index.with_suffix("").iterdir())
            rows = {"CPU seconds": seconds, "MB": sum(f.stat().st_size for f in files) / 1e6}
            last = pyvista.read([file for file in files if file.suffix == ".vtm"][-1])
        print(plan.name)
        for name, value in (rows | figures(last, path.energy[-1])).items():
            print(f"  {name}: {value:.3g}")


def others(mesh: str = "standard") -> None:
    """Print the `figures` of a twisted plate, and those of a plate with steel scales."""
    histories = {"anticlastic": [(0.04, 0, 0), (0.04, -0.03, 0)], "twisted": [(0, 0, 0.02)]}
    for scales, modulus in (("rigid", "rigid"), ("steel", 2e5)):
        case = {"scales": {"youngs_modulus": modulus}, "loads": {"increments": 6}}
        plate = scaleplate.Plate(case, mesh=mesh)
        for load, history in histories.items():
            path = plate.bend(history)
            print(f"{scales} scales, {load}: {path}")
            for name, value in figures(path.to_pyvista(), path["energy"][-1]).items():
                print(f"  {name}: {value:.3g}")


if __name__ == "__main__":
    commands = {"writers": writers, "shapes": shapes, "others": others}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](*sys.argv[2:])
