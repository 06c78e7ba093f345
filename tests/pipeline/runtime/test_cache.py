import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import scaleplate
from scaleplate.geometry.design import Design
from scaleplate.runtime import cache, models
from scaleplate.runtime.archive import read_archive
from scaleplate.runtime.cache import Cache, cached

LOAD = {"psi_bar": 0.02, "omega_bar": -0.01, "model": "cell", "mesh": "draft"}
KEY = (Design(), "cell", 0)
FEW = {"loads": {"increments": 2}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCALEPLATE_CACHE", str(tmp_path / "câche dir"))
    return tmp_path / "câche dir"


def test_a_warm_cache_gives_the_same_answer_without_meshing(monkeypatch):
    cold = scaleplate.solve(FEW, **LOAD)
    monkeypatch.setattr(models, "build_mesh", None)
    assert scaleplate.solve(FEW, **LOAD) == cold


def test_no_cache_neither_reads_nor_writes(folder, monkeypatch):
    monkeypatch.setattr(Cache, "load", None)
    scaleplate.solve(FEW, **LOAD, cache=False)
    assert not folder.exists()


def test_every_dimension_the_mesh_the_model_and_the_code_are_in_the_key(monkeypatch):
    design = Design()
    designs = [design.with_values({k: v * (1 + 1e-12)}) for k, v in design.values().items()]
    keys = [(each, "cell", 0) for each in (design, *designs)]
    keys += [(design, "plate", 0), (design, "cell", 1), np.zeros(2), np.zeros((2, 1)), np.ones(2)]
    entries = [Cache().entry("reduced", key) for key in keys] + [Cache().entry("other", KEY)]
    assert Cache().entry("reduced", (design, "cell", 0.0)) == entries[0]
    monkeypatch.setattr(cache, "solver_version", lambda: "another")
    entries.append(Cache().entry("reduced", KEY))
    assert len(set(entries)) == len(entries)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(where=st.floats(0, 0.999), truncate=st.booleans())
def test_a_damaged_entry_is_never_believed(reduced, where, truncate):
    model, entry = reduced(Design(), "cell"), Cache().entry("reduced", KEY)
    assert Cache().save("reduced", KEY, model)
    data = bytearray(entry.read_bytes())
    at = int(where * len(data))
    data[at] ^= 0xFF
    entry.write_bytes(data[:at] if truncate else data)
    read = Cache().load("reduced", KEY)
    assert read is None or np.array_equal(read.stiffness, model.stiffness)


@pytest.mark.parametrize(
    ("old", "new"), [(b"(90, 99)", b"(10, 99)"), (b"'<f8'", b"'<f4'"), (b"False", b"True ")]
)
def test_an_entry_with_a_damaged_array_header_is_evicted_and_rebuilt(old, new):
    value, entry = np.arange(90.0 * 99).reshape(90, 99), Cache().entry("test", 1)
    cached("test", 1, lambda: value)
    entry.write_bytes(entry.read_bytes().replace(old, new))
    assert Cache().load("test", 1) is None and not entry.exists()
    cached("test", 1, lambda: value)
    assert np.array_equal(Cache().load("test", 1), value)


def test_a_pickle_is_not_loaded_and_the_entry_is_rebuilt(folder):
    cold = scaleplate.solve(FEW, **LOAD)
    [entry] = folder.glob("reduced-*")
    np.savez(entry, tree=np.array([{}], dtype=object))
    assert scaleplate.solve(FEW, **LOAD) == cold
    assert read_archive(io.BytesIO(entry.read_bytes()))[0] == entry.name


def test_the_least_recently_used_go_first_and_other_files_stay(folder, monkeypatch):
    entries = {key: Cache().entry("test", key) for key in ("used", "old", "new")}
    for age, key in enumerate(("used", "old")):
        cached("test", key, lambda: np.zeros(10**4))
        os.utime(entries[key], (age, age))
    (folder / "mine.npz").write_bytes(bytes(10**5))
    monkeypatch.setattr(cache, "MAX_BYTES", 2.5 * entries["old"].stat().st_size)
    assert len(cached("test", "used", None)) == 10**4
    cached("test", "new", lambda: np.zeros(10**4))
    assert set(folder.iterdir()) == {entries["used"], entries["new"], folder / "mine.npz"}
    Cache().clear()
    assert list(folder.iterdir()) == [folder / "mine.npz"]


def test_an_entry_under_another_name_is_not_believed():
    Cache().save("test", 1, "one")
    Cache().entry("test", 1).rename(Cache().entry("test", 2))
    assert Cache().load("test", 2) is None


def test_a_disk_that_fills_while_writing_is_left_clean(folder, monkeypatch):
    def fill(file, _):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(cache, "write_archive", fill)
    assert cached("test", 1, lambda: "one") == "one"
    assert list(folder.iterdir()) == []


def test_a_cache_that_cannot_be_written_costs_only_time(folder):
    folder.write_text("a file, where the folder should be")
    assert scaleplate.solve(FEW, **LOAD)["converged"]


def test_two_runs_at_once_leave_one_whole_entry(folder):
    command = [sys.executable, "-m", "scaleplate", "stiffness", "--model=cell", "--mesh=draft"]
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(subprocess.check_output, [command] * 2)
    [entry] = folder.glob("reduced-*")
    assert one == other
    assert read_archive(io.BytesIO(entry.read_bytes()))[0] == entry.name
