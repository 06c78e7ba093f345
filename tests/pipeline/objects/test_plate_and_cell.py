import itertools
import json
import multiprocessing
import pickle

import numpy as np
import pandas
import pytest

import scaleplate
from scaleplate import InputError
from scaleplate.comparison.checks import credibility
from scaleplate.runtime import memory, models, simulation

SMALL = {"substrate": {"length": 24, "width": 26}, "output": {"frames": 2}}


@pytest.fixture
def condensations(monkeypatch):
    calls, condense = [], models.substructure

    def counted(*arguments, **options):
        calls.append(options["keep_fields"])
        return condense(*arguments, **options)

    monkeypatch.setattr(models, "substructure", counted)
    return calls


@pytest.fixture(scope="module")
def cell():
    return scaleplate.Cell({"title": "<b>A & B</b> {{ 7 * 7 }}"}, mesh="coarse")


def test_the_notebook_example_runs_and_condenses_once(tmp_path, condensations):
    case = SMALL | {"scales": {"friction": 0.2}, "loads": {"increments": 4}}
    plate = scaleplate.Plate(case, mesh="coarse", cache=False)
    cf_z = plate.stiffness()["cf_z"]
    path = plate.bend([(0.02, 0), (0.02, -0.03), (0, 0)])
    figure, blocks, folder = path.plot(), path.to_pyvista(), path.save(tmp_path / "my-run")
    plate.bend([(0, 0.01)])
    assert condensations == [True]

    assert cf_z == scaleplate.stiffness(case, mesh="coarse")["cf_z"]
    assert (path.stop, path.passed, path["step"][-1]) == ("target", True, 3)
    assert path["energy"][-1] < 1e-3 * path["energy"].max()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert any(np.array_equal(line.get_ydata(), path["energy"]) for line in figure.axes[1].lines)
    assert blocks.keys() == ["substrate", "scales", "contacts"]
    bent = path.to_pyvista(8)["substrate"]
    assert bent.field_data["omega_bar"][0] == pytest.approx(-0.03)
    assert bent["von_mises"].max() > 10 * blocks["substrate"]["von_mises"].max()
    pandas.testing.assert_frame_equal(
        pandas.DataFrame(path), pandas.read_csv(folder / "curves.csv"), False, rtol=1e-5, atol=1e-6
    )
    assert json.loads((folder / "summary.json").read_text("utf-8"))["passed"]
    assert (folder / "vtk" / "path.pvd").exists()


def test_fields_are_not_kept_unasked_where_memory_is_short(condensations, monkeypatch):
    monkeypatch.setattr(simulation, "available_memory", lambda: 0)
    path = scaleplate.Cell(mesh="coarse", cache=False).bend([(0.01, 0)], increments=1)
    assert path.to_pyvista()["substrate"].n_cells == path.to_pyvista(0)["substrate"].n_cells > 0
    assert condensations == [False, True]


def test_a_frictionless_history_depends_only_on_its_last_load(cell):
    detour = cell.bend([(0, 0), (0.04, 0), (0.04, 0), (-0.01, 0.01), (0.03, -0.02)], increments=5)
    direct = scaleplate.solve(psi_bar=0.03, omega_bar=-0.02, model="cell", mesh="coarse")
    assert (len(detour["step"]), detour["psi_bar"][-1], detour.passed) == (16, 0.03, True)
    for name in ("energy", "delta_theta", "moment_z_bar", "moment_x_bar"):
        assert detour[name][-1] == pytest.approx(direct[name], rel=1e-5)
    assert detour.summary().keys() == direct.keys()


@pytest.mark.parametrize("convert", [np.array, pandas.DataFrame, iter])
def test_a_history_may_be_an_array_a_table_or_an_iterator(cell, convert):
    path = cell.bend(convert([(0.001, 0.002), (0.003, 0)]), increments=np.int64(1))
    assert [*zip(path["psi_bar"], path["omega_bar"], strict=True)][1:] == [
        (0.001, 0.002),
        (0.003, 0),
    ]


@pytest.mark.parametrize(
    ("loads", "options", "message"),
    [
        ([], {}, "list of .psi_bar, omega_bar. pairs"),
        (None, {}, "pairs"),
        ("0.02, 0", {}, "pairs"),
        ((0.02, 0), {}, r"loads\[0\] is 0.02"),
        ([(0, 0), (0.02, 0, 0, 0)], {}, r"loads\[1\]"),
        ([{0.01, 0.02}], {}, r"loads\[0\]"),
        ([(0.02, np.nan)], {}, r"omega_bar in loads\[0\]"),
        ([("0.02", 0)], {}, "must be a number"),
        ([(2, 0)], {}, "divided by π"),
        (itertools.repeat((0.01, 0)), {}, "at most 1,000"),
        ([(0.01, 0)] * 500, {}, "increments=20 or less"),
        ([(0.01, 0)], {"increments": 0}, "from 1 to 500"),
        ([(0.01, 0)], {"increments": 2.5}, "whole number"),
    ],
)
def test_a_bad_history_is_refused_before_any_work(condensations, loads, options, message):
    with pytest.raises(InputError, match=message):
        scaleplate.Plate(cache=False).bend(loads, **options)
    assert condensations == []


