"""The command line: a thin layer over the Python interface.

Each module of `commands` holds one verb, as a function named `command`, and imports the heavy
libraries only inside it.
"""

import importlib
import os
import pkgutil
import sys
from contextlib import nullcontext
from typing import Annotated

import typer

from mcengine.cli import commands
from mcengine.cli.terminal import complain, log_to_terminal, results_kept_apart
from mcengine.errors import InputError, McengineError
from mcengine.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130
_FIRST = ("run", "show", "report", "check", "models", "init")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"mcengine {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")] = False,
) -> None:
    """Monte Carlo structural reliability. Start with `mcengine init`, then `mcengine run`.

    Exit status: 0 done, 2 bad input, 3 finished but not to be trusted, 130 interrupted, 1 other errors.
    """


def application() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    found = sorted(module.name for module in pkgutil.iter_modules(commands.__path__))
    for name in sorted(found, key=lambda name: (*_FIRST, name).index(name)):
        app.command(name.replace("_", "-"))(importlib.import_module(f"{commands.__name__}.{name}").command)
    return app


def main() -> None:
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    log_to_terminal()
    try:
        with results_kept_apart() if "--allow-code" in arguments else nullcontext():
            application()(arguments, prog_name="mcengine")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        expected = isinstance(error, McengineError)
        complain(f"error: {error}" if expected else f"error: {error!r}. Run again with --debug to see where.")
        sys.exit(BAD_INPUT if isinstance(error, InputError) else 1)
