"""The child process that draws. Without a GL library VTK can end it at any moment.

It reads one JSON request, prints `READY` once it has a working GL context, and then any notes.
"""

import json
import sys
from pathlib import Path

from scaleplate.output.paraview.frames import read_series

READY = "scaleplate: ready"
NOTE = "scaleplate: note: "


def main() -> None:
    """Draw pictures into the request's folder, or open a window if it names none."""
    from scaleplate.output.paraview.pictures import draw_pictures, off_screen_plotter
    from scaleplate.output.paraview.viewer import Viewer, window

    request = json.load(sys.stdin)
    plotter = off_screen_plotter() if request["folder"] else window()
    print(READY, flush=True)
    series = {name: read_series(Path(file)) for name, file in request["series"].items()}
    if request["folder"]:
        for note in draw_pictures(plotter, series, Path(request["folder"])):
            print(NOTE + note)
    else:
        Viewer(plotter, series)
        plotter.show()
    plotter.close()


if __name__ == "__main__":
    main()
