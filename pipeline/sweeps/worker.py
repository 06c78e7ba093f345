"""What a sweep asks of a child process. A crash there, even in Gmsh, costs only one design."""

import math
from collections.abc import Callable, Iterator, Mapping

from scaleplate.geometry.child_process import ProcessDied
from scaleplate.geometry.errors import ScaleplateError
from scaleplate.runtime.side_by_side import Jobs
from scaleplate.sweeps.task import Answer, Failure, Outcome, Task

Question = Callable[[Task], Outcome]


def ask(
    jobs: Jobs, question: Question, needs: Mapping[Task, int]
) -> Iterator[tuple[Task, Outcome]]:
    """Put a question about each task to the helper processes, the largest task first.

    Args:
        jobs: The scheduler, which runs tasks together only if they fit in its memory.
        question: `memory_of` or `stiffness_of`.
        needs: The bytes that each task takes at its peak.

    Yields:
        Each task with its outcome, as it ends. An error or a crash gives a `Failure`.
    """
    tasks = {
        jobs.add(_outcome, question, task, memory=needs[task]): task
        for task in sorted(needs, key=needs.__getitem__, reverse=True)
    }
    for job in jobs.as_completed(tasks):
        try:
            yield tasks[job], job.result()
        except ProcessDied as death:
            yield tasks[job], Failure(str(death))


def memory_of(task: Task) -> Answer:
    """Mesh the design, and estimate the peak "bytes" of its solve."""
    from scaleplate.fem.adaptivity.refine import adapted_mesh
    from scaleplate.fem.substrate.linear.memory import peak_memory
    from scaleplate.geometry.grading import MESH_LEVELS

    mesh = adapted_mesh(task.design, task.model, MESH_LEVELS[task.mesh])
    return {"bytes": peak_memory(mesh, most_surface_unknowns=0)}


def stiffness_of(task: Task) -> Outcome:
    """Solve for "cf_x" and "cf_z", and on the cell for "k_theta" too. A beam has no "cf_z"."""
    from scaleplate.analytical.law_forms import quantities_of
    from scaleplate.fem.adaptivity.refine import adapt
    from scaleplate.fem.response.stiffness import linear_stiffness

    found = linear_stiffness(task.design, task.model, task.mesh)
    answer = {name: getattr(found, name) for name in quantities_of(task.design.free_sides)}
    numbers = {name: float(value) for name, value in answer.items() if value is not None}
    if not all(0 < value < math.inf for value in numbers.values()):
        return Failure(f"The solve gave a stiffness that is not a positive number: {numbers}.")
    return numbers | {"budget_spent": float(not adapt(task.design).within_tolerance)}


def _outcome(question: Question, task: Task) -> Outcome:
    """This runs in the child, where an error becomes text, as not every error can be pickled."""
    try:
        return question(task)
    except ScaleplateError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
