"""Every scale can touch the substrate. The evidence here is the whole displacement field."""

import numpy as np
import pytest

from scaleplate.comparison.checks.paths import solution_checks
from scaleplate.fem.loads.faces import bent_faces
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.loads.obstacles import Cylinder
from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.mesh import build_mesh

SHORT = {"scales.exposed_length": 4.2, "scales.inclination_deg": 3}
NEVER_BURIED = {"scales.thickness": 0.3}


def least_gap(condensed, model, state):
    """The least height of any scale over any node or tip point of a linear plate's top face."""
    design, layout, size = model.design, model.layout, model.design.scales
    fields = condensed.expansion.displacements(model.retained @ state.unknowns[:, None])
    motions, gaps = model.rigid_motions(state.unknowns), []
    for strip, field in zip(condensed.mesh.strips, fields, strict=True):
        top = strip.swept(strip.section.top).ravel()
        top = top[strip.node_scale()[top] < 0]
        x, _, z = strip.points()[top].T
        arm, across = layout.x[:, None] - x, z - layout.z[:, None]
        under = (arm > 0) & (arm <= size.exposed_length)
        under &= np.abs(across) <= (layout.z_max - layout.z)[:, None] + 1e-9
        rise = field[top, 1, 0] - motions[:, 1:2] + across * motions[:, 3:4]
        gaps.append((arm * (design.theta0 - motions[:, 5:]) - rise - size.thickness / 2)[under])
    return np.concatenate(gaps).min()


@pytest.mark.parametrize("changes", [{}, SHORT], ids=["overlapping", "short"])
@pytest.mark.parametrize("load", [(0, -0.06), (0, 0.05), (0.05, 0.02)], ids=str)
def test_no_node_of_a_linear_plate_passes_through_any_scale(small, changes, load):
    mesh = build_mesh(small.with_values(changes), "plate", -1)
    gaps = []
    for budget in ({}, {"most_surface_unknowns": 0}):
        condensed = substructure(mesh, keep_fields=True, **budget)
        model = reduce_model(condensed)
        path = bend(linear_problem(model), *load, "longitudinal", 2).path
        gaps.append(least_gap(condensed, model, path.states[-1]) / small.scales.thickness)
    assert gaps[0] == pytest.approx(0, abs=1e-3)
    assert gaps[1] < -0.01


def test_a_tip_that_falls_short_of_the_next_scale_is_carried_by_the_substrate():
    design = Design().with_values(SHORT)
    path = bend(finite_problem(build_mesh(design, "cell", -1)), 0.06, 0, "transverse", 4)
    assert path.stop == "target"
    assert path.support_force[-1].min() > 0
    assert all(check.passed for check in solution_checks({"": path.path}))


def test_a_scale_meets_the_end_of_one_that_is_never_buried(reduced):
    problem = linear_problem(reduced(Design().with_values(NEVER_BURIED), "cell", -1))
    path = bend(problem, -0.02, -0.06, "longitudinal", 4).path
    state = path.states[-1]
    loaded = state.forces[: len(problem.scales)] > 0
    assert loaded.any()
    assert problem.scales.state(state.coordinates).along_lower[loaded] == pytest.approx(-1.0)
    assert all(check.passed for check in solution_checks({"": path}))


def test_a_linear_substrate_refuses_obstacles(small):
    mesh = build_mesh(small, "plate", -2)
    nose = Cylinder("nose", "z", 0.0, 5.0, 1.0, "top", (-2.0, 2.0), 1.0)
    with pytest.raises(InputError, match="obstacles"):
        substructure(mesh, LoadCase(bent_faces(mesh).boundary, obstacles=(nose,)))
