"""The ``gridkit`` command. The file ``NAME_command.py`` holds the subcommand NAME."""

import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence

import cyclopts

import gridkit
from gridkit.cli.console import notes_on_stderr, say
from gridkit.errors import GridkitError


def build_app() -> cyclopts.App:
    """Return the parser, with every subcommand."""
    app = cyclopts.App(
        name="gridkit",
        help="Move data from any grid to any other.",
        version=gridkit.__version__,
        default_parameter=cyclopts.Parameter(negative=()),
    )
    for module in pkgutil.iter_modules(__path__):
        if module.name.endswith("_command"):
            command = importlib.import_module(f"{__name__}.{module.name}").command
            app.command(command, name=module.name.removesuffix("_command"))
    app.register_install_completion_command(add_to_startup=False)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. A foreseen failure is one line on stderr."""
    try:
        with notes_on_stderr():
            app = build_app()
            status = app(
                arguments, print_error=False, exit_on_error=False, result_action="return_value"
            )
            sys.stdout.flush()
    except cyclopts.CycloptsError as error:
        say(f"error: {error} See --help.")
        return 2
    except BrokenPipeError:  # the reader has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (GridkitError, OSError, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory'}")
        return 1
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    return status if isinstance(status, int) else 0
