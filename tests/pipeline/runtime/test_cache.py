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

LOAD = {"psi_bar": 0.02, "omega_bar": -0.01, "model": "cell", "mesh": "draft"}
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
    monkeypatch.setattr(models, "read_entry", None)
    scaleplate.solve(FEW, **LOAD, cache=False)
    assert not folder.exists()


def test_every_dimension_the_mesh_the_model_and_the_code_are_in_the_key(monkeypatch):
    design = Design()
    designs = [design.with_values({k: v * (1 + 1e-12)}) for k, v in design.values().items()]
    entries = [cache.cache_entry(each, "cell", 0) for each in (design, *designs)]
    entries += [cache.cache_entry(design, "plate", 0), cache.cache_entry(design, "cell", 1)]
    monkeypatch.setattr(cache, "solver_version", lambda: "another")
    entries.append(cache.cache_entry(design, "cell", 0))
    assert len(set(entries)) == len(entries)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(where=st.floats(0, 0.999), truncate=st.booleans())
def test_a_damaged_entry_is_never_believed(reduced, where, truncate):
    model, entry = reduced(Design(), "cell"), cache.cache_entry(Design(), "cell", 0)
    cache.write_entry(entry, model)
    data = bytearray(entry.read_bytes())
    at = int(where * len(data))
    data[at] ^= 0xFF
    entry.write_bytes(data[:at] if truncate else data)
    read = cache.read_entry(entry, Design(), "cell")
    assert read is None or np.array_equal(read.stiffness, model.stiffness)


def test_a_pickle_is_not_loaded_and_the_entry_is_rebuilt(folder):
    cold = scaleplate.solve(FEW, **LOAD)
    [entry] = folder.iterdir()
    np.savez(entry, entry=np.array([{}], dtype=object))
    assert scaleplate.solve(FEW, **LOAD) == cold
    assert cache.read_entry(entry, Design(), "cell") is not None


def test_the_least_recently_used_go_first_and_other_files_stay(reduced, folder, monkeypatch):
    model = reduced(Design(), "cell")
    old, used, new = (cache.cache_entry(Design(), "cell", level) for level in range(3))
    for age, entry in enumerate((used, old)):
        cache.write_entry(entry, model)
        os.utime(entry, (age, age))
    (folder / "mine.npz").write_bytes(bytes(10**5))
    monkeypatch.setattr(cache, "MAX_BYTES", 2.5 * old.stat().st_size)
    cache.read_entry(used, Design(), "cell")
    cache.write_entry(new, model)
    assert set(folder.iterdir()) == {used, new, folder / "mine.npz"}


def test_a_cache_that_cannot_be_written_costs_only_time(folder):
    folder.write_text("a file, where the folder should be")
    assert scaleplate.solve(FEW, **LOAD)["converged"]


def test_two_runs_at_once_leave_one_whole_entry(folder):
    command = [sys.executable, "-m", "scaleplate", "stiffness", "--model=cell", "--mesh=draft"]
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(subprocess.check_output, [command] * 2)
    [entry] = folder.iterdir()
    assert one == other
    assert cache.read_entry(entry, Design(), "cell") is not None
