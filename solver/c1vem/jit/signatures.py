"""numba's argument types as plain data."""

from typing import Any

from numba import types


def describe(kind: Any) -> Any:
    """A name, or for a tuple a list; a named tuple is {its class: {field: type}}."""
    if isinstance(kind, types.BaseNamedTuple):
        home = f"{kind.instance_class.__module__}:{kind.instance_class.__qualname__}"
        return {home: dict(zip(kind.fields, map(describe, kind.types), strict=True))}
    if isinstance(kind, types.BaseTuple):
        return [describe(member) for member in kind.types]
    return str(kind)
