"""The ``scaleplate`` command: its subcommands, and the exit status of each kind of failure."""

import functools
import signal
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer

from scaleplate.cli.console import spell_out_missing_characters
from scaleplate.geometry.errors import InputError, ScaleplateError
from scaleplate.runtime.cores import start_with_allotted_threads

COMMANDS = (
    "verify",
    "solve",
    "stiffness",
    "theory",
    "calibrate",
    "compare",
    "export",
    "figures",
    "three-point",
    "view",
    "init",
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def main() -> None:
    """Run the command line."""
    spell_out_missing_characters()
    start_with_allotted_threads()
    # A scheduler's SIGTERM then tidies up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app(prog_name="scaleplate", windows_expand_args=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"scaleplate {version('scaleplate')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Finite-element verification of soft plates covered in stiff, overlapping scales.

    Exit status: 0 done, 1 a check or a solve failed, 2 bad input.
    """


def _stop(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status)


def _without_tracebacks(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            command(**arguments)
        except ScaleplateError as error:
            _stop(f"Error: {error}", 2 if isinstance(error, InputError) else 1)
        except BrokenPipeError:
            raise  # Typer ends quietly when the reader of a pipe has gone.
        except OSError as error:
            place = f" ({error.filename})" if error.filename else ""
            _stop(f"Error: {error.strerror or error}{place}.", 1)
        except MemoryError:
            _stop("Error: Out of memory. Try --mesh draft, a smaller plate or the cell.", 1)
        except KeyboardInterrupt:
            _stop("Interrupted.", 130)

    return run


for _name in COMMANDS:
    _module = import_module(f"scaleplate.cli.{_name.replace('-', '_')}")
    app.command(_name)(_without_tracebacks(_module.command))
