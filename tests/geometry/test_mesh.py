import math

import numpy as np
import pytest

from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.mesh import TETRAHEDRON_EDGES, build_mesh
from scaleplate.geometry.section import mesh_section

NO_WEDGE = 0.025 / math.tan(math.radians(5))
SHAPES = {
    "wedge": {},
    "no wedge": {"scales.embedded_length": 0.5 * NO_WEDGE},
    "on the boundary": {"scales.embedded_length": NO_WEDGE},
    "just past it": {"scales.embedded_length": NO_WEDGE * 1.002},
    "no exposed length": {"scales.exposed_length": 0},
    "roots under one another": {"scales.embedded_length": 8, "scales.inclination_deg": 20},
    "rows that miss": {"scales.half_width": 2, "scales.half_gap": 3},
    "gap equal to width": {"scales.half_width": 3, "scales.half_gap": 3},
    "steep": {"scales.inclination_deg": 80, "scales.thickness": 1},
    "one row": {"substrate.length": 5},
    "empty odd rows": {"substrate.width": 8},
}


def buried_area(design):
    """By counting points of the scale's box that lie under the surface."""
    size, share = design.scales, (np.arange(3000) + 0.5) / 3000
    top = min(size.exposed_length, size.thickness / math.tan(design.theta0))
    along = share * (top + size.embedded_length) - size.embedded_length
    y = along * math.sin(design.theta0) + (share[:, None] - 0.5) * size.thickness * math.cos(
        design.theta0
    )
    return (y < 0).mean() * (top + size.embedded_length) * size.thickness


@pytest.mark.parametrize("changes", SHAPES.values(), ids=SHAPES)
def test_the_tetrahedra_fill_the_half_plate_and_its_slots_without_cracks(small, changes):
    design = small.with_values(changes)
    mesh, plate = build_mesh(design, "plate", 0), design.substrate
    numbers = mesh.node_numbers()
    points = np.empty((mesh.unknowns // 3, 3))
    for strip, number in zip(mesh.strips, numbers, strict=True):
        points[number] = strip.points()
    for strip, number in zip(mesh.strips, numbers, strict=True):
        assert np.abs(points[number] - strip.points()).max() < 1e-9
    cells = np.vstack([n[s.tetrahedra()] for s, n in zip(mesh.strips, numbers, strict=True)])
    volume = np.linalg.det(points[cells[:, 1:4]] - points[cells[:, :1]]) / 6
    assert volume.min() > 0
    assert volume.sum() == pytest.approx(plate.length * plate.width * plate.thickness / 2)
    middles = points[cells[:, TETRAHEDRON_EDGES]].mean(axis=2)
    assert np.abs(points[cells[:, 4:]] - middles).max() < 1e-9

    scale = np.concatenate([strip.element_scale() for strip in mesh.strips])
    widths = mesh.layout.z_max - mesh.layout.z_min.clip(0)
    slots = np.bincount(scale[scale >= 0], volume[scale >= 0])
    assert slots == pytest.approx(widths * buried_area(design), rel=2e-3)

    faces = np.sort(cells[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]].reshape(-1, 3))
    faces, uses = np.unique(faces, axis=0, return_counts=True)
    edges = points[faces[uses == 1, 1:]] - points[faces[uses == 1, :1]]
    area = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1).sum() / 2
    x, y, z = plate.length, plate.thickness, plate.width / 2
    assert area == pytest.approx(2 * (x * y + y * z + z * x))


def test_elements_shrink_fourfold_at_the_rigid_edges_with_each_level():
    corner = Design().embedded_outline()[0] + [0, 2.5]
    sizes = []
    for level in (1, 2, 3):
        section = mesh_section(Design(), level)
        sizes.append(np.sort(np.linalg.norm(section.points - corner, axis=1))[1:5].mean())
    assert np.array(sizes[:-1]) / sizes[1:] == pytest.approx([4, 4], rel=0.25)


def test_proportions_past_the_limits_are_refused():
    with pytest.raises(InputError, match=r"substrate\.thickness is 200 times"):
        build_mesh(Design().with_values({"substrate.thickness": 1000}), "cell", 0)
