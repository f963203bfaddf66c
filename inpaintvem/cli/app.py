"""Puts the subcommands together."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from inpaintvem import __version__

_ON_VERBOSE = "Add --verbose for an account of each step, which you can send with a report of a fault."


def run(arguments: list[str], commands: Sequence[str]) -> int:
    app = typer.Typer(
        add_completion=False,
        epilog=_ON_VERBOSE,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # an error may quote a file's name, which is not markup
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_top)
    # A command that is named need not wait for the others' imports.
    for name in arguments[:1] if arguments[0] in commands else commands:
        app.command(name, epilog=_ON_VERBOSE)(getattr(import_module(f"inpaintvem.cli.{name}"), name))
    try:
        app(arguments, prog_name="inpaintvem")
    except SystemExit as end:
        return int(end.code or 0)
    return 0


def _show_version(asked: bool) -> None:
    if asked:
        print(f"inpaintvem {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Restore damaged black-and-white images.

    With no command, `inpaintvem [FILE ...]` opens the window.
    """
