"""Tries the standard process pools against what a sweep needs. It skips loky if that is missing.

python benchmarks/process_pools.py
"""

import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import psutil

# Each defines start(), which gives a function that submits a call and returns its future.
POOLS = {
    "concurrent.futures": """
from concurrent.futures import ProcessPoolExecutor
def start():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn")).submit
""",
    "loky": """
from loky import ProcessPoolExecutor
def start():
    return ProcessPoolExecutor(2).submit
""",
    "scaleplate": """
from concurrent.futures import ThreadPoolExecutor
from scaleplate.geometry.child_process import ChildProcess
def start():
    return lambda *call: ThreadPoolExecutor(1).submit(ChildProcess().call, *call)
""",
}
# Each ends with status 0 if the need is met. One that prints a process number kills itself first.
NEEDS = {
    "no __main__ guard": "start()(abs, 1).result()",
    "a crash costs one task": """
if __name__ == "__main__":
    submit = start()
    other = submit(time.sleep, 5)
    submit(abs, 1).result()  # Both workers are now running.
    submit(os._exit, 1)
    other.result()
""",
    "starts in a daemon, as Dask's workers are": """
if __name__ == "__main__":
    multiprocessing.current_process().daemon = True
    start()(abs, 1).result()
""",
    "ends with a killed parent": """
if __name__ == "__main__":
    submit = start()
    submit(time.sleep, 60)
    submit(abs, 1).result()
    print(*(child.pid for child in psutil.Process().children()), flush=True)
    psutil.Process().kill()
""",
}


def meets(pool: str, need: str, script: Path) -> bool:
    script.write_text(f"import multiprocessing, os, time, psutil\n{pool}\n{need}\n")
    with script.with_suffix(".out").open("w+") as out:
        status = subprocess.call([sys.executable, script], stdout=out, stderr=subprocess.DEVNULL)
        out.seek(0)
        numbers = [int(word) for word in out.read().split()]
    if not numbers:
        return status == 0
    children = [each for each in psutil.process_iter() if each.pid in numbers]
    waited_for = psutil.wait_procs(children, timeout=5)[1]
    left = [each for each in waited_for if each.status() != psutil.STATUS_ZOMBIE]
    for child in left:
        if "resource_tracker" not in " ".join(child.cmdline()):  # It tidies up, and then ends.
            child.kill()
    return not left


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, pool in POOLS.items():
            for words, need in NEEDS.items() if find_spec(name) else ():
                met = meets(pool, need, Path(folder, "script.py"))
                print(f"{name:<20}{words:<44}{'yes' if met else 'no'}", flush=True)
