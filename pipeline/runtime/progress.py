"""Progress of long stages, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import monotonic

_PLAIN_REPORTS = 4
_LONG_SECONDS = 5
"""A stage that has run this long shows its time left."""
_QUIET_SECONDS = 60
"""After this long without a line, a log gets one at the next step."""
_SILENT = ContextVar("silent", default=False)


@contextmanager
def progress(label: str, total: float | None = None) -> Iterator[Callable[..., None]]:
    """Show a stage. The block calls ``advance()`` or ``advance(steps)``, which may be a fraction.

    A terminal gets a bar that disappears afterwards. A log gets a few plain lines. In both, a long
    stage with a `total` shows the time left at its mean rate so far.
    """
    if _SILENT.get():
        yield lambda steps=1: None
        return
    show = _bar if sys.stderr is not None and sys.stderr.isatty() else _lines
    with show(label, total) as advance:
        yield advance


@contextmanager
def silenced() -> Iterator[None]:
    """Hide the stages within the block, which are parts of one that is already shown."""
    token = _SILENT.set(True)
    try:
        yield
    finally:
        _SILENT.reset(token)


def time_left(elapsed: float, share: float) -> str:
    """In words, the time left after `elapsed` seconds have done a `share` of the work.

    >>> time_left(30, 0.5), time_left(100, 0.25), time_left(1000, 0.1), time_left(1, 0.5)
    ('about 30 s left', 'about 5 min left', 'about 2.5 h left', '')
    """
    if elapsed < _LONG_SECONDS or not 0 < share < 1:
        return ""
    left = elapsed * (1 - share) / share
    if left < 90:
        return f"about {max(left, 1):.0f} s left"
    return f"about {left / 60:.0f} min left" if left < 5400 else f"about {left / 3600:.1f} h left"


@contextmanager
def _lines(label: str, total: float | None) -> Iterator[Callable[..., None]]:
    done, share, start = 0.0, 0.0, monotonic()
    last_line = start

    def advance(steps: float = 1) -> None:
        nonlocal done, share, last_line
        if not total:
            return
        done = min(done + steps, total)
        # Rounding lets fractions that should add up to the total reach it.
        before, share, now = share, round(done / total, 9), monotonic()
        is_due = int(share * _PLAIN_REPORTS) > int(before * _PLAIN_REPORTS)
        if is_due or now - last_line > _QUIET_SECONDS:
            counted = isinstance(steps, int) and done % 1 == 0 and total % 1 == 0
            amount = f"{done:.0f}/{total:.0f}" if counted else f"{share:.0%}"
            left = time_left(now - start, share)
            _say(f"{label}: {amount}, {left}" if left else f"{label}: {amount}")
            last_line = now

    _say(f"{label}...")
    yield advance


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


@contextmanager
def _bar(label: str, total: float | None) -> Iterator[Callable[..., None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    done, start = 0.0, monotonic()

    def advance(steps: float = 1) -> None:
        nonlocal done
        done += steps
        bar.update(task, completed=done, left=time_left(monotonic() - start, done / (total or inf)))

    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[left]}", markup=False),
        console=Console(stderr=True, markup=False, emoji=False),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=total, left="")
        yield advance
