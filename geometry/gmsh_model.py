"""A scratch Gmsh model that neither sees nor disturbs a user's own use of Gmsh."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from scaleplate.geometry.errors import MeshError

_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "General.AbortOnError": 2,
    "Geometry.AutoCoherence": 0,
    "Geometry.Tolerance": 1e-12,
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 1,
    "Mesh.MaxNumThreads2D": 1,
    "Mesh.MeshOnlyVisible": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MinimumLineNodes": 2,
    "Mesh.RandomFactor": 1e-9,
    "Mesh.RandomSeed": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.Smoothing": 3,
    "Mesh.SubdivisionAlgorithm": 0,
}
_MODEL_NAME = "scaleplate section"
_IN_USE = threading.Lock()


@contextmanager
def gmsh_model() -> Iterator[Any]:
    """Yield an empty `gmsh.model` with fixed options, and put Gmsh back as it was afterwards."""
    gmsh = _load_gmsh()
    with _IN_USE:
        ours = not gmsh.isInitialized()
        if ours:
            gmsh.initialize([], readConfigFiles=False, interruptible=False)
            _restore_pipe_signal()
        current = gmsh.model.getCurrent()
        saved = {name: gmsh.option.getNumber(name) for name in _OPTIONS}
        for name, value in _OPTIONS.items():
            gmsh.option.setNumber(name, value)
        gmsh.model.add(_MODEL_NAME)
        try:
            yield gmsh.model
        except Exception as error:  # Gmsh raises nothing more specific.
            raise MeshError(f"Gmsh could not mesh the section: {error}") from error
        finally:
            if ours:
                gmsh.finalize()
            else:
                gmsh.model.remove()
                gmsh.model.setCurrent(current)
                for name, value in saved.items():
                    gmsh.option.setNumber(name, value)


def _restore_pipe_signal() -> None:
    """Gmsh resets SIGPIPE, after which a write to a closed pipe would kill Python silently."""
    with suppress(AttributeError, TypeError, ValueError):  # Windows, or not the main thread.
        signal.signal(signal.SIGPIPE, signal.getsignal(signal.SIGPIPE))


def _load_gmsh() -> Any:
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise MeshError(
            f"Gmsh could not be loaded ({error}). It needs OpenGL and X libraries even without a "
            "screen. On Debian or Ubuntu: apt-get install libglu1-mesa libgl1 libxcursor1 libxft2 "
            "libxinerama1 libgomp1"
        ) from error
    return gmsh
