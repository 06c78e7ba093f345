import io
import json
import math
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from scipy import sparse

from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh
from scaleplate.runtime.archive import digest, flatten, read_archive, write_archive

FORMS = ("csr", "csc", "coo", "bsr", "dia")


def round_trip(value):
    file = io.BytesIO()
    write_archive(file, value)
    return read_archive(io.BytesIO(file.getvalue()))


def assert_same(new, old):
    assert type(new) is type(old)
    if is_dataclass(old):
        for field in fields(old):
            assert_same(getattr(new, field.name), getattr(old, field.name))
    elif isinstance(old, dict):
        assert_same(list(new.items()), list(old.items()))
    elif isinstance(old, list | tuple):
        for pair in zip(new, old, strict=True):
            assert_same(*pair)
    elif sparse.issparse(old):
        assert_same(new.toarray(), old.toarray())
    else:
        np.testing.assert_array_equal(new, old, strict=True)


def test_a_reduced_model_and_a_mesh_come_back_exactly(reduced):
    for value in (reduced(Design(), "cell"), build_mesh(Design(), "cell", 0)):
        assert_same(round_trip(value), value)


def test_every_kind_of_leaf_comes_back_with_its_type():
    matrix = sparse.csr_array(np.arange(6.0).reshape(2, 3))
    forms = [each.asformat(form) for each in (matrix, sparse.csr_matrix(matrix)) for form in FORMS]
    numbers = (1, 1 / 3, math.inf, math.nan, True, np.float32(2), np.int64(3), None)
    value = {"é": forms, 2: numbers, (1, 2): ["array", np.empty((0, 3), int), np.array(["a"])]}
    assert_same(round_trip(value), value)


@pytest.mark.parametrize("value", [print, {1}, np.array([{}]), Design])
def test_what_would_need_a_pickle_is_refused(value):
    with pytest.raises(TypeError, match="cannot be stored"):
        round_trip([value])


@pytest.mark.parametrize(
    ("module", "name"), [("collections", "Counter"), ("scaleplate.runtime.cache", "Path")]
)
def test_a_file_can_name_only_our_own_dataclasses(module, name):
    tree, file = ["record", flatten((module, name, {}), [])], io.BytesIO()
    contents = json.dumps([tree, 0, digest(tree, [])])
    np.savez(file, tree=np.frombuffer(contents.encode(), np.uint8))
    with pytest.raises(TypeError, match="not one of scaleplate's"):
        read_archive(io.BytesIO(file.getvalue()))
