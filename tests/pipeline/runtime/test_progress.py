import sys

import pytest

from scaleplate.runtime import progress


@pytest.fixture
def stage(monkeypatch, capsys):
    """stage(total, steps, seconds) runs steps of that many seconds, and gives what was shown."""

    def run(total, steps, seconds):
        clock = [0.0]
        monkeypatch.setattr(progress, "monotonic", lambda: clock[0])
        with progress.progress("Solving", total) as advance:
            for step in steps:
                clock[0] += seconds
                advance(step)
        return capsys.readouterr().err

    return run


def test_a_quick_stage_logs_its_quarters_with_no_estimate(stage):
    expected = ["Solving...", *(f"Solving: {done}/8" for done in (2, 4, 6, 8))]
    assert stage(8, [1] * 8, 0.1).splitlines() == expected


def test_a_long_stage_logs_the_time_left_at_least_every_minute_or_so(stage):
    lines = stage(100, [1] * 100, 31).splitlines()
    assert lines[1] == "Solving: 2/100, about 51 min left"
    assert len(lines) > 50 and lines[-1] == "Solving: 100/100"


def test_fractions_add_up_to_the_total(stage):
    assert stage(1, [0.1] * 10, 2).splitlines()[1:] == [
        "Solving: 30%, about 14 s left",
        "Solving: 50%, about 10 s left",
        "Solving: 80%, about 4 s left",
        "Solving: 100%",
    ]


def test_a_stage_without_a_total_logs_only_its_start(stage):
    assert stage(None, [1, 0.5], 100) == "Solving...\n"


def test_a_terminal_shows_the_time_left_too(stage, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    assert "about 30 s left" in stage(2, [0.5], 10)
