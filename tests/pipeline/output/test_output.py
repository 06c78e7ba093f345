import errno
import json
import threading
from pathlib import Path

import numpy as np
import pytest

from scaleplate import InputError, ScaleplateError
from scaleplate.output.files import atomic_file, rounded, staged_folder, write_json


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_text() if path.is_file() else None
        for path in folder.rglob("*")
    }


def run(out, files, error=None):
    with staged_folder(out) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        if error:
            raise error


def test_a_run_replaces_its_own_files_and_leaves_the_rest(tmp_path):
    run(tmp_path, {"a": "1", "vtk/b": "1", "vtk/notes": "mine"})
    run(tmp_path, {"a": "2", "vtk/b": "2"})
    assert contents(tmp_path) == {"a": "2", "vtk": None, "vtk/b": "2", "vtk/notes": "mine"}


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError, InputError])
def test_a_failed_run_changes_nothing(tmp_path, error):
    run(tmp_path, {"a": "1"})
    for out in (tmp_path, tmp_path / "new" / "résultats"):
        with pytest.raises(error):
            run(out, {"a": "2", "b": "2"}, error())
    assert contents(tmp_path) == {"a": "1"}


@pytest.mark.parametrize(
    ("error", "raised"),
    [(PermissionError(errno.EACCES, "In use"), ScaleplateError), (KeyboardInterrupt(), None)],
)
def test_a_failure_while_moving_files_puts_the_earlier_ones_back(
    tmp_path, monkeypatch, error, raised
):
    run(tmp_path, {"a": "1", "c": "1"})
    replace = Path.replace

    def fail_on_the_last(path, target):
        if path.name == "c":
            raise error
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", fail_on_the_last)
    with pytest.raises(raised or type(error)):
        run(tmp_path, {"a": "2", "b": "2", "c": "2"})
    assert contents(tmp_path) == {"a": "1", "c": "1"}


def test_a_folder_in_the_way_of_a_file_is_kept(tmp_path):
    run(tmp_path, {"a": "1", "b/mine": "1"})
    with pytest.raises(ScaleplateError, match="earlier results are unchanged"):
        run(tmp_path, {"a": "2", "b": "2"})
    assert contents(tmp_path) == {"a": "1", "b": None, "b/mine": "1"}


@pytest.mark.parametrize("name", ["file", "file/below", "x" * 300])
def test_an_unwritable_folder_is_refused_before_any_work(tmp_path, name):
    (tmp_path / "file").write_text("1")
    with pytest.raises(InputError, match="Cannot write to"), staged_folder(tmp_path / name):
        pytest.fail("the work started")
    assert contents(tmp_path) == {"file": "1"}


def test_runs_that_finish_together_do_not_mix_their_files(tmp_path):
    ready = threading.Barrier(4)

    def work(text):
        with staged_folder(tmp_path / "out") as folder:
            for i in range(150):
                (folder / str(i)).write_text(text)
            ready.wait(60)

    threads = [threading.Thread(target=work, args=(text,)) for text in "abcd"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    files = contents(tmp_path / "out")
    assert len(files) == 150 and len(set(files.values())) == 1


def test_a_single_file_is_replaced_only_on_success(tmp_path):
    (tmp_path / "deck.inp").write_text("1")
    with pytest.raises(ValueError), atomic_file(tmp_path / "deck.inp") as path:
        path.write_text("2")
        raise ValueError
    assert contents(tmp_path) == {"deck.inp": "1"}
    with pytest.raises(InputError, match="folder"), atomic_file(tmp_path):
        pytest.fail("the work started")


def test_rounding_removes_noise_but_keeps_small_quantities_with_units():
    data = {"energy": 1.23456789e-15, "omega_bar": -1e-17, "abd": np.array([2.0, 1e-14, np.inf])}
    assert rounded(data) == {"energy": 1.23457e-15, "omega_bar": 0, "abd": [2, 0, None]}


def test_json_files_are_versioned_and_keep_their_inputs_exact(tmp_path):
    write_json(tmp_path / "a.json", {"x": np.float32(1 / 3), "inputs": {"é": 1 / 3}})
    written = json.loads((tmp_path / "a.json").read_text("utf-8"))
    assert written == {"format_version": 1, "x": 0.333333, "inputs": {"é": 1 / 3}}
