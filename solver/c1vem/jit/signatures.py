"""numba's argument types as plain data, and back."""

import re
from pkgutil import resolve_name
from typing import Any

import numba

types: Any = numba.types  # its stubs leave out the members of tuples
Signature = tuple[Any, ...]  # the types of a kernel's arguments
_ARRAY = re.compile(r"(readonly )?array\((\w+), (\d+)d, (\w)\)")


def describe(kind: Any) -> Any:
    """A name, or for a tuple a list; a named tuple is {its class: {field: type}}."""
    if isinstance(kind, types.BaseNamedTuple):
        home = f"{kind.instance_class.__module__}:{kind.instance_class.__qualname__}"
        return {home: dict(zip(kind.fields, map(describe, kind.types), strict=True))}
    if isinstance(kind, types.BaseTuple):
        return [describe(member) for member in kind.types]
    return str(kind)


def rebuild(description: Any) -> Any:
    """The type that was described: a number, an array of numbers, or a tuple of such."""
    if isinstance(description, dict):
        ((home, fields),) = description.items()
        return types.BaseTuple.from_types([*map(rebuild, fields.values())], resolve_name(home))
    if isinstance(description, list):
        return types.BaseTuple.from_types([*map(rebuild, description)])
    if array := _ARRAY.fullmatch(description):
        return types.Array(rebuild(array[2]), int(array[3]), array[4], readonly=bool(array[1]))
    return types.boolean if description == "bool" else getattr(types, description)
