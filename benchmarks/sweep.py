"""Time the cell's default calibration with two processes against one.

Run `python benchmarks/sweep.py` on an idle machine with two cores or more. Each time is that of
the whole command, from start-up to the last figure, with no design saved beforehand.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET_RATIO = 0.65


def timed_run(jobs: int, arguments: list[str]) -> tuple[float, bytes]:
    """The seconds that one cold calibration takes, and the file that it writes."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "scaleplate", "calibrate", *arguments, "--model", "cell"]
        command += ["--jobs", str(jobs), "--no-cache", "--out", out]
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start, Path(out, "calibration.json").read_bytes()


def main() -> None:
    """Print the median times and their ratio. Fail if the runs disagree."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", help="a case file; the default is the paper's plate")
    parser.add_argument("--mesh", default="standard")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    arguments = ["--mesh", options.mesh, *([options.case] if options.case else [])]
    seconds: dict[int, list[float]] = {1: [], 2: []}
    results = set()
    for _ in range(max(options.repeats, 1)):
        for jobs, times in seconds.items():
            elapsed, result = timed_run(jobs, arguments)
            times.append(elapsed)
            results.add(result)
    medians = {jobs: statistics.median(times) for jobs, times in seconds.items()}
    for jobs, times in seconds.items():
        print(f"--jobs {jobs}: {medians[jobs]:.1f} s ({min(times):.1f} to {max(times):.1f})")
    print(f"ratio: {medians[2] / medians[1]:.2f} (target: at most {TARGET_RATIO})")
    if len(results) > 1:
        sys.exit("The runs wrote different calibration files.")


if __name__ == "__main__":
    main()
