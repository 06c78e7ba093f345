"""Progress of long stages, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PLAIN_REPORTS = 4


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """Show a stage. The block calls ``advance()`` or ``advance(n)`` as it finishes steps.

    A terminal gets a bar that disappears afterwards. A log gets a few plain lines.
    """
    show = _bar if sys.stderr is not None and sys.stderr.isatty() else _lines
    with show(label, total) as advance:
        yield advance


@contextmanager
def _lines(label: str, total: int | None) -> Iterator[Callable[..., None]]:
    done = 0

    def advance(steps: int = 1) -> None:
        nonlocal done
        before, done = done, min(done + steps, total or 0)
        if total and done * _PLAIN_REPORTS // total > before * _PLAIN_REPORTS // total:
            print(f"{label}: {done}/{total}", file=sys.stderr, flush=True)

    print(f"{label}...", file=sys.stderr, flush=True)
    yield advance


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Callable[..., None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, emoji=False),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps=1: bar.advance(task, steps)
