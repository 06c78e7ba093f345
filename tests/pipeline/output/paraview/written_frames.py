"""Writes small series and reads them back with VTK's own reader, for the tests beside it."""

import functools

import numpy as np
import pyvista
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes

from scaleplate.fem.loads.bands import Rig
from scaleplate.fem.response.bending import bend
from scaleplate.fem.response.three_point import band_models, three_point_test
from scaleplate.fem.solver.load_path import follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh
from scaleplate.output.paraview.series import write_series

SMALL = Design().with_values({"substrate.length": 24, "substrate.width": 30})


TINY = Design().with_values({"substrate.length": 14, "substrate.width": 16})


COARSE = -0.5


FIELDS = {
    "substrate": {"strain", "stress", "von_mises", "energy_density", "energy_density_at_rest"},
    "scales": {"scale", "row", "delta_theta", "display_lift"},
    "contacts": {"contact_force", "friction_force", "upper_scale", "lower_scale"},
}


@functools.cache
def solved(design, model, plain):
    condensed = substructure(build_mesh(design, model, COARSE, plain=plain), keep_fields=True)
    return condensed, linear_problem(reduce_model(condensed))


def written(folder, design, psi_bar, omega_bar, model="plate", frames=1, **options):
    condensed, contact = solved(design, model, False)
    result = bend(contact, psi_bar, omega_bar, "longitudinal", 4)
    loads = {"psi_bar": result.psi_bar, "omega_bar": result.omega_bar}
    index = write_series(
        folder, "bent", condensed, result.path, frames=frames, loads=loads, **options
    )
    return result, last_frame(index)


def plain_frame(folder, kappa, tau, model, quadratic):
    condensed, contact = solved(TINY, model, True)
    path = follow(contact, [(np.array([kappa, tau]), 1)])
    return last_frame(write_series(folder, "plain", condensed, path, frames=1, quadratic=quadratic))


def pressed(folder, direction, plain):
    design = SMALL.with_values({"substrate.thickness": 2, "substrate.poisson_ratio": 0})
    mesh, rig = build_mesh(design, "plate", COARSE, plain=plain), Rig(20.0, 1.0, 3.0, 3, 1e-5, 1e-5)
    models, condensed = band_models(mesh, direction, rig, keep_fields=True)
    test = three_point_test(models, rig)
    index = write_series(folder, "t", condensed, test.pressed, frames=1, quadratic=plain)
    return test.pressed.states[-1], last_frame(index)


def last_frame(index):
    return pyvista.read(sorted(index.with_suffix("").glob("*.vtm"))[-1])


def at_rest(block):
    return np.array(block.points, float) - block["display_displacement"]


def volumes(block):
    corners = at_rest(block)[block.cell_connectivity.reshape(block.n_cells, -1)[:, :4]]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6


def integrated(data):
    """What ParaView's Integrate Variables gives for the energy density."""
    integrate = vtkIntegrateAttributes()
    integrate.SetInputData(data)
    integrate.Update()
    return pyvista.wrap(integrate.GetOutput())["energy_density"][0]


def separations(scales, design):
    """Between every two scales' exposed parts, by separating axes. Negative where they overlap."""
    boxes = np.array(scales.points, float).reshape(-1, 8, 3)
    edges = boxes[:, [1, 3, 4]] - boxes[:, :1]
    edges /= np.linalg.norm(edges, axis=2, keepdims=True)
    edges[:, 1] = np.cross(edges[:, 0], edges[:, 2])
    boxes[:, [1, 2, 5, 6]] -= design.scales.embedded_length * edges[:, :1]
    i, j = np.triu_indices(len(boxes), 1)
    crossed = np.cross(edges[i, :, None], edges[j, None]).reshape(-1, 9, 3)
    axes = np.concatenate([edges[i], edges[j], crossed + 1e-12], axis=1)
    axes /= np.linalg.norm(axes, axis=2, keepdims=True)
    a, b = (np.einsum("pak,pck->pac", axes, boxes[k]) for k in (i, j))
    apart = np.zeros((len(boxes) + 1,) * 2) + np.inf
    number = scales["scale"]
    gaps = np.maximum(a.min(axis=2) - b.max(axis=2), b.min(axis=2) - a.max(axis=2)).max(axis=1)
    apart[number[i], number[j]] = apart[number[j], number[i]] = gaps
    return apart
