"""What a result file records about where it came from."""

import platform
from contextlib import suppress
from importlib import metadata
from typing import Any

from scaleplate.input.case import Case

_LIBRARIES = ("scaleplate", "gmsh", "scikit-fem", "numpy", "scipy")


def provenance(case: Case) -> dict[str, Any]:
    """The inputs, which load again as a case, and the versions that decide the numbers."""
    versions = {"python": ".".join(platform.python_version_tuple()[:2])}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return {"inputs": case.as_dict(), "versions": versions}
