"""Where the solved shape shows the substrate passing through a scale."""

import numpy as np

from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.fem.substrate.finite.rotations import rotation


def interference(path: LoadPath) -> float:
    """The furthest that a node of the top surface stands above a scale that should cover it.

    A scale that rests on another has no contact with the substrate, which can then bulge through
    it, as over a roller. This looks at the state of most energy. A linear substrate has no true
    shape to look at, and gives zero.
    """
    model = path.problem.substrate
    if not isinstance(model, FiniteModel):
        return 0.0
    mesh, size, kinematics = model.mesh, model.design.scales, model.kinematics
    state = max(path.states, key=lambda state: abs(state.energy))
    strips = zip(mesh.strips, kinematics.numbers, strict=True)
    top = np.concatenate([number[s.swept(s.section.top)].ravel() for s, number in strips])
    top = np.setdiff1d(top, kinematics.bonded)
    poses, positions = (
        kinematics.poses(state.unknowns[: model.free + 2]),
        kinematics.positions(state.unknowns),
    )
    axes = rotation(poses[:, 3:] - [0, 0, model.design.theta0])
    arms = positions[top] - (kinematics.roots + poses[:, :3])[:, None]
    back, above, across = (arms @ axes).transpose(2, 0, 1)
    before_root = kinematics.points[top, 0] < mesh.layout.x[:, None]
    covered = before_root & (-size.exposed_length < back) & (back < 0)
    covered &= np.abs(across) < (mesh.layout.z_max - mesh.layout.z)[:, None]
    return float(np.max(above - size.thickness / 2, where=covered, initial=0.0))
