"""The series is read back with VTK's own reader, and checked against what it must show."""

import dataclasses
import functools
from itertools import pairwise
from types import SimpleNamespace

import meshio
import numpy as np
import pytest
import pyvista
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes

from scaleplate.fem.loads.bands import Rig
from scaleplate.fem.response.bending import bend
from scaleplate.fem.response.three_point import band_models, three_point_test
from scaleplate.fem.solver.load_path import Increment, LoadPath, follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import plate_layout
from scaleplate.geometry.mesh import build_mesh
from scaleplate.output.paraview.series import frame_increments, write_series
from scaleplate.output.series import increment_blocks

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


def circle_radii(u, v):
    """The distances of points from the centre of the circle that fits them best."""
    fit = np.linalg.lstsq(np.column_stack([2 * u, 2 * v, 0 * u + 1]), u**2 + v**2, rcond=None)[0]
    return np.hypot(u - fit[0], v - fit[1])


@pytest.fixture(
    scope="module",
    params=[("plate", 0.02), ("plate", -0.05), ("cell", 0.02), ("cell", -0.05)],
    ids=str,
)
def bent(request, tmp_path_factory):
    model, omega_bar = request.param
    return model, *written(tmp_path_factory.mktemp("bent"), SMALL, 0.04, omega_bar, model)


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


@pytest.mark.parametrize("tau", [0.0, 0.08, -0.08])
def test_a_plain_plate_is_rolled_onto_true_arcs(tmp_path, tau):
    kappa = 0.125
    block = plain_frame(tmp_path, kappa, tau, "plate", True)["substrate"]
    rest, shown = at_rest(block), np.array(block.points, float)
    bottom = rest[:, 1] < -2.5 + 1e-4
    along, across = (bottom & (np.abs(rest[:, k]) < 1e-4) for k in (2, 0))
    radius = 1 / kappa + 2.5
    assert circle_radii(shown[along, 0], shown[along, 1]) == pytest.approx(radius, rel=1e-5)
    assert np.ptp(shown[along, 0]) == pytest.approx(2 * radius * np.sin(kappa * 7), rel=1e-5)
    across = bottom & (rest[:, 0] > 7 - 1e-4)
    if tau:
        height = shown[across, :2] @ [-np.sin(kappa * 7), np.cos(kappa * 7)]
        assert circle_radii(shown[across, 2], height) == pytest.approx(abs(1 / tau + 2.5), rel=1e-4)
    stretch = kappa * abs((1 / tau + 2.5) * (1 - np.cos(tau * 8))) if tau else 0
    assert block.field_data["display_stretch"][0] == pytest.approx(stretch, abs=1e-5)


def test_the_display_shape_tends_to_the_solved_one_at_small_loads(tmp_path):
    def difference(load):
        frame = written(tmp_path, SMALL, load, -load)[1]
        blocks = [frame["substrate"], frame["scales"]]
        return max(np.abs(b["display_displacement"] - b["displacement"]).max() for b in blocks)

    assert difference(1e-3) / difference(1e-4) == pytest.approx(100, rel=0.02)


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


def test_scales_stay_rigid_and_fill_their_slots(bent):
    _, result, frame = bent
    scales, substrate = frame["scales"], frame["substrate"]
    rest, shown = (np.reshape(p, (-1, 8, 3)) for p in (at_rest(scales), scales.points))
    before, after = (np.linalg.norm(b[:, None] - b[:, :, None], axis=3) for b in (rest, shown))
    assert after == pytest.approx(before, abs=2e-5)
    assert scales.compute_cell_sizes()["Volume"].min() > 0

    feet = np.isin(np.arange(scales.n_points) % 8, [1, 2, 5, 6])
    distance, node = KDTree(at_rest(substrate)).query(at_rest(scales)[feet])
    assert distance.max() < 1e-4
    assert substrate.points[node] == pytest.approx(np.array(scales.points[feet]), abs=1e-4)
    assert substrate["displacement"][node] == pytest.approx(scales["displacement"][feet], abs=1e-4)
    centre = np.argmin(np.abs(rest[:, [1, 5]].mean(axis=1)[:, [0, 2]] - [1, 0]).sum(axis=1))
    assert scales["delta_theta"][centre] == pytest.approx(result.delta_theta[-1])


def test_scales_rest_on_one_another_without_passing_through(bent):
    _, _, frame = bent
    apart, contacts = separations(frame["scales"], SMALL), frame["contacts"]
    between = contacts["lower_scale"] > 0
    upper, lower = contacts["upper_scale"][between], contacts["lower_scale"][between]
    assert len(upper) >= 8
    assert apart.min() > -0.01 * SMALL.scales.thickness
    nearest = [apart[scale, lower[upper == scale]].min() for scale in set(upper)]
    assert max(nearest) < 0.01 * SMALL.scales.thickness


