"""Solves a task in a child process, so that a crash costs only that design."""

import math

from scaleplate.geometry.child_process import ChildProcess, ProcessDied
from scaleplate.geometry.errors import ScaleplateError
from scaleplate.sweeps.task import Answer, Failure, Outcome, Question, Task


def ask(worker: ChildProcess, question: Question, task: Task) -> Outcome:
    """Wait for the task's answer, or for the worker to die."""
    try:
        return worker.call(_outcome, question, task)
    except ProcessDied as death:
        return Failure(str(death))


def _outcome(question: Question, task: Task) -> Outcome:
    """This runs in the worker. The estimate of memory uses Gmsh, so it too is free to crash."""
    try:
        return _memory(task) if question == "memory" else _stiffness(task)
    except ScaleplateError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


def _memory(task: Task) -> Answer:
    from scaleplate.fem.adaptivity.refine import adapted_mesh
    from scaleplate.fem.substrate.memory import peak_memory
    from scaleplate.geometry.grading import MESH_LEVELS

    return {"bytes": peak_memory(adapted_mesh(task.design, task.model, MESH_LEVELS[task.mesh]))}


def _stiffness(task: Task) -> Outcome:
    from scaleplate.fem.response.stiffness import linear_stiffness

    found = linear_stiffness(task.design, task.model, task.mesh)
    answer = {"cf_x": found.cf_x, "cf_z": found.cf_z, "k_theta": found.k_theta}
    numbers = {name: float(value) for name, value in answer.items() if value is not None}
    if not all(0 < value < math.inf for value in numbers.values()):
        return Failure(f"The solve gave a stiffness that is not a positive number: {numbers}.")
    return numbers
