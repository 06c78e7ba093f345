"""The rig of a three-point series, checked against the specimen's equilibrium and its surface."""

import numpy as np
import pytest
import pyvista

from scaleplate.fem.loads.bands import Rig
from scaleplate.fem.response.rig import rig_test
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh
from scaleplate.output.paraview.frames import read_series
from scaleplate.output.paraview.series import write_series
from scaleplate.output.paraview.surfaces import surfaces_of

SPECIMEN = Design().with_values(
    {"substrate.length": 14, "substrate.width": 16, "substrate.thickness": 1}
    | {"scales.exposed_length": 7}
)
SPAN, TRAVEL, RADIUS, FRICTION = 10.0, 0.5, 0.8, 0.2


@pytest.mark.parametrize(("direction", "across"), [("longitudinal", 0), ("transverse", 2)])
def test_the_nose_travels_and_the_rollers_carry_its_force(tmp_path, direction, across):
    rig = Rig(SPAN, 1, TRAVEL, 1, 0, 0, RADIUS, RADIUS, FRICTION)
    test = rig_test(build_mesh(SPECIMEN, "plate", -2, plain=across == 2), direction, rig)
    index = write_series(tmp_path, "s", None, test.path, frames=2)
    first, last = (pyvista.read(file) for file in sorted(tmp_path.glob("s/*.vtm")))
    assert test.path.stop == "target" and first["rig_contacts"].n_points == 0
    stored = last.combine().integrate_data()["energy_density"]
    assert stored == pytest.approx(2 * test.path.states[-1].energy, rel=1e-5)

    def cylinders(frame):
        return [frame["rig"].extract_cells(frame["rig"]["cylinder"] == n) for n in (1, 2, 3)]

    before, after = (np.array([each.center for each in cylinders(f)]) for f in (first, last))
    assert after - before == pytest.approx(np.outer([-TRAVEL, 0, 0], [0, 1, 0]), abs=1e-5)
    assert after[:, across] == pytest.approx([0, -SPAN / 2, SPAN / 2], abs=1e-5)
    length = 1.1 * (16 if across == 0 else 14)
    assert last["rig"].volume == pytest.approx(3 * np.pi * RADIUS**2 * length, rel=0.01)
    # A wedge that is right in VTK 9.7 is inside out in 9.4. A hexahedron is the same in both.
    assert set(last["rig"].celltypes) == {pyvista.CellType.HEXAHEDRON}
    assert last["rig"].cell_quality("scaled_jacobian")["scaled_jacobian"].min() > 0

    forces = np.array([each["cylinder_force"][0] for each in cylinders(last)])
    assert [forces[0, 1], -forces[1:, 1].sum()] == pytest.approx([test.force[-1]] * 2, rel=1e-4)
    assert forces[:, 2].sum() == pytest.approx(0, abs=1e-6)

    contacts = last["rig_contacts"]
    radial = contacts.points - after[contacts["cylinder"] - 1]
    radial[:, 2 - across] = 0
    normal = contacts["contact_force"] - contacts["friction_force"]
    pressure = np.linalg.norm(normal, axis=1, keepdims=True)
    assert radial == pytest.approx(-RADIUS * normal / pressure, abs=1e-4)
    ratios = np.linalg.norm(contacts["friction_force"], axis=1) / pressure[:, 0]
    assert 0 < ratios.max() < FRICTION * (1 + 1e-4)

    drawn = surfaces_of(read_series(index)[-1])
    assert (
        drawn.rig.n_cells and len(drawn.contacts) == contacts.n_points + last["contacts"].n_points
    )
