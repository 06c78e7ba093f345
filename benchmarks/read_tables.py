"""CPU time to read tables of several shapes, at a quarter of the row limit and at the limit.

Run ``python benchmarks/read_tables.py``. A ratio near 4 shows time in proportion to size.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from scaleplate.input.tables.measured import read_measured
from scaleplate.input.tables.rows import MAX_ROWS
from scaleplate.input.units import Units

HEADER = "Time,Extension,Load\n(s),(mm),(N)\n"


def row(step: int) -> str:
    return f"{step / 10:.2f},{step / 1e4:.5f},{step / 5e3:.5f}\n"


SHAPES: dict[str, Callable[[int], str]] = {
    "one block": lambda i: HEADER * (i == 0) + row(i),
    "blank-separated": lambda i: (HEADER * (i == 0) + row(i)).replace(",", "   "),
    "a header every 10 rows": lambda i: HEADER * (i % 10 == 0) + row(i),
    "a new run every 10 rows": lambda i: HEADER * (i % 10 == 0) + row(i % 10),
    "a comment every 2 rows": lambda i: HEADER * (i == 0) + row(i) + "# paused\n" * (i % 2),
}


def seconds(path: Path, shape: Callable[[int], str], rows: int) -> float:
    path.write_text("".join(map(shape, range(rows))))
    start = time.process_time()
    read_measured(path, Units())
    return time.process_time() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, shape in SHAPES.items():
            small, large = (seconds(Path(folder, "a.csv"), shape, MAX_ROWS // n) for n in (4, 1))
            print(f"{name:<24} {small:5.1f} s {large:5.1f} s   ratio {large / small:.1f}")
