import errno
import io
import json
import math
import os
import subprocess
import sys
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

import scaleplate
from scaleplate import InputError, MeshError
from scaleplate.cli.app import COMMANDS, app
from scaleplate.cli.options import print_result
from scaleplate.input.arguments import MODELS, checked_choice, checked_load
from scaleplate.runtime.progress import progress


def test_there_is_one_command_for_each_public_function():
    functions = {name.replace("_", "-") for name in scaleplate.__all__ if name.islower()}
    assert set(COMMANDS) == functions


def test_version():
    result = CliRunner().invoke(app, ["--version"])
    assert (result.exit_code, result.stdout) == (0, f"scaleplate {version('scaleplate')}\n")


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("[bold]x[/nothing] :smile:"), 2, "Error: [bold]x[/nothing] :smile:"),
        (MeshError("no mesh"), 1, "Error: no mesh"),
        (OSError(errno.ENOSPC, "No space left", "a.csv"), 1, "Error: No space left (a.csv)."),
        (MemoryError(), 1, "Error: Out of memory."),
        (KeyboardInterrupt(), 130, "Interrupted."),
    ],
)
def test_a_failure_is_one_message_and_a_status(monkeypatch, error, status, message):
    def fail(file):
        raise error

    monkeypatch.setattr("scaleplate.commands.init.init", fail)
    result = CliRunner().invoke(app, ["init", "--json"])
    assert (result.exit_code, result.stdout) == (status, "")
    assert result.stderr.startswith(message) and result.stderr.count("\n") == 1


def test_json_stands_alone_on_standard_output_and_has_no_nan(capsys):
    print_result({"psi_lock": math.nan, "warnings": ["Careful."]}, as_json=True)
    out, err = capsys.readouterr()
    assert json.loads(out) == {"psi_lock": None, "warnings": ["Careful."]}
    assert err == "Warning: Careful.\n"


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_a_windows_console_gets_names_for_the_letters_that_it_lacks(tmp_path, encoding):
    run = subprocess.run(
        [sys.executable, "-m", "scaleplate", "init", "é ψ̄ 板.toml"],
        capture_output=True,
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": encoding},
    )
    assert run.returncode == 0
    assert r"é psi_bar \u677f.toml" in run.stdout.decode(encoding)


def test_progress_in_a_log_is_a_few_lines_on_standard_error(capsys):
    with progress("Solving", total=1000) as advance:
        for _ in range(1000):
            advance()
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 5 and err.endswith("Solving: 1000/1000\n")


def test_progress_in_a_terminal_shows_its_label_as_typed(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setenv("TERM", "xterm")
    with progress("[/path]", total=2) as advance:
        advance(2)
    assert "[/path]" in sys.stderr.getvalue() and "100%" in sys.stderr.getvalue()


@pytest.mark.parametrize("value", [math.nan, math.inf, -0.51, 10**20, "0.1", None, True])
def test_a_load_must_be_a_number_in_range(value):
    with pytest.raises(InputError, match="psi_bar must be a number"):
        checked_load("psi_bar", value)


def test_a_choice_lists_its_options():
    assert checked_choice("model", "CELL", MODELS) == "cell"
    with pytest.raises(InputError, match="model must be plate or cell, not 'beam'"):
        checked_choice("model", "beam", MODELS)
