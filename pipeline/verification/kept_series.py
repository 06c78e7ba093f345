"""The ParaView series of a verification run, kept in the cache for a second run of the same case.

Writing a series needs the factors of the plate's condensation, which are far too large to cache.
The files that it makes are not, so a second run copies those and condenses nothing.
"""

import os
from pathlib import Path

import numpy as np

from scaleplate.comparison.findings.study import Plan
from scaleplate.input.case import Case
from scaleplate.runtime.cache import MAX_BYTES, Cache, remember
from scaleplate.runtime.solver_version import code_version

_KIND = "series"
_MOST_BYTES = MAX_BYTES // 4
"""A larger series is not kept, because it would push the reduced models out of the cache."""


class KeptSeries:
    """The cache's entry for the series of one path on the plate.

    Args:
        case: The run's inputs. An entry serves only the same design, mesh, loads and output.
        plan: The path.
        enabled: False neither reads nor writes the cache.
    """

    def __init__(self, case: Case, plan: Plan, enabled: bool) -> None:
        self._name, self._enabled = plan.name, enabled
        self._key = (
            case.design.cache_key(),
            case.design.scales.friction,
            case.mesh.size,
            plan.ramps(case.loads.increments),
            (plan.name, case.output.frames, case.output.quadratic),
            code_version(("scaleplate.output",)),
        )

    def exists(self) -> bool:
        """Whether there is an entry. It may yet prove to be damaged."""
        return self._enabled and os.path.isfile(Cache().entry(_KIND, self._key))  # noqa: PTH113

    def keep(self, index: Path) -> None:
        """Store the series that has been written with this PVD file."""
        frames = list((index.parent / self._name).iterdir())
        if self._enabled and sum(file.stat().st_size for file in frames) <= _MOST_BYTES:
            contents = {file.name: np.fromfile(file, np.uint8) for file in frames}
            remember(_KIND, self._key, (np.fromfile(index, np.uint8), contents))

    def restore(self, folder: Path) -> Path | None:
        """Write the stored series into a run's `folder`, and return its PVD file, if any."""
        if not (stored := self._enabled and Cache().load(_KIND, self._key)):
            return None
        index, frames = folder / "vtk" / f"{self._name}.pvd", folder / "vtk" / self._name
        frames.mkdir(parents=True, exist_ok=True)
        for name, content in stored[1].items():
            (frames / Path(name).name).write_bytes(content)
        index.write_bytes(stored[0])
        return index
