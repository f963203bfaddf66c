"""The command line. With no subcommand it opens the window, and loads nothing else on the way."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.launched import join_ranks

# Each is a function of that name in the module of that name.
COMMANDS = ("inpaint", "demo", "advect", "doctor", "compile")

EXIT_FAILED, EXIT_USAGE, EXIT_INTERRUPTED = 1, 2, 130

_VERBOSE = "--verbose"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    atexit.register(gc.freeze)  # or Python would go through all of numba's objects before it ends
    try:
        join_ranks(arguments)
        # Taken out here, so that it serves every command and the window alike.
        end = arguments.index("--") if "--" in arguments else len(arguments)
        if _VERBOSE not in arguments[:end]:
            return _run(arguments)
        from inpaintvem.cli.verbose import logging_to_console

        with logging_to_console(arguments):
            return _run([word for place, word in enumerate(arguments) if word != _VERBOSE or place >= end])
    except InpaintError as error:
        return _stop(f"Error: {error}", EXIT_USAGE if isinstance(error, SettingsError) else EXIT_FAILED)
    except MemoryError:
        return _stop("Error: There is not enough memory.", EXIT_FAILED)
    except KeyboardInterrupt:
        return _stop("Interrupted.", EXIT_INTERRUPTED)


def _run(arguments: list[str]) -> int:
    if _asks_for_window(arguments):
        from inpaintvem.gui import launch

        return launch([Path(argument) for argument in arguments])
    from inpaintvem.cli.app import run

    return run(arguments, COMMANDS)


def _asks_for_window(arguments: list[str]) -> bool:
    if not arguments:
        return True
    first = arguments[0]
    if first in COMMANDS or any(argument.startswith("-") for argument in arguments):
        return False
    # A bare word that names no file is a mistyped command.
    return not first.isalpha() or os.path.lexists(first)


def _stop(message: str, status: int) -> int:
    from inpaintvem.cli.console import say

    say(message)
    return status
