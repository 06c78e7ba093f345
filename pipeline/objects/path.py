"""A solved load path: its columns as arrays, its checks, its figure, its fields and its files."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scaleplate.comparison.checks.credibility import (
    interference_warnings,
    range_warnings,
    slope_warnings,
    stop_warnings,
)
from scaleplate.comparison.checks.paths import path_checks
from scaleplate.comparison.findings.tables import path_columns, scale_columns
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.response.bending import BendingPath, Ramps, ramp_ends
from scaleplate.input.arguments import PathLike, checked_path, checked_whole
from scaleplate.input.constants import stiffness_constants
from scaleplate.output.files import json_ready, rounded, staged_folder, write_json
from scaleplate.output.provenance import provenance
from scaleplate.output.series import increment_blocks, write_mesh, write_path_series
from scaleplate.runtime.simulation import Simulation

if TYPE_CHECKING:
    import pyvista
    from matplotlib.figure import Figure


class SolvedPath(dict[str, np.ndarray]):
    """What `Plate.bend` and `Cell.bend` return: an array for each column of curves.csv.

    Entry 0 of each array is the unloaded state, and ``step`` numbers the ramps from 1. The path is
    a dictionary, so ``pandas.DataFrame(path)`` takes it as it is. Changing its arrays changes
    nothing that it reports, draws or saves.

    A path can be pickled or copied, for example to return it from a process pool. The copy holds
    the arrays, the checks and the summary, but not the displacements, which are large. It solves
    the path again if you call `plot`, `to_pyvista` or `save`.
    """

    def __init__(self, simulation: Simulation, ramps: Ramps) -> None:
        self._simulation, self._ramps = simulation, ramps
        self._stop, self._columns = self._solved.stop, path_columns(self._solved)
        targets = ramp_ends(ramps)[self._solved.step - 1].T
        for name, target in zip(("psi_bar", "omega_bar", "chi_bar"), targets, strict=True):
            # A load comes back from its curvature a rounding error away from what was asked.
            reached = np.isclose(self._columns[name], target, rtol=1e-14, atol=0)
            self._columns[name] = np.where(reached, target, self._columns[name])
        super().__init__({name: values.copy() for name, values in self._columns.items()})

    @property
    def stop(self) -> str:
        """Why the path ended: ``"target"``, a lock such as ``"lateral lock"``, or a failure.

        At a lock the scales jam, so that the plate cannot bend further. The failures are
        ``"no convergence"``, ``"inverted element"`` and ``"lost stability"``.
        """
        return self._stop

    @property
    def checks(self) -> list[dict[str, Any]]:
        """Each check's ``name``, ``measure``, ``value``, ``limit``, ``where`` and ``passed``."""
        return json_ready(self._outcome["checks"])

    @property
    def passed(self) -> bool:
        """Whether every check passed. The mesh's error is not checked here, but by `verify`."""
        return self._outcome["passed"]

    @property
    def warnings(self) -> list[str]:
        """Sentences on doubtful inputs, an early stop, or loads beyond the model's range."""
        return list(self._outcome["warnings"])

    def summary(self) -> dict[str, Any]:
        """The last state, the checks and the ``increments``, as `scaleplate.solve` returns them."""
        last = {name: values[-1] for name, values in self._columns.items() if name != "step"}
        return json_ready(last | self._outcome | {"increments": self._columns})

    def plot(self) -> "Figure":
        """Plot the rotation, energy and moments beside the paper's theory and the refined one."""
        from scaleplate.comparison.figures.history import history_figure

        case = self._simulation.case
        return history_figure(self._solved, stiffness_constants(case.design, None)[0])

    def to_pyvista(self, increment: int = -1) -> "pyvista.MultiBlock":
        """One increment as PyVista blocks, ``substrate``, ``scales`` and ``contacts``, with fields.

        Args:
            increment: An index into the path's arrays. A negative one counts from the end.
        """
        count, simulation = len(self._columns["step"]), self._simulation
        number = checked_whole("increment", increment, -count, count - 1)
        quadratic = simulation.case.output.quadratic
        condensed = simulation.substructures(self._solved)
        return increment_blocks(self._solved, number, condensed=condensed, quadratic=quadratic)

    def save(self, folder: PathLike) -> Path:
        """Write summary.json, curves.csv, scales.csv and vtk/ into a folder, and return it."""
        target, case = checked_path("folder", folder), self._simulation.case
        summary = self.summary() | {"max_penetration": self._columns["max_penetration"][-1]}
        del summary["increments"]
        with staged_folder(target) as staged:
            write_json(staged / "summary.json", summary | provenance(case))
            write_csv(staged / "curves.csv", self._columns)
            write_csv(staged / "scales.csv", scale_columns(self._solved))
            if case.output.frames:
                condensed = self._simulation.substructures(self._solved)
                write_mesh(staged, self._simulation.mesh)
                write_path_series(staged, "path", self._solved, case.output, condensed=condensed)
        return target

    def __repr__(self) -> str:
        return f"<{self._heading()}: {'passed' if self.passed else 'FAILED'}, stop: {self.stop}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython would otherwise print every array, as it does for a dictionary."""
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        from scaleplate.comparison.report.page import path_summary

        return path_summary(self._simulation.case.title, self._heading(), rounded(self.summary()))

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "_solved"}
        return state | {"_simulation": replace(self._simulation), "_outcome": self._outcome}

    def _heading(self) -> str:
        simulation, count = self._simulation, len(self._columns["step"]) - 1
        return f"Path of {count} increments on the {simulation.model}, {simulation.description}"

    @cached_property
    def _solved(self) -> BendingPath:
        return self._simulation.bend(self._ramps)

    @cached_property
    def _outcome(self) -> dict[str, Any]:
        """All of the summary that the columns do not hold."""
        solved, simulation = self._solved, self._simulation
        checks = path_checks({simulation.model: solved})
        return {
            "max_penetration": solved.max_penetration[-1],
            "engaged": solved.touching[-1],
            "locked": solved.path.locked,
            "lock": self.stop.removesuffix(" lock") if solved.path.locked else None,
            "stop": self.stop,
            "converged": not solved.path.failed,
            "passed": all(check.passed for check in checks),
            "checks": [check.as_dict() for check in checks],
            "pair_frames": "solved",
            "model": simulation.model,
            "material": simulation.case.material,
            "mesh": simulation.case.mesh.size,
            "warnings": [
                *simulation.warnings,
                *stop_warnings("The load", solved),
                *interference_warnings("The load", solved.path),
                *range_warnings([solved]),
                *slope_warnings([solved.scale_strain]),
            ],
        }
