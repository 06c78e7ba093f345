"""A series is written whole, in order and repeatably, for any design."""

import dataclasses

import meshio
import numpy as np
import pytest
import pyvista
from written_frames import (
    FIELDS,
    TINY,
    integrated,
    separations,
    solved,
    written,
)

from scaleplate.fem.response.bending import bend
from scaleplate.output.paraview.series import write_series
from scaleplate.output.series import increment_blocks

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


def test_a_path_of_one_state_shows_the_plate_at_rest(tmp_path):
    frame = written(tmp_path, TINY, 0.0, 0.0, frames=10)[1]
    assert len(list(tmp_path.glob("bent/*.vtm"))) == 1
    assert np.abs(frame["substrate"]["display_displacement"]).max() < 1e-9
    assert not frame["substrate"]["stress"].any()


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
    rotations = [np.abs(s.cell_data["delta_theta"][0]).max() for s in scales]
    assert rotations == pytest.approx(np.abs(result.scale_delta_theta).max(axis=1))


def test_a_substructure_without_its_fields_is_refused(tmp_path):
    condensed, contact = solved(TINY, "plate", False)
    path = bend(contact, 0.0, 0.0, "longitudinal", 1).path
    with pytest.raises(ValueError, match="keep_fields"):
        write_series(tmp_path, "s", dataclasses.replace(condensed, expansion=None), path, frames=1)