def test_contact_forces_stand_on_the_upper_scale_and_push_it_up(bent):
    scales, contacts = bent[2]["scales"], bent[2]["contacts"]
    boxes = scales.points.reshape(-1, 8, 3)[np.argsort(scales["scale"])][
        contacts["upper_scale"] - 1
    ]
    normal = np.cross(boxes[:, 4] - boxes[:, 0], boxes[:, 1] - boxes[:, 0])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    force = contacts["contact_force"]
    assert np.abs(((contacts.points - boxes[:, 0]) * normal).sum(axis=1)).max() < 1e-4
    assert ((force * normal).sum(axis=1) / np.linalg.norm(force, axis=1)).min() > 0.9
    distance, image = KDTree(contacts.points).query(contacts.points * [1, 1, -1])
    assert distance.max() < 1e-4
    assert force[image] == pytest.approx(force * [1, 1, -1], abs=1e-5)


def test_the_two_halves_together_carry_twice_the_solved_force(tmp_path):
    result, frame = written(tmp_path, SMALL, 0.04, 0.0)
    between, pressing = np.split(result.path.states[-1].forces, [len(result.path.problem.scales)])
    contacts = frame["contacts"]
    size, on_surface = (
        np.linalg.norm(contacts["contact_force"], axis=1),
        contacts["lower_scale"] == 0,
    )
    assert size[on_surface].sum() == pytest.approx(2 * pressing.sum(), rel=1e-5)
    assert size[~on_surface].sum() == pytest.approx(2 * between.sum(), rel=0.01)
    assert KDTree(contacts.points).query(contacts.points, 2)[0][:, 1].min() > 1e-3
    assert pressing.any()


def pressed(folder, direction, plain):
    design = SMALL.with_values({"substrate.thickness": 2, "substrate.poisson_ratio": 0})
    mesh, rig = build_mesh(design, "plate", COARSE, plain=plain), Rig(20.0, 1.0, 3.0, 3, 1e-5, 1e-5)
    models, condensed = band_models(mesh, direction, rig, keep_fields=True)
    test = three_point_test(models, rig)
    index = write_series(folder, "t", condensed, test.pressed, frames=1, quadratic=plain)
    return test.pressed.states[-1], last_frame(index)


@pytest.mark.parametrize("direction", ["longitudinal", "transverse"])
def test_the_three_point_specimen_has_its_energy_and_its_rows_at_rest(tmp_path, direction):
    state, frame = pressed(tmp_path, direction, plain=False)
    assert integrated(frame) == pytest.approx(2 * state.energy, rel=1e-5)
    # Laid across, it ends at the lateral lock, where neighbours in a row may overlap a little.
    row = np.sort(frame["scales"]["row"])
    stacked = separations(frame["scales"], SMALL)[1:, 1:][row[:, None] != row]
    assert abs(stacked.min()) < 0.01 * SMALL.scales.thickness


@pytest.mark.parametrize(("direction", "axis"), [("longitudinal", 0), ("transverse", 2)])
def test_uneven_bending_is_shown_without_false_stretch(tmp_path, direction, axis):
    state, frame = pressed(tmp_path, direction, plain=True)
    block = frame["substrate"]
    assert integrated(frame) == pytest.approx(2 * state.energy, rel=1e-5)
    rest = at_rest(block)
    middle = rest[np.argmin(np.abs(rest[:, 2 - axis]) + 99 * (rest[:, 1] + 1)), 2 - axis]
    line = np.flatnonzero((rest[:, 1] < -1 + 1e-4) & (np.abs(rest[:, 2 - axis] - middle) < 1e-4))
    line = line[np.argsort(rest[line, axis])]
    linear = rest[line] + block["displacement"][line]
    shown, drawn_linearly = (
        np.linalg.norm(np.diff(p, axis=0), axis=1).sum() for p in (block.points[line], linear)
    )
    assert shown == pytest.approx(np.ptp(linear[:, axis]), rel=1e-3)
    assert drawn_linearly > 1.02 * shown


ODD = {
    "no exposed length": {"scales.exposed_length": 0},
    "short scales": {"scales.exposed_length": 3},
    "one row": {"substrate.length": 4},
    "rows without scales": {"substrate.width": 6},
    "rows that miss each other": {"scales.half_width": 2, "scales.half_gap": 3},
    "steep, deep scales": {"scales.inclination_deg": 30, "scales.embedded_length": 6},
}


