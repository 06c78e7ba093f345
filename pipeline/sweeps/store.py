"""Where finished designs are kept, so that an interrupted sweep resumes."""

from dataclasses import dataclass

from scaleplate.runtime.cache import Cache
from scaleplate.sweeps.task import Answer, Task

_KIND = "design"


@dataclass(frozen=True)
class Store:
    """Answers go to the `shared` cache, or to the `spare` one if there is none or it is full."""

    spare: Cache
    shared: Cache | None = None

    def load(self, task: Task) -> Answer | None:
        """The saved answer, or None if it is missing or damaged."""
        return (self.shared and self.shared.load(_KIND, task)) or self.spare.load(_KIND, task)

    def save(self, task: Task, answer: Answer) -> None:
        """Keep the answer, if either disk will take it."""
        if not (self.shared and self.shared.save(_KIND, task, answer)):
            self.spare.save(_KIND, task, answer)

    def tidy(self, finished: bool) -> None:
        """Bound the shared cache, and delete the spare one if nothing is left to resume."""
        if self.shared:
            self.shared.trim()
        if finished:
            self.spare.clear()
