"""Pictures of the ParaView series, drawn in a child process so that a crash costs only them."""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from scaleplate.geometry.child_process import child_environment
from scaleplate.output.render_worker import NOTE, READY
from scaleplate.runtime.cores import usable_cores

PICTURES = ("monoclastic.png", "synclastic.png", "anticlastic.png", "closeup.png", "animation.gif")

_PATIENCE_S = 600
_THREAD_VARIABLES = ("LP_NUM_THREADS", "VTK_SMP_MAX_THREADS")
"""Mesa's software renderer and VTK would each start a thread for every core of the machine."""
_NO_GL = (
    "No pictures were rendered, because no working OpenGL library was found. All other results "
    "are complete. On Debian or Ubuntu, install libosmesa6 or libegl1; or set output.renders = "
    "false."
)


@dataclass(frozen=True)
class Drawing:
    """How the child ended. `failure` is None if it finished."""

    had_gl: bool
    notes: list[str]
    failure: str | None


def render_views(series: Mapping[str, Path], folder: Path) -> tuple[list[Path], list[str]]:
    """Draw `PICTURES` into `folder`, and give those that were written, and warnings.

    `series` maps any of "monoclastic", "synclastic" and "anticlastic" to a PVD file. Without the
    first, the monoclastic view is the end of another one's first step. Any other key, such as
    "finite_strain", adds a still of that name after them.
    """
    if not series:
        return [], []
    with tempfile.TemporaryDirectory() as scratch:
        drawing = draw(series, Path(scratch))
        if drawing.failure:
            note = f"No pictures were rendered. {drawing.failure}"
            return [], [note if drawing.had_gl else _NO_GL]
        folder.mkdir(parents=True, exist_ok=True)
        names = dict.fromkeys([*PICTURES, *(f"{key}.png" for key in series)])
        drawn = [name for name in names if Path(scratch, name).exists()]
        return [shutil.copyfile(Path(scratch, n), folder / n) for n in drawn], drawing.notes


def draw(series: Mapping[str, Path], folder: Path | None) -> Drawing:
    """Run the child, to draw into `folder` or, with None, to open a window."""
    files = {name: str(file) for name, file in series.items()}
    threads = dict.fromkeys(_THREAD_VARIABLES, str(usable_cores()))
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", "scaleplate.output.render_worker"],
            input=json.dumps({"series": files, "folder": folder and str(folder)}),
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env={**threads, **child_environment(), "PYTHONIOENCODING": "utf-8"},
            timeout=_PATIENCE_S if folder else None,
        )
    except subprocess.TimeoutExpired:
        return Drawing(True, [], f"Drawing did not finish in {_PATIENCE_S} s.")
    lines, last = child.stdout.splitlines(), child.stderr.strip().rpartition("\n")[2][:300]
    notes = [line.removeprefix(NOTE) for line in lines if line.startswith(NOTE)]
    failure = f"Drawing ended with status {child.returncode}: {last or 'no message'}"
    return Drawing(READY in lines, notes, failure if child.returncode else None)
