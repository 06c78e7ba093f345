"""A solved load path: its columns as arrays, its checks, its figure, its fields and its files."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scaleplate.comparison.checks.credibility import (
    interference_warnings,
    range_warnings,
    stop_warnings,
)
from scaleplate.comparison.checks.paths import path_checks
from scaleplate.comparison.findings.tables import path_columns, scale_columns
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.response.bending import BendingPath, Ramps
from scaleplate.input.arguments import PathLike, checked_path
from scaleplate.input.constants import stiffness_constants
from scaleplate.objects.history import checked_whole
from scaleplate.output.files import json_ready, rounded, staged_folder, write_json
from scaleplate.output.provenance import provenance
from scaleplate.output.series import increment_blocks, write_mesh, write_path_series
from scaleplate.runtime.simulation import Simulation

if TYPE_CHECKING:
    import pyvista
    from matplotlib.figure import Figure


class SolvedPath(dict[str, np.ndarray]):
    """What `Plate.bend` and `Cell.bend` return: an array for each column of curves.csv.

    Entry 0 of each is the unloaded state, and ``step`` counts the ramps from 1. The path is a
    dictionary, so ``pandas.DataFrame(path)`` takes it as it is. Changing its arrays changes
    nothing that it reports, draws or saves.
    """

    def __init__(self, simulation: Simulation, solved: BendingPath, ramps: Ramps) -> None:
        self._simulation, self._solved = simulation, solved
        self._columns = path_columns(solved)
        targets = np.array([ramp[:2] for ramp in ramps])[solved.step - 1].T
        for name, target in zip(("psi_bar", "omega_bar"), targets, strict=True):
            # A load comes back from its curvature a rounding error away from what was asked.
            reached = np.isclose(self._columns[name], target, rtol=1e-14, atol=0)
            self._columns[name] = np.where(reached, target, self._columns[name])
        super().__init__({name: values.copy() for name, values in self._columns.items()})

    @property
    def stop(self) -> str:
        """Why the path ended: ``"target"``, a lock such as ``"lateral lock"``, or a failure.

        The failures are ``"no convergence"``, ``"inverted element"`` and ``"lost stability"``.
        """
        return self._solved.stop

    @property
    def checks(self) -> list[dict[str, Any]]:
        """Each check's ``name``, ``measure``, ``value``, ``limit``, ``where`` and ``passed``."""
        return json_ready(self._checks)

    @property
    def passed(self) -> bool:
        """Whether every check did. The mesh's error is not among them: `verify` measures it."""
        return all(check["passed"] for check in self._checks)

    @property
    def warnings(self) -> list[str]:
        """Where the path stopped short, or went further than a linear substrate is credible."""
        earlier, solved = self._simulation.warnings, self._solved
        own = stop_warnings("The load", solved) + interference_warnings("The load", solved.path)
        return [*earlier, *own, *range_warnings([solved])]

    def summary(self) -> dict[str, Any]:
        """The last state, the checks and the ``increments``, as `scaleplate.solve` returns them."""
        solved, case = self._solved, self._simulation.case
        last = {name: values[-1] for name, values in self._columns.items() if name != "step"}
        return json_ready(
            last
            | {
                "max_penetration": solved.max_penetration[-1],
                "engaged": solved.touching[-1],
                "locked": solved.path.locked,
                "lock": self.stop.removesuffix(" lock") if solved.path.locked else None,
                "stop": self.stop,
                "converged": not solved.path.failed,
                "passed": self.passed,
                "checks": self._checks,
                "pair_frames": "solved",
                "model": self._simulation.model,
                "material": case.material,
                "mesh": case.mesh.size,
                "warnings": self.warnings,
                "increments": self._columns,
            }
        )

    def plot(self) -> "Figure":
        """Rotation, energy and both moments, beside the paper's theory and the refined one."""
        from scaleplate.comparison.figures.history import history_figure

        case = self._simulation.case
        return history_figure(self._solved, stiffness_constants(case.design, None)[0])

    def to_pyvista(self, increment: int = -1) -> "pyvista.MultiBlock":
        """The blocks ``substrate``, ``scales`` and ``contacts`` with their fields, as in vtk/.

        Args:
            increment: An index into the path's arrays. A negative one counts from the end.
        """
        count, simulation = len(self._solved.step), self._simulation
        number = checked_whole("increment", increment, -count, count - 1)
        quadratic = simulation.case.output.quadratic
        return increment_blocks(
            self._solved, number, condensed=simulation.condensed, quadratic=quadratic
        )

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
                condensed = self._simulation.condensed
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

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle is a plain dictionary of the arrays, without the model behind them."""
        return dict, (dict(self),)

    def _heading(self) -> str:
        simulation, count = self._simulation, len(self._solved.step) - 1
        return f"Path of {count} increments on the {simulation.model}, {simulation.description}"

    @cached_property
    def _checks(self) -> list[dict[str, Any]]:
        return [check.as_dict() for check in path_checks({self._simulation.model: self._solved})]
