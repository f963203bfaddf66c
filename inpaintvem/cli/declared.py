"""Gives a command a flag for each declared option and each setting of the solver."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_origin

import typer

from inpaintvem.cli import options as shared
from inpaintvem.pipeline.options import declarations
from inpaintvem.settings import Settings

Command = TypeVar("Command", bound=Callable[..., None])


def takes_flags_of(options: type[Any]) -> Callable[[Command], Command]:
    """The command gets them as keywords, by the names of their fields. Paths and lists arrive as text."""
    declared, parameters = declarations(options), []
    for entry in fields(options):
        if declaration := declared.get(entry.name):
            flag = typer.Option(*declaration.flags, metavar=declaration.value, help=declaration.help)
            kind: Any = str | None if entry.type == Path | None else entry.type
            default = entry.default
            if get_origin(kind) is tuple:
                kind, default = list[str] | None, None
            parameters.append(_keyword(entry.name, Annotated[kind, flag], default))
    for entry in fields(Settings):
        alias = entry.name.title().replace("_", "")
        parameters.append(_keyword(entry.name, getattr(shared, alias), entry.default))

    def decorate(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
        vars(command)["__signature__"] = inspect.Signature([*own, *parameters])
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *parameters)}
        return command

    return decorate


def _keyword(name: str, annotation: object, default: object) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
