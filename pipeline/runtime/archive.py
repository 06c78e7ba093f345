"""Nested values as NumPy archives, with no pickle.

A value is a tree of scaleplate's dataclasses and named tuples, dictionaries, lists and tuples. Its
leaves are arrays, sparse matrices, numbers, strings and None. The archive holds the arrays, and the
tree as JSON that refers to them by number. It also holds a digest of both, so any damage raises an
error. ZIP's own checksums would not do, as NumPy skips them if a header gives too small a shape.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import IO, Any

import numpy as np

_SPARSE_PARTS = {
    "csr": ("data", "indices", "indptr"),
    "csc": ("data", "indices", "indptr"),
    "bsr": ("data", "indices", "indptr"),
    "coo": ("data", "row", "col"),
    "dia": ("data", "offsets"),
}


def write_archive(file: IO[bytes], value: Any) -> None:
    """Write a value. Raises `TypeError` if some part of it is of no supported type."""
    arrays: list[np.ndarray] = []
    tree = flatten(value, arrays)
    contents = json.dumps([tree, len(arrays), digest(tree, arrays)])
    np.savez(file, *arrays, tree=np.frombuffer(contents.encode(), np.uint8))


def read_archive(file: IO[bytes]) -> Any:
    """The value that was written, with the same types and exactly the same numbers."""
    with np.load(file, allow_pickle=False) as archive:
        tree, count, expected = json.loads(archive["tree"].tobytes())
        arrays = [archive[f"arr_{number}"] for number in range(count)]
    if digest(tree, arrays) != expected:
        raise ValueError("The archive is damaged.")
    return _rebuild(tree, arrays)


def digest(tree: Any, arrays: list[np.ndarray]) -> str:
    """A SHA-256 hash, in hexadecimal, of a tree and of its arrays' types, shapes and numbers."""
    headers = [(array.dtype.str, array.shape) for array in arrays]
    hashed = hashlib.sha256(json.dumps([tree, headers]).encode())
    for array in arrays:
        hashed.update(array.tobytes())
    return hashed.hexdigest()


def flatten(value: Any, arrays: list[np.ndarray]) -> Any:
    """The value's tree, in which a list is [kind, content]. Its arrays are added to `arrays`."""
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        arrays.append(np.asarray(value))
        return ["array" if isinstance(value, np.ndarray) else "scalar", len(arrays) - 1]
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Mapping):
        return ["dict", [flatten(pair, arrays) for pair in value.items()]]
    if type(value) in (list, tuple):
        return [type(value).__name__, [flatten(item, arrays) for item in value]]
    module, name = type(value).__module__, type(value).__qualname__
    if module.startswith("scipy.sparse") and getattr(value, "format", None) in _SPARSE_PARTS:
        parts = tuple(getattr(value, part) for part in _SPARSE_PARTS[value.format])
        return ["sparse", flatten((name, value.shape, parts), arrays)]
    if _is_record(type(value)):
        names = getattr(value, "_fields", None) or [f.name for f in fields(value) if f.init]
        content = {field: getattr(value, field) for field in names}
        return ["record", flatten((module, name, content), arrays)]
    raise TypeError(f"A {module}.{name} cannot be stored in an archive.")


def _rebuild(tree: Any, arrays: list[np.ndarray]) -> Any:
    if not isinstance(tree, list):
        return tree
    kind, content = tree
    if kind in ("array", "scalar"):
        return arrays[content] if kind == "array" else arrays[content][()]
    if kind == "sparse":
        return _sparse_matrix(*_rebuild(content, arrays))
    if kind == "record":
        return _record(*_rebuild(content, arrays))
    container = {"dict": dict, "list": list, "tuple": tuple}[kind]
    return container(_rebuild(item, arrays) for item in content)


def _sparse_matrix(name: str, shape: tuple[int, ...], parts: tuple[np.ndarray, ...]) -> Any:
    from scipy import sparse

    if name not in [f"{form}_{kind}" for form in _SPARSE_PARTS for kind in ("matrix", "array")]:
        raise TypeError(f"{name} is not a sparse matrix.")
    content = (parts[0], parts[1:]) if name.startswith("coo") else parts
    return getattr(sparse, name)(content, shape=shape)


def _record(module: str, name: str, content: dict[str, Any]) -> Any:
    """A file names the class, so nothing is imported or called but our own records."""
    record: Any = getattr(import_module(module), name) if _is_ours(module) else None
    if not _is_record(record):
        raise TypeError(f"{module}.{name} is not one of scaleplate's dataclasses.")
    return record(**content)


def _is_record(kind: Any) -> bool:
    is_class = isinstance(kind, type) and _is_ours(kind.__module__)
    return is_class and (is_dataclass(kind) or hasattr(kind, "_fields"))


def _is_ours(module: str) -> bool:
    return module.startswith("scaleplate.") and not module.endswith("__main__")
