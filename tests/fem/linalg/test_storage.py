"""Factors that go to a temporary file recover the same displacements."""

import errno

import numpy as np
import pytest

from scaleplate.fem.linalg import storage
from scaleplate.fem.substrate.linear import substructure
from scaleplate.geometry.errors import ScaleplateError
from scaleplate.geometry.mesh import build_mesh


def test_displacements_do_not_depend_on_where_the_factors_are_kept(small, monkeypatch):
    mesh, fields, files = build_mesh(small, "plate", -1), [], []
    temporary_file = storage.tempfile.TemporaryFile

    def recorded(**options):
        files.append(temporary_file(**options))
        return files[-1]

    monkeypatch.setattr(storage.tempfile, "TemporaryFile", recorded)
    for most, opened in ((10**12, 0), (10**6, 1)):
        monkeypatch.setattr(storage, "MOST_BYTES_IN_MEMORY", most)
        condensed = substructure(mesh, keep_fields=True)
        retained = np.random.default_rng(0).standard_normal((len(condensed.matrix), 2))
        fields.append(np.vstack(condensed.expansion.displacements(retained)))
        assert len(files) == opened
    assert files[0].seek(0, 2) > 10**6
    assert np.array_equal(*fields)


def test_a_full_disk_is_named_with_a_remedy(monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(storage, "MOST_BYTES_IN_MEMORY", 0)
    monkeypatch.setattr(storage.tempfile, "TemporaryFile", full)
    with pytest.raises(ScaleplateError, match=r"No space left on device\. Set TMPDIR"):
        storage.Storage().keep(np.ones(3))