@pytest.mark.parametrize("model", ["plate", "cell"])
@pytest.mark.parametrize("name", ODD)
def test_other_designs_are_written_whole(tmp_path, name, model):
    design = TINY.with_values(ODD[name])
    result, frame = written(tmp_path, design, 0.04, -0.02, model, frames=3)
    plate = design.substrate
    area = plate.length * plate.width if model == "plate" else 30 * 4 * design.stagger
    energy = integrated(frame) * plate.length * plate.width / area
    assert energy == pytest.approx(result.energy[-1], rel=1e-4)
    assert all(np.isfinite(part.points).all() for part in frame)
    assert separations(frame["scales"], design).min() > -0.01 * design.scales.thickness
    for part, names in FIELDS.items():
        assert {*frame[part].array_names} >= names | {"displacement", "display_displacement"}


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


def test_a_path_of_one_state_shows_the_plate_at_rest(tmp_path):
    frame = written(tmp_path, TINY, 0.0, 0.0, frames=10)[1]
    assert len(list(tmp_path.glob("bent/*.vtm"))) == 1
    assert np.abs(frame["substrate"]["display_displacement"]).max() < 1e-9
    assert not frame["substrate"]["stress"].any()


def chosen_frames(ramps, frames, energy=lambda i: i):
    steps = np.repeat(np.arange(len(ramps)) + 1, [ramps[0] + 1, *ramps[1:]])
    increments = [Increment(s, SimpleNamespace(energy=energy(i)), 0) for i, s in enumerate(steps)]
    return frame_increments(LoadPath(None, increments, ""), frames)


@given(st.lists(st.integers(0, 40), min_size=1, max_size=6), st.integers(1, 90))
def test_frames_are_even_and_hold_both_ends_and_the_turning_points(ramps, frames):
    chosen, ends = chosen_frames(ramps, frames), sorted({0, *np.cumsum(ramps)})
    assert chosen == sorted(set(chosen)) and len(chosen) == min(frames, sum(ramps) + 1)
    assert {*[sum(ramps), 0][:frames]} <= {*chosen}
    if frames >= len(ends):
        assert {*ends} <= {*chosen}
        for start, stop in pairwise(ends):
            assert np.ptp(np.diff([i for i in chosen if start <= i <= stop])) <= 1


def test_three_frames_of_a_cycle_hold_its_peak():
    assert chosen_frames([4, 9, 9, 4], 3, energy=lambda i: -abs(i - 13)) == [0, 13, 26]


@pytest.mark.parametrize("increment", [0, -1])
def test_an_increment_in_memory_is_its_frame_on_disk(tmp_path, increment):
    result, _ = written(tmp_path, TINY, 0.03, -0.03, frames=2)
    on_disk = pyvista.read(sorted(tmp_path.glob("bent/*.vtm"))[increment])
    frame = increment_blocks(result, increment, condensed=solved(TINY, "plate", False)[0])
    assert frame.keys() == on_disk.keys() == list(FIELDS)
    for ours, read in zip((frame, *frame), (on_disk, *on_disk), strict=True):
        assert dict(ours.field_data).keys() == dict(read.field_data).keys()
        assert ours.field_data["omega_bar"] == pytest.approx(read.field_data["omega_bar"])
    for ours, read in zip(frame, on_disk, strict=True):
        assert np.array_equal(ours.cell_connectivity, read.cell_connectivity)
        assert ours.points == pytest.approx(read.points)
        for name in {*read.point_data, *read.cell_data}:
            assert np.allclose(ours[name], read[name], atol=1e-6)


def test_many_frames_keep_their_order_and_a_rerun_changes_no_byte(tmp_path):
    condensed, contact = solved(TINY, "plate", False)
    result, calls = bend(contact, 0.0, -0.03, "longitudinal", 12), []
    options = {"frames": 99, "loads": {"ω & co": result.omega_bar}}
    for run in "ab":
        write_series(
            tmp_path / run, "s", condensed, result.path, advance=lambda: calls.append(1), **options
        )
    files = sorted((tmp_path / "a/s").iterdir())
    assert len(calls) == 2 * 13 and len(files) == 4 * 13
    assert all(f.read_bytes() == (tmp_path / "b/s" / f.name).read_bytes() for f in files)
    scales = [meshio.read(file) for file in files if file.name.startswith("scales")]
    assert [s.field_data["ω & co"][0] for s in scales] == pytest.approx(result.omega_bar)
    turns = [np.abs(s.cell_data["delta_theta"][0]).max() for s in scales]
    assert turns == pytest.approx(np.abs(result.scale_delta_theta).max(axis=1))


def test_a_substructure_without_its_fields_is_refused(tmp_path):
    condensed, contact = solved(TINY, "plate", False)
    path = bend(contact, 0.0, 0.0, "longitudinal", 1).path
    with pytest.raises(ValueError, match="keep_fields"):
        write_series(tmp_path, "s", dataclasses.replace(condensed, expansion=None), path, frames=1)
