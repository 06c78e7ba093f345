"""The substrate's fields, checked against plate theory and the solver's strain energy."""

import numpy as np
import pytest
from written_frames import (
    FIELDS,
    SMALL,
    TINY,
    at_rest,
    integrated,
    plain_frame,
    pressed,
    separations,
    volumes,
    written,
)

from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.fem.substrate.assembly import strip_stiffness
from scaleplate.fem.substrate.finite.elements import ElementGeometry
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import plate_layout
from scaleplate.geometry.mesh import build_mesh
from scaleplate.output.paraview.recovery import recover_fields


@pytest.mark.parametrize(
    ("model", "quadratic"), [("plate", False), ("plate", True), ("cell", True)]
)
def test_a_plain_plate_has_kirchhoffs_fields(tmp_path, model, quadratic):
    kappa, tau, nu = 0.02, -0.008, TINY.substrate.poisson_ratio
    frame = plain_frame(tmp_path, kappa, tau, model, quadratic)
    block = frame["substrate"]
    x, y, z = at_rest(block).T
    strain = -np.outer(y, [kappa, -nu / (1 - nu) * (kappa + tau), tau, 0, 0, 0])
    stress = -2.5 / (1 - nu**2) * np.outer(y, [kappa + nu * tau, 0, tau + nu * kappa, 0, 0, 0])
    along, across = stress[:, 0], stress[:, 2]
    assert block["strain"] == pytest.approx(strain, abs=1e-6)
    assert block["stress"] == pytest.approx(stress, abs=1e-6)
    mises = np.sqrt(along**2 - along * across + across**2)
    assert block["von_mises"] == pytest.approx(mises, abs=1e-6)
    u, v, w = block["displacement"].T
    assert np.array([u, w]) == pytest.approx(-y * np.array([kappa * x, tau * z]), abs=1e-5)
    assert np.ptp(v - (kappa * x**2 + tau * z**2 + y * strain[:, 1]) / 2) < 1e-5
    assert frame["scales"].n_cells == frame["contacts"].n_points == 0


def test_energy_density_integrates_to_the_paths_energy(bent):
    model, result, frame = bent
    block, share = frame["substrate"], 1 if model == "plate" else 30 / 24
    energy = share * result.energy[-1]
    assert block.field_data["area_share"] == pytest.approx(share)
    assert not block.field_data["solved_shape"][0]
    assert volumes(block).min() > 0 and block["energy_density"].min() >= 0
    assert integrated(frame) == pytest.approx(energy, rel=1e-5)
    assert volumes(block) @ block["energy_density_at_rest"] == pytest.approx(energy, rel=1e-4)

    # The sides are stretched or squeezed most, and hold their own energy all the same.
    sides = block.extract_cells(np.abs(block.cell_centers().points[:, 2]) > 10)
    own = volumes(sides) @ sides["energy_density_at_rest"]
    assert integrated(sides) == pytest.approx(own, rel=2e-3)


def test_the_whole_plate_is_one_body_without_the_slots(tmp_path):
    frame, layout = written(tmp_path, SMALL, 0.02, 0.01)[1], plate_layout(SMALL)
    x, y = SMALL.embedded_outline().T
    slots = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 * (layout.z_max - layout.z_min).sum()
    assert 24 * 30 * 5 - volumes(frame["substrate"]).sum() == pytest.approx(slots, rel=1e-3)
    assert frame["substrate"].connectivity()["RegionId"].max() == 0
    order = np.argsort(frame["scales"]["scale"])
    z = at_rest(frame["scales"]).reshape(-1, 8, 3)[order, :, 2]
    assert np.array([z[:, 0], z[:, 4]]) == pytest.approx(np.array([layout.z_min, layout.z_max]))
    assert frame["scales"]["row"][order].tolist() == layout.row.tolist()


@pytest.mark.parametrize("model", ["plate", "cell"])
def test_quadratic_cells_hold_the_energy_and_the_gradient_on_every_tile(tmp_path, model):
    result, frame = written(tmp_path, TINY, 0.03, -0.03, model, quadratic=True)
    block = frame["substrate"]
    energy = result.energy[-1] * (1 if model == "plate" else 30 * 30 / (14 * 16))
    assert integrated(frame) == pytest.approx(energy, rel=1e-5)
    block.points = at_rest(block)
    gradient = block.compute_derivative("displacement")["gradient"].reshape(-1, 3, 3)
    strain = ((gradient + gradient.transpose(0, 2, 1)) / 2).reshape(-1, 9)[:, [0, 4, 8, 1, 5, 2]]
    assert np.abs(strain).max(axis=0).min() > 0.02
    assert np.abs(block["strain"] - strain).max() < 2e-3


@pytest.mark.parametrize("direction", ["longitudinal", "transverse"])
def test_the_three_point_specimen_has_its_energy_and_its_rows_at_rest(tmp_path, direction):
    state, frame = pressed(tmp_path, direction, plain=False)
    assert integrated(frame) == pytest.approx(2 * state.energy, rel=1e-5)
    # Laid across, it ends at the lateral lock, where neighbours in a row may overlap a little.
    row = np.sort(frame["scales"]["row"])
    stacked = separations(frame["scales"], SMALL)[1:, 1:][row[:, None] != row]
    assert abs(stacked.min()) < 0.01 * SMALL.scales.thickness


def test_metres_and_pascals_give_the_same_picture(tmp_path):
    lengths = {k: v / 1e3 for k, v in TINY.values().items() if k[-3:] not in ("lus", "tio", "deg")}
    in_si = TINY.with_values(lengths | {"substrate.youngs_modulus": 2.5e6})
    mm, si = (written(tmp_path / str(i), d, 0.04, -0.02)[1] for i, d in enumerate((TINY, in_si)))
    for name in FIELDS:
        assert np.abs(si[name].points * 1e3 - mm[name].points).max() < 1e-4
    assert np.abs(si["substrate"]["stress"] / 1e6 - mm["substrate"]["stress"]).max() < 1e-4
    assert si["contacts"]["contact_force"] == pytest.approx(
        mm["contacts"]["contact_force"], abs=1e-5
    )


def test_a_rubbers_recovered_energy_and_stress_are_those_of_the_stiffness_matrix():
    design = Design().with_values({"substrate.poisson_ratio": 0.499})
    strip, material = build_mesh(design, "cell", -1).strips[0], LinearElastic.of(design.substrate)
    u, v = np.random.default_rng(0).normal(size=(2, strip.node_count, 3))
    stiffness, elements = strip_stiffness(strip, design.substrate), ElementGeometry(strip)
    corners = strip.points()[strip.tetrahedra()[:, :4]]
    volume = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
    tensors, density = recover_fields(material, elements, u)
    assert volume @ density == pytest.approx(u.ravel() @ stiffness @ u.ravel() / 2, rel=1e-5)

    # Without selective integration the recovered strain is the plain symmetric gradient.
    stress, virtual = tensors[6:], recover_fields(LinearElastic(1.0, 1.0), elements, u + v)[0][:6]
    products = (stress * virtual).sum(axis=1) + stress.sum(axis=1) * virtual.sum(axis=1)
    work = np.repeat([1, 2], 3) @ products @ volume / 20
    assert work == pytest.approx((u + v).ravel() @ stiffness @ u.ravel(), rel=1e-5)
