"""Reads the constants that `python -m training.recipe` fits."""

import json
from dataclasses import is_dataclass
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np

from inpaintvem.assets import resource

Constants = TypeVar("Constants")


def read_fitted(name: str, kind: type[Constants]) -> Constants:
    return build(kind, json.loads(resource("recipe", f"{name}.json").read_text(encoding="utf-8")))


def build(kind: Any, stored: Any) -> Any:
    """Dataclasses from JSON objects, and tuples or arrays from lists, as the annotations say."""
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**{name: build(part, stored[name]) for name, part in get_type_hints(kind).items()})
    if Ellipsis in get_args(kind):
        return tuple(build(get_args(kind)[0], entry) for entry in stored)
    return np.array(stored, np.float32) if isinstance(stored, list) else kind(stored)