@pytest.mark.parametrize(
    "options", [{"mesh": "tiny"}, {"material": "rubber"}, {"cache": "no"}, {"case": 3}]
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        scaleplate.Cell(**options)


def test_a_path_refuses_an_increment_that_it_lacks_and_a_folder_that_is_none(cell):
    path = cell.bend([(0.01, 0)], increments=2)
    with pytest.raises(InputError, match="from -3 to 2"):
        path.to_pyvista(3)
    with pytest.raises(InputError, match="folder must be a path"):
        path.save(None)


def test_a_neo_hookean_cell_refuses_two_curvatures_before_any_work(monkeypatch):
    monkeypatch.delattr(simulation, "mesh_for")
    with pytest.raises(InputError, match="no periodic state"):
        scaleplate.Cell(material="neo-hookean").bend([(0.01, 0), (0.01, 0.001)])


def test_the_summary_for_jupyter_is_short_and_escaped_and_tells_of_a_lock(cell):
    path = cell.bend([(0.001 * i, 0) for i in range(30)] + [(0.03, 0.1)], increments=1)
    page = path._repr_html_()
    assert "&lt;b&gt;A &amp; B&lt;/b&gt; {{ 7 * 7 }}" in page
    assert "It ended early: lateral lock" in page
    assert "All 5 checks passed" in page
    assert page.count("<tr>") < 25
    assert "lateral lock" in repr(path)
    assert "Lateral lock" in [text.get_text() for text in path.plot().legends[0].texts]


def test_editing_or_pickling_a_path_leaves_its_results_alone(cell):
    path = cell.bend([(0.01, 0)], increments=1)
    energy = path.summary()["energy"]
    path["energy"] *= 1000
    assert path.summary()["energy"] == energy
    assert pickle.loads(pickle.dumps(path))["energy"][-1] == 1000 * energy


@pytest.mark.parametrize("material", ["linear", "neo-hookean"])
def test_a_used_cell_and_its_path_pickle_small_and_still_work(material, condensations):
    cell = scaleplate.Cell(mesh="coarse", material=material, cache=False)
    path = cell.bend([(0.01, 0)], increments=1)
    stress = path.to_pyvista()["substrate"]["von_mises"]
    packed_cell, packed_path, before = pickle.dumps(cell), pickle.dumps(path), len(condensations)
    assert len(packed_cell) < 1e6 and len(packed_path) < 2e4

    copy = pickle.loads(packed_path)
    assert (copy.summary(), copy.stop, repr(copy)) == (path.summary(), "target", repr(path))
    again = pickle.loads(packed_cell).bend([(0.01, 0)], increments=1)
    assert again["energy"] == pytest.approx(path["energy"], rel=1e-9)
    assert len(condensations) == before
    assert copy.to_pyvista()["substrate"]["von_mises"] == pytest.approx(stress, rel=1e-5)


def test_a_process_pool_bends_a_plate_on_its_first_run():
    case = {"substrate": {"length": 14, "width": 16}, "loads": {"increments": 1}}
    plate = scaleplate.Plate(case, mesh="coarse", cache=False)
    direct = plate.bend([(0.01, 0)])
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        [path] = pool.map(plate.bend, [[(0.01, 0)]])
    assert path.passed and path["energy"] == pytest.approx(direct["energy"], rel=1e-9)


def test_numpy_booleans_and_0_d_arrays_are_arguments():
    cell = scaleplate.Cell(mesh="coarse", cache=np.array(True))
    path = cell.bend([(np.array(0.01), 0)], increments=np.array(2))
    assert path["psi_bar"].tolist() == pytest.approx([0, 0.005, 0.01])
    with pytest.raises(InputError, match="whole number"):
        cell.bend([(0.01, 0)], increments=np.True_)


def test_only_a_slow_path_shows_its_progress(cell, capsys, monkeypatch):
    cell.stiffness(), capsys.readouterr()
    monkeypatch.setattr(simulation, "_QUIET_SECONDS", np.inf)
    cell.bend([(0.01, 0)], increments=5)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(simulation, "_QUIET_SECONDS", -1)
    cell.bend([(0, 0), (0.01, 0)], increments=5)
    assert capsys.readouterr().err.endswith("4/4\n")


def test_a_neo_hookean_cell_takes_its_own_increments_and_no_rule_of_thumb(cell, monkeypatch):
    monkeypatch.setattr(credibility, "MAX_ROTATION", 0.01)
    case, load = {"loads": {"finite_strain_increments": 2}}, {"psi_bar": 0.02, "omega_bar": 0}
    state = scaleplate.solve(case, **load, model="cell", material="neo-hookean", mesh="coarse")
    linear = cell.bend([(0.02, 0)], increments=2)
    assert (state["material"], state["passed"], state["warnings"]) == ("neo-hookean", True, [])
    assert state["increments"]["psi_bar"] == pytest.approx([0, 0.01, 0.02])
    # The ratio comes from the separate implementation that tests/fem/solver/test_reference.py
    # describes, on a cell of 33,000 unknowns. It cannot be regenerated from this repository.
    assert state["energy"] / linear["energy"][-1] == pytest.approx(0.985, abs=0.01)
    assert "Scales turn" in linear.warnings[0]


def test_a_neo_hookean_plate_too_large_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**9)
    monkeypatch.delattr(simulation, "finite_problem")
    with pytest.raises(InputError, match=r"needs about [\d.]+ GB"):
        scaleplate.Plate(material="neo-hookean").bend([(0.01, 0)])


def test_a_neo_hookean_history_whose_states_alone_would_not_fit_is_refused(monkeypatch):
    cell = scaleplate.Cell(material="neo-hookean", mesh="coarse")
    mesh = cell._simulation.mesh
    available = memory.finite_peak_memory(mesh) + 8 * mesh.unknowns * 9000
    monkeypatch.setattr(memory, "available_memory", lambda: available)
    monkeypatch.delattr(simulation, "finite_problem")
    with pytest.raises(InputError, match="fewer increments than these 10,000"):
        cell.bend([(0.01, 0), (0, 0)] * 10, increments=500)
