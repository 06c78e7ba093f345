"""The program that a sweep's worker process runs: one JSON task a line in, one answer a line out.

It ends as soon as its input closes, even in mid-solve, so it cannot outlive a killed parent.
"""

import json
import math
import os
import queue
import signal
import threading
from typing import Any, TextIO


def main() -> None:
    """Answer tasks until the parent goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Native libraries get neither pipe: what they print would be taken for an answer, and on
    # Windows they hang on loading while a thread waits on standard input.
    requests = os.fdopen(os.dup(0), encoding="ascii")
    answers = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, lines), daemon=True).start()
    while True:
        print(json.dumps(_answer(**json.loads(lines.get()))), file=answers, flush=True)


def _listen(requests: TextIO, lines: queue.SimpleQueue[str]) -> None:
    for line in requests:
        lines.put(line)
    os._exit(0)


def _answer(question: str, values: dict[str, float], model: Any, mesh: Any) -> dict[str, Any]:
    from scaleplate.fem.response.stiffness import linear_stiffness
    from scaleplate.fem.substrate.memory import memory_needed
    from scaleplate.geometry.design import Design
    from scaleplate.geometry.errors import ScaleplateError

    try:
        design = Design().with_values(values)
        if question == "memory":  # The estimate runs Gmsh, so it too must be free to crash.
            return {"bytes": memory_needed(design, model, mesh)}
        found = linear_stiffness(design, model, mesh)
    except ScaleplateError as error:
        return {"cause": str(error)}
    except Exception as error:
        return {"cause": f"{type(error).__name__}: {error}"}
    answer = {"cf_x": found.cf_x, "cf_z": found.cf_z, "k_theta": found.k_theta}
    numbers = {name: float(value) for name, value in answer.items() if value is not None}
    if not all(0 < value < math.inf for value in numbers.values()):
        return {"cause": f"The solve gave a stiffness that is not a positive number: {numbers}."}
    return numbers


if __name__ == "__main__":
    main()
