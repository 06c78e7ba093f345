"""The curves of a three-point test, as force.csv and as a figure."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scaleplate.comparison.findings.measured import Measurement
from scaleplate.comparison.findings.specimen import SMALL_DEFLECTION, ForceCurve
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.loads.bands import Direction
from scaleplate.input.case import Case


def write_curves(
    folder: Path, case: Case, ways: Mapping[Direction, ForceCurve], measured: Sequence[Measurement]
) -> None:
    """Write force.csv, force.png and force.pdf."""
    from scaleplate.comparison.figures.style import save
    from scaleplate.comparison.figures.three_point import force_figure

    curves, test = ways.values(), case.three_point
    columns: dict[str, Any] = {
        "direction": [name for name, way in ways.items() for _ in way.force],
        "displacement": np.concatenate([way.displacement for way in curves]),
        "force": np.concatenate([way.force for way in curves]),
        "engaged": np.concatenate([way.engaged for way in curves]).astype(int),
        "midspan_fall": np.concatenate([way.fall for way in curves]),
        "dissipated": np.concatenate([way.dissipated for way in curves]),
    }
    if strains := [way.scale_strain.columns() for way in curves if way.scale_strain]:
        columns |= {name: np.concatenate([each[name] for each in strains]) for name in strains[0]}
    write_csv(folder / "force.csv", columns)
    credible = SMALL_DEFLECTION * test.span if case.material == "linear" else None
    figure = force_figure(ways, measured, case.units.labels, credible)
    save(figure, folder / "force")
