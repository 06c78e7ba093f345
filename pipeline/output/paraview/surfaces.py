"""What can be seen of a frame from outside, and the range of the values that colour it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyvista
from matplotlib.ticker import MaxNLocator
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter

from scaleplate.geometry.arrays import Floats
from scaleplate.output.paraview.frames import Frame

_NODES = "node"


@dataclass(frozen=True)
class Surfaces:
    """The visible surfaces of a `frame`.

    Attributes:
        frame: The frame that they come from.
        substrate: The substrate's outer faces, with their von Mises stress.
        scales: The scales' faces, with their rotation, and their stress if they are elastic.
        contacts: The loaded contact points, shape (n, 3).
        rig: The cylinders' faces, or None if the series has no rig.
    """

    frame: Frame
    substrate: pyvista.PolyData
    scales: pyvista.PolyData
    contacts: Floats
    rig: pyvista.PolyData | None

    @property
    def scale_field(self) -> str:
        """The field that colours the scales: the stress of elastic ones, or else the rotation."""
        return "scale_stress" if "scale_stress" in self.scales.point_data else "delta_theta"


@dataclass(frozen=True)
class Ranges:
    """The round values that label the two colour bars, from end to end."""

    stress: Floats
    scales: Floats


def surfaces_of(frame: Frame, like: Surfaces | None = None) -> Surfaces:
    """Read a frame and extract its visible surfaces.

    Args:
        frame: The frame to read.
        like: The surfaces of another frame of the same series, whose faces are then reused.
    """
    grid = frame.block("substrate")
    if like is None:
        grid.point_data[_NODES] = np.arange(grid.n_points)
        substrate = _without_slots(_outside(grid))
    else:
        nodes, substrate = like.substrate[_NODES], pyvista.PolyData()
        substrate.points = grid.points[nodes]
        substrate.SetPolys(like.substrate.GetPolys())
        substrate.point_data.update({_NODES: nodes, "von_mises": grid["von_mises"][nodes]})
    scales = _outside(frame.block("scales"))
    contacts = np.vstack([frame.block(n).points for n in sorted(frame.files) if "contacts" in n])
    rig = _outside(frame.block("rig")) if "rig" in frame.files else None
    return Surfaces(frame, substrate, scales, contacts, rig)


def colour_ranges(states: Sequence[Surfaces]) -> Ranges:
    """Choose colour bars that suit several frames.

    Stress is singular at the scales' edges, so the substrate's bar covers only 98% of its area.
    """
    of_scales = [state.scales[state.scale_field] for state in states if state.scales.n_cells]
    values = np.concatenate([[0.0], *of_scales])
    low, high = values.min(), values.max()
    stress = max(stress_limit(state.substrate, 0.98) for state in states)
    return Ranges(ticks(0.0, stress or 1.0), ticks(low, max(high, low + 1e-6)))


def ticks(low: float, high: float) -> Floats:
    """Return about six round values that span a range."""
    values = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
    return np.where(np.abs(values) > 1e-9 * (high - low), values, 0.0)


def stress_limit(surface: pyvista.DataSet, share: float) -> float:
    """Return the von Mises stress below which lies that share of a surface's area."""
    cells = surface.point_data_to_cell_data().compute_cell_sizes(length=False, volume=False)
    order = np.argsort(cells["von_mises"])
    area = np.cumsum(cells["Area"][order])
    return float(cells["von_mises"][order][np.searchsorted(area, share * area[-1])])


def _without_slots(surface: pyvista.PolyData) -> pyvista.PolyData:
    """The faces that lie on the block's outside at rest. The scales hide the others."""
    rest = np.array(surface.points - surface["display_displacement"])
    low, high, faces = rest.min(axis=0), rest.max(axis=0), surface.regular_faces
    on_side = np.abs(np.hstack([rest - low, rest - high])) < 1e-6 * np.linalg.norm(high - low)
    outer = pyvista.PolyData.from_regular_faces(
        surface.points, faces[on_side[faces].all(axis=1).any(axis=1)]
    )
    outer.point_data.update({name: surface[name] for name in (_NODES, "von_mises")})
    return outer


def _outside(grid: pyvista.UnstructuredGrid) -> pyvista.PolyData:
    surface = vtkGeometryFilter()
    surface.SetInputData(grid)
    surface.Update()
    return pyvista.wrap(surface.GetOutput())
