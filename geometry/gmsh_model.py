"""Runs Gmsh so that it neither sees nor disturbs the user's process and their own use of Gmsh.

Gmsh keeps one global session, and changes signal handlers, the environment and the stack limit when
it starts. All meshing goes through `with_gmsh_model`, which contains those effects.
"""

import atexit
import os
import platform
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from scaleplate.geometry.child_process import ChildProcess, ProcessDied
from scaleplate.geometry.errors import MeshError

# Without these flags, Gmsh resets the handlers of SIGTERM, SIGHUP and SIGPIPE, and changes PATH,
# PYTHONPATH and the locale. It obeys them and then warns that they are unknown, hence -v 0.
_ARGUMENTS = ["gmsh", "-v", "0", "-no_signal_handler", "-noenv", "-nolocale"]
_OPTIONS = {
    "General.Terminal": 0,
    "General.Verbosity": 1,
    "General.NumThreads": 1,
    "Geometry.AutoCoherence": 0,
    "Geometry.Tolerance": 1e-12,
    "Mesh.Algorithm": 6,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.Smoothing": 3,
}
_IN_USE = threading.Lock()
_children: dict[int, ChildProcess] = {}
"""The child that meshes, by its parent's process number, so that a fork starts its own."""

Result = TypeVar("Result")


def with_gmsh_model(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function on an empty Gmsh model, in a session that is closed afterwards.

    A process can hold only one session. While the user has theirs open, the call therefore runs in
    a child process.

    Args:
        function: Called as ``function(gmsh.model, *arguments)``. It must be defined at a module's
            top level and return all that it finds, since it may run in another process.
        *arguments: Its other arguments, which must be picklable.

    Returns:
        What the function returns.

    Raises:
        MeshError: Gmsh could not be loaded, or the function failed.
    """
    with _IN_USE:
        if not _load_gmsh().isInitialized():
            if idle := _children.pop(os.getpid(), None):
                idle.close()
            return _in_new_session(function, *arguments)
        try:
            return _child().call(_in_new_session, function, *arguments)
        except ProcessDied as death:
            raise MeshError(f"Gmsh could not mesh the section. {death}") from None


def _in_new_session(function: Callable[..., Result], *arguments: Any) -> Result:
    gmsh = _load_gmsh()
    with _same_stack_limit():
        gmsh.initialize(_ARGUMENTS, readConfigFiles=False, interruptible=False)
        try:
            for name, value in _OPTIONS.items():
                gmsh.option.setNumber(name, value)
            return function(gmsh.model, *arguments)
        except Exception as error:  # Gmsh raises nothing more specific.
            raise MeshError(f"Gmsh could not mesh the section: {error}") from error
        finally:
            gmsh.finalize()


def _child() -> ChildProcess:
    """The process that meshes. It is reused, since starting it takes longer than meshing."""
    child = _children.get(os.getpid())
    if child is None or not child.alive():
        child = _children[os.getpid()] = ChildProcess()
        atexit.register(child.close)
    return child


@contextmanager
def _same_stack_limit() -> Iterator[None]:
    """Restore the limit on the stack's size, which Gmsh lifts and has no flag to leave alone."""
    if sys.platform == "win32":
        yield
        return
    import resource

    limit = resource.getrlimit(resource.RLIMIT_STACK)
    try:
        yield
    finally:
        with suppress(ValueError, OSError):  # macOS can refuse even the limit that it gave.
            resource.setrlimit(resource.RLIMIT_STACK, limit)


def _load_gmsh() -> Any:
    try:
        import gmsh

        if (gmsh.GMSH_API_VERSION_MAJOR, gmsh.GMSH_API_VERSION_MINOR) < (4, 13):
            raise ImportError(f"version {gmsh.GMSH_API_VERSION} is older than 4.13")
    except (ImportError, OSError) as error:
        raise MeshError(f"Gmsh could not be loaded ({error}). {_remedy(error)}") from error
    return gmsh


def _remedy(error: Exception) -> str:
    """Say how to install what is missing, given the error from importing Gmsh."""
    if isinstance(error, OSError):
        return (
            "It needs OpenGL and X libraries even without a screen. On Debian or Ubuntu: apt-get "
            "install libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libgomp1"
        )
    if sys.platform == "linux" and platform.machine() != "x86_64":
        return (
            f"pip has no Gmsh for Linux on {platform.machine()}. Install it with `conda install -c "
            "conda-forge python-gmsh`, or from Debian 13 on with `apt-get install python3-gmsh` "
            "and a virtual environment made with --system-site-packages."
        )
    return "Install it with `pip install --upgrade gmsh`."
