"""A finding: a statement about a run, with its numbers. It never fails the run."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Finding:
    """A `topic`, a sentence or two of `text` on it, and the `values` that the text quotes."""

    topic: str
    text: str
    values: dict[str, Any]
